test_that("the default run finds a mode that no start is near, weighs it, and is silent", {
  expect_silent(fit <- ptwalk(example_target("two_modes_uneven"), seed = test_seed()))
  expect_equal(fit$method, "adaptive")
  expect_weights(fit, c(0.9, 0.1), largest_se = 0.02)
  expect_evidence(fit, 0)
  expect_equal(modes(fit)$centre, rbind(c(x1 = 20, x2 = -20), 0), tolerance = 0.02)
})

test_that("it finds nine modes of unlike widths", {
  skip_on_cran()
  fit <- ptwalk(example_target("nine_modes"), seed = test_seed())
  expect_weights(fit, rep(1 / 9, 9), largest_se = 0.02)
  expect_evidence(fit, 0)
})

test_that("a curved mode is one mode", {
  skip_on_cran()
  fit <- quietly(ptwalk(example_target("bananas"), warmup = 6e4, iter = 6e4, seed = test_seed()))
  expect_weights(fit, rep(1 / 3, 3), largest_se = 0.02)

  ring <- function(x) -(sqrt(sum(x^2)) - 2)^2 / 0.02
  fit <- ptwalk(ring, function() runif(2, -3, 3), seed = test_seed())
  expect_equal(nrow(modes(fit)), 1)
  expect_evidence(fit, log(2 * pi * 2 * sqrt(2 * pi) * 0.1))
})

test_that("two rings are two modes, though a curve may span both", {
  skip_on_cran()
  rings <- function(x) -50 * (sqrt((abs(x[1]) - 3.5)^2 + x[2]^2) - 2)^2
  for (seed in 1:4) {
    fit <- ptwalk(rings, function() runif(2, -6, 6), lower = -6, upper = 6, seed = seed,
                  control = ptwalk_control(ess = 1200))
    right <- mean(as.matrix(fit)[, 1] > 0)
    expect_equal(sort(modes(fit)$weight), sort(c(right, 1 - right)), tolerance = 0.02)
  }
})

test_that("it works with one parameter, from one start", {
  fit <- ptwalk(two_gaussians(), 0, warmup = 3000, iter = 3000, seed = test_seed())
  expect_weights(fit, c(0.7, 0.3), largest_se = 0.02)
  expect_evidence(fit, 0)
})

test_that("the parameters' units and the density's constant do not matter", {
  skip_on_cran()
  units <- c(1e-4, 1, 1e4)
  target <- two_gaussians()
  fit <- ptwalk(function(x) target(x / units) - 1e5, function() units * rnorm(3, 5, 6),
                warmup = 5000, iter = 3000, seed = test_seed())
  expect_weights(fit, c(0.7, 0.3), largest_se = 0.02)
  expect_evidence(fit, sum(log(units)) - 1e5)
})

test_that("it weighs a mode that a bound cuts in half, from a start on that bound", {
  target <- two_gaussians(weight = 0.5)
  outside <- 0
  counted <- function(x) {
    outside <<- outside + (x[1] < 0 || x[2] > 20)
    target(x)
  }
  fit <- ptwalk(counted, rbind(c(0, 0), c(9, 9)), lower = c(0, -1e300), upper = c(Inf, 20),
                warmup = 5000, iter = 3000, seed = test_seed())
  expect_weights(fit, c(2, 1) / 3, largest_se = 0.02)
  expect_evidence(fit, log(0.75))
  expect_equal(outside, 0)
})

test_that("it weighs modes at a wall, a kink and a plateau", {
  skip_on_cran()
  rough <- function(x) {
    if (max(abs(x - c(-15, 0))) < 1) {
      return(log(0.2 / 4))
    }
    walled <- if (sum(x) < 30) log(2 * 0.3) + sum(dnorm(x, 15, log = TRUE)) else -1e4
    log_add(log(0.5 / 4) - sum(abs(2 * x)) + 2 * log(2), walled)
  }
  fit <- ptwalk(rough, function() runif(2, -20, 20), warmup = 4e4, seed = test_seed())
  expect_weights(fit, c(0.5, 0.3, 0.2), largest_se = 0.02)
  expect_evidence(fit, 0)
})

