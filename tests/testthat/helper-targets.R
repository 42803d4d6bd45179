standard_normal <- function(x) -sum(x^2) / 2

# Runs `code` without the verdict's warnings, for tests of runs that are short on purpose.
quietly <- function(code) {
  withCallingHandlers(code, ptwalk_warning = function(warning) invokeRestart("muffleWarning"))
}

# Every warning that `code` raises, and its value.
collect_warnings <- function(code) {
  warnings <- list()
  value <- withCallingHandlers(code, warning = function(warning) {
    warnings[[length(warnings) + 1]] <<- warning
    invokeRestart("muffleWarning")
  })
  list(value = value, warnings = warnings, classes = vapply(warnings, function(w) class(w)[1], ""))
}

# A run that is too short to be judged, for tests of everything but the distribution of its draws.
short_run <- function(..., warmup = 200, iter = 200, seed = 1) {
  quietly(ptwalk(..., warmup = warmup, iter = iter, seed = seed))
}

# That each parameter's mean and variance are right, within 4.5 Monte Carlo errors, and that those
# errors are small enough for this to mean something.
expect_moments <- function(fit, mean = 0, sd = 1) {
  z <- sweep(sweep(as.array(fit), 3, mean), 3, sd, "/")
  for (series in list(z, z^2 - 1)) {
    # Trajectories can make draws antithetic, and posterior warns when it then caps an ESS.
    errors <- withCallingHandlers(apply(series, 3, posterior::mcse_mean), warning = function(w) {
      if (grepl("ESS has been capped", conditionMessage(w))) invokeRestart("muffleWarning")
    })
    expect_lt(max(errors), 0.2)
    expect_lt(max(abs(apply(series, 3, base::mean)) / errors), 4.5)
  }
}

# That `code` raises one of the package's errors, whose message matches however it is wrapped.
expect_refusal <- function(code, pattern, class = "ptwalk_error") {
  error <- expect_error(code, class = class)
  expect_match(flat_message(error), pattern)
  invisible(error)
}

flat_message <- function(condition) gsub("\\s+", " ", cli::ansi_strip(conditionMessage(condition)))

# Three chains in a mode of weight 0.1 at -10, and one in a mode of 0.9 at 10.
combined_example <- function() {
  withr::local_seed(test_seed())
  chains <- lapply(c(-10, -10, -10, 10), function(centre) cbind(a = rnorm(1000, centre)))
  combine_modes(chains, function(x) log(0.1 * dnorm(x, -10) + 0.9 * dnorm(x, 10)))
}

# The warnings of a run, and its fit as the `value`.
verdict_of <- function(..., seed = test_seed()) collect_warnings(ptwalk(..., seed = seed))

# The message of the one warning that `found` has of a class such as "goal".
warning_text <- function(found, class) {
  own <- found$warnings[found$classes == sprintf("ptwalk_%s_warning", class)]
  expect_length(own, 1)
  paste(vapply(own, flat_message, character(1)), collapse = "")
}

# What summary() shows, which least_ess() of the package only estimates.
summary_ess <- function(fit) min(quietly(summary(fit))[c("ess_bulk", "ess_tail")])
