test_that("with no warm-up it falls back on the penalised t-walk, and says so", {
  skip_on_cran()
  run <- verdict_of(standard_normal, c(0, 1), warmup = 0, iter = 2e4)
  expect_true("ptwalk_fallback_warning" %in% run$classes)
  expect_equal(with(run$value$moves, move[proposed > 0]), c(built_in$twalk_moves, "penalty"))
  found <- quietly(summary(run$value))
  expect_true(all(abs(found$sd - 1) < 4 / sqrt(2 * found$ess_tail)))
  expect_error(log_evidence(run$value), "combine_modes", class = "ptwalk_error")
})

test_that("a search that was too short is named, however long the chains", {
  skip_on_cran()
  run <- verdict_of(example_target("nine_modes"), warmup = 200, iter = 2e4)
  expect_true("ptwalk_search_warning" %in% run$classes)
  expect_output(print(run$value), "Warning: The search")
})

test_that("a search that was still finding modes is named", {
  skip_on_cran()
  run <- verdict_of(scattered_modes(150), function() runif(2, 0, 12), warmup = 5000, iter = 500)
  expect_match(conditionMessage(run$warnings[[match("ptwalk_search_warning", run$classes)]]),
               "still finding modes")
})

test_that("too few crossings are named", {
  run <- verdict_of(example_target("two_modes_uneven"), iter = 20)
  expect_true("ptwalk_crossing_warning" %in% run$classes)
})

test_that("modes that max_modes left out are named", {
  skip_on_cran()
  # A single curve could hold a few modes, but not this many.
  run <- verdict_of(scattered_modes(30), function() runif(2, 0, 12), warmup = 5000, iter = 1000,
                    control = ptwalk_control(max_modes = 1))
  expect_match(vapply(run$warnings, conditionMessage, ""), "max_modes", all = FALSE)
})

