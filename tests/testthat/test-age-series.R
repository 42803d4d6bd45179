depths <- 0:6 * 10
broken <- short_age_fit(calendar_dates(depths, 20 * depths + 2000 * (depths > 33), error = 10),
                        hiatus = 33, slump = c(14, 16))

test_that("a series is read, in each history, at the depth that has the age", {
  one <- broken
  one$draws <- list(broken$draws[[1]][1, , drop = FALSE])
  one$log_density <- list(broken$log_density[[1]][1])
  at <- c(3, 12, 27, 32.5, 33.5, 52)
  ages <- ages_at(one, at)[1, ]
  proxy <- data.frame(depth = c(0:60, 33.1), value = c(0:60, 33.1))
  expect_equal(age_series(one, proxy, ages)$mean, at)
  expect_equal(age_series(one, proxy[2:1], 1950 - ages, bc_ad = TRUE)$mean, at)
  expect_equal(age_series(one, ages = ages)$mean, unname(ages_at(one, at + 0.1)[1, ] - ages) / 0.1)
})

test_that("a series has no value in a hiatus or beyond its samples, and skips a slump", {
  proxy <- data.frame(depth = c(5, 10, 15, 20, 30, 40, 45, 50), pine = c(1, 1, 99, 1, 1, 5, NA, 5))
  table <- age_series(broken, proxy, c(-200, 300, 1700, 2900, 4000))
  expect_equal(table$mean, c(NA, 1, NA, 5, NA))
  expect_equal(table$covered, c(0, 1, 0, 1, 0), tolerance = 0.01)
  whole <- age_series(broken, proxy)
  expect_setequal(na.omit(whole$q97.5), c(1, 5))
  withr::local_pdf(NULL)
  plot(whole)
  expect_true(par("usr")[1] < 200 && par("usr")[2] > 2900)
})

test_that("what is not a series is refused", {
  expect_refusal(age_series(broken, 1:5), "two columns")
  expect_refusal(age_series(broken, data.frame(1:2, c("a", "b"))), "two columns")
  expect_refusal(age_series(broken, cbind(c(5, 500), 1)), "Element 2 .*500")
  expect_refusal(age_series(broken, cbind(c(5, 6), c(1, NA))), "two depths")
  expect_warning(age_series(broken, cbind(depth_m = 0:1, level = 1), 10), "model is in cm")
  expect_refusal(age_series(broken, ages = NA), "ages")
  expect_refusal(age_series(broken, probs = 2), "probs")
})

test_that("several proxies are each read as they would be alone", {
  proxies <- data.frame(pine = sqrt(0:60), depth = 0:60, oak = c(1:30, NA, 1:30))
  ages <- c(300, 2900)
  both <- age_series(broken, proxies, ages)
  expect_equal(both$proxy, rep(c("pine", "oak"), each = 2))
  expect_equal(both[3:4, -1], age_series(broken, proxies[2:3], ages), ignore_attr = TRUE)
})

test_that("a flux is the concentration times each history's cm a year", {
  ages <- c(300, 2900)
  flux <- age_series(broken, data.frame(depth = 0:60, pine = 500), ages, flux = TRUE)
  expect_equal(flux$mean, unname(colMeans(500 * rates_at(broken, ages = ages, per = "year"))))
  expect_refusal(age_series(broken, flux = TRUE), "needs a `proxy`")
})

test_that("a ghost plot is darkest where the values are densest, for any rows of a series", {
  series <- age_series(broken, data.frame(depth = 0:60, same = 0:60, flat = 1))
  withr::local_pdf(NULL)
  expect_identical(plot(series, ghost = TRUE, col = "blue"), series)
  expect_equal(par("mfrow"), c(1, 1))
  rows <- series[series$proxy == "same" & series$age %in% c(200, 2900), ]
  edges <- seq(0, 60, by = 0.25)
  shares <- ghost_shares(series_spread(rows), edges)
  expect_equal(unname(rowSums(shares)), c(1, 1), tolerance = 0.01)
  expect_equal(c(shares %*% (edges[-1] - 0.125)), rows$mean, tolerance = 0.01)
  attr(rows, "spread") <- NULL
  expect_refusal(plot(rows, ghost = TRUE), "lost the densities")
})