test_that("it keeps to a support that is not a box", {
  skip_on_cran()
  simplex <- function(x) if (sum(x) < 1) 0 else -Inf
  fit <- ptwalk(simplex, function() runif(3), lower = 0, warmup = 8000, seed = test_seed())
  found <- summary(fit)
  expect_true(all(abs(found$mean - 0.25) < 4 * found$sd / sqrt(found$ess_bulk)))
  expect_evidence(fit, log(1 / 6))
})

test_that("the search climbs with a gradient, and survives a wrong one", {
  skip_on_cran()
  precision <- solve(0.9^abs(outer(1:15, 1:15, "-")))
  scouts <- function(gradient) {
    fit <- quietly(ptwalk(function(x) -sum(x * precision %*% x) / 2, function() rnorm(15, 0, 5),
                          gradient = gradient, warmup = 5000, iter = 2000, seed = test_seed()))
    expect_evidence(fit, 7.5 * log(2 * pi) + 7 * log(0.19))
    fit$kernel$run$search$arrived
  }
  expect_gt(scouts(function(x) -precision %*% x), 1.5 * scouts(NULL))
  expect_gt(scouts(function(x) x), 0)
})

test_that("the gradient is carried through the bounds' transforms", {
  calls <- 0
  target <- function(x) {
    calls <<- calls + 1
    sum(4 * log(c(x[1], x[2], 1 - x[2], -x[3]))) - x[1] + x[3]
  }
  gradient <- function(x) 4 / x + c(-1, -4 / (1 - x[2]), 1)
  run <- function(gradient) {
    quietly(ptwalk(target, function() c(rexp(1), runif(1), -rexp(1)), gradient = gradient,
                   lower = c(0, 0, -Inf), upper = c(Inf, 1, 0), warmup = 3000, iter = 1000,
                   seed = test_seed()))
  }
  fit <- run(gradient)
  expect_equal(fit$evaluations, calls)
  expect_evidence(fit, 2 * lgamma(5) + lbeta(5, 5))
  expect_gt(fit$kernel$run$search$arrived, run(NULL)$kernel$run$search$arrived)
})

test_that("a run keeps to its budget of calls, and nothing adapts after warm-up", {
  skip_on_cran()
  set.seed(test_seed(44))
  for (case in 1:8) {
    d <- sample(8, 1)
    chains <- sample(4, 1)
    warmup <- sample(c(200, 1000, 3000), 1)
    fit <- quietly(ptwalk(two_gaussians(), function() rnorm(d, 5, 5), chains = chains,
                          warmup = warmup, iter = 200))
    expect_lt(fit$evaluations, 1.25 * chains * (warmup + 200))
    expect_equal(sum(fit$moves$proposed), chains * 200)
    fixed <- c("model", "moves", "atlas", "marginals", "modes", "log_c")
    expect_identical(quietly(resume(fit, iter = 100))$kernel$run[fixed], fit$kernel$run[fixed])
  }
})

test_that("a correlated Gaussian in 100 dimensions comes out right", {
  skip_on_cran()
  # An autoregression with unit variances and a correlation of 0.9 between neighbours.
  target <- function(x) -(x[1]^2 + sum((x[-1] - 0.9 * x[-100])^2) / 0.19) / 2
  fit <- suppressMessages(quietly(
    ptwalk(target, function() rnorm(100, 0, 2), warmup = 3e4, iter = 2500, seed = test_seed())
  ))
  expect_evidence(fit, 50 * log(2 * pi) + 49.5 * log(0.19))
  found <- quietly(summary(fit))
  expect_gt(min(found$ess_bulk), 1000)
  expect_lt(max(abs(found$mean) * sqrt(found$ess_bulk)), 5)
  expect_lt(max(abs(found$sd - 1) * sqrt(2 * found$ess_tail)), 5)
})

test_that("a start on an edge of the support that is not a bound is kept inside it", {
  skip_on_cran()
  half <- function(x) if (x[1] < 0) stop("negative") else standard_normal(x)
  for (seed in 1:30) {
    fit <- quietly(ptwalk(half, c(0, 0.3), warmup = 100, iter = 20, seed = seed))
    expect_gte(min(as.matrix(fit)[, 1]), 0)
  }
})
