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

test_that("years BC/AD are 1950 less the age", {
  expect_identical(ages_at(fit, c(2, 30), bc_ad = TRUE), 1950 - ages_at(fit, c(2, 30)))
  expect_refusal(ages_at(fit, 2, bc_ad = "yes"), "bc_ad")
})

test_that("a doubt of the run goes with every number read from it", {
  withr::local_pdf(NULL)
  fit$doubts <- list(doubt("ptwalk_ess_warning", "Too few."))
  readers <- list(
    function() ages_at(fit, 5), function() summary(fit), function() date_table(fit),
    function() rates_at(fit, 5), function() age_series(fit),
    function() suppressMessages(write_bacon(fit, "a", tempfile()))
  )
  for (read in readers) {
    found <- collect_warnings(read())
    expect_identical(found$classes, "ptwalk_ess_warning")
    if (is.data.frame(found$value)) expect_output(print(found$value), "In doubt: Too few")
  }
  expect_no_warning(expect_output(print(fit), "Warning: Too few"))
})

test_that("a fit of one draw, or of none, can still be read", {
  one <- quietly(ptwalk(fit$target, method = "twalk", chains = 1, warmup = 0, iter = 1, seed = 1))
  one$doubts <- NULL
  expect_equal(dim(ages_at(one, 5)), c(1, 1))
  expect_equal(nrow(date_table(one)), 4)
  expect_output(print(one), "1 draw")
  one$draws[[1]] <- one$draws[[1]][0, ]
  expect_equal(dim(ages_at(one, 5:6)), c(0, 2))
  expect_output(print(one), "0 draws")
  expect_refusal(plot(one), "no draws")
})
