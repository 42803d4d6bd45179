# Compiles a target's source, once for each R process, and keeps its library loaded while it is of
# use.

# `libraries` has one environment for each source, with the one that was used last at the end.
compiled <- new.env(parent = emptyenv())

# R can load as few as 100 libraries, those of packages among them.
most_idle_libraries <- 16

# The library of `source`, loaded. It has its `file`, the `factory` that is its `entry` point, and a
# count of the `handles` that point into it. `build()` gives the file, if that is wanted.
library_of <- function(source, build = function() compile_library(source),
                       entry = "ptwalk_make_density") {
  text <- paste(source, collapse = "\n")
  same <- vapply(compiled$libraries, function(library) library$text == text, logical(1))
  library <- if (any(same)) compiled$libraries[[which(same)]] else new_library(text)
  if (is.null(library$factory)) {
    unload_idle_libraries(keep = most_idle_libraries - 1)
    # A cleaner of temporary files may have taken one that was unloaded.
    if (!file.exists(library$file)) library$file <- build()
    library$factory <- getNativeSymbolInfo(entry, load_library(library$file))
  }
  compiled$libraries <- c(compiled$libraries[!same], library)
  library
}

new_library <- function(text) list2env(list(text = text, file = "", handles = 0), NULL, emptyenv())

# A handle for the library's density, with these `data`.
open_library <- function(library, data, with_gradient) {
  count_handle(open_compiled(library$factory$address, data, with_gradient), library)
}

# Gives `handle`, which keeps the library loaded for as long as it lasts.
count_handle <- function(handle, library) {
  force(handle)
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
  headers <- vapply(c("ptwalk", "RcppEigen"), function(package) {
    system.file("include", package = package)
  }, character(1))
  # A user's own Makevars would replace the PKG_ variables. This is the one that LinkingTo fills.
  build_library(source, paste(
    "CLINK_CPPFLAGS =", paste(c("-I", "-isystem"), quote_for_make(headers), collapse = " "),
    # A body that can end without returning a value would give garbage, or crash R.
    "-Werror=return-type"
  ))
}

# The path of a library that is yet to be made, in a new folder. R knows a library by its name.
new_library_file <- function() {
  folder <- tempfile("ptwalk", tmpdir = tempdir(check = TRUE))
  dir.create(folder)
  file.path(folder, paste0(basename(folder), .Platform$dynlib.ext))
}

# Builds `source` into `file`, with any C files beside it and these lines in its `makevars`.
build_library <- function(source, makevars, file = new_library_file()) {
  previous <- setwd(dirname(file))
  on.exit(setwd(previous))
  writeLines(source, "target.cpp", useBytes = TRUE)
  # rstan leaves its own flags in the environment, and they include headers ahead of ours.
  after_rstan <- grepl("-DUSE_STANC3", Sys.getenv("PKG_CPPFLAGS"), fixed = TRUE)
  writeLines(c("CXX_STD = CXX17", if (after_rstan) c("PKG_CPPFLAGS =", "PKG_LIBS ="), makevars),
             "Makevars")
  sources <- shQuote(c("target.cpp", dir(pattern = "[.]c$")))
  output <- suppressWarnings(system2(
    file.path(R.home("bin"), "R"), c("CMD", "SHLIB", "-o", basename(file), sources),
    stdout = TRUE, stderr = TRUE
  ))
  if (!file.exists(file)) abort_compilation(output)
  file
}

# A path in a variable of make is read by make, and then by the shell.
quote_for_make <- function(path) {
  gsub("#", "\\#", gsub("$", "$$", shQuote(path, "sh"), fixed = TRUE), fixed = TRUE)
}

load_library <- function(file) {
  tryCatch(dyn.load(file), error = function(error) abort_compilation(conditionMessage(error)))
}

abort_compilation <- function(output) {
  errors <- grep("error:|\\bld: ", output, value = TRUE, useBytes = TRUE)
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
