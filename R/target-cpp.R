#' A target written in C++
#'
#' Compiles the body of a function that returns a log density. The sampler calls it directly, never
#' through R, which on a cheap density is many times as fast.
#'
#' In `body` and `gradient`, the point is `const Eigen::VectorXd& x`, counted from 0. Each element
#' of `data` is in scope under its name: a matrix as an `Eigen::MatrixXd`, a single number as a
#' `double`, and any other vector as an `Eigen::VectorXd`. Wrap a vector in [I()] to keep it a
#' vector when its length is 1. Integers and logicals become doubles.
#'
#' `<Eigen/Dense>`, `<cmath>`, `<limits>`, `<stdexcept>` and `<vector>` are included. Return
#' `-INFINITY` outside the support. An exception is treated like an error in an R target, and an
#' index out of range or a mismatch of sizes in Eigen throws one. The code may run on several
#' threads at once, so it must not call R or Rcpp, or write to global variables.
#'
#' The data are passed as values, so the same code with new data is not compiled again. The object
#' holds its source and no pointer: it is rebuilt when needed, after [readRDS()] or on a worker.
#' That takes a C++17 compiler and the RcppEigen package.
#'
#' @param body (character vector) The body of a C++ function that returns a `double`.
#' @param data (named list) Numeric vectors and matrices, with no missing values. Their names must
#'   be C++ identifiers other than `x`.
#' @param gradient (character vector or `NULL`) The body of a function that returns the gradient of
#'   the log density as an `Eigen::VectorXd`.
#' @param includes (character vector or `NULL`) C++ code to put before the functions: `#include`
#'   lines and helpers.
#'
#' @return A target, for [ptwalk()].
#' @examplesIf requireNamespace("RcppEigen", quietly = TRUE)
#' \donttest{
#' target <- cpp_target(
#'   "return -0.5 * (y.array() - x[0]).square().sum();",
#'   data = list(y = sleep$extra)
#' )
#' ptwalk(target, init = c(mu = 0))
#' }
#' @export
cpp_target <- function(body, data = list(), gradient = NULL, includes = NULL) {
  code <- list(
    body = check_code(body),
    gradient = if (!is.null(gradient)) check_code(gradient),
    includes = if (!is.null(includes)) check_code(includes)
  )
  check_cpp_data(data)
  target <- new_target(
    "cpp",
    code = code, types = vapply(data, cpp_type, character(1)), data = lapply(data, as_doubles),
    has_gradient = !is.null(gradient)
  )
  compiled_factory(cpp_source(target))
  target
}

#' @export
open_target.ptwalk_target_cpp <- function(target, names = NULL) {
  open_compiled(compiled_factory(cpp_source(target)), lapply(target$data, as_doubles))
}

check_code <- function(code, name = deparse(substitute(code))) {
  if (!is.character(code) || anyNA(code)) {
    abort("{.arg {name}} must be C++ code in a string, but it is {describe(code)}.")
  }
  paste(code, collapse = "\n")
}

# Those that data might well be called. The compiler refuses the others, in its own words.
cpp_keywords <- c(
  "case", "char", "class", "const", "default", "double", "float", "int", "long", "new", "private",
  "public", "return", "short", "signed", "switch", "this", "true", "union"
)

check_cpp_data <- function(data) {
  if (!is.list(data) || (length(data) > 0 && is.null(names(data)))) {
    abort("{.arg data} must be a named list, but it is {describe(data)}.")
  }
  if ("x" %in% names(data)) {
    abort(c("Data may not be named {.arg x}, which is the point.", i = "Rename them."))
  }
  unfit <- !grepl("^[A-Za-z_][A-Za-z0-9_]*$", names(data), perl = TRUE) | duplicated(names(data))
  unfit <- unfit | names(data) %in% cpp_keywords
  if (any(unfit)) {
    abort(c(
      "{.val {names(data)[unfit][1]}} cannot name a C++ variable.",
      i = "Give each element of {.arg data} its own name, of letters, digits and underscores, and
           not a keyword of C++."
    ))
  }
  for (name in names(data)) check_cpp_datum(data[[name]], name)
}

check_cpp_datum <- function(value, name) {
  if (!(is.numeric(value) || is.logical(value)) || length(dim(value)) > 2) {
    abort(c(
      "{.arg data${name}} must be a numeric vector or matrix, but it is {describe(value)}.",
      i = "Convert it with {.fn as.numeric} or {.fn as.matrix}."
    ))
  }
  if (anyNA(value)) {
    abort(c("{.arg data${name}} has missing values.", i = "Remove them, or code them as numbers."))
  }
}

cpp_type <- function(value) {
  if (is.matrix(value)) {
    "Eigen::MatrixXd"
  } else if (length(value) == 1 && !inherits(value, "AsIs")) {
    "double"
  } else {
    "Eigen::VectorXd"
  }
}

as_doubles <- function(value) {
  if (is.matrix(value)) matrix(as.double(value), nrow(value), ncol(value)) else as.double(value)
}

# The `#line` marks make the compiler's messages count lines from the start of the user's code.
cpp_source <- function(target) {
  code <- target$code
  section <- function(name) c(sprintf("#line 1 \"%s\"", name), code[[name]], "")
  members <- sprintf("const %s %s;", target$types, names(target$types))
  values <- sprintf("ptwalk::unpack<%s>(views[%d])", target$types, seq_along(target$types) - 1L)
  enc2utf8(c(
    "#include <ptwalk/compiled.hpp>",
    section("includes"),
    "namespace { struct PtwalkModel {",
    "#line 1 \"data\"", members,
    "double operator()(const Eigen::VectorXd& x) const {", section("body"), "}",
    if (target$has_gradient) {
      c("Eigen::VectorXd ptwalk_gradient(const Eigen::VectorXd& x) const {",
        section("gradient"), "}")
    },
    "}; }",
    "extern \"C\" ptwalk::Density* ptwalk_make_density(const ptwalk::DataView* views) {",
    sprintf(
      "  return ptwalk::make_density<%s>(PtwalkModel{%s});",
      tolower(target$has_gradient), toString(values)
    ),
    "}"
  ))
}
