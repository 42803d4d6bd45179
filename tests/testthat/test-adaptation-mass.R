# Mass that no climb leads to. Each run is as short as a run can be, which is when it is missed.
brief_run <- function(target, init, ...) {
  verdict_of(target, init, ..., control = ptwalk_control(ess = 400))
}

expect_share_of <- function(run, is_within, share) {
  expect_length(run$classes, 0)
  # Four standard errors, at the smallest ESS that raises no warning.
  expect_lt(abs(mean(apply(as.matrix(run$value), 1, is_within)) - share),
            4 * sqrt(share * (1 - share) / min_ess))
}

test_that("a wide part with no maximum of its own gets its weight", {
  skip_on_cran()
  target <- function(x) {
    log_add(log(0.2) + sum(dnorm(x, 0, 0.05, TRUE)), log(0.8) + sum(dnorm(x, 0, 4, TRUE)))
  }
  run <- brief_run(target, function() rnorm(7, 1, 5))
  expect_share_of(run, function(x) sum(x^2) > 1, 0.8)
  expect_evidence(run$value, 0, largest_se = 0.1)
})

test_that("so does the value of an integer that makes the other parameters wide", {
  skip_on_cran()
  model <- model_target(
    function(p) sum(dnorm(p$x, 0, c(0.1, 10)[p$k + 1], log = TRUE)),
    list(k = parameter(type = "integer", lower = 0, upper = 1), x = parameter(6))
  )
  init <- function() {
    k <- sample(0:1, 1)
    list(k = k, x = rnorm(6, 0, c(0.1, 10)[k + 1]))
  }
  expect_share_of(brief_run(model, init), function(x) x[["k"]] == 1, 0.5)
})

test_that("a low shelf gets its weight", {
  skip_on_cran()
  target <- function(x) log(0.7 * dnorm(x[1]) + 0.3 * dnorm(x[1], -300, 150)) - x[2]^2 / 2
  expect_share_of(brief_run(target, function() rnorm(2)), function(x) x[1] < -5,
                  0.3 * pnorm(-5, -300, 150))
})

test_that("the search goes on while climbs keep ending on new maxima", {
  skip_on_cran()
  # Each of 200 crests draws as many starts, and one holds all but 1e-8 of the mass.
  target <- function(x) {
    crest <- round(x[1])
    25 * (crest == 137) + sin(crest^2) - 300 * (x[1] - crest)^2 - x[2]^2 / 2
  }
  for (seed in 1:3) {
    run <- brief_run(target, function() c(runif(1, 0.5, 200.5), rnorm(1)), seed = test_seed(seed),
                     lower = c(0.5, -Inf), upper = c(200.5, Inf))
    expect_true(all(round(as.matrix(run$value)[, 1]) == 137))
  }
})

test_that("an improper density gets its warning, however short the run", {
  for (seed in 1:3) {
    run <- brief_run(function(x) -log1p(x^2) / 2, 0, seed = test_seed(seed))
    expect_true("ptwalk_runaway_warning" %in% run$classes)
  }
})

test_that("a flat density within bounds is one mode, in few calls", {
  run <- brief_run(function(x) 0, function() runif(3), lower = 0, upper = 1)
  expect_share_of(run, function(x) x[2] < 0.3, 0.3)
  expect_lt(run$value$evaluations, 10000)
  expect_equal(nrow(modes(run$value)), 1)
})
