chains <- withr::with_seed(1, uneven_chains(600))
values <- lapply(chains, uneven_mixture)

mismatched <- function(pattern, ...) {
  testthat::expect_error(
    combine_modes(chains, ..., seed = 1), pattern, class = "ptwalk_mismatch_error"
  )
}

test_that("a flipped sign is named", {
  mismatched("sign", function(x) -uneven_mixture(x))
  mismatched("sign", method = "kde", log_density = lapply(values, `-`))
  mismatched("sign", uneven_mixture, log_density = lapply(values, `-`))
})

test_that("a target that rules out a draw is refused, with its own message if it has one", {
  mismatched("-Inf at a draw", function(x) if (x[1] > 31) -Inf else uneven_mixture(x))
  mismatched("no such solver", function(x) if (x[1] > 31) stop("no such solver") else 0)
  expect_error(combine_modes(chains, function(x) stop("broken")), "broken", class = "ptwalk_error")
  expect_error(combine_modes(chains, dnorm), "one number", class = "ptwalk_target_error")
})

test_that("log densities must be the target's, up to one constant", {
  mismatched("more than a constant", uneven_mixture, log_density = Map(`+`, values, 0:1))
  shifted <- combine_modes(chains, uneven_target(), log_density = lapply(values, `+`, 50), seed = 1)
  expect_evidence(shifted, 0)
})

test_that("a target's failures and warnings away from the draws are counted, once", {
  target <- function(x) {
    if (x[1] > max(chains[[2]][, 1])) stop("too far")
    if (x[1] < min(chains[[1]][, 1])) warning("far")
    uneven_mixture(x)
  }
  found <- collect_warnings(combine_modes(chains, target, seed = 1))
  expect_setequal(found$classes, c("ptwalk_thrown_warning", "ptwalk_target_warning"))
  expect_weights(found$value, c(0.9, 0.1))
})

test_that("the errors of the weights are those of the delta method", {
  se <- c(0.02, 0.05, 0.01)
  log_mass <- log(c(5, 3, 2))
  noisy <- withr::with_seed(2, exp(log_mass + se * matrix(rnorm(3e4), 3)))
  found <- share_mass(log_mass - 1e4, se)
  expect_equal(found$se, apply(t(noisy) / colSums(noisy), 2, sd), tolerance = 0.03)
  expect_equal(found$evidence[["se"]], sd(log(colSums(noisy))), tolerance = 0.03)
})
