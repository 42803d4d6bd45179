test_that("summary() drops each chain's own burn-in, and warns of chains that disagree", {
  set.seed(1)
  target <- function(x) standard_normal(abs(x) - 50)
  result <- short_twalk(1000, target, rbind(c(a = -50), 50), n_chains = 2, thin = 2)
  table <- summary(result, burnin_frac = 0.5)
  expect_s3_class(table, c("summary.twalk", "data.frame"))
  expect_equal(table$Mean, round(mean(result$samples[c(251:500, 751:1000), ]), 4))
  expect_output(print(table), "traverse.*500 draws from 2 chains.*R-hat > 1.01")
  expect_output(print(table[, c("Parameter", "Mean")]), "Mean")
  expect_output(print(result), "Chains: 2.*1,000.*interval: 2")
})

test_that("plot() draws the log posterior and the parameters, and leaves the layout as it was", {
  result <- short_twalk(thin = 2)
  curves <- lapply(drawn_points(plot(result, pars = "b", burnin_frac = 0.5)), `[`, c("x", "y"))
  for (values in list(result$log_posterior, result$samples[, "b"])) {
    expect_true(list(list(x = seq(102, 200, 2), y = values[51:100])) %in% curves)
  }
  drawn({
    before <- graphics::par(c("mfrow", "mar", "cex"))
    plot(result)
    expect_identical(graphics::par(names(before)), before)
  })
  expect_error(plot(result, pars = "c"), "`pars`")
})

test_that("coda gets the true iterations", {
  skip_if_not_installed("coda")
  result <- short_twalk(100, n_chains = 2, thin = 5)
  chains <- coda::as.mcmc.list(result, burnin_frac = 0.2, companion = TRUE)
  expect_equal(coda::mcpar(chains[[2]]), c(25, 100, 5))
  expect_equal(as.matrix(chains[[2]]), result$companion_samples[25:40, ])
  expect_equal(as.matrix(coda::as.mcmc(result$individual_chains[[1]])), result$samples[1:20, ])
  expect_error(coda::as.mcmc(result), "as.mcmc.list")
})

test_that("posterior gets the chains and the log density", {
  result <- short_twalk(50, x0 = c(0, 0), n_chains = 2)
  draws <- posterior::as_draws_df(result)
  expect_identical(posterior::variables(draws), c("theta1", "theta2", "lp__"))
  expect_identical(draws$lp__, result$log_posterior)
  expect_identical(dim(posterior::as_draws_array(result, burnin_frac = 0.2)), c(40L, 2L, 3L))
  lean <- short_twalk(control = twalk_control(store_companion = FALSE))
  expect_null(lean$all_samples)
  expect_error(posterior::as_draws(lean, companion = TRUE), "not stored")
})
