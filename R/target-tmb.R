# The objectives of TMB and RTMB: lists with minus a log density `fn`, its gradient `gr`, and a
# start `par` that has each block's name once for each of its elements. Their `env` holds their
# state.

is_objective <- function(target) {
  is.list(target) && is.numeric(target[["par"]]) && is.function(target[["fn"]]) &&
    is.function(target[["gr"]])
}

# A function target that also has the `library` that it calls. With random effects it has `effects`,
# the values that their optimisation starts from, and `draw_effects(x)`. Unless those are given,
# they are sought within the user's bounds.
objective_target <- function(objective, lower = -Inf, upper = Inf, effects = NULL) {
  par <- objective$par
  if (length(par) == 0) {
    abort(c(
      "The objective has no parameters to sample: its {.field par} is empty.",
      i = "Leave some out of {.arg random} and {.arg map} in {.fn MakeADFun}."
    ))
  }
  check_parameter_count(length(par))
  variables <- name_variables(index_repeats(names(par)), length(par))
  state <- if (is.environment(objective[["env"]])) objective$env else emptyenv()
  library <- objective_library(state)
  if (length(effects) != length(state[["random"]])) {
    effects <- best_effects(objective, resolve_bounds(lower, upper, variables))
  }
  calls <- objective_calls(objective$fn, objective$gr, names(par), state, effects)
  target <- function_target(calls$log_density, calls$gradient, list())
  target[c("variables", "init")] <- list(variables, unname(par))
  target$library <- library
  target$effects <- effects
  target$draw_effects <- if (!is.null(effects)) calls$draw_effects
  target
}

# An objective remembers its best point, and starts its inner optimisation there. This evaluates
# `code` in silence and puts that memory back, so that a value depends on its point alone, and the
# user's object is as it was.
with_state_kept <- function(state, code, start = NULL) {
  kept <- c("last.par", "last.par.best", "value.best", "tracemgc", "silent", "inner.control",
            "random.start")
  before <- mget(kept[rlang::env_has(state, kept)], state)
  if (length(before) > 0) {
    on.exit(list2env(before, state))
    state$tracemgc <- state$inner.control$trace <- FALSE
    state$silent <- TRUE
    if (!is.null(start)) state$random.start <- start # nolint: object_name_linter.
  }
  code
}

# The random effects at the optimum, from where a few Newton steps reach those of any likely point.
# A start need not be exact, so an optimiser that fails has still done some good.
best_effects <- function(objective, bounds) {
  state <- objective$env
  with_state_kept(state, {
    state[["last.par.best"]] <- state$par
    state[["value.best"]] <- Inf
    start <- pmin(pmax(objective$par, bounds$lower), bounds$upper)
    try_quietly(stats::nlminb(start, objective$fn, objective$gr, lower = bounds$lower,
                              upper = bounds$upper, control = list(rel.tol = 1e-6)))
    unname(state$last.par.best[state$random])
  })
}

# list(log_density, gradient, draw_effects), as functions of the point.
objective_calls <- function(fn, gr, names, state, effects) {
  lapply(list(fn, gr, names, state, effects), force)
  solved <- new.env(parent = emptyenv())
  log_density <- function(x) {
    with_state_kept(state, start = effects, {
      value <- -as.vector(fn(stats::setNames(x, names)))
      if (!is.null(effects)) list2env(list(x = c(x), all = state$last.par, value = value), solved)
      value
    })
  }
  # All the parameters at `x`, with the best random effects; or NULL if they were not found.
  solve_at <- function(x) {
    if (!identical(c(x), solved$x)) log_density(x)
    if (is.finite(solved$value)) solved$all
  }
  # The inner optimisation that this repeats starts at its answer, and so takes no step.
  gradient <- function(x) {
    start <- if (!is.null(effects)) solve_at(x)[state$random] %||% effects
    with_state_kept(state, -as.vector(gr(stats::setNames(x, names))), start)
  }
  draw_effects <- function(x) {
    all <- solve_at(x) %||% stop("The optimisation of the random effects failed.", call. = FALSE)
    laplace_draw(state, all)
  }
  list(log_density = log_density, gradient = gradient, draw_effects = draw_effects)
}

# The blocks of random effects, drawn from the normal that Laplace's approximation takes them for:
# about their best values in `all`, with the Hessian there as its precision.
laplace_draw <- function(state, all) {
  random <- state$random
  # In a new process this makes the tapes again, which spHess() would crash without.
  with_state_kept(state, state$f(all))
  hessian <- state$spHess(all, random = TRUE)
  # TMB fills the same matrix again for each point, and Matrix would reuse the factor of the last.
  hessian@factors <- list()
  factor <- Matrix::Cholesky(hessian, LDL = FALSE, perm = TRUE)
  noise <- Matrix::solve(factor, stats::rnorm(length(random)), system = "Lt")
  all[random] <- all[random] + as.vector(Matrix::solve(factor, noise, system = "Pt"))
  state$parList(all[-random], all)[unique(names(state$par)[random])]
}

# list(name, path, package): the library that holds the objective's code, and any package that it
# belongs to. NULL if it names none that is loaded.
objective_library <- function(state) {
  name <- state[["DLL"]]
  if (rlang::is_string(name) && name %in% names(getLoadedDLLs())) {
    owners <- Filter(function(package) {
      name %in% names(try_quietly(getNamespaceInfo(package, "DLLs")))
    }, setdiff(loadedNamespaces(), "base"))
    path <- normalizePath(getLoadedDLLs()[[name]][["path"]], mustWork = FALSE)
    list(name = name, path = path, package = if (length(owners) > 0) owners[1])
  }
}

# An objective makes its tapes again in a new process, but it does not load its library.
load_objective_library <- function(library) {
  if (is.null(library) || library$name %in% names(getLoadedDLLs())) {
    return(invisible())
  }
  if (!is.null(library$package)) {
    check_installed(library$package, "The objective")
    loadNamespace(library$package)
  } else if (file.exists(library$path)) {
    dyn.load(library$path)
  } else {
    abort(c(
      "The objective needs the library {.file {library$path}}, which is not there.",
      i = "Compile it again with {.fn TMB::compile}, and {.fn dyn.load} it. A worker on another
           machine needs it at that path."
    ))
  }
}
