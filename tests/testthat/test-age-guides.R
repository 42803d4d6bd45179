test_that("the posterior is close to a standard normal in the scores, however rough the curve", {
  withr::local_seed(6)
  knots <- seq(0, 5000, by = 10)
  curve <- cbind(knots, knots + 80 * sin(knots / 30), 10)
  dates <- transform(calendar_dates(0:12 * 8), cc = 4)
  dates$age[c(4, 13)] <- dates$age[c(4, 13)] + 500
  target <- age_depth_target(dates, curve = curve)
  points <- replicate(2000, target$init())
  weights <- exp(target_density(target, points) + colSums(points[-nrow(points), ]^2) / 2)
  expect_gt(mean(weights)^2 / mean(weights^2), 0.2)
})

test_that("starts are in the support, even for tied, reversed, single and hopeless dates", {
  skip_on_cran()
  withr::local_seed(7)
  cores <- list(
    calendar_dates(7), calendar_dates(c(7, 7, 7)), calendar_dates(age = c(900, 100, 5000, 300)),
    calendar_dates(c(0, 500), age = c(0, 1)), calendar_dates(error = 1e-6),
    calendar_dates(age = c(0, 1e9, -1e9, 5)), calendar_dates(error = 1e9)
  )
  priors <- list(list(), list(acc_shape = 0.1), list(acc_shape = 1e4), list(youngest = 3000))
  for (dates in cores) {
    for (prior in priors) {
      target <- quietly(do.call(age_depth_target, c(list(dates, d_min = 0), prior)))
      expect_gt(mean(is.finite(target_density(target, replicate(100, target$init())))), 0.05)
    }
  }
})
