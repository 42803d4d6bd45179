for (method in built_in$method) {
  test_that(paste("the defaults give the moments of a normal, with no warning:", method), {
    expect_moments(expect_silent(
      ptwalk(standard_normal, c(a = 0, b = 0), method = method, seed = test_seed())
    ))
  })

  test_that(paste("a shifted log density and scales of 1e-4 to 1e4 change nothing:", method), {
    skip_on_cran()
    sds <- c(1e-4, 1, 1e4)
    target <- function(x) standard_normal(x / sds - 1) - 1e5
    expect_moments(ptwalk(target, numeric(3), method = method, seed = test_seed()), sds, sds)
  })

  test_that(paste("where the slices fall never changes the result:", method), {
    skip_on_cran()
    in_r <- function(x) if (x[1] > 2) stop("too far") else standard_normal(x)
    run <- function(seconds, ...) {
      withr::local_options(ptwalk.slice_seconds = seconds)
      fit <- short_run(..., method = method, chains = 2, warmup = 150, iter = 100, thin = 7)
      fit[c("draws", "log_density", "moves", "evaluations", "doubts")]
    }
    expect_identical(run(0, in_r, numeric(6)), run(100, in_r, numeric(6)))
    compiled <- example_target("two_modes", gradient = TRUE)
    expect_identical(run(0, compiled), run(100, compiled))
  })

  test_that(paste("the smallest runs print, summarise and convert:", method), {
    skip_on_cran()
    for (size in list(c(1, 1, 1), c(1, 4, 1), c(3, 1, 1), c(1, 1, 50))) {
      fit <- short_run(
        standard_normal, numeric(size[1]), method = method, chains = size[2], warmup = 0,
        iter = size[3]
      )
      expect_output(print(fit), "A ptwalk fit")
      expect_identical(quietly(summary(fit))$variable, fit$variables)
      expect_equal(dim(as.array(fit)), rev(size))
      expect_equal(dim(as.matrix(fit)), c(size[2] * size[3], size[1]))
      expect_equal(dim(as.data.frame(fit)), c(size[2] * size[3], size[1] + 2))
    }
  })
}

test_that("chains that are stuck apart get a warning and no reassuring ESS", {
  far_apart <- function(x) -(abs(x) - 20)^2 * 50
  found <- collect_warnings(
    ptwalk(far_apart, cbind(c(-20, -20, 20, 20)), method = "twalk", iter = 2000, seed = 1)
  )
  expect_identical(found$classes, "ptwalk_disagree_warning")
  expect_match(flat_message(found$warnings[[1]]), "combine_modes")
  expect_lt(quietly(summary(found$value))$ess_bulk, 20)
})

test_that("a decimal comma raises no warning, and changes no name or number", {
  results <- function() {
    fit <- short_run(two_wells, c(a = 0, b = 0), warmup = 1000, iter = 1000)
    fit$doubts <- NULL
    combined <- quietly(combine_modes(fit, seed = 1))
    utils::capture.output(print(fit), print(combined), print(log_evidence(fit)))
    list(fit$draws, summary(fit, probs = 0.025))
  }
  expected <- results()
  withr::local_options(OutDec = ",")
  expect_identical(expect_silent(results()), expected)
})
