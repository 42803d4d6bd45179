test_that("coef() and vcov() are the moments of the draws, of all parameters or of some", {
  fit <- brisk_run(function(x) -sum(diff(c(0, x))^2) / 2, c("b[1]" = 0, "b[2]" = 0, s = 0))
  expect_equal(coef(fit), colMeans(as.matrix(fit)))
  expect_equal(vcov(fit), cov(as.matrix(fit)))
  expect_equal(vcov(fit, variables = "b"), vcov(fit)[1:2, 1:2])
  expect_equal(coef(fit, variables = 3), coef(fit)["s"])
  expect_refusal(coef(fit, variables = "z"), "the string \"z\"")
})

test_that("a moment over several modes says so, and one mode can be had alone", {
  combined <- combined_example()
  expect_message(coef(combined), "several modes", class = "ptwalk_modes_message")
  expect_equal(expect_silent(coef(combined, mode = 2)), colMeans(as.matrix(combined, mode = 2)))
  expect_equal(vcov(combined, mode = 1), cov(as.matrix(combined, mode = 1)))
})

test_that("the moments repeat a run's warnings, and take an angle about its circular mean", {
  target <- model_target(function(p) 50 * cos(p$angle),
                         list(angle = parameter(1, 0, 2 * pi, type = "periodic")))
  found <- collect_warnings(vcov(short_run(target, list(angle = 0.1), iter = 50)))
  expect_s3_class(found$warnings[[1]], "ptwalk_repeated_warning")
  expect_lt(c(found$value), 0.1)
})
