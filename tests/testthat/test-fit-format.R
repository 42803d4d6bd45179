# The files come from tools/fixture.R.
saved_fits <- function(version) readRDS(test_path("fixtures", sprintf("format-%s.rds", version)))

# What release 0.2.0 saved. It also has a model with a gradient, and a run with `ess = 400`.
released_fits <- function() saved_fits("2-0.2.0")

every_saved_fit <- function() {
  concatenate(c(saved_fits(1), saved_fits(2), released_fits()[c("adaptive", "gradient")]))
}

test_that("each format has a fit of every method, cut in every stage", {
  stages <- function(version) {
    lapply(saved_fits(version), function(fits) {
      unname(vapply(fits, function(fit) read_fit(fit)$stage, character(1)))
    })
  }
  plain <- c("burn_in", "sampling", "sampling")
  expect_identical(stages(1), list(
    twalk = plain, penalised = plain, adaptive = c("search", "search", "sampling", "sampling")
  ))
  expect_identical(stages(2), list(
    twalk = c("starts", plain), penalised = c("starts", plain),
    adaptive = c("starts", "search", "refitting", "sampling", "sampling")
  ))
})

test_that("every saved fit prints, and finishes its run with the draws that it had", {
  skip_on_cran()
  for (fit in every_saved_fit()) {
    expect_output(print(fit), fit$method)
    finished <- quietly(resume(fit))
    expect_identical(dim(as.array(finished)), c(42L, 2L, 2L))
    kept <- seq_len(nrow(fit$draws[[2]]))
    expect_identical(finished$draws[[2]][kept, , drop = FALSE], fit$draws[[2]])
  }
})

test_that("every saved fit goes on to the right distribution", {
  skip_on_cran()
  for (fit in every_saved_fit()) {
    iter <- if (fit$method == "adaptive") 5000 else 40000
    expect_moments(quietly(resume(fit, iter = iter)), mean = c(2, 1), sd = c(sqrt(5), 1))
  }
})

test_that("a fit of format 1 that was cut in warm-up keeps the modes that it had found", {
  for (old in saved_fits(1)$adaptive[1:2]) {
    tops <- lapply(old$state$adaptation$regions, function(region) region$top$x)
    expect_gte(length(tops), 2)
    fit <- quietly(resume(old, iter = 3000))
    peaks <- read_fit(old)$kernel$run$search$peaks
    expect_identical(lapply(peaks, function(peak) peak$top$x), tops)
    expect_moments(fit, mean = c(2, 1), sd = c(sqrt(5), 1))
  }
})

test_that("release 0.2.0 has each kind of run, cut in every stage", {
  stages <- lapply(released_fits(), function(fits) {
    unname(vapply(fits, function(fit) read_fit(fit)$stage, character(1)))
  })
  plain <- c("starts", "burn_in", "sampling", "sampling")
  adaptive <- c("starts", "search", "refitting", "sampling", "sampling")
  expect_identical(stages, list(
    twalk = plain, penalised = plain, adaptive = adaptive, gradient = adaptive, ess = adaptive
  ))
})

test_that("the papers' samplers go on from release 0.2.0 to the draws that it gave", {
  # A chain magnifies any difference in rounding, so this takes a machine like the one that ran it.
  skip_on_cran()
  skip_if_not(grepl("^x86_64.*linux", R.version$platform))
  for (fits in released_fits()[c("twalk", "penalised")]) {
    for (fit in fits) expect_equal(quietly(resume(fit))$draws, fits$finished$draws)
  }
})

test_that("a run of release 0.2.0 with `ess` reaches it, and keeps the draws that it had", {
  skip_on_cran()
  for (fit in released_fits()$ess) {
    expect_output(print(fit), "adaptive")
    finished <- expect_silent(resume(fit))
    expect_gte(summary_ess(finished), 400)
    expect_moments(finished, mean = c(2, 1), sd = c(sqrt(5), 1))
    expect_evidence(finished, log(2 * sqrt(2 * pi)))
    kept <- seq_len(nrow(fit$draws[[2]]))
    expect_identical(finished$draws[[2]][kept, , drop = FALSE], fit$draws[[2]])
  }
})

# From tools/fixture-results.R: finished results, with what their own release read from them.
saved_results <- function() readRDS(test_path("fixtures", "format-1-results.rds"))

test_that("a saved result gives the draws, weights and evidence that it gave when it was made", {
  for (saved in saved_results()) {
    expect_identical(as.matrix(saved$result), saved$draws)
    expect_identical(unlist(mode_labels(saved$result)), saved$labels)
    expect_identical(as.list(modes(saved$result))[names(saved$modes)], as.list(saved$modes))
    expect_identical(c(log_evidence(saved$result)), saved$log_evidence)
    expect_equal(as.list(summary(saved$result))[names(saved$summary)], as.list(saved$summary),
                 tolerance = 0.01) # posterior's diagnostics are its own to refine.
    expect_output(print(saved$result), "mode")
  }
})

expect_goes_on <- function(saved, iter) {
  longer <- expect_silent(resume(saved$result, iter = iter))
  for (chain in 1:2) {
    before <- saved$result$draws[[chain]]
    expect_identical(longer$draws[[chain]][seq_len(nrow(before)), ], before)
  }
  expect_identical(longer$iter, saved$result$iter + iter)
  expect_evidence(longer, 0)
  longer
}

test_that("a saved fit with several modes and bounds of every kind goes on", {
  longer <- expect_goes_on(saved_results()$adaptive, 24000)
  expect_weights(longer, c(0.5, 0.3, 0.2), largest_se = 0.015)
  expect_moments(longer, mean = c(-3.6, 4, -1, 1 / 3), sd = sqrt(c(88.84, 3, 3, 32 / 63)))
})

test_that("a saved fit of a C++ target is rebuilt, and goes on", {
  skip_on_cran()
  skip_if_not_installed("RcppEigen")
  expect_moments(expect_goes_on(saved_results()$compiled, 8000), mean = c(1, 3))
})

test_that("release 0.3.0 has each kind of run, and each goes on from every stage", {
  skip_on_cran()
  saved <- saved_fits("3-0.3.0")
  for (kind in c("adaptive", "costly", "large")) {
    expect_named(saved[[kind]], c("starts", "search", "refitting", "sampling", "finished"))
    for (fit in saved[[kind]]) {
      longer <- quietly(resume(fit, iter = 3000))
      kept <- seq_len(nrow(fit$draws[[2]]))
      expect_identical(longer$draws[[2]][kept, , drop = FALSE], fit$draws[[2]])
      if (kind == "large") expect_moments(longer) else expect_moments(longer, 2:1, c(sqrt(5), 1))
    }
  }
})
