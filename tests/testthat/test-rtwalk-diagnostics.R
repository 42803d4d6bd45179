diagnostics_of <- function(...) {
  utils::capture.output(table <- calculate_diagnostics(...))
  table
}

test_that("the diagnostics are posterior's", {
  set.seed(1)
  chains <- replicate(3, apply(matrix(stats::rnorm(1000), 500), 2, stats::filter, 0.7, "recursive"),
                      simplify = FALSE)
  table <- diagnostics_of(chains, param_names = c("a", "b"))
  series <- sapply(chains, function(chain) chain[101:500, 2])
  ess <- posterior::ess_basic(series)
  expect_equal(as.list(table[2, ]), list(
    Parameter = "b", Mean = mean(series), SD = stats::sd(series),
    Q2.5 = stats::quantile(series, 0.025, names = FALSE), Median = stats::median(series),
    Q97.5 = stats::quantile(series, 0.975, names = FALSE), ESS = ess,
    ESS_bulk = posterior::ess_bulk(series), ESS_tail = posterior::ess_tail(series),
    MCSE = stats::sd(series) / sqrt(ess), IAT = 1200 / ess, IAT_n = 600 / ess,
    Rhat = posterior::rhat(series)
  ), tolerance = 0.005)
})

test_that("rounding spares a parameter on a small scale", {
  draws <- cbind(tiny = 3e-8 + 1e-9 * stats::rnorm(100))
  expect_equal(diagnostics_of(draws, 0)$Mean / mean(draws), 1, tolerance = 1e-4)
})

test_that("draws that cannot be judged get NA, and a line that says so", {
  for (draws in list(matrix(1, 50), matrix(c(1, 3, 2)))) {
    expect_output(table <- calculate_diagnostics(draws, 0), "too few distinct draws")
    expect_identical(c(table$ESS, table$Rhat), c(NA_real_, NA_real_))
  }
})

test_that("bad samples are refused", {
  draws <- matrix(1:20, 10)
  expect_error(calculate_diagnostics(list()), "at least one chain")
  expect_error(calculate_diagnostics(list(draws, cbind(1:9))), "same number of columns")
  expect_error(calculate_diagnostics(draws / 0), "finite")
  expect_error(calculate_diagnostics(data.frame(a = letters)), "numeric matrix")
  expect_error(calculate_diagnostics(draws, 1), "`burnin_frac`")
  expect_error(calculate_diagnostics(draws, 0.9), "at least two")
  expect_error(calculate_diagnostics(draws, param_names = "a"), "one name per parameter")
  expect_error(visualize_results(list(draws, draws)), "one chain at a time")
  expect_error(visualize_results(draws, true_values = 1:3), "`true_values`")
  expect_error(visualize_results(draws, true_covariance = -diag(2)), "`true_covariance`")
})

test_that("visualize_results() draws its panels, and the true ellipse", {
  panels <- function(dimension, ...) {
    length(drawn(visualize_results(matrix(stats::rnorm(50 * dimension), 50), ...))$C_plot_new)
  }
  expect_identical(c(panels(1), panels(1, show_acf = FALSE), panels(2)), c(3L, 2L, 7L))
  expect_output(expect_identical(panels(7), 18L), "first 6 of 7")

  covariance <- rbind(c(2, 1), c(1, 3))
  draws <- short_twalk()$samples
  curves <- drawn_points(visualize_results(draws, 1:2, true_covariance = covariance))
  ellipse <- curves[[length(curves) - 1]]
  distances <- stats::mahalanobis(cbind(ellipse$x, ellipse$y), 1:2, covariance)
  expect_equal(range(distances), rep(stats::qchisq(0.95, 2), 2))
})
