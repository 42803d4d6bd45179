short_search <- function(target, init, ...) {
  disguised_run(target, init, ..., control = ptwalk_control(ess = 400))
}

test_that("a disguise keeps the starts within the bounds, and is another for each seed", {
  init <- function() c(rnorm(1), rexp(1), runif(1))
  upper <- c(Inf, Inf, 1)
  mask_of <- function(seed) withr::with_seed(seed, new_disguise(init, c(-Inf, 0, 0), upper))
  mask <- mask_of(test_seed())
  starts <- withr::with_seed(1, replicate(2000, mask$init()))
  expect_true(all(starts > mask$lower & starts < mask$upper))
  plain <- withr::with_seed(1, t(replicate(2000, init())))
  expect_equal(mask$reveal(t(starts))[, 2:3], plain[, 2:3])
  expect_equal(sort(mask$reveal(rbind(mask$lower, mask$upper))[, 3]), 0:1)
  expect_equal(sd(mask$reveal(t(starts))[, 1]), 1.3, tolerance = 4.5 / sqrt(2 * 2000))
  expect_false(any(mask$unit %in% mask_of(test_seed(1))$unit))
})

test_that("two modes are found and weighed, wherever they lie", {
  for (d in c(1, 5)) {
    fit <- short_search(two_gaussians(), function() rnorm(d, 5, 6), seed = test_seed(d))
    expect_weights(fit, c(0.7, 0.3), largest_se = 0.03)
    expect_evidence(fit, 0)
    expect_lt(max(abs(fit$reveal(modes(fit)$centre) - c(12, 0))), 4.5 / sqrt(0.3 * 400))
  }
})

test_that("so is a mode that no start is near", {
  fit <- short_search(two_gaussians(0.1, 20, c(1, 4)), function() rnorm(2))
  expect_weights(fit, c(0.9, 0.1), largest_se = 0.03)
  expect_evidence(fit, 0)
})

test_that("so is a mode that a bound cuts in half", {
  fit <- short_search(two_gaussians(0.5), function() runif(2, 0, 20), lower = c(0, -Inf))
  expect_weights(fit, c(2, 1) / 3, largest_se = 0.03)
  expect_evidence(fit, log(0.75))
})

test_that("so are two rings", {
  skip_on_cran()
  rings <- function(x) -50 * (sqrt((abs(x[1]) - 3.5)^2 + x[2]^2) - 2)^2
  fit <- short_search(rings, function() runif(2, -6, 6), lower = -6, upper = 6)
  expect_weights(fit, c(0.5, 0.5), largest_se = 0.03)
})
