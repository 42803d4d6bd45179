# A standard normal that turns into `then` from its `from`-th call.
turning <- function(from, then) {
  calls <- 0
  function(x) {
    calls <<- calls + 1
    if (calls >= from) then(x) else standard_normal(x)
  }
}

# The messages of the warnings of one class that `code` raises, and its value.
warnings_of <- function(code, class) {
  found <- collect_warnings(code)
  list(value = found$value, text = vapply(found$warnings[found$classes == class], flat_message, ""))
}

test_that("a value that is not one number is shown, at a start and in mid-run", {
  skip_on_cran()
  returns <- list(
    "NULL" = NULL, "the string \"-1\"" = "-1", "272 numbers.*forget `sum\\(\\)`" = numeric(272),
    "0 numbers" = numeric(), "TRUE" = TRUE, "an object of class list" = list(1),
    "an object of class factor" = factor(1), "0\\+1i" = 1i
  )
  for (shown in names(returns)) {
    for (from in c(1, 500)) {
      target <- turning(from, function(x) returns[[shown]])
      error <- expect_refusal(ptwalk(target, c(a = 0)), paste("returned", shown))
      expect_named(error$point, "a")
      expect_identical(inherits(error$fit, "ptwalk_fit"), from > 1)
    }
  }
})

test_that("an integer, a 1 x 1 matrix and a logLik are numbers", {
  stepped <- function(x) -round(x^2)
  expected <- short_run(stepped, 0, lower = -9, upper = 9)$draws
  for (wrap in c(as.integer, as.matrix, function(value) structure(value, class = "logLik"))) {
    found <- short_run(function(x) wrap(stepped(x)), 0, lower = -9, upper = 9)
    expect_identical(found$draws, expected)
  }
})

test_that("a gradient of the wrong length, or that fails at the start, is an error", {
  run <- function(gradient) ptwalk(standard_normal, c(0, 0), gradient = gradient)
  expect_refusal(run(function(x) 1), "must return 2 numbers, but it returned 1")
  expect_refusal(run(function(x) stop("not derived")), "`gradient` failed.*not derived")
})

for (method in built_in$method) {
  run <- function(target, iter = 2000) {
    ptwalk(target, c(a = 0), method = method, warmup = 500, iter = iter, seed = test_seed())
  }
  cut_at_one <- function(beyond) function(x) if (x > 1) beyond() else -x^2 / 2

  test_that(paste("NaN and NA are counted rejections, with one warning:", method), {
    skip_on_cran()
    expected <- quietly(run(cut_at_one(function() -Inf)))$draws
    for (undefined in list(NaN, NA, NA_real_, NA_integer_)) {
      count <- 0
      found <- warnings_of(run(cut_at_one(function() {
        count <<- count + 1
        undefined
      })), "ptwalk_nan_warning")
      expect_length(found$text, 1)
      expect_match(found$text, paste0("NaN or NA ", format_count(count), " times, as at a = "))
      expect_identical(found$value$draws, expected)
    }
  })

  test_that(paste("failures at some points are counted rejections, with one warning:", method), {
    count <- 0
    found <- warnings_of(run(cut_at_one(function() {
      count <<- count + 1
      stop("the {solver} stopped")
    })), "ptwalk_thrown_warning")
    expect_length(found$text, 1)
    expect_match(found$text, paste0(
      "failed ", format_count(count), " times, as at a = .*the \\{solver\\} stopped.*left out"
    ))
    expect_identical(found$value$draws, quietly(run(cut_at_one(function() -Inf)))$draws)
  })

  test_that(paste("a target that fails for good ends the run, and nothing is lost:", method), {
    skip_on_cran()
    error <- expect_refusal(
      run(turning(5000, function(x) stop("the licence ran out")), iter = 6000),
      "failed at a = .*the licence ran out.*\\$fit", "ptwalk_target_error"
    )
    expect_named(error$point, "a")
    whole <- quietly(run(standard_normal, iter = 6000))
    kept <- chain_sizes(error$fit$draws)
    expect_gt(sum(kept), 1000)
    expect_identical(error$fit$draws, Map(head, whole$draws, kept))
    expect_output(print(error$fit), "cut short")
  })

  test_that(paste("+Inf is an error with its point, and is never accepted:", method), {
    error <- expect_refusal(run(function(x) if (x > 2.5 && x < 2.6) Inf else -x^2 / 2), "\\+Inf")
    expect_true(error$point > 2.5 && error$point < 2.6)
    expect_true(all(is.finite(unlist(error$fit$log_density))))
  })

  test_that(paste("thousands of warnings become one, and every call is counted:", method), {
    skip_on_cran()
    calls <- 0
    found <- warnings_of(run(function(x) {
      calls <<- calls + 1
      warning("tolerance {not} met")
      standard_normal(x)
    }, iter = 300), "ptwalk_target_warning")
    expect_length(found$text, 1)
    expect_match(found$text, paste(format_count(calls), "warnings.*tolerance \\{not\\} met"))
    expect_identical(found$value$evaluations, calls)
  })

  test_that(paste("a parameter that the target ignores is named as a runaway:", method), {
    skip_on_cran()
    found <- warnings_of(
      ptwalk(function(x) -x[["a"]]^2 / 2, c(a = 0, b = 0), method = method, seed = test_seed()),
      "ptwalk_runaway_warning"
    )
    expect_match(found$text, "^b ran away")
    expect_true(all(is.finite(as.matrix(found$value))))
  })
}

