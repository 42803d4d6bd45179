verdict_of <- function(...) collect_warnings(ptwalk(..., seed = test_seed()))

test_that("with no warm-up it falls back on the penalised t-walk, and says so", {
  run <- verdict_of(standard_normal, c(0, 1), warmup = 0, iter = 2e4)
  expect_true("ptwalk_fallback_warning" %in% run$classes)
  expect_equal(run$value$moves$proposed > 0, rep(c(TRUE, FALSE), c(5, 4)))
  found <- summary(run$value)
  expect_true(all(abs(found$sd - 1) < 4 / sqrt(2 * found$ess_tail)))
  expect_error(log_evidence(run$value), "combine_modes", class = "ptwalk_error")
})

test_that("a search that was too short is named, however long the chains", {
  run <- verdict_of(example_target("nine_modes"), warmup = 200, iter = 2e4)
  expect_true("ptwalk_search_warning" %in% run$classes)
  expect_output(print(run$value), "Warning: The search")
})

test_that("a search that was still finding modes is named", {
  many <- function(x) 8 * sum(cos(2 * pi * x))
  run <- verdict_of(many, function() runif(2, 0, 12), lower = -0.5, upper = 12.5, warmup = 5000,
                    iter = 500)
  expect_match(conditionMessage(run$warnings[[match("ptwalk_search_warning", run$classes)]]),
               "still finding modes")
})

test_that("too few crossings are named", {
  run <- verdict_of(example_target("two_modes_uneven"), iter = 20)
  expect_true("ptwalk_crossing_warning" %in% run$classes)
})

test_that("modes that max_modes left out are named", {
  run <- verdict_of(example_target("nine_modes"), control = ptwalk_control(max_modes = 4))
  expect_match(vapply(run$warnings, conditionMessage, ""), "max_modes", all = FALSE)
})

test_that("mass that warm-up never saw is named", {
  calls <- 0
  grows_a_shoulder <- function(x) {
    calls <<- calls + 1
    if (calls < 13000) -x^2 / 2 else log_add(-x^2 / 2, -(x - 8)^2 / 18)
  }
  run <- verdict_of(grows_a_shoulder, function() rnorm(1), warmup = 3000, iter = 5000)
  expect_true("ptwalk_coverage_warning" %in% run$classes)
})

test_that("a funnel either comes out right or raises a warning", {
  skip_on_cran()
  funnel <- function(x) -x[1]^2 / 18 - 4.5 * x[1] - sum(x[-1]^2) / 2 * exp(min(-x[1], 700))
  for (warmup in c(1000, 3000, 10000, 30000)) {
    run <- verdict_of(funnel, function() rnorm(10), warmup = warmup, iter = warmup)
    neck <- as.matrix(run$value)[, 1]
    # Four standard errors, at the smallest ESS that raises no warning.
    right <- abs(mean(neck)) < 4 * 3 / sqrt(400) && abs(sd(neck) - 3) < 4 * 3 / sqrt(800)
    expect_true(right || length(run$warnings) > 0)
  }
})
