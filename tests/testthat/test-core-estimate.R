# The bridge from a proposal N(0, 1.2^2) to exp(log_mass) N(0.3, 1), in each of d coordinates.
normal_bridge <- function(d, log_mass, draws, effective = ncol(draws), proposals = 3000) {
  log_rho <- function(x) {
    log_mass + colSums(dnorm(x, 0.3, log = TRUE) - dnorm(x, 0, 1.2, log = TRUE))
  }
  at_proposals <- log_rho(matrix(rnorm(d * proposals, 0, 1.2), d))
  cpp("bridge", at_draws = log_rho(draws), at_proposals = at_proposals, effective = effective)
}

autoregression <- function(n, correlation) {
  c(stats::filter(rnorm(n, 0, sqrt(1 - correlation^2)), correlation, "recursive", init = rnorm(1)))
}

test_that("the bridge gives the mass of a normal, with an honest error", {
  withr::local_seed(test_seed(1))
  repeats <- 200
  # The error is mostly that of the draws in the first case, and of the proposals in the last.
  cases <- Map(
    list, d = c(1, 10, 3), log_mass = c(0, -1e5, 700), correlation = c(0, 0, 0.9),
    proposals = c(500, 3000, 3000)
  )
  for (case in cases) {
    effective <- 2000 * (1 - case$correlation) / (1 + case$correlation)
    found <- replicate(repeats, {
      draws <- 0.3 + t(replicate(case$d, autoregression(2000, case$correlation)))
      unlist(normal_bridge(case$d, case$log_mass, draws, effective, case$proposals))
    })
    scores <- (found["log_mass", ] - case$log_mass) / found["se", ]
    expect_lt(abs(mean(scores)), 4.5 / sqrt(repeats))
    expect_lt(abs(log(sd(scores))), 4.5 / sqrt(2 * repeats))
    expect_lt(abs(mean(found["log_c", ]) - case$log_mass - log(case$proposals / effective)), 0.02)
    expect_lt(max(abs(found["misfit", ])), 5)
  }
})

test_that("the bridge counts proposals outside the support, and sees draws of another target", {
  withr::local_seed(test_seed(2))
  at_proposals <- ifelse(rnorm(4000) > 0, 0, -Inf)
  half <- cpp("bridge", at_draws = numeric(1000), at_proposals = at_proposals, effective = 1000)
  expect_equal(half$log_mass, log(mean(at_proposals == 0)))
  expect_equal(half$se, 1 / sqrt(4000), tolerance = 0.1)
  expect_gt(abs(normal_bridge(3, 0, matrix(rnorm(6000, 0.3, 1.3), 3))$misfit), 5)
})

every_df <- c(1, 2, 3, 4, 5, 7, 15, 50, 300, 1512)

test_that("a chart covers all but about 1e-4 of its own mass, whatever its tails", {
  for (d in c(1, 2, 10, 100, 500)) {
    beyond <- vapply(every_df, function(df) {
      pf(cpp("covered_distance2", df = df, dimension = d) / d, d, df, lower.tail = FALSE)
    }, 0)
    expect_lt(max(beyond), 2e-4)
    expect_gt(min(beyond), 1e-6)
  }
})

test_that("a chart's own draws are covered, and those moved by a million are not", {
  withr::local_seed(test_seed(3))
  for (df in every_df) {
    ellipses <- lapply(c(1, 2, 10, 100), function(d) ellipse(rnorm(d), df = df))
    for (chart in c(ellipses, list(curved(random_curve(2), df = df)))) {
      x <- cpp("draw_from", atlas = list(chart), n = 500, seed = new_seed())
      label <- sprintf("the count at d = %d and df = %g", nrow(x), df)
      expect_lte(sum(cpp("covered", atlas = list(chart), points = x) == 0), 3, label = label)
      expect_equal(sum(cpp("covered", atlas = list(chart), points = x + 1e6)), 0, label = label)
    }
  }
})

