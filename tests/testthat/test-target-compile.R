test_that("a library is unloaded once it is idle, and comes back with no new compilation", {
  skip_on_cran()
  skip_if_not_installed("RcppEigen")
  # The source of a test of resume(), which then need not compile it again.
  target <- cpp_target("return -(x - centre).squaredNorm();", data = list(centre = c(1, 2)))
  file <- library_of(cpp_source(target))$file
  is_loaded <- function() basename(file) %in% basename(sapply(getLoadedDLLs(), `[[`, "path"))
  value <- function(handle) evaluate_target(handle, c(0, 0), c("a", "b"))$values
  handle <- open_target(target)
  unload_idle_libraries(keep = 0)
  expect_identical(value(handle), -5)
  rm(handle)
  unload_idle_libraries(keep = 100)
  expect_true(is_loaded())
  unload_idle_libraries(keep = 0)
  expect_false(is_loaded())
  expect_identical(value(open_target(target)), -5)
  expect_true(is_loaded())
})

# One compilation, in a session that is set up as awkwardly as a user's may be.
test_that("a target compiles and runs under another system's paths, flags, runtime and stacks", {
  skip_if_not_installed("RcppEigen")
  skip_if_not(grepl("linux-gnu", R.version$platform), "The imitations need glibc.")
  folder <- file.path(dirname(local_path()), "it's #1 for $HOME")
  dir.create(folder)
  file.copy(system.file(package = "ptwalk"), folder, recursive = TRUE)
  # Rtools links the C++ runtime into each library.
  own_runtime <- "-static-libstdc++ -static-libgcc -Wl,--exclude-libs,ALL"
  flags <- c(PKG_CPPFLAGS = "-DOWN_FLAG=1", PKG_CXXFLAGS = "-O0", PKG_LIBS = own_runtime)
  withr::local_makevars(flags)

  found <- script_result(start_script(folder = folder, {
    unloadNamespace("ptwalk")
    library(ptwalk, lib.loc = folder)
    target <- cpp_target(
      c("volatile char scratch[720000];", "for (auto& byte : scratch) byte = OWN_FLAG;",
        "return x[0] > 1 ? x[5] : -x[0] * x[0] / 2;"),
      includes = c(
        "#include <pthread.h>", "// Threads get the 512 KB of macOS, unless they ask for more.",
        "const int small_stacks = [] {", "  pthread_attr_t usual;", "  pthread_attr_init(&usual);",
        "  pthread_attr_setstacksize(&usual, 1 << 19);",
        "  return pthread_setattr_default_np(&usual);", "}();"
      )
    )
    fit <- suppressWarnings(ptwalk(target, 0, method = "twalk", warmup = 0, iter = 200, seed = 1,
                                   cores = 2))
    seen <- list(home = system.file(package = "ptwalk"), highest = max(as.matrix(fit)),
                 errors = fit$failures[["error"]])
    unloadNamespace("ptwalk")
    c(seen, list(loaded = grep("^ptwalk", names(getLoadedDLLs()), value = TRUE)))
  }))
  expect_identical(basename(dirname(found$home)), basename(folder))
  expect_lte(found$highest, 1)
  expect_gt(found$errors, 10)
  expect_length(found$loaded, 0)
})
