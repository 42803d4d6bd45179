test_that("SaveOutput() writes the rows and parameters asked for", {
  info <- short_runtwalk(50, x0 = numeric(3))
  file <- withr::local_tempfile()
  written <- function(...) {
    SaveOutput(info, file, ...)
    as.matrix(utils::read.table(file, header = TRUE, check.names = FALSE))
  }
  expect_equal(written(), info$output[1:50, ], ignore_attr = TRUE)
  expect_equal(written(pars = c(3, 1), from = 7, to = 7),
               cbind("X 3" = info$output[7, 3], "X 1" = info$output[7, 1]))
  expect_identical(colnames(written(pars = -2, col.names = c("a", "c"))), c("a", "c"))
})

test_that("Ana() measures the autocorrelation time between `from` and `to`", {
  set.seed(1)
  info <- short_runtwalk(40000)
  # An AR(1) series has the time (1 + rho) / (1 - rho): 1 in the first half, and 9 in the second.
  info$Us <- c(stats::rnorm(20001), stats::filter(stats::rnorm(20000), 0.8, "recursive"))
  file <- withr::local_tempfile()
  line <- function(...) {
    expect_output(Ana(info, ..., file = file), "AcceptanceRatio.*IAT")
    scan(file, quiet = TRUE)
  }
  early <- line(to = 20000)
  steps <- info$recacc[1:20000, ]
  expect_equal(
    early[1:7], c(2, tapply(steps[, 2], steps[, 1], mean), info$acc / 40000, max(-info$Us)),
    tolerance = 1e-6, ignore_attr = TRUE
  )
  # The estimate's relative error is about sqrt(4 * lags / n): 2% and 7%.
  expect_equal(2 * early[8], 1, tolerance = 0.1)
  expect_equal(2 * line(from = 20002)[8], 9, tolerance = 0.3)
  expect_gt(2 * line(to = 20000, par = 2)[8], 9)
})

test_that("the plots show the rows asked for, with one parameter or several", {
  for (dimension in c(1, 3)) {
    info <- short_runtwalk(x0 = numeric(dimension))
    expect_equal(drawn_points(PlotLogObj(info, 20, 90))[[1]][1:2],
                 list(x = 20:90, y = -info$Us[20:90]))
    traces <- drawn_points(TS(info, from = 11, prime = TRUE))
    expect_equal(traces[[length(traces)]]$y, as.matrix(info$outputp)[11:200, dimension])
    expect_identical(
      PlotHist(info, dimension, from = 51, plot = FALSE)$counts |> suppressWarnings(),
      graphics::hist(as.matrix(info$output)[51:200, dimension], plot = FALSE)$counts
    )
  }
  expect_warning(drawn(TS(short_runtwalk(x0 = numeric(11)))), "first 10")
})

test_that("rows and parameters that are not there are refused", {
  info <- short_runtwalk()
  expect_error(Ana(info, from = 500), "`from`")
  expect_error(PlotLogObj(info, to = 500), "`to`")
  expect_error(TS(info, pars = 3), "`pars`")
  expect_error(PlotHist(info, par = 3), "`par`")
  expect_error(Ana(short_twalk()), "result of `Runtwalk")
})
