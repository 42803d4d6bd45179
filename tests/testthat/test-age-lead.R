lead_target <- function(slices, dates = NULL, ..., supported = 3) {
  age_depth_target(dates, lead = slices, sampled = 2020, supported = supported, acc_mean = 5, ...)
}

test_that("the density is the model's, for any slices, radium, unit and other dates", {
  withr::local_seed(1)
  core <- simulate_lead(c(1, 2.5, 4, 8), thickness = c(1, 0.5, 1.5, 3, 1, 1, 1))
  slices <- core$slices
  expect_plain_density(lead_target(slices, influx_mean = 80, influx_shape = 3))
  expect_plain_density(lead_target(slices, thick = 0.8, hiatus = 3.5, hiatus_mean = 10,
                                   slump = c(1.2, 1.8), supported_mean = 5, supported_shape = 2))
  expect_plain_density(lead_target(transform(slices, density = density / 16), lead_unit = "dpm/g"))
  expect_plain_density(lead_target(slices, calendar_dates(6, core$age_at(6), 2), thick = 2))

  slices$radium <- rnorm(7, core$supported)
  slices$radium_sd <- 1
  expect_plain_density(lead_target(slices[1:4, ], supported = 0, radium = "varying"))
  slices[2, c("radium", "radium_sd")] <- NA
  expect_plain_density(lead_target(slices))
})

test_that("the density is finite or -Inf at any point", {
  withr::local_seed(2)
  slices <- simulate_lead(1:4)$slices
  for (dates in list(NULL, calendar_dates(4, -50, 2))) {
    target <- lead_target(slices, dates)
    extremes <- c(0, 8, -8, 40, -40, 1e60, 1e150, -1e150)
    points <- replicate(500, {
      replace(target$init(), sample(length(target$variables), 2), sample(extremes, 2, TRUE))
    })
    expect_true(all(target_density(target, points) < Inf))
  }
})

test_that("the top has the year of coring, and the defaults are rplum's", {
  fit <- short_age_fit(NULL, lead = simulated_file("lead"), sampled = 2018.5, supported = 3)
  expect_true(all(ages_at(fit, 0, bc_ad = TRUE) == 2018.5))
  expect_equal(fit$target$grid[c("top", "thick", "d_max")], list(top = 0, thick = 1, d_max = 20))
  expect_equal(fit$target$priors$acc_mean, 10)
  expect_equal(tail(summary(fit)$variable, 2), c("influx", "supported"))
  expect_output(print(fit), "19 slices of lead-210.*the last 3 slices.*AD 2018.5.*influx")
})

test_that("the last slice is no older than its lead could show", {
  withr::local_seed(3)
  slices <- simulate_lead(c(1:4, 60), acc_mean = 3)$slices
  expect_warning(
    target <- age_depth_target(lead = slices, sampled = 2020, supported = 3, thick = 2,
                               acc_mean = 20),
    "Below 4 cm"
  )
  found <- histories(target, as.matrix(resampled_fit(target, 500)))
  limit <- log(found$influx / (0.1 * 0.03114)) / 0.03114
  spare <- limit - (history_ages(found, 60, target$grid) + 70)
  expect_gte(min(spare), 0)
  expect_lt(median(spare), 20)
})

test_that("slices and arguments that do not fit the model are refused", {
  withr::local_seed(4)
  slices <- simulate_lead(1:6)$slices
  expect_refusal(lead_target(transform(slices, depth = depth - 0.5)), "Row 1 .*above the top")
  expect_refusal(lead_target(slices, slump = c(2.5, 3)), "Row 3 .*lies in a slump")
  expect_refusal(lead_target(slices, d_max = 2), "Row 5 .*below `d_max`")
  expect_refusal(lead_target(slices, youngest = -70), "`youngest` has no use")
  expect_refusal(lead_target(slices, influx_mean = -1), "influx_mean")
  expect_refusal(lead_target(slices, cc = 2), "no argument `cc`")
})

test_that("95% intervals cover the true ages, influx and supported lead of simulated cores", {
  skip_on_cran()
  withr::local_seed(5)
  ranks <- replicate(30, {
    thickness <- sample(2, 1)
    core <- simulate_lead(seq(thickness, 8, by = thickness), thickness, sections = 9)
    target <- quietly(lead_target(core$slices, sections = 9))
    found <- histories(target, as.matrix(resampled_fit(target, 500)))
    depth <- runif(1, 0, 8)
    c(mean(history_ages(found, depth, target$grid) < core$age_at(depth)),
      mean(found$influx < core$influx), mean(found$supported < core$supported))
  })
  for (i in 1:3) expect_calibrated(ranks[i, ])
})

test_that("a date that tells nothing changes nothing, and a sharp one is followed", {
  skip_on_cran()
  withr::local_seed(6)
  core <- simulate_lead(c(1:4, 7))
  describe <- function(dates) summary(resampled_fit(lead_target(core$slices, dates), 3000), c(3, 7))
  alone <- describe(NULL)
  vague <- describe(calendar_dates(5, 0, 1e4))
  expect_lt(max(abs(vague$mean - alone$mean) / alone$sd), 0.15)
  expect_lt(max(abs(vague$sd / alone$sd - 1)), 0.15)
  age <- alone$mean[2] + alone$sd[2]
  expect_lt(abs(describe(calendar_dates(7, age, alone$sd[2] / 20))$q50[2] - age), alone$sd[2] / 20)
})

test_that("a default run on a real core matches its reference ages", {
  skip_on_cran()
  expect_reference(
    age_depth_target(lead = real_core("HP1C"), sampled = 2018.5, supported = 4, sections = 30),
    c(5, 10, 15, 20, 25, 28), mean = c(-59.86, -47.27, -34.67, -18.94, 56.4, 86.4, 139, 8.65),
    sd = c(0.22, 0.46, 0.78, 1.34, 6.7, 15.4, 2.1, 0.54)
  )
})
