pointwise <- function(x, y) dnorm(y, x[["mu"]], 2, log = TRUE)

mean_fit <- function() {
  brisk_run(function(x, y) sum(pointwise(x, y)), c(mu = 0), y = sleep$extra)
}

test_that("loo() gives the exact predictive densities of a normal mean, for any kind of result", {
  skip_if_not_installed("loo")
  y <- sleep$extra
  exact <- dnorm(y, (sum(y) - y) / 19, 2 * sqrt(1 + 1 / 19), log = TRUE)
  fit <- mean_fit()
  for (result in list(fit, combine_modes(fit, seed = test_seed()))) {
    found <- loo::loo(result, pointwise)$pointwise
    expect_lt(max(abs(found[, "elpd_loo"] - exact) / found[, "mcse_elpd_loo"]), 4.5)
  }
  named <- loo::loo(fit, function(x, y) list(ll = pointwise(x, y)), draws = 800, save_psis = TRUE)
  expect_equal(dim(named$psis_object), c(800, 20))
})

test_that("the autocorrelation is allowed for, at any level of the log likelihood", {
  skip_if_not_installed("loo")
  fit <- short_run(function(x, y) sum(pointwise(x, y)), c(mu = 0), y = sleep$extra, iter = 1000,
                   method = "twalk")
  sizes <- function(level) {
    suppressWarnings(loo::loo(fit, function(x, y) level + pointwise(x, y)))$diagnostics$n_eff
  }
  expect_lt(max(sizes(0)), 4000 / 4)
  expect_equal(sizes(-2000), sizes(0))
})

test_that("a log likelihood that is missing, summed, not finite or failing is refused", {
  skip_if_not_installed("loo")
  fit <- mean_fit()
  expect_refusal(loo::loo(fit), "no variable log_lik.*Give `log_lik` a function")
  expect_refusal(loo::loo(fit, function(x, y) sum(pointwise(x, y))), "Leave out any `sum")
  expect_refusal(loo::loo(fit, function(x) c(0, -Inf)), "observation 2 is -Inf")
  expect_refusal(loo::loo(fit, function(x) stop("No.")), "`log_lik` failed at draw 1")
})