test_that("a guard covers nothing, and a light chart covers as much as a heavy one", {
  atlas <- list(ellipse(0, 1, 0.9), ellipse(0, 100, 0.099, guard = TRUE), ellipse(500, 1, 0.001))
  expect_equal(cpp("covered", atlas = atlas, points = rbind(c(2, 100, 502))), c(1, 0, 1))
})

along_first <- function(at, d) c(at, numeric(d - 1))

test_that("ellipses are one mode unless a deep valley parts them", {
  for (d in c(1, 2, 20)) {
    groups <- function(centres, sds = 1) {
      chart <- function(at, sd) ellipse(along_first(at, d), sd, 1 / length(centres), df = 30)
      cpp("group_charts", atlas = Map(chart, centres, sds))
    }
    # The valley between two unit normals is apart^2 / 8 - log(2) deep.
    expect_equal(groups(c(0, 4)), c(0, 0))
    expect_equal(groups(c(0, 7)), c(0, 1))
    expect_equal(groups(c(0, 1e6, 12, 3, 9, 6, 25)), c(0, 1, 0, 0, 0, 0, 2))
    expect_equal(groups(c(0, 0.5), c(1, 0.01)), c(0, 0))
    expect_equal(groups(c(0, 4), c(1, 0.01)), c(0, 1))
  }
})

test_that("the merge tree parts two summits by a valley, as deep as their sureness asks", {
  modes_of <- function(summits, height, overlap = 0, tops = c(0, -1)) {
    cpp("cut_merge_tree", tops = tops, summits = as.list(summits),
        passes = rbind(seq_along(height) - 1, seq_along(height), height, overlap))
  }
  expect_equal(modes_of(c("certain", "certain"), -1.1), c(0, 0))
  expect_equal(modes_of(c("certain", "certain"), -1.5), c(0, 1))
  expect_equal(modes_of(c("certain", "likely"), -3), c(0, 0))
  expect_equal(modes_of(c("certain", "likely"), -5), c(0, 1))
  expect_equal(modes_of(c("certain", "likely"), -5, overlap = 0.1), c(0, 0))
  expect_equal(modes_of(c("certain", "none"), -Inf), c(0, 0))
  # A hill with no summit goes to the side of the higher pass, and joins no two modes.
  three <- c("certain", "none", "certain")
  expect_equal(modes_of(three, c(-4, -3), tops = c(0, -2, 0)), c(0, 1, 1))
  expect_equal(modes_of(three, c(-3, -4), tops = c(0, -2, 0)), c(0, 0, 1))
})

peak_at <- function(x, summit = "certain", log_mass = -1) {
  list(outline = ellipse(x), top = list(x = x, log_density = 0), summit = summit,
       log_mass = log_mass)
}

test_that("charts are grouped by the valleys of the target among its draws", {
  withr::local_seed(test_seed(4))
  groups <- function(centres, summit, at = centres) {
    x <- rbind(rnorm(6000, centres), rnorm(6000))
    log_density <- log(colSums(dnorm(outer(centres, x[1, ], "-")))) + dnorm(x[2, ], log = TRUE)
    atlas <- lapply(at, function(one) ellipse(c(one, 0), weight = 1 / length(at), df = 30))
    peaks <- lapply(at, function(one) peak_at(c(one, 0), summit))
    cpp("map_modes", atlas = atlas, peaks = peaks, draws = as_weighted(x, log_density),
        circling = c(0, 0))$group_of_chart
  }
  for (summit in c("likely", "certain")) {
    expect_equal(groups(0, summit, at = c(-1, 1)), c(0, 0))
    expect_equal(groups(c(0, 30, 1.5, 31.5), summit), c(0, 1, 0, 1))
  }
  # Nor does a chart that lies across a valley join its two sides.
  x <- rbind(rnorm(6000, c(-6, 6)), rnorm(6000))
  across <- list(ellipse(c(-6, 0), 0.7, 0.3), ellipse(c(6, 0), 0.7, 0.3),
                 ellipse(c(0, 0), c(6, 1), 0.4))
  map <- cpp("map_modes", atlas = across, peaks = list(peak_at(c(-6, 0)), peak_at(c(6, 0))),
             draws = as_weighted(x, -((abs(x[1, ]) - 6)^2 + x[2, ]^2) / 2), circling = c(0, 0))
  expect_equal(map$group_of_chart[1:2], 0:1)
  # A shallow valley parts only regular maxima.
  expect_equal(groups(c(0, 4), "certain"), c(0, 1))
  expect_equal(groups(c(0, 4), "likely"), c(0, 0))
})

