log_normal <- function(x, centre, covariance) {
  -(mahalanobis(x, centre, covariance) + log(det(2 * pi * covariance))) / 2
}

example_at <- function(name, points, gradient = FALSE) {
  target <- example_target(name, gradient)
  evaluate_target(open_target(target), t(points), target$variables, gradient)$values
}

test_that("the examples are the paper's mixtures, normalised", {
  withr::local_seed(test_seed())
  x <- matrix(rnorm(40, c(0, 20, 0, 20), 3), ncol = 2) * rep(c(1, -1), each = 20)
  near <- exp(log_normal(x, c(0, 0), rbind(c(1, 0.1), c(0.1, 1))))
  far <- exp(log_normal(x, c(20, -20), rbind(c(16, 16), c(16, 25))))
  expect_equal(example_at("two_modes", x), log(near / 2 + far / 2))
  expect_equal(example_at("two_modes_uneven", x), log(0.1 * near + 0.9 * far))

  peaks <- example_at("nine_modes", rbind(c(-10, -10, -10), c(10, 10, 10), c(30, 30, 30)))
  expect_equal(peaks, -log(9) - 1.5 * log(2 * pi * c(0.25, 10, 10)), tolerance = 1e-6)

  x <- matrix(rnorm(200, 0, 3), ncol = 10)
  each <- sapply(-1:1, function(side) {
    x[, 2] <- x[, 2] + 0.03 * side * (x[, 1]^2 - 100)
    exp(log_normal(x, rep(3 * side, 10), diag(c(100, rep(1, 9)))))
  })
  expect_equal(example_at("bananas", x), log(rowMeans(each)))
})

test_that("their gradients match differences of their densities", {
  withr::local_seed(test_seed())
  for (name in c("two_modes", "nine_modes", "bananas")) {
    x <- example_target(name)$init()
    steps <- diag(1e-5, length(x))
    differences <- example_at(name, t(x + steps)) - example_at(name, t(x - steps))
    expect_equal(drop(example_at(name, t(x), TRUE)), differences / 2e-5, tolerance = 1e-5)
  }
})

test_that("far out they are -Inf or finite, never NaN", {
  expect_false(anyNA(example_at("bananas", rbind(rep(1e149, 10), rep(-1e80, 10)))))
})

test_that("an unknown example lists the known ones", {
  expect_refusal(example_target("ten_modes"), "\"two_modes\".*\"bananas\"")
  expect_refusal(example_target(), "but it is NULL")
})
