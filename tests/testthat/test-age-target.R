test_that("the density is the model's, for any grid, priors and dates", {
  withr::local_seed(1)
  knots <- sort(c(-2000, 9000, runif(300, -2000, 9000)))
  curve <- cbind(knots, knots + 60 * sin(knots / 90), runif(302, 5, 40))
  for (trial in 1:6) {
    count <- sample(12, 1)
    dates <- calendar_dates(round(runif(count, 3, 60)) / 2 + 4)
    dates <- transform(dates, cc = c(4, sample(c(0, 4), count - 1, TRUE)),
                       t_a = sample(2:4, count, TRUE),
                       delta_r = rnorm(count, 0, 50), delta_sd = runif(count, 0, 30))
    target <- quietly(age_depth_target(
      dates, thick = runif(1, 1, 9), d_min = if (trial %% 2 == 0) 0, curve = curve,
      acc_mean = runif(1, 10, 40), acc_shape = runif(1, 0.8, 3), mem_mean = runif(1, 0.2, 0.8),
      mem_strength = runif(1, 2, 20)
    ))
    expect_plain_density(target)
  }
})

test_that("the density is the model's on the published curves", {
  skip_if_not_installed("rintcal")
  withr::local_seed(2)
  dates <- transform(calendar_dates(), cc = 0:3, age = c(13000, 11200, 12000, 11700))
  expect_plain_density(age_depth_target(dates))
})

test_that("products over hundreds of sections and dates neither overflow nor vanish", {
  skip_on_cran()
  withr::local_seed(3)
  target <- age_depth_target(calendar_dates(seq(0, 400, by = 0.8))[-1], thick = 1)
  offsets <- replicate(3, {
    x <- target$init()
    histories(target, rbind(x))$energy + plain_log_posterior(target, plain_parameters(target, x))
  })
  expect_lt(sd(offsets), 1e-4)
})

test_that("the density is finite or -Inf at any point", {
  withr::local_seed(4)
  for (shape in c(0.5, 1, 1.5)) {
    target <- age_depth_target(transform(calendar_dates(), cc = 4), acc_shape = shape,
                               curve = cbind(c(0, 5000), c(0, 5000), 10))
    extremes <- c(0, 1, -1, 1e-300, 1e-60, 1 - 1e-16, 1e60, 1e150, -1e150)
    points <- replicate(500, {
      replace(target$init(), sample(length(target$variables), 2), sample(extremes, 2, TRUE))
    })
    expect_true(all(target_density(target, points) < Inf))
  }
})

test_that("a date outside the core is used if it is within the sections, and named either way", {
  dates <- calendar_dates(c(0, 11, 23, 30))
  expect_warning(target <- age_depth_target(dates, d_min = 0.5), "\"a\" .*is used")
  expect_equal(nrow(target$dates), 4)
  expect_warning(target <- age_depth_target(dates, d_max = 12), "\"c\" and \"d\" .*are left out")
  expect_equal(target$dates$id, c("a", "b"))
  expect_output(print(target), "Left out: c, d")
  expect_refusal(age_depth_target(dates, d_min = 40, d_max = 50), "No date lies within")
})

test_that("unfit arguments are named", {
  dates <- calendar_dates()
  unfit <- list(thick = 0, acc_mean = c(10, 20), acc_shape = -1, mem_mean = 1, mem_strength = NA,
                postbomb = 6, youngest = "now", sections = 2.5, d_min = Inf, d_max = "all",
                sampled = 20, hiatus = "10", boundary = NA, slump = c(3, NA), hiatus_mean = 0,
                supported = 2, oldest = NA, hiatus_max = 10, progress = "yes", depth_unit = "yards")
  for (name in names(unfit)) {
    expect_refusal(do.call(age_depth_target, c(list(dates), unfit[name])), name)
  }
  expect_refusal(age_depth_target(), "path of a file")
  expect_refusal(age_depth_target(dates, oldest = -100), "`oldest` is -100, but the top")
})

test_that("with one date, the posterior is the prior hung from it", {
  target <- age_depth_target(calendar_dates(10, age = 500), d_min = 0, sections = 4)
  table <- summary(ptwalk(target, seed = 1), c(10, 17), rates = TRUE)
  # The age is a t with 6 degrees of freedom and squared scale 4/3, and the last rate is a gamma.
  rows <- table[c(1, 4, 5), ]
  sd <- c(30 * sqrt(2), 20 / sqrt(1.5), sqrt(1 / 44))
  expect_lt(max(abs(rows$mean - c(500, 20, 0.5)) / sd * sqrt(rows$ess_bulk)), 4)
  expect_lt(max(abs(rows$sd / sd - 1) * sqrt(rows$ess_bulk)), 6)
})

