# Wells along a line, each with the share of a uniform start that `shares` gives it.
planted <- function(shares) {
  edges <- c(0, cumsum(shares))
  function(x) {
    well <- findInterval(x[1], edges, all.inside = TRUE)
    -200 * ((x[1] - edges[well]) / shares[well] - 0.5)^2 - log(shares[well]) - x[2]^2 / 2
  }
}

planted_run <- function(shares, seed = test_seed(), ...) {
  quietly(ptwalk(planted(shares), function() c(runif(1), rnorm(1)), lower = c(0, -Inf),
                 upper = c(1, Inf), seed = seed, control = ptwalk_control(ess = 400, ...)))
}

printed <- function(fit) paste(capture.output(print(fit)), collapse = " ")

test_that("a fit says how hard it looked, in step with its basin", {
  for (basin in list(NULL, 0.02)) {
    fit <- planted_run(1, basin = basin)
    expect_lte(fit$basin, basin %||% 0.08)
    expect_gt(fit$basin, (basin %||% 0.08) / 2)
    expect_equal((1 - fit$basin)^fit$climbs, 0.05)
    expect_match(printed(fit), sprintf(
      "%d climbs from your starts: a mode that draws under %s%% of them could be missed",
      fit$climbs, round_up(100 * fit$basin)
    ))
  }
  expect_lte(ptwalk(example_target("two_modes"), seed = test_seed())$basin, 0.01)
})

test_that("the line is true: modes with the stated basin are found", {
  skip_on_cran()
  found <- vapply(1:12, function(seed) {
    fit <- planted_run(c(0.4, 0.08, 0.52), test_seed(seed))
    mean(abs(as.matrix(fit)[, 1] - 0.44) < 0.04) > 0.2
  }, NA)
  expect_gte(sum(found), qbinom(1e-3, 12, 0.95))
})

test_that("from one start it says so, and from a few it cannot vouch for a basin", {
  control <- ptwalk_control(ess = 400)
  expect_silent(fit <- ptwalk(standard_normal, c(0, 1), seed = 1, control = control))
  expect_match(printed(fit), "From one start.*let `init` be a function")
  starts <- matrix(rnorm(20), 10)
  expect_warning(
    fit <- ptwalk(standard_normal, starts, control = ptwalk_control(ess = 400, basin = 0.1)),
    "29 climbs", class = "ptwalk_unused_warning"
  )
  expect_lte(fit$climbs, 10)
  expect_no_match(printed(short_run(standard_normal, c(0, 1), method = "twalk")), "climb|one start")
})

test_that("resume() searches on to a smaller basin, and keeps the draws if it finds nothing", {
  fit <- planted_run(1)
  longer <- resume(fit, basin = 0.005)
  expect_lte(longer$basin, 0.005)
  expect_identical(longer$draws, fit$draws)
  expect_error(resume(fit, basin = 2), "basin", class = "ptwalk_error")
  expect_error(resume(short_run(standard_normal, 0, method = "twalk"), basin = 0.1), "no search")
})

test_that("a mode that a longer search finds gets its weight", {
  skip_on_cran()
  shares <- c(0.7, 0.004, 0.296)
  fit <- planted_run(shares, basin = 0.5, search_share = 0.05)
  fit$control$search_share <- 0.45
  expect_weights(resume(fit, basin = 0.001), rep(1 / 3, 3), largest_se = 0.03)
})
