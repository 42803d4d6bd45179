costly_run <- function(target, init, ..., control = ptwalk_control(costly = TRUE)) {
  verdict_of(target, init, ..., control = control)
}

test_that("a costly run weighs two modes in a fraction of the calls, with the same verdict", {
  target <- example_target("two_modes_uneven")
  run <- costly_run(target)
  expect_length(run$classes, 0)
  expect_weights(run$value, c(0.9, 0.1), largest_se = 0.025)
  expect_evidence(run$value, 0, largest_se = 0.1)
  expect_gte(summary_ess(run$value), 400)
  plain <- ptwalk(target, seed = test_seed(), control = ptwalk_control(ess = 400))
  expect_lt(run$value$evaluations, 0.6 * plain$evaluations)
  expect_output(print(run$value), "climbs from your starts")
})

test_that("its draws are exact where the emulator is good, and where it is poor", {
  skip_on_cran()
  targets <- list(
    smooth = list(function(x) -sum(x + exp(-x)), -digamma(1), pi / sqrt(6)),
    kinked = list(function(x) -sum(abs(x)), 0, sqrt(2)),
    noisy = list(function(x) standard_normal(x) + rnorm(1, -0.32, 0.8), 0, 1)
  )
  for (case in targets) {
    run <- costly_run(case[[1]], function() rnorm(3, 0, 3))
    expect_length(run$classes, 0)
    expect_moments(run$value, case[[2]], case[[3]])
    plain <- costly_run(case[[1]], function() rnorm(3, 0, 3), control = ptwalk_control(ess = 400))
    expect_lt(run$value$evaluations, 1.5 * plain$value$evaluations)
  }
})

test_that("it gives the same draws however it is cut or shared, and pays for no value twice", {
  skip_on_cran()
  init <- function() rnorm(2, 3, 3)
  uncut <- costly_run(two_wells, init)$value
  local_slices(0.001)
  target <- two_wells
  for (at in c(60, 200, 400, 900)) target <- with_event(target, at, feign_interrupt)
  fit <- costly_run(target, init)$value
  for (cut in 1:4) fit <- quietly(resume(fit))
  expect_same_run(fit, uncut)
  expect_lte(fit$evaluations - fit$recheck_evaluations, uncut$evaluations + 2 * 4)
  local_workers("fork")
  expect_same_run(costly_run(two_wells, init, cores = 6)$value, uncut)
})

test_that("a run that a small limit has cut short is told of it", {
  run <- verdict_of(standard_normal, c(0, 0), control = ptwalk_control(max_calls = 300))
  expect_match(warning_text(run, "goal"), "costly = TRUE")
  control <- ptwalk_control(max_calls = 300, costly = TRUE)
  run <- verdict_of(standard_normal, c(0, 0), control = control)
  expect_no_match(warning_text(run, "goal"), "costly")
  expect_refusal(ptwalk_control(costly = "yes"), "`costly` must be TRUE or FALSE")
})
