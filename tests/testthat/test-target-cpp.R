skip_unless_compiling <- function() {
  skip_on_cran()
  skip_if_not_installed("RcppEigen")
}

# One source, and so one compilation, whose behaviour the data choose.
regression <- function(y = c(1, 3), design = diag(2), fault = 0, extra = I(0), sign = 1) {
  cpp_target(
    c(
      "if (fault == 1 && x[0] > 1) throw std::domain_error(\"too {far}\");",
      "if (fault == 2 && x[0] > 1) return NAN;",
      "if (fault == 3) return x[2];",
      "if (fault == 4 && x[0] > 1) return INFINITY;",
      "Eigen::VectorXd m(2);",
      "if (fault == 5) m << 5;",
      "if (fault == 6) m << 5, 6, 7;",
      "if (fault == 7) return (Eigen::Matrix2d() << 1, 2, 3).finished().sum();",
      "m << 5, 6;",
      "return extra.sum() - half((y - design * x).squaredNorm());"
    ),
    data = list(y = y, design = design, fault = fault, extra = extra, sign = sign),
    gradient = "return sign * design.transpose() * (y - design * x);",
    includes = "double half(double value) { return value / 2; }"
  )
}

test_that("numbers, vectors and matrices reach the body and the gradient", {
  skip_unless_compiling()
  design <- matrix(1:6, 3)
  y <- c(TRUE, FALSE, TRUE)
  handle <- open_target(regression(y, design, extra = I(7L)))
  residuals <- y - design %*% c(0.5, -2)
  at <- function(...) drop(evaluate_target(handle, c(0.5, -2), c("a", "b"), ...)$values)
  expect_equal(at(), 7 - sum(residuals^2) / 2)
  expect_equal(at(gradient = TRUE), drop(crossprod(design, residuals)))
})

test_that("a compiled target gives the right draws under every method", {
  skip_unless_compiling()
  for (method in built_in$method) {
    fit <- ptwalk(regression(), c(a = 0, b = 0), method = method, seed = test_seed())
    expect_moments(fit, mean = c(1, 3))
  }
})

test_that("new data need no new compilation, and a saved target holds no pointer", {
  skip_unless_compiling()
  expected <- short_run(regression(), c(0, 0))$draws
  libraries <- length(compiled$libraries)
  expect_false(identical(short_run(regression(y = c(5, 5)), c(0, 0))$draws, expected))
  restored <- unserialize(serialize(regression(), NULL))
  expect_identical(short_run(restored, c(0, 0))$draws, expected)
  expect_length(compiled$libraries, libraries)
  expect_output(print(restored), "with a gradient\nData: y, design, fault, extra")
})

test_that("a compiled target that misbehaves is treated like one in R", {
  skip_unless_compiling()
  run <- function(fault) ptwalk(regression(fault = fault), c(a = 0, b = 0), seed = 1)
  thrown <- collect_warnings(run(1))
  expect_match(flat_message(thrown$warnings[[1]]), "failed [0-9,]+ times.*too \\{far\\}")
  expect_lte(max(as.matrix(thrown$value)[, "a"]), 1)
  expect_true("ptwalk_nan_warning" %in% collect_warnings(run(2))$classes)
  expect_refusal(run(3), "an index is out of range")
  expect_refusal(run(4), "\\+Inf at a = ")
  expect_refusal(ptwalk(regression(), c(0, 0, 0)), "sizes do not match")
})

test_that("a comma initialiser of the wrong length is an error, in a global too", {
  skip_unless_compiling()
  run <- function(target) ptwalk(target, c(a = 0, b = 0), seed = 1)
  expect_refusal(run(regression(fault = 5)), "sizes do not match.*Too few")
  expect_refusal(run(regression(fault = 6)), "sizes do not match.*Too many")
  expect_refusal(run(regression(fault = 7)), "sizes do not match.*Too few")
  global <- cpp_target(
    "return -(x - centre).squaredNorm();",
    includes = "const Eigen::VectorXd centre = (Eigen::VectorXd(2) << 5).finished();"
  )
  expect_refusal(run(global), "sizes do not match.*Too few")
  expect_true(short_run(regression(), c(0, 0))$finished)
})

