test_that("the table of dates has each one's calibrated and modelled age, and its misfit", {
  withr::local_seed(1)
  # On this curve a radiocarbon year is two calendar years.
  dates <- transform(calendar_dates(0:8 * 5), cc = c(0, rep(4, 8)))
  dates$age[-1] <- dates$age[-1] / 2 + 10
  dates$age[5] <- dates$age[5] + 600
  fit <- resampled_fit(age_depth_target(dates, curve = cbind(c(0, 8000), c(0, 4000), 0),
                                        delta_r = 10))
  table <- date_table(fit, prob = 0.9)
  expect_equal(table$curve[1:2], c("none", "custom"))
  expect_equal(table$calibrated[1:2], c(1000, 1100), tolerance = 1e-4)
  expect_equal(table$calibrated_upper[1:2], c(1000, 1100) + qnorm(0.95) * c(30, 60),
               tolerance = 1e-4)
  ages <- ages_at(fit, dates$depth)
  expect_equal(table$modelled_lower, unname(apply(ages, 2, quantile, 0.05)))
  expect_equal(table$misfit[5], (table$calibrated[5] - table$modelled[5]) / 60, tolerance = 1e-3)
  expect_equal(which(table$outlier), 5)
  expect_equal(table$outlier_prob[1:2], c(mean(abs(ages[, 1] - 1000) > 3 * 30),
                                          mean(abs(ages[, 2] - 1100) > 3 * 60)))

  years <- date_table(fit, prob = 0.9, bc_ad = TRUE)
  expect_equal(years$modelled_lower, 1950 - table$modelled_upper)
  expect_equal(years$calibrated_upper, 1950 - table$calibrated_lower)
  expect_output(print(table[1, c("id", "calibrated")]), "a +1000$")
  expect_refusal(date_table(fit, lead = TRUE), "no lead-210")
})

test_that("the table of slices has their modelled activities, and marks one that is far off", {
  withr::local_seed(2)
  slices <- simulate_lead(1:8)$slices
  slices$activity[11] <- slices$activity[11] + 30
  target <- age_depth_target(lead = slices, sampled = 2020, supported = 3, acc_mean = 5)
  fit <- resampled_fit(target, 1, 300)
  found <- histories(target, as.matrix(fit))
  table <- date_table(fit)
  unsupported <- plain_unsupported(slices[1:8, ], function(d) ages_at(fit, d)[1, ], found$influx)
  expect_equal(table$fitted, c(found$supported) + c(unname(unsupported), 0, 0, 0))
  expect_equal(is.na(table$modelled), 1:11 > 8)
  expect_true(table$outlier[11] && table$misfit[11] > 3)
  expect_output(print(fit), "Slices over 3 sd from the model: .*PB-11")
})
