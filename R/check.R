# Checks of single arguments. Each gives the value back, or stops with what was expected.

is_number <- function(value) is.numeric(value) && length(value) == 1 && is.finite(value)

# A product with a sparse matrix is an object of the Matrix package.
as_base_matrix <- function(value) {
  if (isS4(value) && inherits(value, "Matrix")) as.matrix(value) else value
}

check_number <- function(value, min, max, name = deparse(substitute(value))) {
  if (!is_number(value) || value < min || value > max) {
    abort("{.arg {name}} must be a number from {min} to {max}, but it is {describe(value)}.")
  }
  as.double(value)
}

check_count <- function(value, min = 1, max = 1e12, name = deparse(substitute(value))) {
  if (!is_number(value) || value != round(value) || value < min || value > max) {
    abort(paste(
      "{.arg {name}} must be a whole number from {format_count(min)} to {format_count(max)},",
      "but it is {describe(value)}."
    ))
  }
  as.double(value)
}

check_flag <- function(value, name = deparse(substitute(value))) {
  if (!isTRUE(value) && !isFALSE(value)) {
    abort("{.arg {name}} must be TRUE or FALSE, but it is {describe(value)}.")
  }
  isTRUE(value)
}

check_string <- function(value, name = deparse(substitute(value))) {
  if (!is.character(value) || length(value) != 1 || is.na(value)) {
    abort("{.arg {name}} must be one string, but it is {describe(value)}.")
  }
  value
}

# Like match.arg(): the whole vector of choices stands for the first.
check_choice <- function(value, choices, name = deparse(substitute(value))) {
  if (length(value) > 1 && setequal(value, choices)) {
    return(value[[1]])
  }
  found <- if (is.character(value) && length(value) == 1) pmatch(value, choices) else NA
  if (is.na(found)) {
    abort("{.arg {name}} must be one of {.val {choices}}, but it is {describe(value)}.")
  }
  choices[[found]]
}

check_installed <- function(package, purpose) {
  if (!nzchar(system.file(package = package))) {
    abort(c(
      "{purpose} needs the {.pkg {package}} package, which is not installed.",
      i = "Run {.code install.packages(\"{package}\")}."
    ))
  }
}

check_cores <- function(cores) check_count(cores, 1, 1024)

# A method must take `...`, where a misspelt argument would pass in silence. This names whatever the
# calling function has there, unevaluated, except for the names in `allowed`.
warn_unused <- function(allowed = NULL, frame = parent.frame()) {
  dots <- as.list(eval(quote(substitute(list(...))), frame))[-1]
  given <- names(dots) %||% character(length(dots))
  unused <- !given %in% allowed
  if (!any(unused)) {
    return(invisible())
  }
  unnamed <- vapply(dots, function(code) strtrim(deparse(code, nlines = 1), 30), character(1))
  labels <- ifelse(nzchar(given), given, unnamed)[unused] # nolint: object_usage_linter.
  known <- setdiff(names(formals(rlang::frame_fn(frame)))[-1], "...")
  warn(c(
    "The argument{?s} {.arg {labels}} {?was/were} not used.",
    i = if (length(known) > 0) "Check the spelling. This method takes {.arg {known}}."
  ), class = "ptwalk_unused_warning")
}

# Those of `...` that have one of `.names`. The others are not evaluated.
dots_named <- function(.names, ...) {
  wanted <- which(...names() %in% .names)
  stats::setNames(lapply(wanted, function(i) ...elt(i)), ...names()[wanted])
}
