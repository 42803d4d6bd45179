rows_run <- function(target, ..., vectorised = TRUE) {
  init <- function() c(a = rnorm(1, 3, 3), b = rexp(1))
  quietly(ptwalk(target, init, lower = c(b = 0), seed = 1, ...,
                 control = ptwalk_control(ess = 400, vectorised = vectorised)))
}

plain_run <- function(target, ...) {
  rows_run(function(x, ...) unname(target(t(x), ...)), ..., vectorised = FALSE)
}

wells_by_row <- function(x, apart = 6) {
  log(exp(-x[, "a"]^2 / 2) + exp(-(x[, "a"] - apart)^2 / 2) + 1e-300) - x[, "a"]^2 / 1e3 - x[, "b"]
}

test_that("a vectorised target gives the draws of the plain one, in far fewer calls of R", {
  skip_on_cran()
  sizes <- NULL
  counted <- function(x, apart) {
    sizes <<- c(sizes, nrow(x))
    wells_by_row(x, apart)
  }
  fit <- rows_run(counted, apart = 7)
  expect_same_run(fit, plain_run(wells_by_row, apart = 7))
  expect_equal(fit$evaluations, sum(sizes))
  expect_gt(mean(sizes), 5)
})

test_that("one bad row spoils no other, and is counted once", {
  skip_on_cran()
  patchy <- function(x) {
    if (any(x[, "a"] > 8)) stop("the solver stopped")
    ifelse(x[, "b"] > 4, NaN, wells_by_row(x))
  }
  rows <- 0
  fit <- rows_run(function(x) {
    rows <<- rows + nrow(x)
    patchy(x)
  })
  plain <- plain_run(patchy)
  expect_same_run(fit, plain)
  expect_equal(fit$failures, plain$failures, tolerance = 0.05)
  expect_gt(min(fit$failures[c("nan", "error")]), 0)
  expect_equal(fit$evaluations, rows)
})

test_that("it is interrupted, resumed and shared among workers as a plain one is", {
  skip_on_cran()
  uncut <- plain_run(wells_by_row)
  cut <- rows_run(with_event(wells_by_row, 60, feign_interrupt))
  expect_false(cut$finished)
  expect_same_run(quietly(resume(cut)), uncut)
  local_workers("fork")
  expect_same_run(rows_run(wells_by_row, cores = 2), uncut)
})

test_that("a wrong number of values, or a target object, is refused with the remedy", {
  skip_on_cran()
  expect_refusal(rows_run(function(x) -sum(x^2)), "one number for each row.*rowSums")
  recycling <- function(x) rowSums(dnorm(x, c(0, 5), log = TRUE))
  expect_refusal(rows_run(recycling), "that row alone.*recycles")
  expect_refusal(rows_run(function(x) x[["a"]]), "gets a matrix")
  control <- ptwalk_control(vectorised = TRUE)
  expect_refusal(ptwalk(example_target("two_modes"), control = control), "for a plain function")
})
