# What happens to the conditions that a target raises while the core calls it.

# Evaluates `code`, a call into the core that gives a list, under one set of handlers. An error in
# an R target leaves its message in the handle and jumps; the C++ side stops that jump and goes on.
# A warning is counted by the core.
#
# Endless recursion skips those handlers, and ends `code` as an interrupt would. It is then
# evaluated again, with a handler around each call of the target, which makes that an error too.
guard_target <- function(handle, code) {
  if (!is.environment(handle)) {
    return(code)
  }
  again <- substitute(code)
  caller <- parent.frame()
  result <- tryCatch(with_target_handlers(handle, code), stackOverflowError = function(error) {
    handle$on_overflow <- function(error) stop(conditionMessage(error), call. = FALSE)
    with_target_handlers(handle, eval(again, caller))
  })
  if (!is.null(result$fault)) result$fault$returned <- handle$returned
  result
}

with_target_handlers <- function(handle, code) {
  on_error <- function(condition) {
    handle$failure <- condition_text(condition)
    invokeRestart("ptwalk_reject", condition)
  }
  on_warning <- function(condition) {
    if (core_note_warning(handle, condition_text(condition))) tryInvokeRestart("muffleWarning")
  }
  # The jump arrives here only if the error was not the target's.
  withRestarts(
    with_user_handlers(code, on_error, on_warning),
    ptwalk_reject = function(condition) {
      handle$failure <- NULL
      stop(condition)
    }
  )
}

# The target at each column of `points`: list(values, messages, warned). Where it throws, the value
# is -Inf and the message is kept. With `gradient`, the values are gradients, one column each.
evaluate_target <- function(handle, points, variables, gradient = FALSE) {
  points <- matrix(as.double(points), nrow = length(variables))
  result <- guard_target(handle, evaluate_columns(handle, points, gradient))
  if (!is.null(result$fault)) abort_fault(result$fault, variables)
  if (!gradient) result$values <- result$values[1, ]
  result
}

# Ends a run that its target broke. `fit` holds the draws so far.
abort_fault <- function(fault, variables, fit = NULL) {
  point <- shown_point(fault$point, variables, fit$target)
  returned <- fault$returned[[1]]
  message <- switch(fault$kind,
    thrown = c(
      "{.arg target} failed at {format_point(point)}.",
      x = "{fault$message}",
      i = if (!is.null(fit)) "It now fails at a point where it worked before, so the run has ended."
    ),
    infinite = c(
      "{.arg target} returned +Inf at {format_point(point)}.",
      i = "A log density must be finite, or -Inf outside its support. Check its sign, or exclude
           the singular point with {.arg lower} and {.arg upper}."
    ),
    bad_value = if (length(fault$returned) > 1) c(
      "A vectorised {.arg target} must return one number for each row, but for
       {count_of(fault$returned[[2]], 'row')} it returned {describe(returned)}.",
      i = "Sum the log likelihood within each row, as {.fn rowSums} does."
    ) else c(
      "{.arg target} must return one number, but it returned {describe(returned)} at
       {format_point(point)}.",
      i = if (is.numeric(returned) && length(returned) > 1) {
        "Did you forget {.fn sum} around the log likelihood?"
      } else {
        "Return the log density, or -Inf outside the support, from every branch."
      }
    ),
    bad_gradient = c(
      "{.arg gradient} must return {length(point)} number{?s}, but it returned
       {describe(returned)} at {format_point(point)}.",
      i = "Return one partial derivative of the log density for each parameter."
    )
  )
  if (!is.null(fit)) message <- c(message, i = "The draws so far are in the error's {.field $fit}.")
  abort(message, class = "ptwalk_target_error", point = point, fit = fit)
}
