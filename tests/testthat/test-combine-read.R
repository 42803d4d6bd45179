chains <- withr::with_seed(1, lapply(uneven_chains(300), `colnames<-`, c("a", "b")))
chains[[2]][, "b"] <- chains[[2]][, "b"] + 7
by_name <- function(x) uneven_mixture(c(x[["a"]], x[["b"]] - 7 * (x[["a"]] > 15)))
values <- lapply(chains, apply, 1, by_name)
table_of <- function(draws, log_density = values) {
  modes(quietly(combine_modes(draws, method = "kde", log_density = log_density, seed = 1)))
}
expected <- table_of(chains)

test_that("matrices, data frames, arrays and posterior's formats give one answer", {
  stacked <- stack_chains(chains)
  expect_identical(table_of(lapply(chains, as.data.frame)), expected)
  expect_identical(table_of(stacked), expected)
  formats <- list(posterior::as_draws_array, posterior::as_draws_df, posterior::as_draws_list,
                  posterior::as_draws_matrix, posterior::as_draws_rvars)
  for (as_format in formats) {
    expect_identical(table_of(as_format(posterior::as_draws_array(stacked))), expected)
  }
  long <- data.frame(do.call(rbind, chains), .chain = rep(c("x", "y"), each = 300))
  expect_identical(table_of(long), expected)
})

test_that("coda's formats give the same", {
  skip_if_not_installed("coda")
  expect_identical(table_of(coda::mcmc.list(lapply(chains, coda::mcmc))), expected)
  expect_identical(table_of(lapply(chains, coda::mcmc)), expected)
})

test_that("columns are matched by name, and a sampler's bookkeeping is not a parameter", {
  mixed <- list(cbind(lp__ = 0, chains[[1]], energy__ = NA),
                cbind(chains[[2]][, 2:1], deviance = 1))
  expect_identical(table_of(mixed), expected)
  expect_weights(quietly(combine_modes(mixed, by_name, seed = 1)), c(0.9, 0.1))
})

test_that("columns are put in the order of a target's own names", {
  target <- example_target("two_modes_uneven")
  draws <- withr::with_seed(2, gaussian_chain(500, 2) %*% chol(matrix(c(16, 16, 16, 25), 2)))
  result <- combine_modes(cbind(x2 = draws[, 2] - 20, x1 = draws[, 1] + 20), target, seed = 1)
  expect_identical(result$variables, c("x1", "x2"))
  expect_evidence(result, log(0.9))
  expect_error(combine_modes(cbind(draws, 1), target), "not the parameters", class = "ptwalk_error")
})

test_that("log densities come as a list, a matrix, a vector or a column", {
  expect_identical(table_of(chains, do.call(cbind, values)), expected)
  expect_identical(table_of(chains, unlist(values)), expected)
  expect_identical(table_of(Map(cbind, chains, lp = values), "lp"), expected)
  for (bad in list(values[1], do.call(rbind, values), 1:7, TRUE)) {
    expect_error(table_of(chains, bad), "one number for each draw", class = "ptwalk_error")
  }
  expect_error(table_of(chains, "lp"), "does not have", class = "ptwalk_error")
})

test_that("a list of fits is combined with no further argument", {
  fits <- lapply(c(0, 30), function(start) {
    quietly(ptwalk(uneven_target(), c(start, start), method = "twalk", chains = 1, seed = 1))
  })
  expect_weights(combine_modes(fits, seed = 1), c(0.9, 0.1))
})

test_that("what is not a chain is refused", {
  refused <- function(draws, pattern) {
    expect_error(combine_modes(draws, by_name), pattern, class = "ptwalk_error")
  }
  refused("draws.csv", "chains of numbers")
  refused(list(chains[[1]], NULL), "chains of numbers")
  refused(list(), "no draws")
  refused(chains[[1]][0, ], "no draws")
  refused(data.frame(chains[[1]], group = "x"), "group")
  refused(cbind(chains[[1]], .log_weight = 0), "weighted")
  refused(cbind(lp__ = 1:9), "no column that is a parameter")
})
