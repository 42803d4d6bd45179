chains <- withr::with_seed(1, lapply(uneven_chains(400), `colnames<-`, c("a", "b")))

refused <- function(draws, pattern, ...) {
  testthat::expect_error(
    combine_modes(draws, uneven_mixture, ..., seed = 1), pattern, class = "ptwalk_error"
  )
}
changed <- function(row, column, value) {
  chains[[2]][row, column] <- value
  chains
}

test_that("mismatched columns are named", {
  refused(list(chains[[1]], `colnames<-`(chains[[2]], c("a", "c"))), "chain 2 differs")
  refused(list(unname(chains[[1]]), matrix(1, 9, 3)), "chain 2 differs")
  refused(lapply(chains, `colnames<-`, c("a", "a")), "used twice")
})

test_that("a value that is missing, infinite or out of bounds is located", {
  refused(changed(7, "b", NA), "b is NA at draw 7 of chain 2")
  refused(changed(7, "a", Inf), "a is Inf at draw 7 of chain 2")
  refused(chains, "chain 1, outside its bounds", lower = c(b = 0))
  refused(chains, "NaN at draw 3 of chain 2", log_density = replace(numeric(800), 403, NaN))
})

test_that("a constant, discrete or derived column is named", {
  refused(changed(TRUE, "b", 30), "b is constant")
  refused(changed(TRUE, "b", 29:32), "b takes only whole values")
  refused(lapply(chains, function(x) cbind(x, sum = rowSums(x))), "sum is a linear function")
})

test_that("too few distinct draws are refused", {
  refused(withr::with_seed(2, gaussian_chain(20, 10)), "too few distinct draws")
  refused(list(chains[[1]], chains[[2]][rep(1:15, each = 20), ]), "too few distinct draws")
  refused(c(chains, list(matrix(5, 400, 2))), "Chain 3 has too few distinct draws")
})