test_that("a mode that was found is drawn from, or the run warns, even if a fit has lost it", {
  skip_on_cran()
  corners <- normals_at(40 * diag(6), sd = 1)
  for (seed in 1:8) {
    run <- verdict_of(corners, function() runif(6, -10, 50), warmup = 5000, iter = 1000,
                      control = ptwalk_control(max_modes = 1), seed = seed)
    drawn <- tabulate(max.col(as.matrix(run$value), "first"), 6)
    expect_true(all(drawn > 0) || "ptwalk_coverage_warning" %in% run$classes)
  }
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

test_that("draws far from a chart with heavy tails are off the atlas", {
  calls <- 0
  moves_away <- function(x) {
    calls <<- calls + 1
    log_add(dt(x, 3, log = TRUE), if (calls > 9000) 20 + dcauchy(x, 1e6, 1e5, log = TRUE) else -Inf)
  }
  run <- verdict_of(moves_away, function() rnorm(1), warmup = 2000, iter = 2000)
  expect_match(warning_text(run, "coverage"), "outside the map.*: ([2-9][0-9]|100)%")
})

test_that("a chain that stuck for a long spell is named", {
  # In sampling, the density is far too high at one point.
  lift <- 0
  target <- with_event(function(x) {
    on.exit(if (abs(x) < 1) lift <<- 0)
    standard_normal(x) + if (abs(x) < 1) lift else 0
  }, 9000, function() lift <<- 30)
  run <- verdict_of(target, 0, warmup = 2000, iter = 4000)
  expect_match(warning_text(run, "coverage"), "A chain stuck for [0-9,]+ steps")
})

test_that("a share of the draws that the bridge contradicts is named, and combining mends it", {
  withr::local_seed(test_seed())
  fit <- ptwalk(example_target("two_modes"), warmup = 3000, iter = 2000, seed = test_seed())
  # As if the chains had entered one of the modes too seldom.
  key <- fit$kernel$notes[[1]]$mode_keys[1]
  for (chain in 1:4) fit$kernel$notes[[chain]]$mode_keys[sample(2000, 600)] <- key
  fit$kernel$seal <- core_seal(fit$kernel[c("run", "notes")])
  run <- collect_warnings(resume(fit))
  expect_identical(run$classes, "ptwalk_weight_warning")
  expect_match(warning_text(run, "weight"), "(3|6)[0-9]% of the draws, and (4|5)[0-9]% of the mass")
  expect_silent(combine_modes(run$value, seed = 1))
})

test_that("scouts that found nothing do not count as a search", {
  # Throughout warm-up there is no support, but for the places of the first few scouts.
  calls <- 0
  target <- function(x) {
    calls <<- calls + 1
    if (calls > 250 && calls < 7900) -Inf else standard_normal(x)
  }
  run <- verdict_of(target, function() rnorm(3), warmup = 2000, iter = 1000)
  expect_gt(run$value$kernel$run$search$ended, 20)
  expect_match(warning_text(run, "search"), "too short")
})

test_that("a noisy mode is a mode, beside one that is exact", {
  skip_on_cran()
  target <- function(x) {
    wide <- sum(dnorm(x, 30, 3, log = TRUE)) + rnorm(1, -0.125, 0.5)
    log_add(sum(dnorm(x, 0, 0.3, log = TRUE)), wide) - log(2)
  }
  run <- verdict_of(target, numeric(4), iter = 3000)
  expect_length(run$classes, 0)
  expect_weights(run$value, c(0.5, 0.5), largest_se = 0.02)
  expect_evidence(run$value, 0)
})

test_that("a funnel comes out right and as one mode, unless a short run raises a warning", {
  skip_on_cran()
  funnel <- function(x) -x[1]^2 / 18 - 4.5 * x[1] - sum(x[-1]^2) / 2 * exp(min(-x[1], 700))
  for (warmup in list(1000, 3000, NULL)) {
    run <- verdict_of(funnel, function() rnorm(10), warmup = warmup, iter = warmup %||% 3000)
    neck <- as.matrix(run$value)[, 1]
    # Four standard errors, at the smallest ESS that raises no warning.
    right <- abs(mean(neck)) < 4 * 3 / sqrt(400) && abs(sd(neck) - 3) < 4 * 3 / sqrt(800)
    right <- right && nrow(quietly(modes(run$value))) == 1
    expect_true(right || (length(run$warnings) > 0 && !is.null(warmup)))
    expect_false("ptwalk_flaw_warning" %in% run$classes)
  }
})

test_that("a peak of rounding error is left out, and named", {
  skip_on_cran()
  y <- c(2, 0, 3, 1, 4, 2, 8, 0, 1, 5, 12, 0)
  cancels <- function(x) {
    size <- exp(x[2])
    chance <- size / (size + exp(x[1]))
    value <- sum(lgamma(y + size) - lgamma(size) + size * log(chance) + y * log1p(-chance))
    if (is.na(value)) -Inf else value - sum(x^2) / 50
  }
  # Few explorers go so far, and the default search misses the place about one time in four.
  control <- ptwalk_control(basin = 0.003)
  for (seed in 1:3) {
    run <- verdict_of(cancels, c(0, 0), seed = test_seed(seed - 1), control = control)
    expect_true("ptwalk_flaw_warning" %in% run$classes)
    expect_output(print(run$value), "erratic")
    expect_lt(abs(median(as.matrix(run$value)[, 2])), 1)
  }
})

test_that("a component that can shrink onto tied data is left out, and named", {
  skip_on_cran()
  mixture <- function(x, y = faithful$waiting) {
    sum(log(x[5] * dnorm(y, x[1], x[3]) + (1 - x[5]) * dnorm(y, x[2], x[4]))) +
      sum(dnorm(x[1:2], 70, 20, log = TRUE), dexp(x[3:4], 0.1, log = TRUE))
  }
  starts <- rbind(c(50, 80, 5, 5, 0.5), c(78, 70, 0.1, 13, 0.05))
  run <- verdict_of(mixture, starts, lower = c(-Inf, -Inf, 0, 0, 0),
                    upper = c(Inf, Inf, Inf, Inf, 1), iter = 4000)
  expect_output(print(run$value), "without limit")
  expect_weights(run$value, c(0.5, 0.5), largest_se = 0.02)
})

test_that("a density that is noisy everywhere, or tiny in scale, has no flaw", {
  skip_on_cran()
  noisy <- function(x) standard_normal(x) + rnorm(1, -0.125, 0.5)
  expect_false("ptwalk_flaw_warning" %in% verdict_of(noisy, c(0, 0), iter = 2000)$classes)
  y <- 1e-7 * qnorm(ppoints(30))
  tiny <- function(x) sum(dnorm(y, x[1], x[2], log = TRUE))
  run <- verdict_of(tiny, function() c(rnorm(1), rexp(1)), lower = c(-Inf, 0), iter = 2000)
  expect_length(run$classes, 0)
  expect_equal(median(as.matrix(run$value)[, 2]) / 1e-7, 1, tolerance = 0.1)
})

test_that("mass without limit at a bound is named, and has no evidence", {
  skip_on_cran()
  for (target in list(function(x) -log(x), function(x) -log1p(-x))) {
    run <- verdict_of(target, 0.5, lower = 0, upper = 1, warmup = 3000, iter = 3000)
    expect_true("ptwalk_runaway_warning" %in% run$classes)
    expect_error(log_evidence(run$value), "ran away", class = "ptwalk_error")
  }
})

test_that("a log density of the wrong sign is a runaway in a run that works toward an ESS", {
  skip_on_cran()
  run <- verdict_of(function(x) sum(x^2), c(0, 0), control = ptwalk_control(ess = 400))
  expect_true("ptwalk_runaway_warning" %in% run$classes)
  expect_false("ptwalk_goal_warning" %in% run$classes)
})

test_that("heavy tails and wide bounds are no cause for a warning", {
  skip_on_cran()
  expect_length(verdict_of(function(x) dcauchy(x, log = TRUE), 0)$classes, 0)
  wide <- verdict_of(function(x) -x[1]^2 / 2, c(0, 0), lower = -1e15, upper = 1e15, iter = 2000)
  expect_false("ptwalk_runaway_warning" %in% wide$classes)
})
