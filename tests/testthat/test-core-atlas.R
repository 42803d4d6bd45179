log_q <- function(atlas, points) cpp("locate", atlas = atlas, points = points)$log_q

log_t <- function(z, df) {
  d <- nrow(z)
  lgamma((df + d) / 2) - lgamma(df / 2) - d / 2 * log(df * pi) -
    (df + d) / 2 * log1p(colSums(z^2) / df)
}

draw_t <- function(d, n, df) matrix(rnorm(d * n), d) / rep(sqrt(rchisq(n, df) / df), each = d)

test_that("an atlas of ellipses has the density of a mixture of t distributions", {
  withr::local_seed(test_seed(1))
  # Triangles are multiplied in pairs of rows, and otherwise above 20 of them.
  for (d in c(1, 2, 5, 21)) {
    atlas <- list(ellipse(rnorm(d), 2, 0.3, df = 1, shear = 3), ellipse(rnorm(d), 1, 0.7, df = 40))
    x <- draw_t(d, 50, 2)
    terms <- vapply(atlas, function(chart) {
      z <- forwardsolve(chart$factor, x - chart$centre)
      chart$weight / det(chart$factor) * exp(log_t(z, chart$df))
    }, numeric(50))
    found <- cpp("locate", atlas = atlas, points = x)
    expect_equal(found$log_q, log(rowSums(terms)))
    expect_equal(found$responsibilities, terms / rowSums(terms))

    drawn <- cpp("draw_from", atlas = atlas[1], n = 5000, seed = new_seed())
    z <- forwardsolve(atlas[[1]]$factor, drawn - atlas[[1]]$centre)
    expect_gt(ks.test(colSums(z^2) / d, pf, d, 1)$p.value, 1e-5)
  }
})

test_that("a curve whitens what it placed, and its Jacobian is that of differences", {
  withr::local_seed(test_seed(2))
  for (case in 1:24) {
    d <- sample(2:6, 1)
    turned <- case %% 2 == 0
    curve <- if (case > 4) {
      random_curve(d, turned)
    } else {
      draws <- as_weighted(exact_problem("bent", d, turned)$draw(2000))
      cpp("fit_curve", draws = draws, turned = turned)
    }
    place <- function(z) cpp("place_and_whiten", curve = curve, z = z)
    z <- matrix(runif(d * 10, -2.5, 2.5), d)
    placed <- place(z)
    expect_equal(placed$z, z, tolerance = 1e-7)
    by_differences <- apply(z, 2, function(at) {
      log(abs(det(differences(function(z) place(z)$x, at, 1e-7))))
    })
    expect_lt(max(abs(placed$log_jacobian - by_differences)), 1e-3)
    expect_equal(log_q(list(curved(curve, df = 5)), placed$x), log_t(z, 5) - placed$log_jacobian)
  }
})

test_that("a curve's Jacobian neither overflows nor underflows", {
  for (slope in c(1e-30, 1e30)) {
    shape <- list(scores = 0:1, values = c(0, slope))
    curve <- list(
      centre = numeric(50), scale = rep(1, 50),
      conditionals = lapply(0:49, function(j) list(coordinate = j, shape = shape))
    )
    found <- cpp("place_and_whiten", curve = curve, z = matrix(1, 50))
    expect_equal(found$log_jacobian, 50 * log(slope))
  }
})

# In nats, from a target with a known mass. An exact fit of k numbers to n draws leaves k / 2n.
divergence_of <- function(atlas, x, log_density) mean(log_density(x) - log_q(atlas, x))

fitted_ellipse <- function(draws) {
  cpp("fit_ellipses", atlas = list(ellipse(numeric(nrow(draws$points)))), draws = draws, steps = 30)
}

test_that("an ellipse comes to fit exact draws, tails and all", {
  withr::local_seed(test_seed(3))
  for (d in c(1, 3, 12)) {
    for (df in c(3, 10)) {
      truth <- ellipse(rnorm(d, 0, 2), 10^runif(d, -0.5, 0.5), df = df, shear = 1)
      draw <- function(n) truth$centre + truth$factor %*% draw_t(d, n, df)
      fitted <- fitted_ellipse(as_weighted(draw(4000)))
      misfit <- divergence_of(fitted, draw(20000), function(x) log_q(list(truth), x))
      expect_lt(misfit, 0.01 + d^2 / 4000)
      expect_lt(abs(log(fitted[[1]]$df / df)), log(2))
    }
  }
})