test_that("`youngest` bounds the top", {
  dates <- calendar_dates(c(10, 20, 30), age = c(0, 200, 400))
  expect_lt(mean(ages_at(short_age_fit(dates, d_min = 0, youngest = -Inf), 0)), -100)
  expect_gte(min(ages_at(short_age_fit(dates, d_min = 0, youngest = -70), 0)), -70)
})

test_that("by default no age lies in the future, or after the coring", {
  dates <- calendar_dates(c(10, 20, 30), age = c(0, 200, 400))
  now <- 1950 - as.numeric(format(Sys.Date(), "%Y"))
  fit <- short_age_fit(dates, d_min = 0)
  expect_gte(min(ages_at(fit, 0)), now)
  expect_lt(min(ages_at(fit, 0)), now + 5)
  expect_output(print(fit), paste("no younger than", now))
  expect_gte(min(ages_at(short_age_fit(dates, d_min = 0, sampled = 1990), 0)), -40)
  dates$age[1] <- -200
  expect_warning(age_depth_target(dates, sampled = 1990), "\"a\" is younger than the top may be")
})

test_that("the order of the dates, ties included, does not change the draws", {
  dates <- calendar_dates(c(2, 11, 11, 11, 30), age = c(1040, 1200, 1260, 1230, 1600))
  expect_identical(short_age_fit(dates[c(4, 5, 2, 1, 3), ])$draws, short_age_fit(dates)$draws)
})

test_that("threads, a checkpoint and resume() give the same draws", {
  target <- age_depth_target(calendar_dates())
  path <- withr::local_tempfile()
  run <- function(...) quietly(ptwalk(target, warmup = 3000, thin = 1, seed = 1, ...))
  whole <- run(iter = 1000)
  run(iter = 500, checkpoint = path)
  resumed <- quietly(resume(path, iter = 500))
  expect_identical(quietly(ages_at(resumed, c(2, 30))), quietly(ages_at(whole, c(2, 30))))
  expect_identical(run(iter = 1000, cores = 2)$draws, whole$draws)
})

test_that("95% intervals cover the true ages of simulated cores", {
  skip_on_cran()
  skip_if_not_installed("rintcal")
  withr::local_seed(5)
  ranks <- replicate(40, {
    core <- simulate_core(sort(runif(6, 0, 40)), top_age = runif(1, 1000, 9000), cc = 1,
                          sections = 8)
    target <- quietly(age_depth_target(core$dates, d_min = 0, sections = 8))
    depth <- runif(1, 0, 40)
    mean(ages_at(resampled_fit(target, 500), depth) < core$age_at(depth))
  })
  expect_calibrated(ranks)
})

test_that("one wild date does not drag the model", {
  skip_on_cran()
  dates <- calendar_dates(seq(0, 40, by = 5))
  run <- function(dates) summary(ptwalk(age_depth_target(dates), seed = 1), 20)
  without <- run(dates[-5, ])
  dates$age[5] <- dates$age[5] + 3000
  # Its pull on the log density is 7 / 3000 a year, which moves the mean by that times the variance.
  expect_lt(abs(run(dates)$mean - without$mean), without$sd^2 * 7 / 3000 + 0.2 * without$sd)
})

test_that("default runs on two real cores match their reference ages, with no warning", {
  skip_on_cran()
  skip_if_not_installed("rintcal")
  cores <- list(
    MSB2K = list(sections = 20, acc_mean = 20, sd = c(73, 43, 43, 49, 44, 71),
                 mean = c(4522.0, 4829.5, 5553.8, 6032.3, 6406.6, 6726.7)),
    RLGH3 = list(sections = 45, acc_mean = 50, sd = c(14, 69, 125, 277, 267, 221),
                 mean = c(-35.6, 1262.9, 2094.3, 3932.1, 6789.4, 10343.6))
  )
  for (name in names(cores)) {
    core <- cores[[name]]
    target <- age_depth_target(real_core(name), d_min = 0, sections = core$sections,
                               acc_mean = core$acc_mean)
    expect_reference(target, 0:5 * core$sections, core$mean, core$sd, c(mean = 0.15, sd = 0.15))
  }
})
