brief <- ptwalk_control(ess = 400)

test_that("with a gradient, modes that no chain can cross get their weights and their evidence", {
  skip_on_cran()
  model <- far_normals()
  run <- verdict_of(model$log_density, model$init, gradient = model$gradient, control = brief)
  expect_length(run$classes, 0)
  expect_weights(run$value, c(0.7, 0.3), largest_se = 0.03)
  expect_evidence(run$value, 0, largest_se = 0.1)
  expect_equal(mean(as.matrix(run$value)[, 1] > 0), modes(run$value)$weight[1])
  expect_output(print(run$value), "cannot cross between these modes")
  expect_lte(run$value$basin, 0.08)
})

test_that("a centred hierarchy with a bounded scale comes out right, from one start", {
  skip_on_cran()
  y <- withr::with_seed(1, rnorm(200, 0, sqrt(5)))
  log_density <- function(x) sum(dnorm(y, x[-1], log = TRUE), dnorm(x[-1], 0, x[1], TRUE), -x[1])
  gradient <- function(x) c(sum(x[-1]^2) / x[1]^3 - 200 / x[1] - 1, y - x[-1] - x[-1] / x[1]^2)
  fit <- expect_silent(ptwalk(log_density, c(1, y), gradient = gradient, seed = test_seed(),
                              lower = c(0, rep(-Inf, 200))))
  expect_gte(summary_ess(fit), 1000)
  scale <- seq(1, 4, 0.002)
  marginal <- vapply(scale, function(s) sum(dnorm(y, 0, sqrt(1 + s^2), TRUE)) - s, 0)
  weights <- exp(marginal - max(marginal))
  expect_evidence(fit, max(marginal) + log(0.002 * sum(weights)), largest_se = 0.12)
  drawn <- as.array(fit)[, , 1]
  expect_lt(abs(mean(drawn) - weighted.mean(scale, weights)), 4.5 * posterior::mcse_mean(drawn))
})

test_that("a funnel whose neck has mass is not passed in silence", {
  skip_on_cran()
  funnel <- function(x) -x[1]^2 / 18 - 30 * x[1] - sum(x[-1]^2) / 2 * exp(-x[1])
  gradient <- function(x) c(sum(x[-1]^2) / 2 * exp(-x[1]) - 30 - x[1] / 9, -x[-1] * exp(-x[1]))
  run <- verdict_of(funnel, function() rnorm(61), gradient = gradient, warmup = 8000, iter = 8000)
  expect_gt(length(run$classes), 0)
})

test_that("divergences are named", {
  skip_on_cran()
  fit <- skewed_run(iter = 2000)
  fit$kernel$run$atlas[[1]]$leap <- 5 * fit$kernel$run$atlas[[1]]$leap
  fit$kernel$seal <- core_seal(fit$kernel[c("run", "notes")])
  run <- collect_warnings(resume(fit, iter = 2000))
  expect_match(warning_text(run, "divergence"), "% of the trajectories diverged")
})

test_that("divergences are mended by shorter steps, and the evidence is not measured again", {
  skip_on_cran()
  unmet <- ptwalk_control(ess = 1e4, max_calls = 8e4)
  fit <- skewed_run(control = unmet, warmup = NULL, iter = NULL, chains = 4)
  chart <- fit$kernel$run$atlas[[1]]
  fit$kernel$run$atlas[[1]]$leap <- 5 * chart$leap
  fit$kernel$seal <- core_seal(fit$kernel[c("run", "notes")])
  mended <- quietly(resume(fit))
  expect_identical(doubt_classes(mended$doubts), "ptwalk_goal_warning")
  expect_equal(mended$kernel$run$atlas[[1]]$leap, chart$leap / 2)
  expect_identical(mended$kernel$run$masses, fit$kernel$run$masses)
})

test_that("each leapfrog is a call and a step, and max_calls is never passed", {
  skip_on_cran()
  calls <- 0
  counted <- function(x) {
    calls <<- calls + 1
    skewed_density(x)
  }
  fit <- skewed_run(counted, iter = 3000)
  expect_identical(fit$evaluations, calls)
  expect_equal(calls, 2 * 6000, tolerance = 0.2)
  expect_gt(fit$thin, 4)
  expect_equal(sum(fit$moves$proposed), nrow(as.matrix(fit)), tolerance = 0.02)
  for (limit in c(100, 700, 4000, 12000)) {
    calls <- 0
    control <- ptwalk_control(max_calls = limit)
    fit <- skewed_run(counted, warmup = NULL, iter = NULL, control = control)
    expect_lte(calls, limit)
    expect_output(print(fit), "limit of")
  }
})

test_that("neither slices, interrupts nor workers change the draws of the large route", {
  skip_on_cran()
  uncut <- skewed_run(warmup = 12000)
  local_slices(0.001)
  target <- skewed_density
  for (at in c(500, 4000, 9000, 20000, 24500)) target <- with_event(target, at, feign_interrupt)
  fit <- skewed_run(target, warmup = 12000)
  stages <- NULL
  while (!fit$finished) {
    stages <- c(stages, fit$stage)
    fit <- quietly(resume(unserialize(serialize(fit, NULL))))
  }
  expect_true(all(c("search", "refitting") %in% stages))
  expect_same_run(fit, uncut)
  local_slices(0.05)
  local_workers("fork")
  expect_same_run(skewed_run(warmup = 12000, cores = 3), uncut)
})

test_that("a fit of the large route goes on without its scratch state, and searches on", {
  skip_on_cran()
  fit <- skewed_run(warmup = NULL, iter = NULL, control = brief)
  longer <- resume(fit, basin = 0.04)
  expect_lte(longer$basin, 0.04)
  expect_identical(longer$draws, fit$draws)
  cut <- skewed_run(with_event(skewed_density, 6000, feign_interrupt), warmup = NULL, iter = NULL,
                    control = brief)
  cut$scratch$engine <- "another"
  expect_evidence(expect_silent(resume(cut)), 0, largest_se = 0.12)
})

test_that("many parameters need a gradient that is right, and some are told of one", {
  never <- function(x) stop("called")
  expect_refusal(ptwalk(never, numeric(501)), "most 500 without a gradient.*stan_target")
  expect_refusal(ptwalk(standard_normal, function() rnorm(501), gradient = identity),
                 "does not match.*need one")
  expect_message(short_run(standard_normal, function() rnorm(51), warmup = 20, iter = 20),
                 "no gradient", class = "ptwalk_gradient_message")
  expect_silent(short_run(standard_normal, function() rnorm(50), warmup = 20, iter = 20))
})

test_that("on a small problem, trajectories get the share that they earn", {
  skip_on_cran()
  fit <- ptwalk(standard_normal, function() rnorm(8), gradient = function(x) -x, seed = test_seed(),
                control = ptwalk_control(ess = 2000))
  expect_moments(fit)
  expect_lt(with(fit$moves, proposed[move == "nuts"] / sum(proposed)), 0.2)
  expect_gt(with(fit$moves, accepted[move == "nuts"]), 0)
})
