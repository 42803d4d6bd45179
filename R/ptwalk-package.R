#' @keywords internal
#' @aliases ptwalk-package NULL
#' @useDynLib ptwalk, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom rlang %||%
"_PACKAGE"

.onLoad <- function(libname, pkgname) lend_rtwalk_methods()

# A handle is freed by code in these libraries, so the last of them must go first.
.onUnload <- function(libpath) {
  take_back_methods()
  worker$run <- compiled$program <- NULL
  gc()
  if (unload_idle_libraries(keep = 0) == 0) library.dynam.unload("ptwalk", libpath)
}
