# Gives a file to keep, and the cache is an empty folder until the test ends.
local_cache <- function(frame = parent.frame()) {
  withr::local_envvar(R_USER_CACHE_DIR = withr::local_tempdir(.local_envir = frame),
                      .local_envir = frame)
  file <- withr::local_tempfile(.local_envir = frame)
  writeBin(as.raw(1:200), file)
  file
}

test_that("the cache gives back a copy of what it kept, and nothing that is damaged", {
  file <- local_cache()
  expect_null(from_cache("a"))
  to_cache(file, "a")
  expect_identical(readBin(from_cache("a"), "raw", 1000), as.raw(1:200))
  writeBin(readBin(cache_file("a"), "raw", 100), cache_file("a"))
  expect_null(from_cache("a"))
})

test_that("a cache that is off, or cannot be written, costs nothing but the keeping", {
  file <- local_cache()
  withr::with_options(list(ptwalk.cache = FALSE), {
    expect_identical(to_cache(file, "a"), file)
    expect_null(from_cache("a"))
  })
  expect_false(dir.exists(cache_folder()))
  withr::local_envvar(R_USER_CACHE_DIR = file)
  expect_identical(expect_silent(to_cache(file, "a")), file)
})

test_that("trimming keeps what was used last, and touches no other file", {
  file <- local_cache()
  days <- c(a = 3, b = 2, c = 1, d = 100)
  for (key in names(days)) to_cache(file, key)
  file.create(other <- file.path(cache_folder(), "notes"))
  Sys.setFileTime(c(cache_file(names(days)), other), Sys.time() - 86400 * c(days, 100))
  trim_cache(cache_folder())
  expect_identical(file.exists(cache_file(names(days))), c(TRUE, TRUE, TRUE, FALSE))
  from_cache("a")
  trim_cache(cache_folder(), c(bytes = 2 * file.size(cache_file("a")), days = 90))
  expect_setequal(dir(cache_folder()), c("notes", "stan-a.rds", "stan-c.rds"))
})

test_that("a library is built anew for other code, another Stan or other flags", {
  stan <- list(kind = "CmdStan", version = "2.39.0")
  key <- cache_key("a", stan)
  expect_identical(cache_key("a", stan), key)
  others <- c(
    cache_key("b", stan), cache_key("a", replace(stan, "version", "2.38.0")),
    withr::with_makevars(c(CXX17FLAGS = "-O3"), cache_key("a", stan))
  )
  expect_false(key %in% others)
})
