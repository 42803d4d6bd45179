# Every error and warning of the package is raised here. `message` is a cli template: values, and
# users' text above all, go in through `{name}` and are never pasted into it.

abort <- function(message, class = NULL, ..., envir = parent.frame()) {
  cli::cli_abort(message, class = c(class, "ptwalk_error"), ..., call = user_call(), .envir = envir)
}

warn <- function(message, class = NULL, ..., envir = parent.frame()) {
  cli::cli_warn(message, class = c(class, "ptwalk_warning"), ..., .envir = envir)
}

# R would hold the warning back until the end of the run.
warn_at_once <- function(message, class, envir = parent.frame()) {
  previous <- options(warn = max(1, getOption("warn")))
  on.exit(options(previous))
  warn(message, class, envir = envir)
}

try_quietly <- function(code) tryCatch(suppressWarnings(code), error = function(error) NULL)

# Text that is already final, as a cli template.
as_template <- function(text) {
  text[] <- gsub("([{}])", "\\1\\1", text)
  text
}

# The outermost call of one of the package's functions: the one that the user wrote.
user_call <- function() {
  for (frame in seq_len(sys.nframe())) {
    if (identical(environment(sys.function(frame)), topenv())) {
      head <- sys.call(frame)[[1]]
      return(if (!is.function(head)) as.call(list(head)))
    }
  }
}

# A point in words, as in "mu = 1.2, sigma = 0.4".
format_point <- function(point, variables = names(point), at_most = 8) {
  shown <- seq_len(min(length(point), at_most))
  parts <- paste(variables[shown], "=", vapply(point[shown], format, character(1), digits = 4))
  toString(c(parts, if (length(point) > at_most) "..."))
}

format_count <- function(count) {
  format(count, big.mark = ",", decimal.mark = ".", scientific = FALSE, trim = TRUE)
}

# "1,200 draws"
count_of <- function(count, noun) paste0(format_count(count), " ", noun, if (count != 1) "s")

# A few words on a value that is not what was asked for.
describe <- function(value) {
  if (is.null(value)) {
    "NULL"
  } else if (is.object(value) || !is.atomic(value)) {
    paste("an object of class", class(value)[1])
  } else if (length(value) != 1) {
    paste(length(value), if (is.numeric(value)) "numbers" else paste(typeof(value), "values"))
  } else if (is.character(value)) {
    paste("the string", encodeString(strtrim(value, 60), quote = "\""))
  } else {
    format(c(unname(value)))
  }
}
