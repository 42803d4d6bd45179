# The sightings of an annealed population, as a matrix `x` of points and their `mass`.
annealed <- function(target, d) {
  spec <- list(layout = list(bounds = list(lower = rep(-Inf, d), upper = rep(Inf, d))))
  seen <- cpp("anneal", target = target, spec = spec, seed = new_seed())
  list(x = vapply(seen, function(one) one$point$x, numeric(d)), mass = exp(pluck(seen, "log_mass")))
}

expect_mean_of <- function(values, truth) {
  expect_lt(abs(mean(values) - truth), 4.5 * sd(values) / sqrt(length(values)) + truth / 10)
}

test_that("the witness sees about the mass that there is", {
  withr::local_seed(test_seed(1))
  masses <- replicate(20, sum(annealed(function(x) sum(dnorm(x, 1, 0.1, log = TRUE)), 3)$mass))
  expect_mean_of(masses, 1)
  expect_lt(max(masses), 5)
})

test_that("it sees a wide part that has no maximum of its own", {
  withr::local_seed(test_seed(2))
  target <- function(x) log(0.1 * prod(dnorm(x, 0, 0.01)) + 0.9 * prod(dnorm(x, 0, 1.5)))
  wide <- replicate(20, with(annealed(target, 6), sum(mass[colSums(x^2) > 0.1])))
  expect_mean_of(wide, 0.9)
  expect_gt(min(wide), 0.2)
})

test_that("it sees nothing where there is no support", {
  withr::local_seed(test_seed(3))
  expect_length(annealed(function(x) -Inf, 2)$mass, 0)
})

walked <- function(target, outline = ellipse(c(0, 0))) {
  cpp("walk_outward", target = target, draw = c(0.5, -0.5), outline = outline, seed = 1)
}

sighted_mass <- function(tails) sum(exp(pluck(tails$sightings, "log_mass")))

test_that("a walk outward finds nothing beyond a normal, and the mass of a shelf", {
  normal <- walked(function(x) -sum(x^2) / 2)
  expect_equal(normal$endless, -1)
  expect_equal(sighted_mass(normal), 0)

  # The shelf is as heavy as the mode, and a thousandth as high.
  shelf <- walked(function(x) log(dnorm(x[1]) + dunif(x[1], -2500, 0)) - x[2]^2 / 2)
  expect_equal(shelf$endless, -1)
  expect_lt(abs(log(sighted_mass(shelf))), log(3))
  expect_true(all(vapply(shelf$sightings, function(one) one$point$x[1] < 0, NA)))
})

test_that("it follows a ridge, and tells a heavy tail from one that never ends", {
  ridge <- function(x) dt(x[1], 0.5, log = TRUE) - (x[2] - x[1] + 1)^2 / 2
  along <- list(centre = c(0, -1), factor = rbind(c(1, 0), c(1, 1)))
  heavy <- walked(ridge, along)
  expect_equal(heavy$endless, -1)
  expect_gt(sighted_mass(heavy), 0.2)
  expect_equal(walked(function(x) -x[1]^2 / 2 - log1p(x[2]^2) / 2)$endless, 1)
})
