# Compiles a target's source, once for each R process, and keeps its library loaded while it is of
# use.

# `libraries` has one environment for each source, with the one that was used last at the end.
compiled <- new.env(parent = emptyenv())

# R can load as few as 100 libraries, those of packages among them.
most_idle_libraries <- 16

# The library of `source`, loaded. It has its `file`, the `factory` that is its entry point, and a
# count of the `handles` that point into it.
library_of <- function(source) {
  text <- paste(source, collapse = "\n")
  same <- vapply(compiled$libraries, function(library) library$text == text, logical(1))
  library <- if (any(same)) compiled$libraries[[which(same)]] else new_library(text)
  if (is.null(library$factory)) {
    unload_idle_libraries(keep = most_idle_libraries - 1)
    # A cleaner of temporary files may have taken one that was unloaded.
    if (!file.exists(library$file)) library$file <- compile_library(source)
    library$factory <- getNativeSymbolInfo("ptwalk_make_density", load_library(library$file))
  }
  compiled$libraries <- c(compiled$libraries[!same], library)
  library
}

new_library <- function(text) list2env(list(text = text, file = "", handles = 0), NULL, emptyenv())

# A handle for the library's density, with these `data`.
open_library <- function(library, data, with_gradient) {
  handle <- open_compiled(library$factory$address, data, with_gradient)
  library$handles <- library$handles + 1
  reg.finalizer(handle, handle_closer(library))
  handle
}

# Made apart, so that it holds on to no data.
handle_closer <- function(library) function(handle) library$handles <- library$handles - 1

# Unloads all but the last `keep` of those that no handle points into. Their files stay, so they
# need not be compiled again. Gives how many libraries are still loaded.
unload_idle_libraries <- function(keep) {
  loaded <- Filter(function(library) !is.null(library$factory), compiled$libraries)
  if (length(loaded) > keep) gc()
  idle <- Filter(function(library) library$handles == 0, loaded)
  spare <- utils::head(idle, max(length(idle) - keep, 0))
  for (library in spare) {
    library$factory <- NULL
    dyn.unload(library$file)
  }
  length(loaded) - length(spare)
}

# Builds `source` against the headers of ptwalk and Eigen, and gives the library's file.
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
  # A user's own Makevars would replace the PKG_ variables. This is the one that LinkingTo fills.
  writeLines(c("CXX_STD = CXX17", paste(
    "CLINK_CPPFLAGS =", paste(c("-I", "-isystem"), quote_for_make(headers), collapse = " "),
    # A body that can end without returning a value would give garbage, or crash R.
    "-Werror=return-type"
  )), "Makevars")
  output <- suppressWarnings(system2(
    file.path(R.home("bin"), "R"), c("CMD", "SHLIB", "-o", library_file, "target.cpp"),
    stdout = TRUE, stderr = TRUE
  ))
  if (!file.exists(library_file)) abort_compilation(output)
  file.path(folder, library_file)
}

# A path in a variable of make is read by make, and then by the shell.
quote_for_make <- function(path) {
  gsub("#", "\\#", gsub("$", "$$", shQuote(path, "sh"), fixed = TRUE), fixed = TRUE)
}

load_library <- function(file) {
  tryCatch(dyn.load(file), error = function(error) abort_compilation(conditionMessage(error)))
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
