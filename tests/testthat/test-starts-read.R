read_points <- function(init, target = NULL) read_init(init, target)[c("points", "names")]

test_that("a vector, or a named list of its parts, is one start", {
  one <- list(points = matrix(c(1, 2)), names = c("a", "b"))
  expect_identical(read_points(c(a = 1, b = 2)), one)
  expect_identical(read_points(c(a = 1L, b = 2L)), one)
  expect_identical(read_points(list(a = 1, b = 2)), one)
  expect_identical(read_points(function() list(a = 1, b = 2)), one)
  expect_identical(
    read_points(list(mu = 1, beta = c(2, 3))),
    list(points = matrix(c(1, 2, 3)), names = c("mu", "beta1", "beta2"))
  )
})

test_that("a matrix, a data frame or a list holds several starts, matched by name", {
  two <- list(points = cbind(c(1, 2), c(3, 4)), names = c("a", "b"))
  expect_identical(read_points(cbind(a = c(1, 3), b = c(2, 4))), two)
  expect_identical(read_points(data.frame(a = c(1, 3), b = c(2, 4))), two)
  expect_identical(read_points(list(c(a = 1, b = 2), c(b = 4, a = 3))), two)
  expect_identical(read_points(list(list(a = 1, b = 2), list(a = 3, b = 4))), two)
  expect_identical(read_points(list(one = c(a = 1, b = 2), other = c(a = 3, b = 4))), two)
})

test_that("several starts of one parameter are not taken for one start of several", {
  expect_identical(read_points(cbind(a = 1:3)), list(points = rbind(c(1, 2, 3)), names = "a"))
  expect_identical(read_points(list(1, 2, 3))$points, rbind(c(1, 2, 3)))
})

test_that("a list that could be read either way is refused", {
  expect_refusal(read_points(list(beta = c(1, 2), gamma = c(3, 4))), "2 starts, or the parts of")
})

test_that("a target's own names order the start, and its own init is the default", {
  target <- example_target("two_modes")
  expect_identical(read_points(c(x2 = 1, x1 = 2), target)$points, matrix(c(2, 1)))
  expect_length(read_init(NULL, target)$draw(), 2)
  expect_refusal(read_points(c(a = 1, b = 2), target), "The parameters are x1 and x2")
  expect_refusal(read_points(1:3, target), "length 3, for 2 parameters")
})

test_that("what is not a start is refused, with the cause", {
  expect_refusal(ptwalk(standard_normal), "`init` is missing")
  expect_refusal(read_points("1"), "the string \"1\"")
  expect_refusal(read_points(list()), "holds no starts")
  expect_refusal(read_points(numeric()), "0 numbers")
  expect_refusal(read_points(c(1, NA)), "element 2 is NA")
  expect_refusal(read_points(c(1e200, 1)), "element 1 is 1e\\+200")
  expect_refusal(read_points(list(1:2, 1:3)), "length 3, for 2")
  expect_refusal(read_points(function() stop("no {prior}")), "`init` failed.*no \\{prior\\}")
  expect_refusal(read_points(function(chain) chain), "function of no arguments")
})
