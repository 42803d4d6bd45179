brief <- ptwalk_control(ess = 400)
first_fit <- function(...) {
  ptwalk(two_gaussians(), function() c(a = rnorm(1, 6, 6), b = rnorm(1, 6, 6)), seed = test_seed(),
         control = brief, ...)
}

test_that("a warm start weighs the old modes by the new density, in fewer calls", {
  fit <- first_fit()
  changed <- two_gaussians(weight = 0.8, apart = 12.5, sds = c(0.7, 0.6))
  warm <- expect_silent(ptwalk(changed, fit, seed = test_seed(), control = brief))
  expect_weights(warm, c(0.8, 0.2), largest_se = 0.025)
  expect_evidence(warm, 0)
  expect_identical(warm$variables, c("a", "b"))
  expect_gte(warm$climbs, 2)
  expect_lt(warm$evaluations, fit$evaluations)
})

test_that("a mode that has gone is left out, and other bounds or methods start from the draws", {
  skip_on_cran()
  fit <- first_fit()
  one <- function(x) if (x[1] > 6) -Inf else standard_normal(x)
  expect_moments(expect_silent(ptwalk(one, fit, seed = test_seed(), control = brief)))
  bounded <- ptwalk(two_gaussians(), fit, lower = 0, seed = test_seed(), control = brief)
  expect_weights(bounded, proportions(c(0.7, 0.3 / 4)), largest_se = 0.025)
  expect_moments(ptwalk(one, fit, method = "twalk", seed = test_seed()))
})

test_that("a warm start serves the large route", {
  skip_on_cran()
  old <- far_normals()
  fit <- ptwalk(old$log_density, old$init, gradient = old$gradient, seed = 1, control = brief)
  new <- far_normals(weight = 0.6, wider = 1.1)
  warm <- ptwalk(new$log_density, fit, gradient = new$gradient, seed = 1, control = brief)
  expect_weights(warm, c(0.6, 0.4), largest_se = 0.03)
  expect_lt(warm$evaluations, fit$evaluations)
})

test_that("a fit of an earlier format serves, and one with other parameters or no draws does not", {
  saved <- readRDS(test_path("fixtures", "format-1.rds"))$adaptive
  target <- function(x) -x[["a"]]^2 / 2 - x[["b"]]
  warm <- ptwalk(target, saved[[4]], lower = c(b = 0), seed = test_seed(), control = brief)
  expect_moments(warm, mean = 0:1)
  expect_refusal(ptwalk(target, saved[[1]]), "no draws to start from")
  other <- model_target(function(p) 0, list(a = parameter(), c = parameter()))
  expect_refusal(ptwalk(other, saved[[4]]), "must have the parameters.*c and b")
})
