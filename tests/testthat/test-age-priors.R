# That the draws of a bounded model are those of the free one that keep the bound.
expect_conditioned <- function(bounded, free) {
  error <- sd(free) * sqrt(3 / length(bounded) + 3 / length(free))
  expect_lt(abs(mean(bounded) - mean(free)), 4 * error)
}

test_that("`oldest` bounds the bottom, and changes nothing else", {
  withr::local_seed(1)
  ages <- function(...) {
    ages_at(resampled_fit(age_depth_target(calendar_dates(), d_max = 50, ...), 4000), c(40, 50))
  }
  free <- ages()
  bounded <- ages(oldest = 1950)
  expect_lte(max(bounded), 1950)
  expect_gt(max(bounded), 1949)
  expect_conditioned(bounded[, 1], free[free[, 2] <= 1950, 1])
  expect_warning(target <- age_depth_target(calendar_dates(), oldest = 1420),
                 "\"d\" is older than the bottom may be")
  expect_output(print(target), "Bottom: no older than 1420")
})

test_that("`hiatus_max` bounds each hiatus", {
  withr::local_seed(2)
  depths <- 0:6 * 10
  dates <- calendar_dates(depths, 20 * depths + 300 * (depths > 15) + 300 * (depths > 45))
  jumps <- function(...) {
    fit <- resampled_fit(age_depth_target(dates, hiatus = c(15, 45), ...), 4000)
    ages_at(fit, c(15, 45) + 1e-6) - ages_at(fit, c(15, 45))
  }
  free <- jumps()
  bounded <- jumps(hiatus_max = c(250, Inf))
  expect_lt(max(bounded[, 1]), 250.01)
  expect_gt(max(bounded[, 2]), 400)
  expect_conditioned(bounded[, 1], free[free[, 1] <= 250, 1])
})

test_that("a date that is a bound holds the ages on one side alone", {
  withr::local_seed(3)
  bottom <- function(age) {
    dates <- rbind(calendar_dates(), if (!is.null(age)) calendar_dates(50, age, NA))
    ages_at(resampled_fit(age_depth_target(dates, d_max = 50), 4000), 50)
  }
  free <- bottom(NULL)
  expect_conditioned(bottom(">1000"), free)
  expect_conditioned(bottom(">2100"), free[free > 2100])
  expect_conditioned(bottom("<1900"), free[free < 1900])
  expect_refusal(age_depth_target(calendar_dates(1:2, ">900")), "all bounds")
})

test_that("a radiocarbon bound is calibrated, and goes into every table, plot and file", {
  skip_if_not_installed("rintcal")
  withr::local_seed(4)
  withr::local_pdf(NULL)
  fit <- resampled_fit(age_depth_target(awkward_file("older_than"), thick = 10, acc_mean = 500))
  table <- date_table(fit)
  # IntCal20 reaches 45,000 radiocarbon years at about 47,300 cal BP.
  expect_equal(unlist(table[3, c("calibrated", "calibrated_lower", "calibrated_upper")]),
               c(NA, 47300, Inf), tolerance = 0.005, ignore_attr = TRUE)
  expect_gt(table$modelled_lower[3], 46500)
  expect_gt(table$modelled_upper[3], 55000)
  expect_equal(table$outlier, logical(3))
  expect_equal(unique(calibrated_ages(fit)$id), c("A-1", "A-2"))
  expect_output(print(fit), "Bounds: >45000 at 90 cm")
  plot(fit)
  paths <- suppressMessages(write_bacon(fit, "old", withr::local_tempdir()))
  expect_equal(attr(paths, "bacon")$older.than, 3)
  expect_equal(read.csv(paths[["csv"]])$error, c(30, 350, 1))
})
