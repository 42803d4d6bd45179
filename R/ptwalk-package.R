#' @keywords internal
#' @useDynLib ptwalk, .registration = TRUE
#' @importFrom Rcpp evalCpp
"_PACKAGE"

`%||%` <- function(x, fallback) if (is.null(x)) fallback else x
