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
      rng = rng, rule = rule, known_peaks = length(peaks), scan_length = 9, allowance = allowance,
      calls = 0, result = "pending"
    )
    slices <- 0
    while (scout$result == "pending") {
      scout$limit <- min(scout$calls + calls_a_round, 1e9)
      scout <- cpp(
        "advance_scout", scout = scout, search = search, kernel = list(model = problem$model),
        target = problem$target, cut = cut
      )
      slices <- slices + 1
    }
    list(scout = scout[names(scout) != "limit"], slices = slices)
  }
}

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
    expect_lt(second$calls, first$calls)
  }
})

test_that("a scout that is cut at every call finds the same, and makes no call twice", {
  withr::local_seed(test_seed(3))
  rules <- c(
    "start", "wide", "penalised", "pattern", "analogy", "highest", "surprising", "tempered", "scan"
  )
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
        expect_gte(cut$slices, whole$calls)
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

test_that("a scout notes where its climb first came within 1 of the top", {
  withr::local_seed(test_seed(3))
  problem <- exact_problem("skewed", 4, turned = TRUE, mapped = TRUE)
  drops <- replicate(20, {
    scout <- scouting(problem)("start", some_rng())$scout
    scout$found$top$log_density - scout$shoulder$log_density
  })
  expect_lte(max(drops), 1)
  expect_gt(max(drops), 0.1)
})
