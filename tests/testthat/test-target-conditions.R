beyond_one <- function(then) function(x) if (x > 1) then(x) else -x^2 / 2

conditions_run <- function(target, ...) short_run(target, c(a = 0), method = "twalk", ...)

test_that("an error that the target catches and reports is no failure, and its fallback is used", {
  expected <- conditions_run(standard_normal)$draws
  reporting <- function(report) {
    beyond_one(function(x) {
      tryCatch(stop("no convergence"), error = function(error) {
        report(error)
        -x^2 / 2
      })
    })
  }
  said <- capture_messages(told <- conditions_run(reporting(message)))
  expect_identical(unique(said), "no convergence")
  expect_identical(told$draws, expected)
  expect_identical(told$failures, c(nan = 0, error = 0, warning = 0))

  warned <- conditions_run(reporting(warning))
  expect_identical(warned$draws, expected)
  expect_identical(warned$failures, c(nan = 0, error = 0, warning = length(said)))

  derived <- quietly(suppressMessages(derive(told, function(x) c(l = reporting(message)(x[[1]])))))
  expect_equal(c(derived), unlist(told$log_density))
  init <- function() tryCatch(stop("no file"), error = function(error) c(message(error), a = 0))
  expect_true(suppressMessages(short_run(standard_normal, init, method = "twalk"))$finished)
})

test_that("a warning that the target catches and reports is not counted", {
  target <- beyond_one(function(x) tryCatch(log(-1), warning = function(w) c(message(w), -Inf)))
  expect_identical(suppressMessages(conditions_run(target))$failures[["warning"]], 0)
})

test_that("whatever stops the target is a rejection, endless recursion too", {
  expected <- conditions_run(beyond_one(function(x) -Inf), chains = 1)$draws
  endless <- function(x) endless(x) + 1
  stops <- list(
    "NaNs produced" = function(x) tryCatch(log(-1), warning = function(warning) stop(warning)),
    "by rlang" = function(x) rlang::abort("by rlang"),
    "in a handler" = function(x) {
      withCallingHandlers(message("hello"), message = function(message) stop("in a handler"))
    },
    "stack|recursion" = if (getRversion() >= "4.2") endless
  )
  for (text in names(unlist(stops))) {
    fit <- conditions_run(beyond_one(stops[[text]]), chains = 1)
    expect_identical(fit$draws, expected)
    expect_match(warning_text(collect_warnings(raise_doubts(fit$doubts)), "thrown"),
                 paste0("as at a = .*(", text, ")"))
  }
})

test_that("endless recursion changes no draw of a noisy target, on workers too", {
  skip_on_cran()
  skip_if(getRversion() < "4.2")
  withr::local_options(expressions = 500)
  endless <- function(x) endless(x) + 1
  noisy <- function(beyond) function(x) rnorm(1, -x^2 / 2, 0.1) + if (x > 1.5) beyond(x) else 0
  expected <- conditions_run(noisy(function(x) -Inf))
  expect_same_run(conditions_run(noisy(endless)), expected)
  expect_refusal(short_run(endless, c(a = 3)), "cannot start at a = 3")
  expect_refusal(derive(expected, endless), "failed at draw 1", "ptwalk_derive_error")
  local_workers("fork")
  expect_same_run(conditions_run(noisy(endless), cores = 2), expected)
})
