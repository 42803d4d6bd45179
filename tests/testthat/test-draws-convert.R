test_that("a matrix, an array and a data frame hold the same draws", {
  fit <- short_run(standard_normal, c(a = 0, `b[1]` = 0), chains = 3, iter = 50)
  expect_identical(dimnames(as.matrix(fit)), list(NULL, c("a", "b[1]")))
  expect_identical(unname(as.array(fit)[, 2, ]), unname(as.matrix(fit)[51:100, ]))
  frame <- as.data.frame(fit)
  expect_identical(as.matrix(frame[1:2]), as.matrix(fit))
  expect_identical(frame[3:4], data.frame(.chain = rep(1:3, each = 50), .iteration = rep(1:50, 3)))
})

test_that("of uneven chains, a matrix has every draw, and an array the shortest that has any", {
  fit <- short_run(standard_normal, c(a = 0), chains = 3, iter = 50)
  fit$draws <- Map(head, fit$draws, c(50, 0, 20))
  expect_identical(nrow(as.matrix(fit)), 70L)
  expect_identical(dim(as.array(fit)), c(20L, 2L, 1L))
  expect_identical(colnames(as.array(fit)), c("1", "3"))
})