test_that("a compiler's error counts lines from the start of the body", {
  skip_unless_compiling()
  folder <- getwd()
  error <- expect_refusal(
    cpp_target(c("double a = 1;", "return a + missing_name;")),
    "body:2:.*missing_name", "ptwalk_compile_error"
  )
  expect_type(error$output, "character")
  expect_identical(getwd(), folder)
  expect_refusal(cpp_target("if (x[0] > 0) return 0;"), "did not compile.*return")
})

test_that("data that C++ cannot take are refused before anything is compiled", {
  with_data <- function(...) cpp_target("return 0;", data = list(...))
  expect_refusal(with_data(x = 1), "may not be named `x`")
  expect_refusal(with_data(a.b = 1), "\"a.b\" cannot name a C\\+\\+ variable")
  expect_refusal(with_data(`a; int b` = 1), "cannot name")
  expect_refusal(with_data(a = 1, a = 2), "cannot name")
  expect_refusal(with_data(int = 1), "\"int\" cannot name")
  expect_refusal(with_data(1), "must be a named list")
  expect_refusal(with_data(a = "1"), "`data\\$a` must be a numeric vector or matrix")
  expect_refusal(with_data(a = factor(1)), "class factor")
  expect_refusal(with_data(a = c(1, NA)), "missing values")
  expect_refusal(cpp_target(standard_normal), "must be C\\+\\+ code in a string")
})

test_that("each block is in scope under its name, as for the same model in R", {
  skip_unless_compiling()
  in_r <- every_type()
  target <- cpp_target(
    c(
      "const double choose[] = {1, 6, 15, 20, 15, 6, 1};",
      "return ((alpha.array() - 1) * w.array().log()).sum() + std::log(u.prod()) +",
      "  4 * std::cos(t - 3) - (std::pow(b(0, 0) - 1, 2) + std::pow(b(0, 1) - 2, 2)) / 2 +",
      "  std::log(choose[static_cast<int>(n)]) + n * std::log(0.5);"
    ),
    gradient = c(
      "Eigen::VectorXd slopes(8);",
      "slopes << (alpha.array() - 1) / w.array(), u.cwiseInverse(), -4 * std::sin(t - 3),",
      "  1 - b(0, 0), 2 - b(0, 1);",
      "return slopes;"
    ),
    data = in_r$data, parameters = in_r$parameters
  )
  start <- withr::with_seed(test_seed(), every_start())
  for (gradient in c(FALSE, TRUE)) {
    expect_equal(evaluate_model(target, start, gradient), evaluate_model(in_r, start, gradient))
  }
  fit <- brisk_run(target, every_start, cores = 2)
  expect_every_type(fit)
  expect_log_evidence(fit, every_evidence, 0.05)
  derived <- derive(fit, function(p, alpha) c(a = p$w[2] * alpha[2]))
  expect_equal(c(derived), 3 * c(as.array(fit)[, , 2]))
})

test_that("a name that is not an identifier never reaches the compiler", {
  with_block <- function(name, ...) {
    cpp_target("return 0;", parameters = setNames(list(parameter()), name), ...)
  }
  for (name in c("a.b", "a = 0; int b", "a\n", "a\\", "double", "2a", "\u03bc")) {
    expect_refusal(with_block(name), "cannot name a C\\+\\+ variable")
  }
  expect_refusal(with_block("y", data = list(y = 1)), "\"y\" cannot name")
  expect_refusal(cpp_target("return 0;", exchangeable = "mu"), "`parameters` must be a list")
})

test_that("a compiled gradient that is wrong is not used, and needs no new compilation", {
  skip_unless_compiling()
  run <- function(sign, ...) {
    verdict_of(regression(sign = sign), c(0, 0), method = "penalised", warmup = 0, iter = 500, ...)
  }
  wrong <- run(-1, cores = 2)
  libraries <- length(compiled$libraries)
  expect_match(warning_text(wrong, "gradient"), "Check its sign")
  # The draws do not depend on a gradient that is not used.
  expect_identical(run(-2)$value$draws, wrong$value$draws)
  expect_false(identical(run(1)$value$draws, wrong$value$draws))
  expect_true(quietly(resume(wrong$value, iter = 10))$finished)
  expect_length(compiled$libraries, libraries)
})
