# The files come from tools/fixture.R.
saved_fits <- function(version) readRDS(test_path("fixtures", sprintf("format-%d.rds", version)))
every_saved_fit <- function() concatenate(concatenate(lapply(seq_len(format_version), saved_fits)))

test_that("each format has a fit of every method, cut in every phase", {
  for (version in seq_len(format_version)) {
    phases <- lapply(saved_fits(version), function(fits) {
      unname(vapply(fits, function(fit) run_phase(fit$state), character(1)))
    })
    plain <- c("warmup", "sampling", "sampling")
    expect_identical(phases, list(twalk = plain, penalised = plain, adaptive = c("search", plain)))
  }
})

test_that("every saved fit prints, and finishes its run with the draws that it had", {
  for (fit in every_saved_fit()) {
    expect_output(print(fit), fit$method)
    finished <- quietly(resume(fit))
    expect_identical(dim(as.array(finished)), c(42L, 2L, 2L))
    kept <- seq_len(nrow(fit$draws[[2]]))
    expect_identical(finished$draws[[2]][kept, , drop = FALSE], fit$draws[[2]])
  }
})

test_that("every saved fit goes on to the right distribution", {
  skip_on_cran()
  for (fit in every_saved_fit()) {
    expect_moments(quietly(resume(fit, iter = 20000)), mean = c(2, 1), sd = c(sqrt(5), 1))
  }
})
