draw_many <- function(kind, parameter = 0, n = 2e5) {
  cpp("draw_many", kind = kind, parameter = parameter, seed = test_seed(), n = n)
}

# Pearson's test, that `counts` are in the proportions `chances`.
expect_counts <- function(counts, chances = rep(1, length(counts))) {
  expect_gt(chisq.test(counts, p = chances, rescale.p = TRUE)$p.value, 1e-5)
}

expect_uniform <- function(u, bins = 200) expect_counts(tabulate(ceiling(u * bins), bins))

test_that("the generator gives the reference output of xoshiro256++", {
  outputs <- function(seed) cpp("first_outputs", seed = seed, n = 6)
  expect_identical(outputs(-1L), c(
    "41943041", "58720359", "3588806011781223", "3591011842654386", "9228616714210784205",
    "9973669472204895162"
  ))
  # With its state from splitmix64, as its authors advise.
  expect_identical(outputs(0L), c(
    "5987356902031041503", "7051070477665621255", "6633766593972829180", "211316841551650330",
    "9136120204379184874", "379361710973160858"
  ))
})

test_that("each continuous distribution is the one that it is named for", {
  expect_uniform(draw_many("uniform"))
  expect_uniform(draw_many("split"))
  expect_uniform(cpp("numbered_draws", seed = test_seed(), n = 2e5))
  expect_uniform(pexp(draw_many("exponential")))
  for (shape in c(0.05, 0.5, 1, 2.5, 500)) expect_uniform(pgamma(draw_many("gamma", shape), shape))
  expect_uniform(pchisq(draw_many("chi_squared", 7), 7))
  # |t|^2 / d is F(d, df) only if the coordinates share one chi-squared.
  for (df in c(1, 7)) expect_uniform(pf(draw_many("t", df), 3, df))
})

test_that("normal draws are right in every layer of the ziggurat, and beyond it", {
  z <- draw_many("normal", n = 5e6)
  edges <- c(-Inf, -4.3, seq(-4, 4, by = 0.02), 4.3, Inf)
  expect_counts(tabulate(findInterval(z, edges), length(edges) - 1), diff(pnorm(edges)))
  far <- abs(z[abs(z) > 3.7])
  expect_share(length(far), length(z), 2 * pnorm(-3.7))
  expect_uniform(pnorm(-far) / pnorm(-3.7), bins = 10)
  expect_lt(abs(cor(z[-1], z[-length(z)])), 5 / sqrt(length(z)))
})

test_that("discrete draws have their chances, and never a weight of zero", {
  expect_counts(tabulate(draw_many("coin") + 1))
  expect_counts(tabulate(draw_many("below", 7) + 1))
  picked <- draw_many("pick")
  expect_setequal(picked, c(1, 3))
  expect_share(sum(picked == 3), length(picked), 0.75)
})

pick_many <- function(dimension, expected, n) {
  cpp("pick_many", dimension = dimension, expected = expected, seed = test_seed(), n = n)
}

test_that("the picker takes each coordinate independently, and at most once", {
  picked <- pick_many(6, 2, 1e5)
  expect_setequal(picked, 0:1)
  sizes <- rowSums(expand.grid(rep(list(0:1), 6)))
  expect_counts(tabulate(picked %*% 2^(0:5) + 1, 64), (1 / 3)^sizes * (2 / 3)^(6 - sizes))
})

test_that("the picker is right in many dimensions, and takes all of a few", {
  for (expected in c(4, 900)) {
    picked <- pick_many(1000, expected, 2000)
    expect_identical(max(picked), 1)
    expect_share(sum(picked), length(picked), expected / 1000)
    expect_counts(colSums(picked))
  }
  expect_true(all(pick_many(4, 4, 100) == 1))
})

test_that("log_gamma() agrees with lgamma()", {
  x <- 10^seq(-3, 6, by = 0.25)
  found <- cpp("log_gamma", x = x)
  expect_equal(found, lgamma(x), tolerance = 1e-12)
})

test_that("normal scores are those of qnorm(), far into the tail", {
  p <- c(10^-(290:1), seq(0.01, 0.99, 0.01), 1 - 1e-9)
  expect_lt(max(abs(cpp("normal_score", p = p) - qnorm(p))), 1e-7)
})

test_that("keys are put in R's order, with their ties", {
  withr::local_seed(test_seed(9))
  for (n in c(0, 1, 100, 5000)) {
    for (keys in list(rnorm(n), round(rexp(n)), 1e200 * rcauchy(n), c(rnorm(n), -Inf), 0:n)) {
      expect_equal(cpp("order_by", keys = as.double(keys)) + 1, order(keys))
    }
  }
})
