#' @keywords internal
#' @aliases ptwalk-package NULL
#' @useDynLib ptwalk, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom rlang %||%
"_PACKAGE"
