fit <- short_age_fit()

test_that("the summary is of ages, with rates after them on request", {
  table <- summary(fit)
  expect_equal(table$depth, c(seq(2, 27, by = 5), 30))
  expect_equal(table$variable[1], "age[2]")
  expect_equal(table$mean, unname(colMeans(ages_at(fit, table$depth))))

  table <- summary(fit, rates = TRUE)
  expect_equal(table$variable[-(1:7)], c(sprintf("rate[%d]", seq(2, 32, by = 5)), "memory"))
  table <- summary(fit, c(2, 7), rates = TRUE)
  expect_equal(table$variable, c("age[2]", "age[7]", "rate[2]", "rate[7]", "memory"))
  expect_equal(table$mean[3], diff(table$mean[1:2]) / 5)
  expect_equal(table$mean[3:4], unname(colMeans(rates_at(fit, c(2, 7)))))
})

test_that("the summary's diagnostics are posterior's", {
  withr::local_seed(1)
  mixed <- resampled_fit(fit$target, 1000)
  mixed$draws <- as_chains(mixed$draws[[1]], c(500, 500))
  mixed$log_density <- list(numeric(500), numeric(500))
  for (one in list(mixed, fit)) {
    ages <- matrix(ages_at(one, 11), ncol = length(one$draws))
    expect_equal(unlist(summary(one, 11)[c("rhat", "ess_bulk", "ess_tail")], use.names = FALSE),
                 c(posterior::rhat(ages), posterior::ess_bulk(ages), posterior::ess_tail(ages)),
                 tolerance = 1e-4)
  }
})

test_that("printing shows ages, and names the dates that the model passes by", {
  expect_output(print(fit$target), "4 dates, in 7 sections of 5 cm")
  expect_output(print(fit), "Ages in cal BP.*depth +mean")
  expect_false(any(grepl("from the model", capture.output(print(fit)))))
  dates <- calendar_dates(0:8 * 5)
  dates$age[5] <- 4000
  expect_output(print(short_age_fit(dates)), "from the model: e\\.")
})

test_that("the summary gives years BC/AD, and names an argument that it does not use", {
  ages <- summary(fit, 11)
  years <- summary(fit, 11, bc_ad = TRUE)
  expect_equal(c(years$mean, years$q2.5), 1950 - c(ages$mean, ages$q97.5))
  expect_warning(summary(fit, BCAD = TRUE), "`BCAD` was not used")
  expect_warning(capture.output(print(fit, digts = 2)), "`digts` was not used")
})

test_that("the summary of one mode is of its draws", {
  saved <- readRDS(test_path("fixtures", "format-1-age.rds"))$fit
  means <- vapply(1:2, function(mode) summary(saved, 5.5, mode = mode)$mean, numeric(1))
  expect_equal(means[2], mean(quietly(ages_at(saved, 5.5))[unlist(mode_labels(saved)) == 2]))
  expect_equal(sum(means * quietly(modes(saved))$weight), quietly(summary(saved, 5.5))$mean)
})

test_that("the printout gives the priors, the curves and the breaks", {
  dates <- transform(calendar_dates(1:6 * 10), cc = c(0, 4, 4, 4, 4, 4))
  target <- age_depth_target(dates, curve = cbind(c(0, 5000), c(0, 5000), 10), delta_r = 20,
                             delta_sd = 5, hiatus = 33, slump = c(14, 16), acc_mean = c(20, 25))
  text <- paste(capture.output(print(target)), collapse = " ")
  expect_match(text, "hiatus at 33 cm, slump from 14 to 16 cm")
  expect_match(text, "acc_mean 20/25, acc_shape 1.5, .*hiatus_mean 1000")
  expect_match(text, "none \\(1 date\\), the custom curve \\(5 dates; offset 20 \\+/- 5\\)")
})

test_that("the verdict is given the ages, each once, and none that is constant", {
  judged <- function(fit) judged_draws.ptwalk_target_age_depth(fit$target, fit$draws)
  broken <- short_age_fit(calendar_dates(1:6 * 10), hiatus = 33, slump = c(14, 16))
  chains <- judged(broken)
  expect_equal(chain_sizes(chains), chain_sizes(broken$draws))
  expect_equal(colnames(chains[[1]]), setdiff(summary(broken)$variable, "age[16]"))
  expect_equal(do.call(rbind, chains)[, "age[33]"], ages_at(broken, 33)[, 1])

  lead <- short_age_fit(NULL, lead = simulated_file("lead"), sampled = 2020, supported = 3)
  expect_equal(colnames(judged(lead)[[1]]), setdiff(summary(lead)$variable, "age[0]"))
  lead$draws[[1]] <- lead$draws[[1]][0, ]
  expect_equal(nrow(judged(lead)[[1]]), 0)
  expect_equal(lead$target$goal, list(ess = 4000))
})
