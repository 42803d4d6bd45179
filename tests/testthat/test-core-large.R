diagonal <- function(centre, scale = 1, ...) {
  list(centre = centre, scale = rep_len(scale, length(centre)), df = 1000, ...)
}

test_that("a metric finds stiff and loose directions, from fewer draws than coordinates", {
  withr::local_seed(test_seed(1))
  d <- 300
  axes <- rotation(d)[, 1:3]
  stretch <- c(0.02, 0.2, 30)
  root <- exp(rnorm(d)) * (diag(d) + axes %*% ((stretch - 1) * t(axes)))
  chart <- diagonal(numeric(d))
  for (round in 1:2) {
    z <- matrix(rnorm(d * 128), d)
    chart <- cpp("fit_metric", chart = chart, points = 5 + root %*% z, slopes = -solve(t(root), z))
  }
  expect_equal(sum(abs(log(chart$stretch)) > 1), 3)
  fitted <- with(chart, scale * (diag(d) + axes %*% ((stretch - 1) * t(axes))))
  expect_lt(max(abs(log(svd(solve(fitted, root))$d))), log(2))
  # The mean of the draws alone would be off by the root of 300 / 128.
  expect_lt(sqrt(sum(solve(root, chart$centre - 5)^2)), 0.5)
})

test_that("it finds no axes where the coordinates are independent", {
  withr::local_seed(test_seed(2))
  x <- matrix(qgumbel(runif(200 * 128)), 200)
  chart <- cpp("fit_metric", chart = diagonal(numeric(200), 9), points = x, slopes = exp(-x) - 1)
  expect_length(chart$stretch, 0)
  expect_equal(mean(log(chart$scale)), log(pi^2 / 6) / 4, tolerance = 0.25)
})

# A site that is ripe, for a standard normal about `centre`.
site_at <- function(centre, log_mass = length(centre) / 2 * log(2 * pi), ...) {
  d <- length(centre)
  mean <- list(x = centre, log_density = -d / 2)
  utils::modifyList(list(
    peak = list(outline = diagonal(centre), level = -d / 2, log_mass = log_mass, scouts = 1),
    stay = list(means = list(mean, mean), count = 200), residents = list(mean),
    transitions = 200, level_sd = sqrt(d / 2)
  ), list(...))
}

test_that("a rover stops at the mass, and knows a site, a new place and one that is too light", {
  withr::local_seed(test_seed(3))
  problem <- exact_problem("normal", 200, gradient = TRUE)
  rove <- function(...) {
    rover <- list(at = list(x = rnorm(200, 0, 300)), leap = 0.25, allowance = 1e5)
    cpp("rove", model = problem$model, target = problem$target, rover = rover, sites = list(...),
        seed = new_seed())
  }
  first <- rove()
  expect_equal(first$result, "found")
  expect_lt(abs(first$found$level + 100), 15)
  expect_lt(abs(first$found$log_mass - 100 * log(2 * pi)), 15)
  # The first is ten standard deviations away, and under one in any coordinate.
  aside <- site_at(rep(10 / sqrt(200), 200))
  expect_equal(rove(aside, site_at(numeric(200)))[c("result", "reached")],
               list(result = "known", reached = 1))
  expect_equal(rove(aside)$result, "found")
  expect_equal(rove(site_at(rep(9, 200), 300))$result, "decoy")
})

test_that("a rover that no step can move gives up at once", {
  withr::local_seed(test_seed())
  problem <- exact_problem("normal", 200, gradient = TRUE)
  site <- site_at(numeric(200))
  site$peak$outline$scale <- rep(1e15, 200)
  rover <- list(at = list(x = rnorm(200)), leap = 0.25, allowance = 4000, guide = 0)
  ended <- cpp("rove", model = problem$model, target = problem$target, rover = rover,
               sites = list(site), seed = new_seed())
  expect_equal(ended$result, "nothing")
  expect_lt(ended$calls, 50)
})

test_that("a rover that is still on its way stands for a site only if none has done better", {
  pooled <- function(...) {
    found <- cpp("pool_rovers", survey = list(rovers = list(...)),
                 model = exact_problem("normal", 60, gradient = TRUE)$model)
    expect_length(found$sites, found$arrived)
    vapply(found$sites, function(site) site$peak$log_mass, 0)
  }
  rover <- function(log_mass, rise) {
    site <- site_at(numeric(60), log_mass)
    site$stay$means[[1]]$log_density <- -30 - rise
    list(result = "found", found = site$peak, stay = site$stay, length = 200,
         at = site$residents[[1]])
  }
  expect_equal(pooled(rover(-900, 500), rover(-40, 500), rover(-70, 500)), -40)
  expect_equal(pooled(rover(-900, 500), rover(-70, 0), rover(-40, 0)), c(-70, -40))
})

test_that("a site is dropped if an earlier one holds it, or if it has no mass", {
  sites <- list(site_at(numeric(100)), site_at(rep(0.1, 100)), site_at(rep(3, 100)),
                site_at(rep(6, 100), log_mass = 0))
  kept <- cpp("prune_sites", sites = sites)
  expect_equal(vapply(kept, function(site) site$peak$outline$centre[1], 0), c(0, 3))
  expect_equal(kept[[1]]$peak$scouts, 2)
})

test_that("a ladder gives a mass that is far from its chart, with an honest error", {
  withr::local_seed(test_seed(4))
  problem <- exact_problem("skewed", 60, gradient = TRUE)
  climb <- function(atlas) {
    rungs <- lapply(0:8 / 8, function(power) {
      list(power = power, at = list(x = c(problem$draw(1))), leap = 0.3, leaps = 4, settling = 20,
           length = 300, allowance = 1e6)
    })
    unlist(cpp("climb_ladder", model = problem$model, target = problem$target, atlas = atlas,
               rungs = rungs, seed = new_seed()))
  }
  chart <- diagonal(rep(0.5, 60))
  # Two charts that are the same have half of the mass each.
  for (charts in 1:2) {
    found <- replicate(20, climb(rep(list(c(chart, weight = 1 / charts)), charts)))
    scores <- (found["log_mass", ] + log(charts)) / found["se", ]
    expect_lt(abs(mean(scores)), 4.5 / sqrt(20))
    expect_lt(abs(log(sd(scores))), 4.5 / sqrt(40))
    expect_lt(median(found["se", ]), 0.4)
  }
})

test_that("the errors of the masses are those of the weights", {
  withr::local_seed(test_seed(5))
  masses <- Map(list, log_mass = log(c(5, 3, 2)), se = c(0.01, 0.03, 0.02))
  shares <- proportions(matrix(c(5, 3, 2) * exp(rnorm(6e4, 0, pluck(masses, "se"))), 3), 2)
  expect_equal(100 * cpp("share_errors", masses = masses), 100 * apply(shares, 1, sd),
               tolerance = 0.04)
})
