test_that("the draws have the moments of the target", {
  fit <- ptwalk(standard_normal, c(a = 0, b = 0), seed = 1)
  found <- summary(fit)
  expect_true(all(abs(found$mean) < 4 / sqrt(found$ess_bulk)))
  expect_true(all(abs(found$sd - 1) < 4 / sqrt(2 * found$ess_tail)))
})
