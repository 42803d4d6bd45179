test_that("a calibrated density sums to one, and is that of rintcal's curve by hand", {
  skip_if_not_installed("rintcal")
  dates <- data.frame(id = c("a", "b", "c"), age = c(2450, 3900, 4400), error = c(25, 40, 60),
                      depth = c(0, 40, 80), cc = 1:3, delta_r = c(0, 150, 0),
                      delta_sd = c(0, 50, 0))
  found <- calibrated_ages(age_depth_target(dates, thick = 40))
  expect_named(found, c("id", "depth", "age", "density"))
  for (i in 1:3) {
    own <- found[found$id == dates$id[i], ]
    curve <- rintcal::ccurve(i)
    at <- function(column) approx(curve[, 1], curve[, column], 0:9000)$y
    density <- with(dates[i, ], dnorm(age - delta_r, at(2), sqrt(error^2 + delta_sd^2 + at(3)^2)))
    expect_equal(sum(own$density), 1)
    expect_equal(own$density, (density / sum(density))[own$age + 1], tolerance = 1e-6)
    expect_equal(unique(own$depth), dates$depth[i])
  }
})

test_that("a density is right where the curve is far steeper than the step", {
  curve <- cbind(c(0, 100, 100.5, 200), c(0, 100, 1100, 1200), 5)
  dates <- data.frame(age = 500, error = 10, depth = 0, cc = 4)
  found <- calibrated_ages(age_depth_target(dates, curve = curve))
  expect_equal(found$density[found$age == 100], 1)
})

test_that("a fit gives its target's densities, at any step and in years BC/AD", {
  fit <- short_age_fit()
  found <- calibrated_ages(fit, step = 10)
  expect_identical(found, calibrated_ages(fit$target, step = 10))
  expect_equal(found$density, dnorm(found$age, 1000 + 20 * found$depth, 30), tolerance = 1e-6)
  expect_equal(calibrated_ages(fit, 10, bc_ad = TRUE)$age, 1950 - found$age)
  expect_refusal(calibrated_ages(calendar_dates()), "age-depth model or its fit")
  expect_refusal(calibrated_ages(age_depth_target(calendar_dates(error = 1e6))), "Raise `step`")
})
