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
#' With `parameters` there is no `x`. Each block is in scope under its name: a `double`, or a
#' read-only Eigen vector or matrix of doubles, integers too. The gradient then has the blocks'
#' elements in order, a matrix by its columns, without the integer blocks. All else is as for
#' [model_target()].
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
#'   be C++ identifiers, and not that of the point or of a block.
#' @param gradient (character vector or `NULL`) The body of a function that returns the gradient of
#'   the log density as an `Eigen::VectorXd`.
#' @param includes (character vector or `NULL`) C++ code to put before the functions: `#include`
#'   lines and helpers.
#' @param parameters (named list or `NULL`) Blocks from [parameter()], named by C++ identifiers.
#' @param exchangeable (character vector or `NULL`) The blocks whose labels can be permuted: see
#'   [model_target()].
#'
#' @return A target, for [ptwalk()].
#' @examplesIf requireNamespace("RcppEigen", quietly = TRUE)
#' \donttest{
#' target <- cpp_target(
#'   "return -0.5 * (y.array() - x[0]).square().sum();",
#'   data = list(y = sleep$extra)
#' )
#' ptwalk(target, init = c(mu = 0))
#'
#' shares <- cpp_target(
#'   "return (counts.array() * w.array().log()).sum();",
#'   data = list(counts = c(12, 7, 1)), parameters = list(w = parameter(3, type = "simplex"))
#' )
#' ptwalk(shares, init = list(w = c(1, 1, 1) / 3))
#' }
#' @export
cpp_target <- function(body, data = list(), gradient = NULL, includes = NULL, parameters = NULL,
                       exchangeable = NULL) {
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
  if (!is.null(parameters) || !is.null(exchangeable)) {
    target <- with_parameters(target, parameters, exchangeable)
  }
  check_cpp_names(names(data), names(parameters))
  library_of(cpp_source(target))
  target
}

#' @export
open_target.ptwalk_target_cpp <- function(target, names = NULL) {
  values <- c(target$data, if (is_model(target)) list(block_table(target$parameters)))
  open_library(library_of(cpp_source(target)), lapply(values, as_doubles), target$has_gradient)
}

# For ptwalk::unpack_block(). Sizes are data, so that other sizes need no new compilation.
block_table <- function(parameters) {
  mapply(function(block, places) {
    c(places[1] - 1, NROW(places), NCOL(places), block$type == "integer")
  }, parameters, block_places(parameters))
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
  for (i in seq_along(data)) check_cpp_datum(data[[i]], names(data)[i])
}

# These go into the source as they are, so each must be an identifier and nothing more.
check_cpp_names <- function(data, blocks) {
  if (is.null(blocks) && "x" %in% data) {
    abort(c("Data may not be named {.arg x}, which is the point.", i = "Rename them."))
  }
  names <- c(data, blocks)
  unfit <- !grepl("^[A-Za-z_][A-Za-z0-9_]*\\z", names, perl = TRUE) | duplicated(names)
  unfit <- unfit | names %in% cpp_keywords
  if (any(unfit)) {
    abort(c(
      "{.val {names[unfit][1]}} cannot name a C++ variable.",
      i = "Give each element of {.arg data} and {.arg parameters} its own name, of letters, digits
           and underscores, and not a keyword of C++."
    ))
  }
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
  model <- is_model(target)
  with_gradient <- !is.null(code$gradient)
  types <- c(target$types, if (model) c(ptwalk_blocks = "Eigen::MatrixXd"))
  values <- sprintf("ptwalk::unpack<%s>(views[%d])", types, seq_along(types) - 1L)
  method <- function(head, body) {
    point <- if (model) "ptwalk_point" else "x"
    c(sprintf("%s(const Eigen::VectorXd& %s) const {", head, point),
      if (model) cpp_blocks(target$parameters), body, "}")
  }
  enc2utf8(c(
    "#include <ptwalk/compiled.hpp>",
    section("includes"),
    "namespace { struct PtwalkModel {",
    "#line 1 \"data\"", sprintf("const %s %s;", types, names(types)),
    method("double operator()", section("body")),
    if (with_gradient) {
      method("Eigen::VectorXd ptwalk_gradient", c(
        if (model) "return ptwalk::pad_gradient([&]() -> Eigen::VectorXd {",
        section("gradient"), if (model) "}(), ptwalk_blocks);"
      ))
    },
    "}; }",
    "extern \"C\" ptwalk::ForeignDensity* ptwalk_make_density(const ptwalk::DataView* views) {",
    sprintf(
      "  return ptwalk::make_density<%s>([&] { return PtwalkModel{%s}; });",
      tolower(with_gradient), toString(values)
    ),
    "}"
  ))
}

cpp_blocks <- function(parameters) {
  types <- c("double", "Eigen::VectorXd", "Eigen::MatrixXd")
  ranks <- lengths(lapply(parameters, `[[`, "dim"))
  c("#line 1 \"parameters\"", sprintf(
    "[[maybe_unused]] const auto %s = ptwalk::unpack_block<%s>(ptwalk_point, ptwalk_blocks, %d);",
    names(parameters), types[1 + ranks], seq_along(parameters) - 1L
  ))
}
