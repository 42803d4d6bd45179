test_that("parameters take the names of init, and x carries them on every call", {
  for (method in built_in$method) {
    named <- TRUE
    target <- function(x) {
      named <<- named && identical(names(x), c("mu", "log sigma"))
      standard_normal(x)
    }
    fit <- short_run(target, c(mu = 0, `log sigma` = 0), method = method)
    expect_true(named)
    expect_identical(colnames(as.matrix(fit)), c("mu", "log sigma"))
  }
})

test_that("a parameter with no name is called after its position, and a clash is refused", {
  expect_identical(short_run(standard_normal, c(0, b = 0, 0))$variables, c("x1", "b", "x3"))
  expect_refusal(ptwalk(standard_normal, c(a = 0, a = 1)), "\"a\" is used twice")
  expect_refusal(ptwalk(standard_normal, c(.chain = 0)), "reserved")
})

test_that("bounds are recycled or matched by name, and lie within the target's own", {
  expect_identical(
    resolve_bounds(0, c(c = 2, a = 1), c("a", "b", "c")),
    list(lower = c(0, 0, 0), upper = c(1, Inf, 2))
  )
  expect_identical(
    resolve_bounds(c(-1, 1), Inf, c("a", "b"), list(lower = 0, upper = c(b = 5))),
    list(lower = c(0, 1), upper = c(Inf, 5))
  )
})

test_that("bounds that make no sense are refused", {
  bounds <- function(lower, upper = Inf) resolve_bounds(lower, upper, c("a", "b", "c"))
  expect_refusal(bounds(c(0, 0)), "2 values for 3 parameters")
  expect_refusal(bounds(c(d = 0)), "\"d\", which is repeated or is not a parameter")
  expect_refusal(bounds(c(0, NA, 0)), "no NA")
  expect_refusal(bounds(c(b = 1), 1), "for b they are 1 and 1")
})

test_that("neither the target nor its gradient is called outside the bounds", {
  skip_on_cran()
  for (method in built_in$method) {
    outside <- 0
    note <- function(x) outside <<- outside + any(x < c(0, -Inf), x > c(1, 0))
    target <- function(x) 0 * note(x) + log(x[1]) + x[2]
    gradient <- function(x) 0 * note(x) + c(1 / x[1], 1)
    fit <- short_run(
      target, c(1, 0), lower = c(0, -Inf), upper = c(1, 0), gradient = gradient, method = method,
      warmup = 2000, iter = 12000, seed = test_seed()
    )
    expect_identical(outside, 0)
    expect_moments(fit, mean = c(2 / 3, -1), sd = c(sqrt(1 / 18), 1))
  }
})

test_that("a proposal that rounds onto a bound, where the density is infinite, is rejected", {
  for (method in built_in$method) {
    fit <- short_run(function(x) -0.99 * log(1 - x), 1 - 1e-15, lower = 0, upper = 1,
                     method = method, iter = 2000)
    expect_lt(max(as.matrix(fit)), 1)
  }
})

test_that("too many parameters are refused before anything is made for each", {
  real <- name_variables
  utils::assignInNamespace("name_variables", function(...) stop("too late"), "ptwalk")
  withr::defer(utils::assignInNamespace("name_variables", real, "ptwalk"))
  many <- numeric(1e5)
  objective <- list(par = many, fn = identity, gr = identity)
  for (init in list(many, rbind(many, many), function() many)) {
    expect_refusal(ptwalk(standard_normal, init), "100,000 parameters.*at most 10,000")
  }
  expect_refusal(ptwalk(objective), "100,000 parameters")
  blocks <- stats::setNames(rep(list(parameter(1e4)), 1000), paste0("b", 1:1000))
  expect_refusal(model_target(identity, blocks), "10,000,000 parameters")
  expect_refusal(cpp_target("return 0;", parameters = blocks), "10,000,000 parameters")
})

test_that("the limit counts a model's free coordinates", {
  target <- every_type()
  target <- with_parameters(target, c(target$parameters, list(
    one = parameter(c(2, 1), type = "simplex"), rows = parameter(c(2, 3), type = "simplex")
  )), NULL)
  expect_equal(sum(vapply(target$parameters, count_coordinates, 0)),
               dimension_of(new_layout(target[c("lower", "upper")], target)))
})

test_that("names that posterior would take for one array are refused at the start", {
  expect_refusal(ptwalk(standard_normal, c(b = 0, a = 0, `b[1]` = 0)), "\"b\" and \"b\\[1\\]\"")
  expect_refusal(ptwalk(standard_normal, c(`b[1]` = 0, `b[1,2]` = 0)), "give b two shapes")
  fit <- short_run(standard_normal, c(`b[1]` = 0, `b[2]` = 0, `a,b` = 0), method = "twalk")
  expect_refusal(derive(fit, function(x) list(b = 1, b = 1:2)), "two shapes")
})

test_that("a parameter with a name like a sampler's own column is kept in combining", {
  fit <- short_run(standard_normal, c(deviance = 0, lp__ = 0, a = 0), warmup = 600, iter = 600)
  for (draws in list(fit, list(fit))) {
    combined <- quietly(combine_modes(draws, seed = test_seed()))
    expect_identical(combined$variables, fit$variables)
    expect_evidence(combined, 1.5 * log(2 * pi))
  }
})
