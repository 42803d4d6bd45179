evidence_of <- function(dates, ...) {
  target <- age_depth_target(dates, youngest = -Inf, ...)
  log_evidence(ptwalk(target, seed = 1, control = ptwalk_control(ess = 1000)))
}

expect_evidence <- function(found, exact) {
  expect_lt(found[["se"]], 0.03)
  expect_lt(abs(found[["estimate"]] - exact), 4 * found[["se"]])
}

test_that("with dates that say nothing, the evidence is the same at any thickness", {
  dates <- calendar_dates(c(0, 30), age = 0, error = 1e6)
  # The top's flat prior leaves the density of the difference of two errors, at about 0.
  exact <- log(integrate(function(z) exp(2 * log_t(z, 1)), -Inf, Inf)$value / 1e6)
  for (thick in c(10, 5, 2)) expect_evidence(evidence_of(dates, thick = thick), exact)
  expect_evidence(evidence_of(dates, hiatus = 14, hiatus_max = 500, acc_mean = c(5, 50),
                              acc_shape = 3, mem_mean = 0.7), exact)
})

test_that("with two sections, the evidence is that of quadrature", {
  dates <- calendar_dates(c(0, 4, 10), age = c(1000, 1130, 1210), error = c(20, 15, 30))
  levels <- function(count) (seq_len(count) - 0.5) / count
  innovations <- qgamma(levels(100), 1.5, 1.5 / 20)
  grid <- expand.grid(upper = innovations, lower = innovations, w = qbeta(levels(12), 5, 5)^5)
  upper <- with(grid, w * lower + (1 - w) * upper)
  likelihood <- function(top) {
    mean(exp(log_t(1000 - top, 20^2) + log_t(1130 - top - 4 * upper, 15^2) +
               log_t(1210 - top - 5 * (upper + grid$lower), 30^2)))
  }
  exact <- log(10 * sum(vapply(seq(800, 1200, by = 10), likelihood, numeric(1))))
  expect_evidence(evidence_of(dates, sections = 2), exact)
})

test_that("the density has every constant, on a curve and with a bounded hiatus", {
  withr::local_seed(1)
  dates <- transform(calendar_dates(0:5 * 6), cc = c(0, 4), t_a = c(3, 3, 9), delta_r = 10,
                     delta_sd = 25)
  expect_plain_density(age_depth_target(dates, curve = cbind(c(0, 5000), c(0, 5000), 40),
                                        hiatus = 14, hiatus_max = 80))
})
