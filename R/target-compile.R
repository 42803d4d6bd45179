# Compiles and loads a target's source, once for each R process.

compiled <- new.env(parent = emptyenv())

# The address of the entry point of `source`.
compiled_factory <- function(source) {
  text <- paste(source, collapse = "\n")
  if (!text %in% compiled$sources) {
    factory <- getNativeSymbolInfo("ptwalk_make_density", compile_library(source))$address
    compiled$factories <- c(compiled$factories, list(factory))
    compiled$sources <- c(compiled$sources, text)
  }
  compiled$factories[[match(text, compiled$sources)]]
}

# Builds `source` against the headers of ptwalk and Eigen, and loads it.
compile_library <- function(source) {
  check_installed("RcppEigen", "A target written in C++")
  folder <- tempfile("ptwalk", tmpdir = tempdir(check = TRUE))
  dir.create(folder)
  library_file <- paste0(basename(folder), .Platform$dynlib.ext)
  headers <- vapply(c("ptwalk", "RcppEigen"), function(package) {
    system.file("include", package = package)
  }, character(1))

  previous <- setwd(folder)
  on.exit(setwd(previous))
  writeLines(source, "target.cpp", useBytes = TRUE)
  writeLines(c(
    "CXX_STD = CXX17",
    paste("PKG_CPPFLAGS =", paste(c("-I", "-isystem"), shQuote(headers), collapse = " ")),
    # A body that can end without returning a value would give garbage, or crash R.
    "PKG_CXXFLAGS = -Werror=return-type"
  ), "Makevars")
  output <- suppressWarnings(system2(
    file.path(R.home("bin"), "R"), c("CMD", "SHLIB", "-o", library_file, "target.cpp"),
    stdout = TRUE, stderr = TRUE
  ))
  if (!file.exists(library_file)) abort_compilation(output)

  tryCatch(
    dyn.load(file.path(folder, library_file)),
    error = function(error) abort_compilation(conditionMessage(error))
  )
}

abort_compilation <- function(output) {
  errors <- grep("error:", output, value = TRUE, fixed = TRUE, useBytes = TRUE)
  shown <- if (length(errors) > 0) utils::head(errors, 5) else utils::tail(output, 5)
  abort(
    c(
      "The C++ code did not compile.",
      stats::setNames(as_template(shown), rep("x", length(shown))),
      i = if (length(errors) == 0) "It needs a C++17 compiler: on Windows, Rtools.",
      i = "The compiler's whole output is in the error's {.field $output}."
    ),
    class = "ptwalk_compile_error", output = output
  )
}
