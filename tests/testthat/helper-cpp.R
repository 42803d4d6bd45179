# The parts of the core are tested through the routines in cpp/. Reading Eigen is much of the time
# that compiling takes, so they are built as one file, once for each R process.
cpp_routines <- local({
  loaded <- NULL
  function() {
    skip_on_cran()
    skip_if_not_installed("RcppEigen")
    glue <- test_path("..", "..", "src")
    skip_if_not(file.exists(file.path(glue, "plain_data.h")), "It needs the package's sources.")
    if (is.null(loaded)) {
      folders <- normalizePath(c(glue, test_path("cpp"), system.file("include", package = "Rcpp")))
      flags <- paste("-O1", paste0("-I", shQuote(folders), collapse = " "))
      source <- sprintf('#include "%s"', dir(test_path("cpp"), "[.]cpp$"))
      loaded <<- dyn.load(withr::with_makevars(c(CXX17FLAGS = flags), compile_library(source)))
    }
    loaded
  }
})

# Calls a routine. Its arguments are named, and a struct is a list of its `fields()`.
cpp <- function(.routine, ...) {
  .Call(getNativeSymbolInfo(paste0("test_", .routine), cpp_routines()), list(...))
}

# A seed for the core, from R's generator.
new_seed <- function() sample.int(1e9, 1)
