fit <- ptwalk(example_target("two_modes_uneven"), seed = test_seed())

test_that("modes() agrees with the draws", {
  found <- modes(fit)
  draws <- as.matrix(fit)
  far <- rowSums(draws^2) > 50
  expect_named(found, c("weight", "se", "centre", "scouts"))
  expect_equal(found$weight, c(mean(far), mean(!far)))
  expect_equal(found$centre[2, ], colMeans(draws[!far, ]))
  expect_equal(unlist(mode_labels(fit)), 2 - far)
  expect_true(all(found$scouts > 10))
})

test_that("a fit prints its modes", {
  expect_output(print(fit), "2 modes found:\n mode +weight +se +scouts +centre")
})

test_that("weights and evidence are within two standard errors about as often as they should be", {
  skip_on_cran()
  covered <- vapply(1:100, function(run) {
    fit <- quietly(disguised_run(two_gaussians(0.1, 20, c(1, 4)), function() rnorm(2),
                                 warmup = 2000, iter = 2000, seed = test_seed(run)))
    evidence <- quietly(log_evidence(fit))
    table <- quietly(modes(fit))
    c(abs(table$weight[1] - 0.9) < 2 * table$se[1], abs(evidence[1]) < 2 * evidence[2])
  }, logical(2))
  expect_gt(min(rowSums(covered)), qbinom(1e-4, 100, 0.95))
})

test_that("two maxima with a valley between them are two modes, and a shoulder is none", {
  skip_on_cran()
  run <- function(apart) {
    disguised_run(two_gaussians(0.5, apart, c(1, 1)), function() rnorm(1, 0, 4), warmup = 3000,
                  iter = 3000)
  }
  expect_equal(nrow(modes(run(4))), 2)
  expect_equal(nrow(modes(run(1.8))), 1)
})

test_that("the sampler and the combiner see the same modes", {
  combined <- modes(combine_modes(fit, seed = 1))
  expect_equal(combined$centre, modes(fit)$centre, tolerance = 0.02)
})

test_that("the evidence of a short run allows for a tail that no chain entered", {
  normal <- function(x) sum(dnorm(x, log = TRUE))
  fit <- ptwalk(normal, c(0, 0), control = ptwalk_control(ess = 400), seed = test_seed())
  expect_gt(log_evidence(fit)[["se"]], 8 / fit$ess)
  expect_evidence(fit, 0)
})

test_that("the paper's samplers give the shares of their draws, and no evidence", {
  stuck <- quietly(ptwalk(two_gaussians(apart = 1000), rbind(0, 0.1, 0.2, 1000), method = "twalk",
                          warmup = 0, iter = 500, seed = 1))
  expect_equal(quietly(modes(stuck))$weight, c(0.75, 0.25))
  expect_gt(quietly(modes(stuck))$se[1], 0.05)
  expect_error(log_evidence(stuck), "combine_modes", class = "ptwalk_error")
})

test_that("what is not a result is refused", {
  expect_error(modes(1:3), "3 numbers", class = "ptwalk_error")
  expect_error(log_evidence(NULL), "NULL", class = "ptwalk_error")
})

test_that("a narrow mode in the tail of a wide one is a mode of its own", {
  skip_on_cran()
  fit <- quietly(ptwalk(two_gaussians(0.5, 20, c(5, 0.01)), rbind(c(20, 20), c(0, 0)), iter = 3000,
                        seed = test_seed()))
  expect_weights(fit, c(0.5, 0.5), largest_se = 0.02)
})
