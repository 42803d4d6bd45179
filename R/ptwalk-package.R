#' @keywords internal
#' @aliases ptwalk-package NULL
#' @useDynLib ptwalk, .registration = TRUE
#' @importFrom Rcpp evalCpp
"_PACKAGE"

`%||%` <- function(x, fallback) if (is.null(x)) fallback else x
