# The parts of warm-up's loop, on inputs made by hand.

# Normals at -10 and 10 with masses of 1 and 3, and charts that are off.
pair_log_density <- function(x) log(dnorm(x, -10) + 3 * dnorm(x, 10))
pair_atlas <- function(sd = 1.5, weights = c(0.5, 0.5)) {
  list(ellipse(-9.5, sd, weights[1], region = 0), ellipse(10.5, sd, weights[2], region = 1))
}

harvest <- function(x, worth, source = list(), log_density = pair_log_density(x)) {
  list(source = source, points = list(values = c(x), log_density = c(log_density)),
       worth = rep(worth, length(log_density)), strand = runif(length(log_density)))
}

proposals <- function(sd, counts, ...) {
  atlas <- pair_atlas(sd, counts)
  x <- unlist(lapply(atlas, function(chart) chart$centre + sd * rt(chart$weight, chart$df)))
  harvest(x, 0, atlas, ...)
}

weighed <- function(..., room = 1e6) {
  cpp("weigh_archive", harvests = list(...), room = room, atlas = pair_atlas(),
      shares = c(0.5, 0.5), seed = new_seed())
}

test_that("the archive weighs proposals of unlike rounds, and paths that never crossed", {
  withr::local_seed(test_seed(1))
  # The paths have spent nine tenths of their time in the lighter mode.
  paths <- function() harvest(c(rnorm(900, -10), rnorm(100, 10)), 1)
  for (with_paths in c(FALSE, TRUE)) {
    found <- replicate(30, {
      rounds <- list(proposals(0.4, c(300, 100)), proposals(3, c(100, 500)))
      readings <- do.call(weighed, c(rounds, if (with_paths) list(paths())))
      moment <- function(k) with(readings[[2]]$draws, sum(weights * (points - 10)^k))
      c(exp(pluck(readings, "log_mass")), moment(1), moment(2))
    })
    errors <- apply(found, 1, sd) / sqrt(30)
    expect_lt(max(abs(rowMeans(found) - c(1, 3, 0, 1)) / errors), 4.5)
    expect_lt(max(errors), 0.05)
  }
})

test_that("it forgets its oldest rounds first, and never its last", {
  withr::local_seed(test_seed(2))
  rounds <- lapply(c(100, 200, 400), function(n) proposals(1, c(n, n)))
  sizes <- function(room) {
    readings <- do.call(weighed, c(rounds, room = room))
    expect_equal(exp(pluck(readings, "log_mass")), c(1, 3), tolerance = 0.15)
    sum(vapply(readings, function(one) length(one$draws$weights), 0))
  }
  expect_equal(vapply(c(1400, 1399, 1), sizes, 0), c(1400, 1200, 800))
})

region_at <- function(centre, log_mass = 0, sd = 1.5, ...) {
  list(charts = list(ellipse(centre, sd)), log_mass = log_mass,
       resident = list(x = centre, log_density = 0), ...)
}

test_that("a refit moves charts and masses to the draws, and joins regions that share them", {
  withr::local_seed(test_seed(3))
  transform <- cpp("fit_transform", points = rbind(-1:1),
                   layout = list(bounds = list(lower = -Inf, upper = Inf)))
  refitted <- function(...) {
    cpp("refit", regions = list(...), harvest = proposals(1.5, c(2000, 2000)),
        transform = transform, seed = 1)
  }
  apart <- refitted(region_at(-9.5), region_at(10.5))
  expect_equal(exp(pluck(apart, "log_mass")), c(1, 3), tolerance = 0.05)
  expect_equal(vapply(apart, function(one) one$charts[[1]]$centre, 0), c(-10, 10), tolerance = 0.02)
  joined <- refitted(region_at(-9.5), region_at(9.5), region_at(10.5))
  expect_equal(exp(pluck(joined, "log_mass")), c(1, 3), tolerance = 0.05)
})

test_that("the atlas has the regions with mass, leans toward the light, and heeds its limit", {
  regions <- Map(region_at, c(0, 10, 20, 30), c(-5, 0, -100, -1))
  atlas <- cpp("assemble_atlas", regions = regions, most = 10)
  expect_equal(pluck(atlas, "region"), c(1, 3, 0))
  due <- proportions(exp(c(0, -1, -5)))
  expect_equal(pluck(atlas, "weight"), due, tolerance = 0.05)
  expect_gt(atlas[[3]]$weight, 1.5 * due[3])
  expect_equal(pluck(cpp("assemble_atlas", regions = regions, most = 2), "region"), c(1, 3))
})

