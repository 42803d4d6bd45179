test_that("a conjugate model gets its means and its evidence, with the constants of `~`", {
  local_stan()
  truth <- stan_truth()
  expect_means(as.array(stan_fit()), truth$means)
  expect_log_evidence(stan_fit(), truth$log_evidence)
})

test_that("the gradient is that of the density", {
  local_stan()
  target <- stan_example(rows = 2, centres = matrix(1:6, 2), apart = 1)
  handle <- open_target(target)
  x <- probe_point(length(target$variables))
  at <- function(points, ...) evaluate_target(handle, points, target$variables, ...)$values
  steps <- 1e-5 * diag(length(x))
  expect_equal(c(at(x, gradient = TRUE)), (at(x + steps) - at(x - steps)) / 2e-5, tolerance = 1e-6)
})

test_that("the default starts find a mode far outside Stan's, and it is weighed", {
  local_stan()
  fit <- brisk_run(stan_example(apart = 15), NULL)
  expect_weights(fit, c(0.8, 0.2), largest_se = 0.02)
  expect_equal(modes(fit)$centre[, "side"], c(15, 0), tolerance = 0.02)
  expect_identical(colnames(modes(fit)$centre), c("mu", "variance", sprintf("w[%d]", 1:3), "side"))
  expect_equal(summary(fit, mode = 2, variables = "sigma")$mean,
               mean(as.matrix(fit)[mode_of(fit) == 2, "sigma"]))
  expect_output(print(fit), "6 parameters.*more variables.*side = 1[45]")
})

test_that("a reject() is counted, and its warning has Stan's words, names and scale", {
  local_stan()
  found <- verdict_of(stan_example(highest_mu = 1.5), control = ptwalk_control(ess = 400))
  expect_lte(max(as.matrix(found$value)[, "mu"]), 1.5)
  expect_gt(found$value$failures[["error"]], 100)
  text <- warning_text(found, "thrown")
  expect_match(text, "as at mu = [0-9.]+, variance = [0-9.]+, w\\[1\\] = 0")
  expect_match(text, "mu is too {high}: ", fixed = TRUE)
  expect_match(text, "(line 29: if (mu > highest_mu)", fixed = TRUE)
})

test_that("the verdict is on the parameters, by their own names, and not on constants", {
  local_stan()
  target <- stan_example(k = 1, counts = 4)
  fit <- stan_run(target)
  expect_identical(colnames(judged_draws(target, fit$draws)[[1]]), c("mu", "variance", "side"))
  expect_gt(fit$ess, 0)
  table <- quietly(summary(fit, variables = c("mu", "variance", "side")))
  expect_equal(fit$ess, min(table$ess_bulk, table$ess_tail))
})

test_that("the draws are the same on threads, under a future, and in two halves", {
  local_stan()
  whole <- as.matrix(stan_run(iter = 420))
  expect_identical(as.matrix(stan_run(iter = 420, cores = 2)), whole)
  expect_identical(as.matrix(quietly(resume(stan_run(), 210))), whole)
  local_way("future")
  expect_identical(as.matrix(stan_run(iter = 420, future = TRUE)), whole)
})

test_that("a new session reads a checkpoint with no Stan, and resumes it from the cache", {
  local_stan()
  path <- local_path()
  half <- stan_run(checkpoint = path)
  found <- script_result(start_script(path = path, {
    utils::assignInNamespace("compile_stan", function(...) stop("It compiled."), "ptwalk")
    half <- as.matrix(readRDS(path))
    loaded <- length(asNamespace("ptwalk")$compiled$libraries)
    list(half = half, loaded = loaded, whole = as.matrix(suppressWarnings(resume(path, 210))))
  }))
  expect_identical(found, list(half = as.matrix(half), loaded = 0L,
                               whole = as.matrix(stan_run(iter = 420))))
})

test_that("other data, other coordinates and bounds of the user's are refused", {
  local_stan()
  fit <- stan_run()
  expect_refusal(resume(fit, 7, target = stan_example(y = sleep$extra + 1)), "is not what it was")
  expect_refusal(ptwalk(stan_example(), lower = 0), "has its own bounds")
  fit$target$probe[3:4] <- fit$target$probe[4:3]
  compiled$program <- NULL
  expect_refusal(resume(fit, 7), "other coordinates", "ptwalk_changed_error")
})

test_that("a syntax error shows Stan's message, with its lines as they are", {
  local_stan()
  error <- expect_refusal(stan_target("parameters {\n\n  real x\n}\nmodel { x ~ normal({0}, 1); }"),
                          "Syntax error.*line [34]", "ptwalk_compile_error")
  expect_match(conditionMessage(error), "3:    real x\n", fixed = TRUE)
  expect_match(conditionMessage(error), "normal({0}, 1)", fixed = TRUE)
  expect_false(grepl("brms", conditionMessage(error)))
  expect_refusal(stan_target("// generated with brms 2.18.0\nparameters { real x }"),
                 "written by brms 2.18.0.*update brms", "ptwalk_compile_error")
})

test_that("data that do not fit are refused by name", {
  local_stan()
  refused <- function(pattern, ...) expect_refusal(stan_example(...), pattern, "ptwalk_data_error")
  expect_refusal(stan_target(stan_code), "`n` is missing. It is declared as one number")
  refused("`y` is declared as 20 numbers, but it is 3 numbers", y = 1:3)
  refused("`centres` is declared as 2 by 3 numbers, but it is 3 by 2", rows = 2,
          centres = matrix(0, 3, 2))
  refused("`counts` is declared as int", counts = c(1, 2.5, 3))
  refused("counts\\[2\\] is -1, but must be greater", counts = c(1, -1, 3))
  refused("`y` has missing values", y = replace(sleep$extra, 2, NA))
  refused("`apart` must be numbers.*the string \"far\"", apart = "far")
  expect_no_error(stan_example(n = 1, y = 2, unused = "text", other = c(NA, 1)))
})

test_that("a target prints its blocks, and two of one model have the same parameters", {
  local_stan()
  target <- stan_example(rows = 2, centres = matrix(0, 2, 3))
  expect_output(print(target), "Parameters: mu, variance, w[3], b[2,3], side\nDerived: sigma, log_",
                fixed = TRUE)
  same <- c("code", "variables")
  expect_identical(stan_example(n = 1, y = 0)[same], stan_fit()$target[same])
})

test_that("a stanfit gives its code, which is built with rstan", {
  local_stan()
  skip_if_not_installed("rstan", least_stan_version)
  model <- methods::new(methods::getClass("stanmodel", where = asNamespace("rstan")),
                        model_code = stan_code)
  stanfit <- methods::new(methods::getClass("stanfit", where = asNamespace("rstan")),
                          stanmodel = model)
  target <- stan_target(stanfit, stan_data())
  expect_identical(target$stan$kind, "rstan")
  expect_log_evidence(brisk_run(target, NULL), stan_truth()$log_evidence)
  expect_refusal(stan_target(stanfit), "`n` is missing")
})

test_that("a brmsfit gives its code and its data", {
  local_stan()
  skip_if_not_installed("brms")
  empty <- brms::brm(dist ~ speed, cars, prior = brms::set_prior("", "Intercept"), empty = TRUE)
  fit <- brisk_run(stan_target(empty), NULL)
  exact <- coef(lm(dist ~ speed, cars))
  expect_means(as.array(fit), c(b_Intercept = exact[[1]], "b[1]" = exact[[2]]))
})
