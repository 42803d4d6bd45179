# From Stan code to a library: stanc writes C++, and that is built between the headers of inst/stan.

# The loaded library of `code`. `stan` is list(kind, version): the installation to build it with, if
# that is still there, unless this session or the cache has it.
stan_library <- function(code, stan) {
  key <- cache_key(code, stan)
  library_of(key, entry = "ptwalk_make_program", build = function() {
    from_cache(key) %||% {
      present <- find_stan(stan$kind)
      key <- cache_key(code, present)
      from_cache(key) %||% to_cache(compile_stan(code, present), key)
    }
  })
}

# Gives the library's file.
compile_stan <- function(code, stan) {
  model <- paste(translate_stan(code, stan), collapse = "\n")
  if (rlang::is_interactive()) {
    cli::cli_inform("Compiling the model with {stan$kind} {stan$version}.",
                    class = "ptwalk_compile_message")
  }
  file <- new_library_file()
  tbb <- file.path(dirname(file), "tbb")
  dir.create(tbb)
  file.create(file.path(tbb, paste0(tbb_headers, ".h")))
  # Windows would export every symbol, and has room for too few.
  writeLines(c("EXPORTS", "ptwalk_make_program"), sub("[.][^.]*$", "-win.def", file))
  # The base class of prelude.hpp has no virtual function for these to be the last of.
  model <- gsub("\\) const\\s+final \\{", ") const {", model, useBytes = TRUE)
  if (!is.null(stan$solvers)) add_solvers(model, stan$solvers, dirname(file))
  source <- c("#include <prelude.hpp>", model, "#include <program.hpp>")
  build_library(source, stan_makevars(stan), file)
}

# Those that Stan includes. They are left empty, since serial_tbb.hpp stands in for them all.
tbb_headers <- c(
  "blocked_range", "concurrent_unordered_map", "global_control", "parallel_for", "parallel_reduce",
  "task_arena", "task_scheduler_observer"
)

# CmdStan builds SUNDIALS in a way that no shared library can take. So the parts of it that `model`
# calls are built again, from one file in `folder` for each of their `sources`.
add_solvers <- function(model, sources, folder) {
  calls <- c(cvodes = "ode_(bdf|adams|adjoint)", idas = "math::dae", kinsol = "solver?_newton")
  solvers <- names(Filter(function(call) grepl(call, model, useBytes = TRUE), calls))
  if (length(solvers) == 0) {
    return(invisible())
  }
  parts <- c(
    solvers, "sundials", "nvector/serial", "sunnonlinsol/newton", "sunnonlinsol/fixedpoint",
    outer(c("sunmatrix", "sunlinsol"), c("band", "dense"), file.path)
  )
  for (part in parts) {
    # Those that begin with f are for Fortran.
    for (name in setdiff(dir(file.path(sources, part), "^[^f].*[.]c$"), "sundials_profiler.c")) {
      included <- c("stan_sundials_printf_override.hpp", file.path(part, name))
      writeLines(sprintf("#include <%s>", included), file.path(folder, name))
    }
  }
}

stan_makevars <- function(stan) {
  headers <- c(".", system.file(c("stan", "include"), package = "ptwalk"), stan$headers)
  c(
    paste(c(
      "CLINK_CPPFLAGS =", paste0("-I", quote_for_make(headers)),
      "-DSTAN_THREADS -D_REENTRANT -DBOOST_DISABLE_ASSERTS -D_USE_MATH_DEFINES -DNO_FPRINTF_OUTPUT"
    ), collapse = " "),
    # These go after the user's flags. Debugging symbols would double the time, and fill the cache.
    # Hidden symbols keep this Stan's tape apart from that of any other in the session.
    "target.o: CXX17FLAGS += -g0 -w $(CXX_VISIBILITY)",
    "%.o: CFLAGS += -g0 -w $(C_VISIBILITY)",
    if (.Platform$OS.type == "windows") "target.o: CXX17FLAGS += -Wa,-mbig-obj",
    # Each operation on the tape looks up a thread's variable, and where the compiler has this
    # quicker way a gradient takes a third less time.
    if (Sys.info()[["sysname"]] == "Linux") {
      "target.o: CXX17FLAGS += $(shell $(CXX17) -mtls-dialect=gnu2 -fsyntax-only -x c++ /dev/null \\
         2> /dev/null && echo -mtls-dialect=gnu2)"
    },
    paste(c("$(SHLIB): PKG_LIBS +=", quote_for_make(as.character(stan$libraries))), collapse = " ")
  )
}

# The lines of C++ that the installation's stanc writes for `code`.
translate_stan <- function(code, stan) {
  if (stan$kind == "rstan") {
    # rstan drops empty lines, and would then count the others wrongly.
    code <- gsub("(?m)^[ \t]*$", "//", code, perl = TRUE)
    return(tryCatch(
      rstan::stanc(model_code = code, model_name = "program", obfuscate_model_name = FALSE)$cppcode,
      error = function(error) abort_syntax(strsplit(conditionMessage(error), "\n")[[1]], code, stan)
    ))
  }
  folder <- tempfile(tmpdir = tempdir(check = TRUE))
  dir.create(folder)
  previous <- setwd(folder)
  on.exit({
    setwd(previous)
    unlink(folder, recursive = TRUE)
  })
  writeLines(code, "program.stan", useBytes = TRUE)
  output <- suppressWarnings(system2(stan$stanc, "program.stan", stdout = TRUE, stderr = TRUE))
  if (!file.exists("program.hpp")) abort_syntax(output, code, stan)
  readLines("program.hpp", warn = FALSE)
}

# Stan points at the place with a caret, so its lines must be left as they are, which cli would not.
abort_syntax <- function(output, code, stan) {
  writer <- regmatches(code, regexpr("(?<=^// generated with )brms [0-9.]+", code, perl = TRUE))
  lines <- c(
    sprintf("%s %s could not read the program.", stan$kind, stan$version), output,
    sprintf("It was written by %s. If its syntax is out of date, update brms.", writer),
    if (length(writer) > 0) "Then make the model again, with `brm(..., empty = TRUE)`."
  )
  rlang::abort(
    paste(cli::ansi_strip(lines), collapse = "\n"), c("ptwalk_compile_error", "ptwalk_error"),
    output = output, call = user_call(), use_cli_format = FALSE
  )
}
