test_that("draws have Stan's names and scale, with its transformed and generated values", {
  local_stan()
  fit <- stan_fit()
  draws <- as.matrix(fit)
  names <- c("mu", "variance", sprintf("w[%d]", 1:3), "side", "sigma", sprintf("log_lik[%d]", 1:20),
             "y_new")
  expect_identical(colnames(draws), names)
  expect_identical(summary(fit)$variable, names)
  expect_identical(posterior::variables(posterior::as_draws(fit)), names)
  expect_identical(names(as.data.frame(fit)), c(names, ".chain", ".iteration"))
  expect_identical(names(coef(fit)), names[1:6])
  expect_equal(draws[, "sigma"]^2, draws[, "variance"])
  expect_equal(rowSums(draws[, 3:5]), rep(1, nrow(draws)))
  expect_equal(draws[, "log_lik[2]"], dnorm(-1.6, draws[, "mu"], draws[, "sigma"], log = TRUE))
})

test_that("each draw has its own random numbers, which follow the seed", {
  local_stan()
  noise_of <- function(fit) with(as.data.frame(fit), (y_new - mu) / sigma)
  noise <- noise_of(stan_fit())
  expect_gt(ks.test(noise, "pnorm")$p.value, 1e-4)
  by_chain <- matrix(noise, ncol = 4)
  correlations <- c(cor(noise[-1], noise[-length(noise)]), cor(by_chain)[lower.tri(diag(4))])
  expect_lt(max(abs(correlations)), 4.5 / sqrt(nrow(by_chain)))
  expect_false(any(abs(noise_of(stan_run(seed = 1)) - noise_of(stan_run(seed = 2))) < 1e-9))
})

test_that("arrays keep their order, in the data, the draws, the coordinates and derive()", {
  local_stan()
  centres <- matrix(c(1, 2, 3, 4, 5, 6), 2)
  fit <- stan_run(stan_example(rows = 2, centres = centres), iter = 1400)
  names <- element_names("b", 2:3)
  expect_means(as.array(fit), stats::setNames(c(centres), names))
  expect_identical(do.call(rbind, fit$draws)[, names], as.matrix(fit)[, names])
  derived <- quietly(derive(fit, function(p, centres) list(gap = p$b - centres, sd = p$sigma)))
  expect_equal(c(derived[, , "gap[1,3]"]), as.matrix(fit)[, "b[1,3]"] - 5)
  expect_equal(c(derived[, , "sd"]), as.matrix(fit)[, "sigma"])
})

test_that("generated quantities that fail are NaN, with a warning, and the rest is read as ever", {
  local_stan()
  found <- verdict_of(stan_example(highest_predicted = 1.5), control = ptwalk_control(ess = 400))
  fit <- found$value
  draws <- as.matrix(fit)
  expect_identical(is.nan(draws[, "y_new"]), draws[, "mu"] > 1.5)
  expect_identical(found$classes, "ptwalk_quantities_warning")
  expect_match(warning_text(found, "quantities"),
               paste0("at ", format_count(sum(draws[, "mu"] > 1.5)), " draws.*no prediction"))
  expect_output(print(summary(fit)), "not finite at some draws")
  expect_output(print(fit), "sigma")
  withr::local_pdf(NULL)
  expect_silent(plot(fit, "density"))
  expect_refusal(plot(fit, variables = "y_new"), "y_new is not finite")
})

test_that("values that would not fit in memory are left out until there is room", {
  local_stan()
  found <- collect_warnings(ptwalk(stan_example(), warmup = 600, iter = 210, thin = 7, seed = 1,
                                   control = ptwalk_control(max_gb = 1e-5)))
  expect_match(warning_text(found, "quantities"), "the parameters alone")
  fit <- found$value
  expect_identical(as.matrix(fit), as.matrix(stan_run())[, 1:6])
  fit$control$max_gb <- 1
  expect_identical(as.matrix(fit), as.matrix(stan_run()))
})

test_that("a checkpoint of a run under way is read on Stan's scale", {
  local_stan()
  local_slices(1e-4)
  withr::local_options(ptwalk.checkpoint_seconds = 0)
  written <- checkpoints_of(whole <- stan_run(checkpoint = local_path(), iter = 700))
  cut <- Find(function(fit) !fit$finished && nrow(fit$draws[[1]]) > 1, written)
  rows <- seq_len(nrow(cut$draws[[1]]))
  expect_identical(as.matrix(cut)[rows, ], as.matrix(whole)[rows, ])
  expect_output(print(written[[1]]), "0 draws of 6 parameters")
})

test_that("loo() takes the model's own log_lik, or a function", {
  local_stan()
  skip_if_not_installed("loo")
  own <- suppressWarnings(loo::loo(stan_fit(), draws = 1000))
  given <- suppressWarnings(
    loo::loo(stan_fit(), function(p, y) dnorm(y, p$mu, p$sigma, log = TRUE), draws = 1000)
  )
  expect_equal(own$pointwise, given$pointwise)
  exact <- stan_truth()$log_evidence -
    vapply(1:20, function(i) stan_truth(sleep$extra[-i])$log_evidence, numeric(1))
  errors <- own$pointwise[, "mcse_elpd_loo"]
  expect_lt(max(abs(own$pointwise[, "elpd_loo"] - exact) / errors), 4.5)
  expect_refusal(loo::loo(stan_fit(), "ll"), "no variable ll")
})

test_that("chains on Stan's scale that are stuck in different modes are weighed", {
  local_stan()
  withr::local_seed(test_seed())
  target <- stan_example(apart = 15)
  draws <- as.array(stan_fit())
  draws[, 1, "side"] <- draws[, 1, "side"] + 15
  combined <- combine_modes(draws, target)
  expect_weights(combined, c(0.8, 0.2))
  expect_evidence(combined, stan_truth()$log_evidence)
  expect_identical(summary(combined)$variable, dimnames(draws)$variable)
  expect_equal(summary(combined, mode = 1, variables = "side")$mean, 15, tolerance = 0.02)
  expect_output(print(combined), "variance")
  expect_evidence(combine_modes(stan_fit()), stan_truth()$log_evidence)

  expect_refusal(combine_modes(draws[, , -2], target), "no column for variance")
  draws[5, 2, "variance"] <- -1
  expect_refusal(combine_modes(draws, target), "Draw 5 of chain 2 breaks.*variance;")
})
