# The value of log_evidence(): c(estimate, se), which prints with what its error covers. Arithmetic
# acts on the estimate, and carries the error along to first order.
#
# The attribute `errors` has the signed part of the error that is due to each run. They add in
# squares only at the end, since one run may enter twice, as in exp(a) / (exp(a) + exp(b)).

new_evidence <- function(values, result) {
  carry_doubts(new_estimate(values[["estimate"]], own_error(values)), result$doubts)
}

new_estimate <- function(estimate, errors) {
  se <- if (length(errors) == 1) abs(errors[[1]]) else norm(cbind(errors), "F")
  structure(c(estimate = estimate, se = se), errors = errors,
            class = c("ptwalk_evidence", "numeric"))
}

# Its name stands for the run.
own_error <- function(x) stats::setNames(x[["se"]], sprintf("%a %a", x[["estimate"]], x[["se"]]))

is_estimate <- function(x) is.numeric(x) && identical(names(x), c("estimate", "se"))

# A function such as plogis() is not generic. It keeps the attributes, but makes nonsense of `se`.
errors_of <- function(x) {
  errors <- attr(x, "errors") %||% own_error(x)
  if (isTRUE(all.equal(new_estimate(0, errors)[["se"]] / x[["se"]], 1)) || all(errors %in% 0)) {
    return(errors)
  }
  errors * NA
}

plain_numbers <- function(x) {
  if (inherits(x, "ptwalk_evidence")) attributes(x)[c("class", "doubts", "errors")] <- NULL
  x
}

# The function called `name` at `arguments`, which are estimates or single numbers. Where D() knows
# no derivative, the error is NA.
apply_to_estimates <- function(name, arguments) {
  symbols <- c("x", "y")[seq_along(arguments)]
  formula <- as.call(lapply(c(name, symbols), as.name))
  values <- stats::setNames(lapply(arguments, `[[`, 1), symbols)
  estimate <- eval(formula, values, baseenv())
  uncertain <- vapply(arguments, is_estimate, logical(1))
  errors <- unlist(unname(Map(function(argument, symbol) {
    errors_of(argument) * (try_quietly(eval(stats::D(formula, symbol), values)) %||% NA)
  }, arguments[uncertain], symbols[uncertain])))
  result <- new_estimate(estimate, vapply(split(errors, names(errors)), sum, numeric(1)))
  keep_doubts(result, join_doubts(NULL, concatenate(lapply(arguments, attr, "doubts"))))
}

#' @export
Ops.ptwalk_evidence <- function(e1, e2) {
  arguments <- if (missing(e2)) list(e1) else list(e1, e2)
  operator <- .Generic # nolint: object_usage_linter.
  arithmetic <- operator %in% c("+", "-", "*", "/", "^", "%%", "%/%")
  single <- vapply(arguments, function(x) is_estimate(x) || length(x) == 1, logical(1))
  if (arithmetic && all(single) && any(vapply(arguments, is_estimate, logical(1)))) {
    return(apply_to_estimates(operator, arguments))
  }
  elementwise <- do.call(operator, lapply(arguments, plain_numbers))
  if (arithmetic && is_estimate(elementwise)) unname(elementwise) else elementwise
}

#' @export
Math.ptwalk_evidence <- function(x, ...) {
  name <- .Generic # nolint: object_usage_linter.
  if (name %in% c("round", "signif") || !is_estimate(x)) {
    plain_numbers(NextMethod())
  } else if (name == "abs") {
    x * sign(x[["estimate"]])
  } else if (name == "log" && ...length() > 0) {
    log(x) / log(..1)
  } else {
    apply_to_estimates(name, list(x))
  }
}

#' @export
print.ptwalk_evidence <- function(x, ...) {
  # Beside an estimate in the thousands, a small error would put both in scientific notation.
  previous <- options(scipen = 8, digits = 15)
  on.exit(options(previous))
  shown <- plain_numbers(x)
  known <- !anyNA(errors_of(x))
  if (!known) shown[["se"]] <- NA
  se <- shown[["se"]]
  print(if (is.finite(se) && se > 0) round(shown, 1 - floor(log10(se))) else signif(shown, 7), ...)
  writeLines(if (known) {
    "The standard error covers only the modes found. A missed mode would add to the evidence."
  } else {
    "The standard error is not known after this function. Use arithmetic, exp() and log()."
  })
  invisible(x)
}

#' @export
`[<-.ptwalk_evidence` <- function(x, ..., value) plain_numbers(NextMethod())

#' @export
`[[<-.ptwalk_evidence` <- function(x, ..., value) plain_numbers(NextMethod())

#' @export
t.ptwalk_evidence <- function(x) t(plain_numbers(x))

#' @export
as.data.frame.ptwalk_evidence <- function(x, ...) {
  as.data.frame(plain_numbers(x), ..., nm = deparse1(substitute(x)))
}

#' @export
all.equal.ptwalk_evidence <- function(target, current, ...) {
  all.equal(plain_numbers(target), plain_numbers(current), ...)
}

# dplyr and purrr bind rows through vctrs, which would keep the class, and refuse to mix two.
#' @rawNamespace S3method(vctrs::vec_restore, ptwalk_evidence)
vec_restore.ptwalk_evidence <- function(x, to, ...) plain_numbers(x) # nolint: object_name_linter.
