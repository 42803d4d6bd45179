fit <- short_age_fit()

test_that("ages_at() gives whole histories, linear within a section", {
  ages <- ages_at(fit, c(7, 2, 4, 37, 7))
  expect_equal(dim(ages), c(nrow(as.matrix(fit)), 5))
  expect_equal(colnames(ages), c("7", "2", "4", "37", "7"))
  expect_equal(ages[, 3], 0.6 * ages[, 2] + 0.4 * ages[, 1])
  expect_identical(ages[, 1], ages[, 5])
  expect_true(all(diff(t(ages_at(fit, seq(2, 37, by = 0.5)))) > 0))
  expect_lt(max(abs(colMeans(ages_at(fit, c(2, 11, 23, 30))) - calendar_dates()$age)), 30)
})

test_that("depths outside the model, and other fits, are refused", {
  expect_refusal(ages_at(fit, c(5, 1)), "Element 2 .* spans 2 to 37 cm")
  expect_refusal(ages_at(fit, 38), "d_max")
  expect_refusal(ages_at(fit, c(5, NA)), "Element 2 .* NA")
  expect_refusal(ages_at(fit, "5"), "must be numbers")
  expect_refusal(ages_at(fit), "must be numbers")
  expect_refusal(ages_at(fit, rep(5, 1e5)), "62,500 depths at a time")
  expect_refusal(ages_at(fit$target, 5), "fit of an age-depth model")
})

test_that("the summary is of ages, with rates after them on request", {
  table <- summary(fit)
  expect_equal(table$depth, c(seq(2, 27, by = 5), 30))
  expect_equal(table$variable[1], "age[2]")
  expect_equal(table$mean, unname(colMeans(ages_at(fit, table$depth))))

  table <- summary(fit, c(2, 7), rates = TRUE)
  expect_equal(table$variable[c(1, 3, 10)], c("age[2]", "rate[2]", "memory"))
  expect_equal(table$mean[3], diff(table$mean[1:2]) / 5)
})

test_that("printing shows ages, and names the dates that the model passes by", {
  expect_output(print(fit$target), "4 dates, in 7 sections of 5 cm")
  expect_output(print(fit), "Ages in cal BP.*depth +mean")
  expect_false(any(is_outlier(fit)))
  dates <- calendar_dates(0:8 * 5)
  dates$age[5] <- 4000
  expect_output(print(short_age_fit(dates)), "from the model: e\\.")
})

test_that("a fit of one draw, or of none, can still be read", {
  one <- quietly(ptwalk(fit$target, method = "twalk", chains = 1, warmup = 0, iter = 1, seed = 1))
  expect_equal(dim(ages_at(one, 5)), c(1, 1))
  expect_output(print(one), "1 draw")
  one$draws[[1]] <- one$draws[[1]][0, ]
  expect_equal(dim(ages_at(one, 5:6)), c(0, 2))
  expect_output(print(one), "0 draws")
  expect_refusal(plot(one), "no draws")
})