test_that("a mode that a curve shares with another chart is still one, and apart from the rest", {
  withr::local_seed(test_seed(8))
  x <- rbind(rnorm(6000, c(-12, 0)), rnorm(6000))
  log_density <- log(dnorm(x[1, ], -12) + dnorm(x[1, ])) + dnorm(x[2, ], log = TRUE)
  spanning <- list(centre = c(-8, 0), scale = c(4, 1),
                   conditionals = lapply(0:1, function(j) list(coordinate = j, shape = straight)))
  atlas <- list(curved(spanning, 0.97), ellipse(c(1.5, 0), 0.7, 0.03))
  map <- cpp("map_modes", atlas = atlas, draws = as_weighted(x, log_density), circling = c(0, 0),
             peaks = list(peak_at(c(-12, 0)), peak_at(c(1.5, 0))))
  keys <- cpp("mode_keys", atlas = atlas, map = map, points = x)
  expect_equal(keys == keys[1], x[1, ] < -6)
  expect_length(unique(keys), 2)
})

test_that("a lattice is cut in its deep valleys, and each cell is a mode", {
  withr::local_seed(test_seed(5))
  n <- 3000
  wells <- rbind(sample(0:1, n, TRUE, c(0.1, 0.9)), sample(0:2, n, TRUE))
  x <- rbind(
    rnorm(n, 10 * wells[1, ]), rexp(n), rnorm(n, c(0, 3)), rnorm(n, wells[2, ], 0.1),
    c(rnorm(n - 3), 20 + rnorm(3)), rnorm(n, c(0, 10))
  )
  whole <- list(centre = rowMeans(x), scale = rep(5, 6),
                conditionals = lapply(0:5, function(j) list(coordinate = j, shape = straight)))
  cuts_with <- function(tops) {
    cpp("map_modes", atlas = list(curved(whole)), draws = as_weighted(x, numeric(n)),
        peaks = lapply(tops, peak_at), circling = 1:6 == 6)$groups[[1]]$cuts
  }
  # No cut for a skew, a shallow valley, three stray draws, or a coordinate that circles.
  tops <- list(c(0, 0, 0, 0, 0, 0), c(10, 3, 3, 1, 20, 10), c(10, 0, 0, 2, 0, 0))
  cuts <- cuts_with(tops)
  expect_equal(vapply(cuts, `[[`, 0, "coordinate"), c(0, 3))
  expect_lt(abs(cuts[[1]]$at - 5), 1)
  expect_lt(max(abs(cuts[[2]]$at - c(0.5, 1.5))), 0.1)
  expect_equal(cuts[[1]]$weights, c(0.1, 0.9), tolerance = 0.05)
  # Nor beside a well that no climb has ended in.
  expect_equal(vapply(cuts_with(tops[2:3]), function(one) length(one$at), 0), 1)

  atlas <- list(ellipse(numeric(6), 5, 0.5), ellipse(rep(1000, 6), 5, 0.5))
  map <- list(group_of_chart = 0:1, groups = list(list(cuts = cuts), list()))
  keys <- cpp("mode_keys", atlas = atlas, map = map, points = cbind(x, x + 1000))
  cells <- c(2 * (3 * (x[1, ] > cuts[[1]]$at) + findInterval(x[4, ], cuts[[2]]$at)), rep(1, n))
  expect_equal(keys, cells)
})

