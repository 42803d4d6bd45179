# A target is plain data that says how to get a log density: it holds no pointer, so it survives
# saveRDS() and the trip to a worker. open_target() turns it into a handle that the core can call.

# `kind` names the subclass, and `...` is whatever its open_target() method needs. A target may
# bring `variables`, bounds and `init`, and a `fit_class` for its fits to inherit. It may also have
# a `goal`, list(ess), which takes the place of the default length; an `approximation`,
# list(centre, sds), which takes the place of the search; the names of its `discrete` variables; and
# a `sure_gradient`, which is not checked.
# with_parameters() makes it a model.
new_target <- function(kind, ..., variables = NULL, lower = -Inf, upper = Inf, init = NULL,
                       has_gradient = FALSE, fit_class = NULL) {
  structure(
    list(
      ...,
      variables = variables, lower = lower, upper = upper, init = init,
      has_gradient = has_gradient, fit_class = fit_class
    ),
    class = c(paste0("ptwalk_target_", kind), "ptwalk_target")
  )
}

# The target that a user's `target`, `gradient` and data stand for. It is called within bounds.
as_target <- function(target, gradient = NULL, data = list(), lower = -Inf, upper = Inf) {
  if (is.function(target)) {
    return(function_target(target, gradient, data))
  }
  if (is_objective(target)) target <- objective_target(target, lower, upper)
  if (!inherits(target, "ptwalk_target")) {
    abort(c(
      "{.arg target} must be a function or a target object, but it is {describe(target)}.",
      i = "Pass the function itself, without calling it, or see {.fn model_target},
           {.fn cpp_target} and {.fn stan_target}."
    ))
  }
  if (length(data) > 0) {
    abort(c(
      "A target object takes no data through {.arg ...}, but got {.arg {data_labels(data)}}.",
      i = "Check the spelling of the arguments. Data go to the function that made the target.",
      i = advise_on_settings(names(data))
    ))
  }
  if (!is.null(gradient)) {
    abort(c(
      "A target object cannot use the {.arg gradient} argument.",
      i = "Give the gradient to the function that made the target."
    ))
  }
  target
}

# `names` are the names that the point carries, if any.
open_target <- function(target, names = NULL) UseMethod("open_target")

# A target whose gradient has proved wrong. No handle that is opened from it has one.
without_gradient <- function(target) {
  target[c("has_gradient", "wrong_gradient")] <- list(FALSE, TRUE)
  target
}

# The same for a handle that was opened before that was known.
handle_without_gradient <- function(handle, target) {
  if (is_compiled(target)) {
    return(open_target(target))
  }
  handle$gradient_call <- NULL
  handle
}

is_compiled <- function(target) !inherits(target, "ptwalk_target_function")

#' @export
print.ptwalk_target <- function(x, ...) {
  warn_unused()
  cat("A ", if (is_compiled(x)) "compiled ", "ptwalk target",
      if (x$has_gradient) ", with a gradient", "\n", sep = "")
  if (is_model(x)) {
    writeLines(paste("", format(names(x$parameters)), vapply(x$parameters, format, ""), sep = "  "))
    if (!is.null(x$exchangeable)) cat("Exchangeable: ", toString(x$exchangeable), "\n", sep = "")
  } else if (!is.null(x$variables)) {
    cat("Parameters: ", toString(x$variables, width = 68), "\n", sep = "")
  }
  if (length(x[["data"]]) > 0) {
    cat("Data: ", toString(data_labels(x[["data"]]), width = 74), "\n", sep = "")
  }
  invisible(x)
}
