# The parameters of each start that `init` holds.
starts_of <- function(init, target) constrain(target, t(read_init(init, target)$points))

test_that("starts are on Stan's scale, in any form, and what they leave out is drawn", {
  local_stan()
  withr::local_seed(test_seed())
  target <- stan_example(rows = 2, centres = matrix(0, 2, 3))
  start <- list(side = 7, mu = 1, variance = 2, w = c(0.2, 0.3, 0.5), b = matrix(1:6, 2))
  values <- c(1, 2, 0.2, 0.3, 0.5, 1:6, 7)
  expect_equal(c(starts_of(start, target)), values)
  expect_equal(c(starts_of(function() start, target)), values)
  row <- c(starts_of(start, target)[1, ], sigma = 9, lp__ = 0)
  expect_equal(unname(starts_of(rbind(row, row), target)), rbind(values, values, deparse.level = 0))

  some <- starts_of(list(list(variance = 3), list(variance = 4, "b[2,1]" = 5)), target)
  expect_equal(some[, "variance"], 3:4)
  expect_equal(some[[2, "b[2,1]"]], 5)
  expect_true(some[1, "mu"] != some[2, "mu"])
})

test_that("a start that does not fit the model is refused by name", {
  local_stan()
  target <- stan_example(rows = 2, centres = matrix(0, 2, 3))
  refused <- function(init, pattern) expect_refusal(ptwalk(target, init), pattern)
  refused(list(variance = -1), "is -1, but must be greater.*real<lower=0> variance")
  refused(list(variance = 0), "on a bound, where log\\(variance\\)")
  refused(list(b = matrix(0, 3, 2)), "b must be 2 by 3, but `init` gave 3 by 2")
  refused(list(w = 1), "w must be 3 numbers")
  refused(list(mu = NA), "must be finite, but mu")
  refused(list(mean = 1), "`mean`, which is repeated or is not in the model")
  refused(list(sigma = 1), "gave no parameter")
  refused(numeric(11), "must name its parameters")
})

test_that("the default starts reach the scale of the data, but only in free parameters", {
  withr::local_seed(test_seed())
  reach_with <- function(...) {
    init <- stan_init(c("mu", "log(sigma)"), c(TRUE, FALSE), stan_arrays(list(...)))
    apply(abs(replicate(3000, unclass(init()))), 1, max)
  }
  expect_equal(unname(reach_with(n = 5000, y = c(1, -300, Inf))), c(600, 5), tolerance = 0.25)
  expect_equal(unname(reach_with()), c(20, 5), tolerance = 0.25)
  expect_lt(max(reach_with(y = c(0, 1e12))), 1e4)
})
