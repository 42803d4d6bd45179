standard_normal <- function(x) -sum(x^2) / 2

# Runs `code` without the verdict's warnings, for tests of runs that are short on purpose.
quietly <- function(code) {
  withCallingHandlers(code, ptwalk_warning = function(warning) invokeRestart("muffleWarning"))
}

# Every warning that `code` raises, and its value.
collect_warnings <- function(code) {
  warnings <- list()
  value <- withCallingHandlers(code, warning = function(warning) {
    warnings[[length(warnings) + 1]] <<- warning
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = warnings, classes = vapply(warnings, function(w) class(w)[1], ""))
}
