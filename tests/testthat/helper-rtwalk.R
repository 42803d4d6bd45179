short_twalk <- function(n_iter = 200, target = standard_normal, x0 = c(a = 0, b = 0), xp0 = x0 + 1,
                        n_cores = 1, ...) {
  twalk(target, n_iter, x0, xp0, n_cores = n_cores, show_progress = FALSE, ...)
}

normal_energy <- function(x) sum(x^2) / 2
everywhere <- function(x) TRUE

short_runtwalk <- function(steps = 200, energy = normal_energy, support = everywhere, x0 = c(0, 0),
                           xp0 = x0 + 1, ...) {
  Runtwalk(steps, Obj = energy, Supp = support, x0 = x0, xp0 = xp0, PlotLogPost = FALSE, ...)
}

# A result in the shape that Rtwalk 2.2 saves: its classes alone, and no trace of our generator.
as_saved_by_rtwalk <- function(result) {
  result <- unclass(result)
  result$control <- structure(
    unclass(result$control)[c("n1", "aw", "at", "kernel_probs", "store_companion", "engine")],
    class = "twalk_control"
  )
  if (is.null(result$individual_chains)) {
    attr(result$final_state, "stream") <- NULL
  } else {
    result$individual_chains <- lapply(result$individual_chains, as_saved_by_rtwalk)
  }
  structure(result, class = "twalk")
}

# `target` until its call number `at`, and from then on `instead`.
switching_target <- function(at, instead, target = standard_normal) {
  calls <- 0
  function(x) {
    calls <<- calls + 1
    if (calls >= at) instead(x) else target(x)
  }
}

signal_interrupt <- function(x) {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
}

# How many standard errors the mean of a chain's `values` lies from `truth`.
chain_score <- function(values, truth) abs(mean(values) - truth) / posterior::mcse_mean(values)

# What `code` draws: the arguments of each graphics primitive, by its name, on the last page.
drawn <- function(code) {
  withr::local_pdf(NULL)
  grDevices::dev.control("enable")
  force(code)
  calls <- lapply(grDevices::recordPlot()[[1]], `[[`, 2)
  split(lapply(calls, `[`, -1), vapply(calls, function(call) c(call[[1]]$name, "")[1], ""))
}

# The points of each curve or scatter that `code` draws.
drawn_points <- function(code) lapply(drawn(code)$C_plotXY, `[[`, 1)
