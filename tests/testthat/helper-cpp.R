# Compiles cpp/<name>.cpp against the installed headers, once for each R process, as another package
# would through LinkingTo. Gives a function that calls one of its routines through .C().
cpp_fixture <- local({
  loaded <- list()
  function(name) {
    skip_on_cran()
    skip_if_not_installed("RcppEigen")
    if (is.null(loaded[[name]])) {
      source <- readLines(test_path("cpp", paste0(name, ".cpp")))
      loaded[[name]] <<- compile_library(source)
    }
    function(routine, ...) .C(getNativeSymbolInfo(routine, loaded[[name]]), ..., NAOK = TRUE)
  }
})
