test_that("coordinates and innovations map to each other, wherever the dates are", {
  withr::local_seed(1)
  for (trial in 1:30) {
    sections <- sample(40, 1)
    depths <- runif(sample(10, 1), 0, 5 * sections)
    target <- quietly(age_depth_target(calendar_dates(depths), d_min = 0, sections = sections))
    plan <- plan_coordinates(round(depths / 5), sections)
    innovations <- rgamma(sections, 2, 2)
    x <- as_coordinates(plan, 500, innovations, 0.3)
    expect_length(x, sections + 2)
    expect_equal(unname(plain_parameters(target, x)[-1]), c(20 * innovations, 0.3))
    expect_equal(history_ages(histories(target, rbind(x)), 5 * plan$anchor, target$grid)[[1]], 500)
  }
})

test_that("starts are in the support, even for tied, reversed and single dates", {
  withr::local_seed(2)
  cores <- list(
    calendar_dates(7), calendar_dates(c(7, 7, 7)), calendar_dates(age = c(900, 100, 5000, 300)),
    calendar_dates(c(0, 1000), age = c(0, 1))
  )
  for (dates in cores) {
    target <- quietly(age_depth_target(dates, d_min = 0))
    expect_true(all(is.finite(target_density(target, replicate(50, target$init())))))
  }
})