test_that("a peak that the atlas covers gets a region if it is heavy, or if chains would stick", {
  regions_with <- function(log_rho, mass) {
    known <- list(charts = list(ellipse(0, 1, 1, df = 1000)), log_mass = 0, resident = list(x = 0))
    peak <- list(outline = ellipse(1, 0.01, 1), log_mass = log(mass),
                 top = list(x = 1, log_density = dnorm(1, log = TRUE) + log_rho))
    cpp("chart_peaks", regions = list(known), lacking = 2.5,
        search = list(starts = matrix(0), peaks = list(peak)))
  }
  expect_equal(mapply(regions_with, c(0.5, 2, 2, 3), c(0.1, 0.1, 0.002, 0.002)), c(1, 2, 1, 2))
})

test_that("walkers start more often where rho is high, but not without limit", {
  chances <- cpp("start_chances", weights = rep(0.2, 5), log_rho = c(-9, -2, 0, 50, 900))
  expect_equal(chances[1], chances[2])
  expect_gt(chances[3], chances[2])
  expect_equal(chances[4], chances[5])
})

test_that("the assessment doubts a mode that was found late or seldom, by its weight", {
  deficits <- function(scouts, found_at) {
    peaks <- Map(list, mode = 0:1, scouts = scouts, found_at = found_at)
    cpp("assess", map = list(groups = list(list(weight = 0.7), list(weight = 0.3))),
        search = list(peaks = peaks, calls = 1000, climbs = 299))
  }
  expect_equal(deficits(c(50, 9), c(0, 100))$unproven, 0)
  expect_equal(deficits(c(50, 2), c(0, 100))$unproven, 0.3)
  expect_equal(deficits(c(50, 9), c(100, 900))$unproven, 0.3)
  expect_equal((1 - deficits(c(50, 9), c(0, 0))$basin)^299, 0.05)
})

test_that("it counts the mass that the atlas lacks, until draws have come there", {
  uncovered <- function(drawn) {
    cpp("assess", shortfall = list(log_rho = c(9, 5), weights = c(0.1, 0.2)),
        drawn = c(drawn, numeric(1000 - length(drawn))))$uncovered
  }
  expect_equal(uncovered(NULL), 0.3)
  expect_equal(uncovered(rep(5, 200)), 0.1)
  expect_equal(uncovered(rep(c(5, 9), c(200, 100))), 0)
})

allocated <- function(deficits = list(), progress = list(), budget = list()) {
  unlist(cpp(
    "allocate", deficits = deficits,
    progress = utils::modifyList(
      list(searched = 4000, walked = 4000, smallest = 300, mapped = TRUE), progress
    ),
    budget = utils::modifyList(list(spent = 8000, usual = 1e5, elastic = TRUE), budget)
  )[c("scouts", "walkers")])
}

test_that("calls go to the deficit that there is, and nowhere if there is none", {
  given <- function(...) names(which(allocated(...) > 0))
  expect_length(given(), 0)
  expect_equal(given(list(unproven = 0.1)), "scouts")
  expect_equal(given(progress = list(climbing = TRUE)), "scouts")
  expect_equal(given(list(uncovered = 0.2)), "walkers")
  expect_equal(given(list(cost = 30)), "walkers")
  expect_length(given(list(cost = 3)), 0)
  expect_equal(given(list(cost = 3), budget = list(ess = 1e4)), "walkers")
  expect_equal(given(list(unproven = 0.1, cost = 30)), c("scouts", "walkers"))
  expect_length(given(list(unproven = 0.1), budget = list(searching = FALSE)), 0)
})

test_that("a fixed warm-up is spent and never passed, whatever is lacking", {
  withr::local_seed(test_seed(4))
  for (case in 1:40) {
    length <- round(10^runif(1, 3, 6))
    deficits <- list(unproven = sample(0:1, 1), uncovered = sample(0:1, 1), cost = 1e3^runif(1))
    spent <- c(scouts = 0, walkers = 0)
    repeat {
      more <- allocated(
        deficits, list(searched = spent[[1]], walked = spent[[2]]),
        list(spent = sum(spent), least = length, most = length, elastic = FALSE)
      )
      if (sum(more) == 0) break
      spent <- spent + ceiling(more - 1e-6)
    }
    expect_lte(sum(spent), length + 2)
    expect_gt(sum(spent), length - 20)
    expect_lt(spent[["scouts"]], 0.7 * length)
  }
})

test_that("a search that has used its share gets nothing more, though calls are spare", {
  for (mapped in c(TRUE, FALSE)) {
    given <- allocated(progress = list(searched = 4000, mapped = mapped, climbing = TRUE),
                       budget = list(spent = 4000, least = 1e5, most = 4400, elastic = FALSE))
    expect_equal(given[["scouts"]], 0)
  }
})
