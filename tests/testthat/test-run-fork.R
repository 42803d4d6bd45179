local_terminal <- function(frame = parent.frame()) {
  skip_if_not_installed("withr")
  limits <- paste0(c("OMP", "OPENBLAS", "MKL", "BLIS"), "_NUM_THREADS")
  unset <- stats::setNames(rep(NA, 6), c("RSTUDIO", "POSITRON", limits))
  withr::local_envvar(unset, .local_envir = frame)
  withr::local_options(ptwalk.fork = NULL, jupyter.in_kernel = NULL, .local_envir = frame)
}

# Whether a plain session on Linux would fork, were it changed by `...`.
forks <- function(...) {
  plain <- list(os = "unix", system = "Linux", gui = "X11", blas = "/lib/libblas.so", threads = 2,
                has_timer = TRUE)
  can_fork(utils::modifyList(plain, list(...)))
}

test_that("a session forks unless its system, front end, BLAS or threads make that unsafe", {
  local_terminal()
  expect_true(forks())
  expect_true(forks(gui = "unknown", threads = 0))
  expect_false(forks(os = "windows"))
  expect_false(forks(system = "Darwin"))
  for (gui in c("RStudio", "Positron", "AQUA", "Tk")) expect_false(forks(gui = gui))
  expect_false(withr::with_envvar(c(RSTUDIO = "1"), forks()))
  expect_false(withr::with_envvar(c(POSITRON = "1"), forks()))
  expect_false(withr::with_options(list(jupyter.in_kernel = TRUE), forks()))
  expect_false(forks(threads = 3))
  expect_false(forks(has_timer = FALSE))
  expect_true(forks(has_timer = FALSE, threads = 1))

  for (blas in c("/lib/openblas-openmp/libblas.so", "/opt/libmkl_rt.so", "/lib/libflexiblas.so")) {
    expect_false(forks(blas = blas))
    expect_true(withr::with_envvar(c(OMP_NUM_THREADS = "1"), forks(blas = blas)))
    expect_false(withr::with_envvar(c(OMP_NUM_THREADS = "1", MKL_NUM_THREADS = "8"),
                                    forks(blas = blas)))
  }
  expect_true(forks(blas = "/lib/openblas-serial/libblas.so.3"))
})

test_that("the option overrides the choice, where forks exist", {
  local_terminal()
  withr::local_options(ptwalk.fork = TRUE)
  expect_true(forks(system = "Darwin", gui = "RStudio"))
  expect_false(forks(os = "windows"))
  withr::local_options(ptwalk.fork = FALSE)
  expect_false(forks())
})

test_that("where forking is refused, ptwalk(), resume() and twalk() use new sessions", {
  skip_on_os("windows")
  folder <- dirname(local_path())
  found <- script_result(start_script(folder = folder, {
    # As Positron does.
    parallel <- asNamespace("parallel")
    unlockBinding("mcfork", parallel)
    parallel$mcfork <- function(...) stop("Can't fork the R session.")
    options(ptwalk.worker_seconds = 0, ptwalk.fork = TRUE)
    target <- function(x) {
      file.create(file.path(folder, Sys.getpid()))
      -sum(x^2) / 2
    }
    fit <- ptwalk(target, c(0, 0), method = "twalk", warmup = 0, iter = 500, seed = 1, cores = 2)
    twalk(target, 500, c(0, 0), c(1, 1), n_chains = 2, n_cores = 2, show_progress = FALSE)
    resume(fit, iter = 500, cores = 2)
  }))
  expect_length(dir(folder), 1 + 3 * 2)
  expect_same_run(found, short_run(standard_normal, c(0, 0), method = "twalk", warmup = 0,
                                   iter = 1000))
})

test_that("in a fork, a second thread is not taken for the timer of cli", {
  skip_on_cran()
  skip_if_not(dir.exists("/proc/self/task"))
  found <- script_result(start_script({
    count <- function() ptwalk:::describe_session()[c("threads", "has_timer")]
    loadNamespace("cli")
    list(count(), parallel::mccollect(parallel::mcparallel(count()))[[1]])
  }))
  expect_true(found[[1]]$has_timer)
  expect_identical(found[[2]], list(threads = 1L, has_timer = FALSE))
})
