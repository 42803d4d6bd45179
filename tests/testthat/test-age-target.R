# The density less the plain one and a numerical Jacobian, at some starts: a constant if it is
# right.
density_offsets <- function(target) {
  replicate(4, {
    x <- target$init()
    jacobian <- vapply(seq_along(x), function(j) {
      step <- replace(numeric(length(x)), j, 1e-5)
      (plain_parameters(target, x + step) - plain_parameters(target, x - step)) / 2e-5
    }, x)
    p <- plain_parameters(target, x)
    plain <- plain_log_posterior(target, p[1], p[-c(1, length(p))], p[length(p)])
    energy <- histories(target, rbind(x))[1, length(x) + 1]
    c(target_density(target, x) - plain - determinant(jacobian)$modulus, energy + plain)
  })
}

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
    expect_lt(max(apply(density_offsets(target), 1, sd)), 1e-4)
  }
})

test_that("the density is the model's on the published curves", {
  skip_if_not_installed("rintcal")
  withr::local_seed(2)
  dates <- transform(calendar_dates(), cc = 0:3, age = c(13000, 11200, 12000, 11700))
  expect_lt(max(apply(density_offsets(age_depth_target(dates)), 1, sd)), 1e-4)
})

test_that("products over hundreds of sections and dates neither overflow nor vanish", {
  skip_on_cran()
  withr::local_seed(3)
  target <- age_depth_target(calendar_dates(seq(0, 990, by = 0.5))[-1], thick = 1)
  offsets <- replicate(3, {
    x <- target$init()
    p <- plain_parameters(target, x)
    histories(target, rbind(x))[1, length(x) + 1] +
      plain_log_posterior(target, p[1], p[-c(1, length(p))], p[length(p)])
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

test_that("the default sections are rbacon's", {
  for (thick in c(0.7, 3, 5, 7.5)) {
    grid <- age_depth_target(calendar_dates(c(1.5, 20, 99.5)), thick = thick)$grid
    expect_equal(grid$sections, length(seq(1, 100, by = thick)) + 1)
    expect_equal(grid$top, 1)
  }
  grid <- age_depth_target(calendar_dates(), d_min = 0.5, sections = 6)$grid
  expect_equal(unlist(grid[c("top", "bottom", "d_max")]), c(top = 0.5, bottom = 30.5, d_max = 30.5))
})

test_that("a grid that misses a date, or is too fine, is refused", {
  dates <- calendar_dates()
  expect_refusal(age_depth_target(dates, d_min = 5), "Row 1 .* above `d_min`")
  expect_refusal(age_depth_target(dates, d_max = 25), "Row 4 .* below `d_max`")
  expect_refusal(age_depth_target(dates, sections = 3), "end at 17 cm, but the core goes on to 30")
  expect_refusal(age_depth_target(dates, thick = 1e-6), "limit is 1,000")
})

test_that("unfit arguments are named", {
  dates <- calendar_dates()
  unfit <- list(thick = 0, acc_mean = c(10, 20), acc_shape = -1, mem_mean = 1, mem_strength = NA,
                postbomb = 6, youngest = "now", sections = 2.5, d_min = Inf)
  for (name in names(unfit)) {
    expect_refusal(do.call(age_depth_target, c(list(dates), unfit[name])), name)
  }
  expect_refusal(age_depth_target(), "path of a file")
  expect_refusal(age_depth_target(dates, acc.mean = 50), "no argument `acc.mean`.*underscores")
  expect_refusal(age_depth_target(dates, hiatus.depths = 10), "not modelled")
})

test_that("an acc_mean far from the dates gets a suggestion", {
  steep <- calendar_dates(age = 1000 + 110 * c(2, 11, 23, 30))
  warning <- expect_warning(age_depth_target(steep), "acc_mean = 100",
                            class = "ptwalk_prior_warning")
  expect_no_warning(age_depth_target(steep, acc_mean = warning$suggested))
  expect_warning(age_depth_target(calendar_dates(), acc_mean = 200), "acc_mean = 20")
  expect_warning(age_depth_target(calendar_dates(age = 4:1 * 200)), "younger with depth")
})

test_that("a wild date, or dates too rough to tell, do not make acc_mean suspect", {
  wild <- calendar_dates(1:8 * 10)
  wild$age[8] <- 30000
  expect_no_warning(age_depth_target(wild))
  expect_no_warning(age_depth_target(calendar_dates(1:2, age = c(1000, 1200), error = 300)))
  expect_no_warning(age_depth_target(calendar_dates(c(5, 5))))
})

test_that("with one date, the posterior is the prior hung from it", {
  target <- age_depth_target(calendar_dates(10, age = 500), d_min = 0, sections = 4)
  table <- summary(ptwalk(target, seed = 1), 10, rates = TRUE)
  # The age is a t with 6 degrees of freedom and squared scale 4/3, and the last rate is a gamma.
  rows <- table[c(1, 5, 6), ]
  sd <- c(30 * sqrt(2), 20 / sqrt(1.5), sqrt(1 / 44))
  expect_lt(max(abs(rows$mean - c(500, 20, 0.5)) / sd * sqrt(rows$ess_bulk)), 4)
  expect_lt(max(abs(rows$sd / sd - 1) * sqrt(rows$ess_bulk)), 6)
})

test_that("`youngest` bounds the top", {
  dates <- calendar_dates(c(10, 20, 30), age = c(0, 200, 400))
  expect_lt(mean(ages_at(short_age_fit(dates, d_min = 0), 0)), -100)
  expect_gte(min(ages_at(short_age_fit(dates, d_min = 0, youngest = -70), 0)), -70)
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
  expect_identical(ages_at(resumed, c(2, 30)), ages_at(whole, c(2, 30)))
  expect_identical(run(iter = 1000, cores = 2)$draws, whole$draws)
})

test_that("95% intervals cover the true ages of simulated cores", {
  skip_on_cran()
  skip_if_not_installed("rintcal")
  withr::local_seed(5)
  ranks <- replicate(100, {
    core <- simulate_core(sort(runif(6, 0, 40)), top_age = runif(1, 1000, 9000), cc = 1,
                          sections = 8)
    target <- quietly(age_depth_target(core$dates, d_min = 0, sections = 8))
    depth <- runif(1, 0, 40)
    mean(ages_at(quietly(ptwalk(target, chains = 2, iter = 4000)), depth) < core$age_at(depth))
  })
  expect_gte(sum(abs(ranks - 0.5) < 0.475), qbinom(0.001, 100, 0.95))
  expect_gt(suppressWarnings(ks.test(ranks, "punif"))$p.value, 0.001)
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
    expect_no_warning(fit <- ptwalk(target, seed = 1))
    ages <- ages_at(fit, 0:5 * core$sections)
    expect_lt(max(abs(colMeans(ages) - core$mean) / core$sd), 0.15)
    expect_lt(max(abs(apply(ages, 2, sd) / core$sd - 1)), 0.15)
  }
})
