# What find_stan() looks at in a CmdStan.
feign_cmdstan <- function(folder, version) {
  headers <- file.path(folder, "stan", "src", "stan")
  for (part in c(headers, file.path(folder, "bin"))) dir.create(part, recursive = TRUE)
  file.create(file.path(folder, "bin", c("stanc", "stanc.exe")))
  writeLines(sprintf("#define STAN_%s %d", c("MAJOR", "MINOR", "PATCH"), version),
             file.path(headers, "version.hpp"))
}

# A machine with no Stan but what the test puts in its home, which is the value.
local_bare_machine <- function(frame = parent.frame()) {
  skip_if(isNamespaceLoaded("cmdstanr"), "cmdstanr may know of a CmdStan.")
  skip_on_os("windows")
  home <- withr::local_tempdir(.local_envir = frame)
  withr::local_envvar(HOME = home, USERPROFILE = NA, CMDSTAN = NA, CONDA_PREFIX = NA,
                      .local_envir = frame)
  real <- find_rstan
  utils::assignInNamespace("find_rstan", function() NULL, "ptwalk")
  withr::defer(utils::assignInNamespace("find_rstan", real, "ptwalk"), frame)
  home
}

test_that("CMDSTAN comes before conda's CmdStan, and that before the newest of cmdstanr's", {
  home <- local_bare_machine()
  feign_cmdstan(file.path(home, ".cmdstan", "cmdstan-2.9.0"), c(2L, 9L, 0L))
  feign_cmdstan(file.path(home, ".cmdstan", "cmdstan-2.36.0"), c(2L, 36L, 0L))
  feign_cmdstan(file.path(home, "conda", "bin", "cmdstan"), c(2L, 34L, 1L))
  feign_cmdstan(file.path(home, "own"), c(2L, 33L, 0L))
  expect_identical(find_stan("rstan")$version, "2.36.0")
  withr::local_envvar(CONDA_PREFIX = file.path(home, "conda"))
  expect_identical(find_stan()$version, "2.34.1")
  withr::local_envvar(CMDSTAN = file.path(home, "own"))
  expect_identical(find_stan()$version, "2.33.0")
})

test_that("without a Stan that will do, the error says what was found and how to get one", {
  home <- local_bare_machine()
  refused <- function(pattern) {
    expect_refusal(stan_target("model { }"), pattern, "ptwalk_no_stan_error")
  }
  refused("none was found.*install_cmdstan")
  withr::local_envvar(CMDSTAN = home)
  refused("holds no CmdStan")
  feign_cmdstan(home, c(2L, 21L, 0L))
  refused("CmdStan 2.21.0 is too old")
})