test_that("errors and warnings that the target handles itself are not counted", {
  careful <- function(x) {
    suppressWarnings(warning("ignored"))
    tryCatch(if (x > 1) stop("handled") else -x^2, error = function(error) -Inf)
  }
  found <- collect_warnings(ptwalk(careful, 0, warmup = 100, iter = 100, seed = 1))
  expect_false(any(c("ptwalk_thrown_warning", "ptwalk_target_warning") %in% found$classes))
})

test_that("a jump out of the target reaches its destination, and leaves the sampler whole", {
  before <- short_run(standard_normal, 0)$draws
  leave <- structure(list(message = "leave"), class = c("leave", "condition"))
  target <- turning(500, function(x) signalCondition(leave))
  expect_identical(tryCatch(ptwalk(target, 0), leave = identity), leave)
  expect_identical(short_run(standard_normal, 0)$draws, before)
})

test_that("a time limit that expires inside the target ends the run, with the draws so far", {
  skip_on_cran()
  calls <- 0
  target <- function(x) {
    calls <<- calls + 1
    if (calls == 2000) {
      setTimeLimit(elapsed = 0.01, transient = TRUE)
      repeat sum(runif(100))
    }
    standard_normal(x)
  }
  error <- expect_error(ptwalk(target, c(0, 1), method = "twalk"), "time limit",
                        class = "ptwalk_error")
  expect_s3_class(error$fit, "ptwalk_fit")
})

test_that("an object of the Matrix package counts as its numbers", {
  skip_if_not_installed("Matrix")
  run <- function(wrap) {
    short_run(function(x) wrap(-x^2 / 2), 0, gradient = function(x) wrap(-x), method = "penalised",
              chains = 1, warmup = 0, iter = 50)
  }
  fit <- run(Matrix::Matrix)
  expect_same_run(fit, run(identity))
  expect_true(fit$target$has_gradient)
  expect_refusal(run(function(value) Matrix::Matrix(value, 3, 1)), "returned 3 numbers.*sum")
  derived <- quietly(derive(fit, function(x) list(m = Matrix::Matrix(x, 2, 1)), draws = 2))
  expect_identical(posterior::variables(derived), c("m[1,1]", "m[2,1]"))
  expect_identical(check_shape(Matrix::Matrix(1:2), "b", 2, "gradient"), c(1, 2))
})

test_that("a huge negative number in place of -Inf is named, and ends the run", {
  impossible <- function(level) function(x) dnorm(x, log = TRUE) + level
  control <- ptwalk_control(ess = 400)
  for (level in c(-1e10, -1e300)) {
    for (bound in c(Inf, 50)) {
      found <- verdict_of(impossible(level), c(a = 0), lower = -bound, upper = bound,
                          control = control)
      expect_identical(found$classes, "ptwalk_plateau_warning")
      expect_match(warning_text(found, "plateau"),
                   "one huge negative number, about -1e\\+[0-9]+, at every draw\\..*Return -Inf")
    }
  }
  expect_silent(ptwalk(impossible(-1e8), c(a = 0), seed = test_seed(), control = control))
  one_stuck <- list(log_density = list(c(-1, -2), -1e10 - 1:2, c(-2e10, -1e10)))
  expect_match(plateau_doubts(one_stuck)[[1]]$message[1], "every draw of chain 2.", fixed = TRUE)
})
