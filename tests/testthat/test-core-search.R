random_precision <- function(d) {
  turn <- rotation(d)
  turn %*% (10^runif(d, -2, 2) * t(turn))
}

test_that("the curvature of a quadratic is exact, from axes that are far off", {
  withr::local_seed(test_seed(1))
  for (d in c(1, 2, 5, 20)) {
    precision <- random_precision(d)
    top <- rnorm(d, 0, 0.1)
    axes <- rotation(d) %*% diag(10^runif(d, -3, 3), d)
    found <- cpp("curvature", precision = precision, top = top, axes = axes, wall = Inf)
    expect_equal(found$factor, t(chol(solve(precision))), tolerance = 1e-6)
    expect_equal(found$rise, sum(top * precision %*% top) / 2, tolerance = 1e-6)

    again <- cpp("curvature", precision = precision, top = top, axes = found$factor, wall = Inf)
    expect_equal(again$calls, 1 + d * (d + 1))
    sloped <- cpp("curvature", precision = precision, top = top, axes = found$factor, wall = Inf,
                  gradient = TRUE)
    expect_equal(sloped[c("factor", "calls")], list(factor = found$factor, calls = 1 + 2 * d))
  }
})

test_that("a saddle has no top, and a wall or a plateau has no curvature", {
  measure <- function(precision, wall = Inf) {
    cpp("curvature", precision = precision, top = c(0, 0), axes = diag(2), wall = wall)
  }
  saddle <- measure(diag(c(4, -1)))
  expect_equal(saddle$factor, diag(c(0.5, 1)))
  expect_equal(saddle$rise, Inf)
  expect_null(measure(diag(2), wall = 0))
  expect_null(measure(diag(c(1, 0))))
})

# A function that sends a scout by a rule, and gives it once it is done, with the slices it took.
scouting <- function(problem, peaks = list(), allowance = 1500) {
  starts <- problem$to_sampler(problem$draw(8))
  search <- list(starts = starts, anchor = starts[, 1], peaks = peaks)
  function(rule, rng, cut = FALSE, calls_a_round = Inf) {
    scout <- list(
      rng = rng, rule = rule, known_peaks = length(peaks), scan_length = 9, may_map = TRUE,
      start = if (rule == "start") starts[, 2], tape = list(allowance = allowance),
      result = "pending", turn = 0.3
    )
    slices <- 0
    while (scout$result == "pending") {
      scout$tape$limit <- min(calls_of(scout) + calls_a_round, 1e9)
      scout <- cpp(
        "advance_scout", scout = scout, search = search, kernel = list(model = problem$model),
        target = problem$target, cut = cut
      )
      slices <- slices + 1
    }
    scout$tape$limit <- NULL
    list(scout = scout, slices = slices)
  }
}

calls_of <- function(scout) length(scout$tape$marks)

some_rng <- function() as.raw(sample(0:255, 32, TRUE))

test_that("a scout maps a normal exactly, and the next one stops as it enters", {
  withr::local_seed(test_seed(2))
  for (gradient in c(FALSE, TRUE)) {
    problem <- exact_problem("normal", 4, mapped = TRUE, gradient = gradient)
    first <- scouting(problem)("wide", some_rng())$scout
    expect_equal(first$result, "found")
    expect_equal(first$found$summit, "certain")
    expect_equal(first$found$log_mass, 2 * log(2 * pi), tolerance = 1e-3)
    scale <- problem$model$transform$scale
    expect_equal(first$found$outline$factor, diag(1 / scale), tolerance = 1e-3)

    second <- scouting(problem, list(first$found))("start", some_rng())$scout
    expect_equal(second[c("result", "reached")], list(result = "known", reached = 0))
    expect_lt(calls_of(second), calls_of(first))
  }
})

test_that("a scout that is cut at every call finds the same, and makes no call twice", {
  withr::local_seed(test_seed(3))
  rules <- c("start", "hop", "wide", "pattern", "highest", "surprising", "scan")
  # A climb by differences, a climb by the gradient, and a walk beside a wall.
  for (kind in c("overlapping", "gamma", "holed")) {
    problem <- exact_problem(kind, 2, mapped = TRUE, gradient = kind == "gamma")
    known <- list()
    for (rule in c("start", rules)) {
      send <- scouting(problem, known)
      rng <- some_rng()
      whole <- send(rule, rng)$scout
      for (cut in list(send(rule, rng, cut = TRUE), send(rule, rng, calls_a_round = 1))) {
        expect_identical(cut$scout, whole, label = paste(kind, rule))
        expect_gte(cut$slices, calls_of(whole))
      }
      if (length(known) == 0) known <- list(whole$found)
    }
  }
})

