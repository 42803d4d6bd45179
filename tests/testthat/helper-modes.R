log_add <- function(a, b) max(a, b) + log1p(exp(-abs(a - b)))

# A normalised mixture of two round Gaussians, at 0 and at `apart` in every coordinate.
two_gaussians <- function(weight = 0.3, apart = 12, sds = c(1, 0.5)) {
  function(x) {
    log_add(
      log(weight) + sum(dnorm(x, 0, sds[1], log = TRUE)),
      log(1 - weight) + sum(dnorm(x, apart, sds[2], log = TRUE))
    )
  }
}

# That the fit has these modes, heaviest first, each to within four of its standard errors; and that
# those are small enough for this to mean something.
expect_modes <- function(fit, weights) {
  found <- modes(fit)
  expect_equal(nrow(found), length(weights))
  expect_lt(max(found$se), 0.02)
  expect_true(all(abs(found$weight - weights) <= 4 * found$se))
}

expect_log_mass <- function(fit, log_mass) {
  found <- log_evidence(fit)
  expect_lt(found[["se"]], 0.05)
  expect_lt(abs(found[["estimate"]] - log_mass), 4 * found[["se"]])
}
