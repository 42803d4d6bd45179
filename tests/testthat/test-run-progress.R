progress_lines <- function(..., show_after = 0) {
  skip_if_not_installed("withr")
  withr::local_options(cli.progress_show_after = show_after, cli.dynamic = FALSE, cli.width = 100)
  local_slices(0.001)
  lines <- character()
  withCallingHandlers(
    wells_run(..., warmup = 2000),
    message = function(message) {
      lines <<- c(lines, cli::ansi_strip(conditionMessage(message)))
      invokeRestart("muffleMessage")
    }
  )
  lines
}

test_that("the bar shows the phase, the modes found and the time left", {
  lines <- progress_lines(method = "adaptive", progress = TRUE)
  expect_match(lines, "^Searching", all = FALSE)
  expect_match(lines, "^Warming up", all = FALSE)
  expect_match(lines, "^Sampling, 2 modes found, [0-9,]+ calls.*[0-9]+% .* left", all = FALSE)
  expect_identical(cli::cli_progress_num(), 0L)
})

test_that("the bar shows the starts of a slow target, and then the calls and the ESS so far", {
  target <- local_costly(two_wells, 0.01)
  lines <- progress_lines(target, progress = TRUE)
  expect_match(lines[1], "^Starting, 0 calls")
  expect_match(lines, "^Sampling, .*[0-9,]+ calls, ESS [0-9]+", all = FALSE)
})

cost_messages <- function(seconds, ...) {
  target <- with_event(local_costly(standard_normal, seconds), 1500, feign_interrupt)
  said <- list()
  withCallingHandlers(quietly(ptwalk(target, c(0, 0), ...)), message = function(message) {
    said[[length(said) + 1]] <<- list(message = message, time = asNamespace("ptwalk")$now())
    invokeRestart("muffleMessage")
  })
  said
}

test_that("a default run that will be long says so once, in its first seconds", {
  said <- cost_messages(0.1)
  expect_length(said, 1)
  expect_s3_class(said[[1]]$message, "ptwalk_cost_message")
  expect_match(flat_message(said[[1]]$message), "about 3 hours, for 110,000 calls.*ess =.*`cores`")
  expect_lt(said[[1]]$time, 3)
})

test_that("a run that is quick, or whose length the user chose, says nothing of its cost", {
  expect_length(cost_messages(0.001), 0)
  expect_length(cost_messages(0.1, iter = 1e4), 0)
  expect_length(cost_messages(0.1, control = ptwalk_control(ess = 400)), 0)
  expect_length(cost_messages(0.1, control = ptwalk_control(max_calls = 1000)), 0)
})

test_that("a run that ends before the bar is due shows none", {
  expect_length(progress_lines(method = "adaptive", progress = TRUE, show_after = 3600), 0)
})

test_that("a run is silent when the session is not interactive", {
  skip_if(interactive())
  expect_length(progress_lines(), 0)
})

test_that("an interrupt closes the bar", {
  target <- with_event(two_wells, 3000, feign_interrupt)
  expect_gt(length(progress_lines(target, progress = TRUE)), 0)
  expect_identical(cli::cli_progress_num(), 0L)
})

test_that("the forecast keeps to the limits, and its advice to the call", {
  said <- function(...) flat_message(cost_messages(0.1, control = ptwalk_control(...))[[1]]$message)
  expect_match(said(max_calls = 3e4), "50 minutes, for 30,000 calls.*beside its limit")
  expect_match(said(max_seconds = 600), "10 minutes, for 6,000 calls.*beside its limit")
  expect_length(cost_messages(0.1, control = ptwalk_control(ess = 400, max_calls = 5e5)), 0)
})
