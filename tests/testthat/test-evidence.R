evidence_of <- function(estimate, se, doubts = NULL) {
  quietly(new_evidence(c(estimate = estimate, se = se), list(doubts = doubts)))
}

a <- evidence_of(-10, 0.002)
b <- evidence_of(-11, 0.02)
both <- sqrt(0.002^2 + 0.02^2)
doubted <- evidence_of(-11, 0.02, list(doubt("ptwalk_search_warning", "It was too short.")))

expect_estimate <- function(x, estimate, se) expect_equal(c(x), c(estimate = estimate, se = se))

test_that("the evidence prints to the digits that its error allows, and says what that covers", {
  expect_output(print(evidence_of(-1045.63412, 0.003013743)), "-1045.6341 +0.0030 ")
  expect_output(print(a), "estimate +se.*only the modes found")
  expect_output(print(exp(evidence_of(-100, 0.02))), "3.72e-44 +7.40e-46 ")
})

test_that("the errors of two runs add in squares, and exp() scales them", {
  expect_estimate(a - b, 1, both)
  expect_estimate(a + b, -21, both)
  expect_estimate(a - c(b), 1, both)
  expect_estimate(exp(a - b), exp(1), exp(1) * both)
  expect_output(print(exp(a - b)), "2.718 +0.055 ")
  expect_estimate(exp(evidence_of(-500, 0.02)) * exp(500), 1, 0.02)
})

test_that("a constant has no error, and no error is negative", {
  expect_estimate(a + 5, -5, 0.002)
  expect_estimate(5 - a, 15, 0.002)
  expect_estimate(-a, 10, 0.002)
  expect_estimate(-2 * b, 22, 0.04)
  expect_estimate(abs(b), 11, 0.02)
  expect_estimate(b^2, 121, 0.44)
  expect_estimate(10^(a - b), 10, 10 * log(10) * both)
  for (found in list(log10(exp(b)), log(exp(b), 10), log(exp(b), base = 10), b / log(10))) {
    expect_estimate(found, -11 / log(10), 0.02 / log(10))
  }
})

test_that("a run that enters twice is not taken for two", {
  expect_estimate(a - a, 0, 0)
  expect_estimate(a + a, -20, 0.004)
  expect_estimate((a - b) - a, 11, 0.02)
  expect_estimate(exp(a) / (exp(a) + exp(b)), plogis(1), dlogis(1) * both)
})

test_that("an error that cannot be carried along is never shown as a number", {
  expect_estimate(floor(a / 3), -4, NA)
  expect_estimate(a %% 3, 2, NA)
  expect_output(print(plogis(a - b)), "0.7310586 +NA .*not known")
  expect_estimate(2 * plogis(a - b), 2 * plogis(1), NA)
  expect_identical(b + c(-1, 1) * 2, c(-13, 2.02))
})

test_that("a doubt goes with whatever is computed from the evidence", {
  expect_output(print(expect_silent(exp(a - doubted))), "In doubt: It was too short")
})

test_that("in any other use the evidence is a plain vector", {
  uses <- list(
    function(x) x > 0, c, t, as.list, function(x) round(x, 2), function(x) x["se"],
    function(x) rbind(x, x), sum, is.numeric, function(x) data.frame(value = x),
    function(x) data.frame(x), function(x) as.data.frame(x), function(x) data.frame(t(x)),
    function(x) sapply(1:2, function(i) x), format, function(x) sprintf("%.3f", x),
    function(x) all.equal(x, c(b)), function(x) replace(x, "se", 1), function(x) `[[<-`(x, 2, 1)
  )
  for (evidence in list(b, doubted)) {
    for (use in uses) expect_identical(use(evidence), use(c(estimate = -11, se = 0.02)))
  }
})
