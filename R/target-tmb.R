# The objectives of TMB and RTMB: lists with minus a log density `fn`, its gradient `gr`, and a
# start `par` that has each block's name once for each of its elements.

is_objective <- function(target) {
  is.list(target) && is.numeric(target[["par"]]) && is.function(target[["fn"]]) &&
    is.function(target[["gr"]])
}

objective_target <- function(objective) {
  par <- objective$par
  if (length(par) == 0) {
    abort(c(
      "The objective has no parameters to sample: its {.field par} is empty.",
      i = "Leave some out of {.arg random} and {.arg map} in {.fn MakeADFun}."
    ))
  }
  check_parameter_count(length(par))
  negated <- function(f) negate_objective(f, names(par), objective[["env"]])
  target <- function_target(negated(objective$fn), negated(objective$gr), list())
  target$variables <- name_variables(index_repeats(names(par)), length(par))
  target$init <- unname(par)
  target
}

# An objective remembers its best point, and starts its inner optimisation there. That memory is put
# back after each call, so the value depends on the point alone, and the user's object is as it was.
negate_objective <- function(f, names, state) {
  force(f)
  force(names)
  kept <- intersect(
    c("last.par", "last.par.best", "value.best", "tracemgc", "silent", "inner.control"),
    if (is.environment(state)) names(state)
  )
  function(x) {
    if (length(kept) > 0) {
      before <- mget(kept, state)
      on.exit(list2env(before, state))
      state$tracemgc <- state$inner.control$trace <- FALSE
      state$silent <- TRUE
    }
    -as.vector(f(stats::setNames(x, names)))
  }
}