test_that("ellipses follow the draws' weights, and share a mixture out", {
  withr::local_seed(test_seed(4))
  truth <- list(ellipse(c(-3, 0), 1, 0.2, df = 15), ellipse(c(3, 1), 0.5, 0.8, df = 15, shear = 1))
  wide <- list(ellipse(c(0, 0), 3))
  x <- cpp("draw_from", atlas = wide, n = 40000, seed = new_seed())
  draws <- as_weighted(x, weights = exp(log_q(truth, x) - log_q(wide, x)))
  start <- list(ellipse(c(-1, 0), 2, 0.5), ellipse(c(1, 0), 2, 0.5))
  fitted <- cpp("fit_ellipses", atlas = start, draws = draws, steps = 30)
  expect_lt(abs(fitted[[1]]$weight - 0.2), 0.03)
  exact <- cpp("draw_from", atlas = truth, n = 20000, seed = new_seed())
  expect_lt(divergence_of(fitted, exact, function(x) log_q(truth, x)), 0.02)
})

test_that("an ellipse that is right is not spoiled by draws too few for a covariance", {
  withr::local_seed(test_seed(5))
  right <- list(ellipse(numeric(30), df = 100))
  draws <- as_weighted(draw_t(30, 20, 100))
  fitted <- cpp("fit_ellipses", atlas = right, draws = draws, steps = 1)
  expect_lt(divergence_of(fitted, draw_t(30, 5000, 100), function(x) log_q(right, x)), 0.5)
})

bent_log_density <- function(problem) {
  function(x) {
    if (!is.null(problem$target$turn)) x <- problem$target$turn %*% x
    first <- rep(x[1, ], each = nrow(x) - 1)
    residuals <- (x[-1, , drop = FALSE] - first^2) * exp(-first / 2)
    dnorm(x[1, ], log = TRUE) - colSums(residuals + exp(-residuals) + first / 2)
  }
}

test_that("a curve follows a bend, a funnel and a skew at once, which no ellipse can", {
  withr::local_seed(test_seed(6))
  for (d in c(2, 8)) {
    problem <- exact_problem("bent", d)
    draws <- as_weighted(problem$draw(4000))
    fresh <- problem$draw(20000)
    misfit <- function(atlas) divergence_of(atlas, fresh, bent_log_density(problem))
    expect_gt(misfit(fitted_ellipse(draws)), 0.4)
    found <- misfit(list(curved(cpp("fit_curve", draws = draws), df = 1000)))
    expect_gt(found, 0)
    expect_lt(found, 0.02 * d)
  }
})

# Independent bananas, turned by a rotation.
bananas <- function(turn) {
  even <- seq(2, nrow(turn), 2)
  bend <- function(x, by) replace(x, row(x) %in% even, x[even, ] + by * x[even - 1, ]^2)
  list(
    draw = function(n) crossprod(turn, bend(matrix(rnorm(nrow(turn) * n), nrow(turn)), 1)),
    log_density = function(x) colSums(dnorm(bend(turn %*% x, -1), log = TRUE))
  )
}

test_that("a curve finds the frame of bends that do not lie along the parameters", {
  withr::local_seed(test_seed(7))
  target <- bananas(rotation(6))
  draws <- as_weighted(target$draw(4000))
  misfit <- function(turned) {
    curve <- cpp("fit_curve", draws = draws, turned = turned)
    divergence_of(list(curved(curve, df = 1000)), target$draw(20000), target$log_density)
  }
  expect_gt(misfit(FALSE), 0.4)
  expect_lt(misfit(TRUE), 0.1)
})

test_that("the target's values polish a curve beyond what its draws can show", {
  withr::local_seed(test_seed(8))
  target <- bananas(diag(4))
  fresh <- target$draw(10000)
  misfits <- replicate(8, {
    x <- target$draw(300)
    vapply(list(NULL, target$log_density(x)), function(values) {
      curve <- cpp("fit_curve", draws = as_weighted(x, values))
      divergence_of(list(curved(curve, df = 1000)), fresh, target$log_density)
    }, 0)
  })
  expect_lt(median(misfits[2, ] / misfits[1, ]), 0.6)
})

test_that("a metric acts as its matrix does, whether dense, diagonal or of low rank", {
  withr::local_seed(test_seed(9))
  d <- 7
  scale <- exp(rnorm(d))
  axes <- rotation(d)[, 1:2]
  lower <- ellipse(numeric(d), scale, shear = 3)$factor
  cases <- list(
    list(list(factor = lower), lower), list(list(scale = scale), diag(scale)),
    list(list(scale = scale, axes = axes, stretch = c(0.01, 5)),
         scale * (diag(d) + axes %*% ((c(0.01, 5) - 1) * t(axes))))
  )
  for (case in cases) {
    z <- rnorm(d)
    m <- case[[2]]
    expect_equal(cpp("use_metric", metric = case[[1]], z = z), list(
      applied = c(m %*% z), transposed = c(z %*% m), solved = solve(m, z),
      log_volume = log(det(m)), variances = rowSums(m^2)
    ))
  }
})