valleys_of <- function(x, log_density = NULL) {
  unlist(lapply(seq_len(nrow(x)) - 1, function(j) {
    cpp("parting_valleys", draws = as_weighted(x, log_density), coordinate = j)
  }))
}

test_that("a shallow valley is cut where the target dips, as it does not across a ring", {
  withr::local_seed(test_seed(6))
  n <- 3000
  wells <- rbind(rnorm(n, c(-2, 2)), rnorm(n))
  heights <- log(dnorm(wells[1, ], -2) + dnorm(wells[1, ], 2)) + dnorm(wells[2, ], log = TRUE)
  expect_length(valleys_of(wells), 0)
  expect_equal(valleys_of(wells, heights), 0, tolerance = 0.3)

  angle <- runif(n, 0, 2 * pi)
  radius <- rnorm(n, 1, 0.02)
  ring <- rbind(radius * cos(angle), radius * sin(angle))
  expect_length(valleys_of(ring, dnorm(radius, 1, 0.02, TRUE)), 0)
})

test_that("a narrow gap that is empty is cut, though few draws lie beside it", {
  withr::local_seed(test_seed(7))
  found <- replicate(20, {
    at <- valleys_of(rbind(sample(c(-1, 1), 300, TRUE) * (0.3 + rexp(300))))
    any(abs(c(at, Inf)) < 0.3)
  })
  expect_gte(sum(found), 19)
})

some_chains <- function(n, chains, correlation, shift = 0) {
  vapply(seq_len(chains), function(k) autoregression(n, correlation) + shift * k, numeric(n))
}

test_that("the effective size is posterior's, for chains that are quick, slow or apart", {
  withr::local_seed(test_seed(6))
  for (case in 1:40) {
    # Lags from 128 on come from a Fourier transform.
    x <- some_chains(
      sample(c(20, 101, 3000), 1), sample(4, 1), sample(c(-0.6, 0, 0.7, 0.995), 1),
      sample(c(0, 0, 2), 1)
    )
    expected <- suppressWarnings(posterior::ess_basic(x, split = FALSE))
    expect_equal(cpp("effective_size", series = x), expected, tolerance = 1e-6)
  }
  expect_equal(cpp("effective_size", series = matrix(2, 50, 2)), 1)
})

test_that("R-hat and the bulk and tail ESS are posterior's", {
  withr::local_seed(test_seed(7))
  shapes <- list(
    identity, exp, round, function(x) 1e9 + x, function(x) 1e-9 * x, function(x) 1 / x,
    function(x) x * col(x), function(x) (x > quantile(x, 0.8)) + 0,
    function(x) x[ceiling(seq_len(nrow(x)) / 7), , drop = FALSE]
  )
  for (case in 1:20) {
    n <- sample(c(30, 200, 2000), 1)
    x <- some_chains(n, sample(4, 1), sample(c(-0.5, 0, 0.7, 0.99), 1), sample(c(0, 0, 1), 1))
    series <- lapply(shapes, function(shape) shape(x))
    found <- core_convergence(lapply(seq_len(ncol(x)), function(chain) {
      vapply(series, function(one) one[, chain], numeric(n))
    }))
    for (measure in names(found)) {
      expected <- suppressWarnings(vapply(series, getExportedValue("posterior", measure), 0))
      expect_equal(found[[measure]], expected, tolerance = 1e-6, label = measure)
    }
  }
})

test_that("a series that is constant, very short or not finite has no diagnostics", {
  found <- core_convergence(list(cbind(1, c(Inf, 1:19), c(NA, 1:19))))
  expect_true(all(is.na(unlist(found))))
  expect_true(all(is.na(unlist(core_convergence(list(cbind(as.numeric(1:7))))))))
})
