fit <- short_age_fit()

test_that("the plot has depth and age on its axes, either way round", {
  withr::local_pdf(NULL)
  holds <- function(limits, values) all(values > min(limits) & values < max(limits))
  expect_identical(expect_invisible(plot(fit, main = quote(delta^14))), fit)
  expect_true(holds(par("usr")[1:2], c(2, 30)) && holds(par("usr")[3:4], c(1000, 1650)))
  plot(fit, rotate = TRUE)
  expect_true(holds(par("usr")[1:2], c(1000, 1650)) && par("usr")[3] > par("usr")[4])
  plot(fit, xlim = c(0, 100), xaxs = "i")
  expect_equal(par("usr")[1:2], c(0, 100))
})

test_that("the band is the interval of the ages", {
  band <- age_band(fit, 0.9)
  ages <- ages_at(fit, band$depths)
  expect_equal(band$lower[1, ], apply(ages, 2, quantile, 0.05))
  expect_equal(band$upper[1, ], apply(ages, 2, quantile, 0.95))
})

test_that("each date is drawn about its own depth and age", {
  shapes <- date_shapes(fit$target, width = 1)
  centres <- function(part) vapply(shapes, function(shape) mean(shape[[part]]), numeric(1))
  expect_equal(centres("depth"), calendar_dates()$depth)
  expect_equal(centres("age"), calendar_dates()$age)
})

test_that("the plots of any fit are there too", {
  withr::local_pdf(NULL)
  expect_identical(plot(fit, "trace", variables = "z_bottom"), fit)
  expect_refusal(plot(fit, "contours"), "type")
})

test_that("a core of one date plots", {
  withr::local_pdf(NULL)
  plot(short_age_fit(calendar_dates(5)))
  expect_true(par("usr")[3] < 1100 && par("usr")[4] > 1100)
})
