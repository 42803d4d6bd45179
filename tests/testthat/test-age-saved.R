# The files come from tools/fixture-age.R.
saved_core <- function(name) readRDS(test_path("fixtures", paste0(name, ".rds")))

every_saved_core <- function() {
  later <- lapply(sprintf("age-coordinates-%d", 2:age_coordinates), saved_core)
  c(lapply(c("format-1-age", "age-release-0.2.0"), saved_core), unlist(later, recursive = FALSE))
}

test_that("every saved core keeps its draws, ages, weights and evidence", {
  for (saved in every_saved_core()) {
    fit <- saved$fit
    expect_identical(as.matrix(fit), saved$draws)
    expect_equal(quietly(ages_at(fit, saved$depths)), saved$ages, tolerance = 1e-12)
    expect_equal(quietly(summary(fit, rates = TRUE))$mean, saved$means, tolerance = 1e-12)
    if (is.null(saved$evidence)) next
    expect_identical(quietly(modes(fit))$weight, saved$weights)
    expect_identical(quietly(log_evidence(fit))[c("estimate", "se")], saved$evidence)
  }
})

test_that("every saved core has the density that it had, and goes on from its ages", {
  for (saved in every_saved_core()) {
    expect_equal(target_density(saved$fit$target, t(saved$draws)), unlist(saved$fit$log_density),
                 tolerance = 1e-10)
    ages <- quietly(ages_at(resume(saved$fit, iter = 500), saved$depths))
    old <- seq_len(nrow(saved$fit$draws[[1]]))
    expect_equal(ages[old, ], saved$ages[old, ], tolerance = 1e-12)
    expect_gt(nrow(ages), nrow(saved$ages))
  }
})

test_that("a core in the first coordinates has the posterior that it has in today's", {
  withr::local_seed(1)
  saved <- saved_core("format-1-age")
  old <- saved$fit$target
  new <- age_depth_target(old$dates, thick = 2, mem_mean = 0.7, mem_strength = 3,
                          curve = old$curves[[1]], youngest = -Inf)
  before <- quietly(ages_at(resume(saved$fit, iter = 60000), saved$depths))
  now <- ages_at(resampled_fit(new, 3000), saved$depths)
  expect_lt(max(abs(colMeans(now) - colMeans(before)) / apply(now, 2, sd)), 4 * sqrt(3 / 3000))
})

test_that("a core in the first coordinates has every table and plot, and can be judged", {
  withr::local_pdf(NULL)
  fit <- saved_core("format-1-age")$fit
  expect_output(print(fit), "5 dates, in 6 sections.*mem_mean 0.7.*from the model: c")
  expect_equal(quietly(date_table(fit))$outlier, 1:5 == 3)
  for (type in c("ages", "rates", "priors")) expect_identical(plot(fit, type), fit)
  paths <- quietly(suppressMessages(write_bacon(fit, "old", withr::local_tempdir())))
  expect_equal(read.table(paths[["out"]])[[1]], quietly(ages_at(fit, 0))[, 1])
  judged <- judged_draws.ptwalk_target_age_depth(fit$target, fit$draws)
  expect_equal(colnames(judged[[1]]), quietly(summary(fit))$variable)
})

test_that("the evidence of a core that was saved without its constants comes with a warning", {
  fit <- saved_core("age-release-0.2.0")$fit
  expect_warning(log_evidence(fit), "earlier ptwalk", class = "ptwalk_evidence_warning")
  expect_equal(dim(rates_at(fit, 1:3, draws = 5)), c(5, 3))
  expect_equal(unique(calibrated_ages(fit)$id), letters[1:5])
})

test_that("coordinates from a later version are refused, and never misread", {
  fit <- short_age_fit()
  fit$target$coordinates <- age_coordinates + 1
  expect_refusal(ages_at(fit, 5), "Update ptwalk", "ptwalk_format_error")
  expect_refusal(resume(fit, iter = 10), "Update ptwalk", "ptwalk_format_error")
})