test_that("an atlas of many charts, most of which it skips, has the density of them all", {
  withr::local_seed(test_seed(10))
  atlas <- lapply(1:40, function(k) ellipse(rnorm(8, 0, 4), exp(rnorm(8)), 1 / 40, 30, shear = 9))
  x <- cpp("draw_from", atlas = atlas, n = 300, seed = new_seed())
  terms <- vapply(atlas, function(chart) exp(log_q(list(chart), x)), numeric(300))
  expect_equal(log_q(atlas, x), log(rowSums(terms)))
})

test_that("a curve in a warped coordinate has the Jacobian of differences, and ends at its bound", {
  withr::local_seed(test_seed(11))
  curve <- list(
    centre = c(0.5, 1), scale = c(0.1, 0.2), log_volume = log(0.02),
    conditionals = lapply(0:1, function(j) list(coordinate = j, shape = straight)),
    warps = list(list(coordinate = 0, rate = 2, limit = 1), list(coordinate = 1, rate = -0.5))
  )
  place <- function(z) cpp("place_and_whiten", curve = curve, z = z)
  z <- matrix(runif(20, -3, 3), 2)
  expect_equal(place(z)$z, z)
  expect_equal(place(z)$log_jacobian, tolerance = 1e-5, apply(z, 2, function(at) {
    log(abs(det(differences(function(z) place(z)$x, at))))
  }))
  expect_true(all(is.nan(diag(place(cbind(c(6, 0), c(0, -6)))$x))))
})

test_that("a diagonal chart follows its draws, and is not spoiled by their noise", {
  withr::local_seed(test_seed(12))
  updated <- function(x) {
    chart <- list(centre = numeric(400), scale = rep(1, 400))
    cpp("update_diagonal", chart = chart, draws = as_weighted(x))
  }
  right <- updated(matrix(rnorm(400 * 50), 400))
  expect_lt(sum(right$centre^2, log(right$scale)^2), 1)
  moved <- updated(matrix(rnorm(400 * 2000, 1:2, c(2, 0.7)), 400))
  expect_equal(moved[c("centre", "scale")], tolerance = 0.05,
               list(centre = rep(1:2, 200), scale = rep(c(2, 0.7), 200)))
})

emulated <- function(log_density, points) {
  x <- matrix(rnorm(3 * 150, 0.5, 1.3), 3)
  cpp("emulate", frames = list(ellipse(rep(0.3, 3), 1.2)), points = points,
      lessons = list(values = c(x), log_density = log_density(x)))
}

test_that("an emulator learns a smooth density, knows its own error, and has a ceiling", {
  withr::local_seed(test_seed(13))
  skewed <- function(x) -colSums(x + exp(-x)) - sin(x[1, ] * x[2, ]) / 5
  x <- matrix(qgumbel(runif(600)), 3)
  found <- emulated(skewed, cbind(x, matrix(rnorm(600, 0, 20), 3)))
  errors <- abs(found$values[1:200] - skewed(x))
  expect_lt(found$error, 0.2)
  expect_lt(median(errors), found$error)
  expect_lt(median(found$values[-(1:200)]), -50)
  expect_lt(max(found$values), max(skewed(x)) + 3)
})

test_that("it finds the one coordinate in which a density is not normal", {
  withr::local_seed(test_seed(15))
  rippled <- function(x) -colSums(x^2) / 2 + sin(3 * x[5, ])
  x <- matrix(rnorm(8 * 300), 8)
  new <- matrix(rnorm(8 * 100), 8)
  found <- cpp("emulate", frames = list(ellipse(numeric(8), 1)), points = new,
               lessons = list(values = c(x), log_density = rippled(x)))
  expect_lt(max(found$error, median(abs(found$values - rippled(new)))), 0.05)
})

test_that("it knows that it cannot learn noise, and keeps within a wall", {
  withr::local_seed(test_seed(14))
  expect_gt(emulated(function(x) rnorm(ncol(x), -colSums(x^2) / 2), diag(3))$error, 0.5)
  walled <- function(x) ifelse(x[1, ] < 0, -Inf, -colSums(x^2) / 2)
  expect_equal(emulated(walled, cbind(c(-1, 0, 0), 1))$values, c(-Inf, -1.5), tolerance = 0.02)
})