test_that("a scout that runs out of calls ends the same way, however it was cut", {
  withr::local_seed(test_seed(4))
  for (kind in c("overlapping", "holed")) {
    for (allowance in c(10, 30, 100, 300)) {
      send <- scouting(exact_problem(kind, 2, mapped = TRUE), allowance = allowance)
      rng <- some_rng()
      expect_identical(send("wide", rng, cut = TRUE)$scout, send("wide", rng)$scout)
    }
  }
})

test_that("a basin gets a climb from each of enough starts, and explorers besides", {
  withr::local_seed(test_seed(5))
  sent <- function(basin, own) {
    search <- list(starts = matrix(rnorm(1000), 2), own_starts = own)
    scouts <- cpp("dispatch", search = search, basin = basin, seed = 1)
    Filter(function(scout) scout$rule == "start", scouts)
  }
  for (basin in c(0.01, 0.08, 0.3)) {
    climbs <- sent(basin, 500)
    expect_lte((1 - basin)^length(climbs), 0.05)
    expect_gt((1 - basin)^(length(climbs) - 1), 0.05)
    expect_equal(anyDuplicated(lapply(climbs, `[[`, "start")), 0)
  }
  expect_length(sent(0.01, 3), 3)
})

test_that("only a climb from a start of the user's, whose end is known, counts toward the basin", {
  found <- function(at) {
    list(outline = ellipse(at), top = list(x = at, log_density = 0), log_mass = 0)
  }
  scouts <- list(
    list(rule = "start", result = "found", found = found(0)),
    list(rule = "start", result = "found", found = found(0.1)),
    list(rule = "wide", result = "found", found = found(9)),
    list(rule = "start", result = "nothing"), list(rule = "start", result = "pending")
  )
  pooled <- cpp("pool_scouts", scouts = scouts, search = list(starts = matrix(0)))
  expect_equal(pooled$search[c("arrived", "climbs", "ended")],
               list(arrived = 3, climbs = 2, ended = 4))
  expect_equal(pluck(pooled$search$peaks, "scouts"), c(2, 1))
  expect_length(pooled$scouts, 1)
})

probed <- function(target, rule, widest, limit = 1e4, d = 8) {
  withr::local_seed(test_seed(9))
  mode <- list(outline = ellipse(numeric(d), 1), top = list(x = rep(0.5, d)), log_mass = 0)
  mode$top$log_density <- target(mode$top$x)
  scout <- list(
    rng = as.raw(1:32), rule = rule, may_map = TRUE, result = "pending", found = mode,
    start = if (rule == "start") seq(-2, 3, length.out = d),
    tape = list(allowance = 2000, limit = limit, teaching = TRUE)
  )
  search <- list(starts = matrix(sin(1:(8 * d)), d), anchor = numeric(d))
  out <- cpp("probe_scout", scout = scout, search = search, target = target, widest = widest,
             kernel = list(model = exact_problem("normal", d, mapped = TRUE)$model))
  out$scout$tape[c("widest", "sharing")] <- NULL
  out
}

test_that("probes make most of a scout's calls side by side, and change nothing", {
  walled <- function(x) if (x[1] > 1.5) -Inf else -sum(x + exp(-x))
  for (rule in c("start", "highest", "outward")) {
    for (limit in c(13, 1e4)) {
      alone <- probed(walled, rule, Inf, limit)
      shared <- probed(walled, rule, 1, limit)
      expect_identical(shared$scout, alone$scout)
      expect_equal(c(alone$waits, shared$wasted), c(calls_of(alone$scout), 0))
      expect_lt(shared$waits, alone$waits / 2.5)
    }
  }
})

test_that("a probe leaves an infinite value to its scout", {
  spiked <- function(x) if (x[3] > 2) Inf else -sum(x^2) / 2
  for (widest in c(Inf, 1)) expect_error(probed(spiked, "outward", widest), "+Inf", fixed = TRUE)
})
