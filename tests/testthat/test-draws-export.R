thinned <- short_run(standard_normal, c(a = 0, b = 0), warmup = 1000, iter = 3000, thin = 7)

test_that("posterior reads a fit in each of its formats", {
  converters <- c(
    posterior::as_draws, posterior::as_draws_array, posterior::as_draws_df,
    posterior::as_draws_list, posterior::as_draws_matrix, posterior::as_draws_rvars
  )
  for (convert in converters) {
    draws <- convert(thinned)
    expect_identical(posterior::variables(draws), c("a", "b"))
    expect_equal(posterior::nchains(draws), 4)
    expect_identical(c(posterior::as_draws_array(draws)), c(as.array(thinned)))
  }
  theirs <- posterior::summarise_draws(thinned)
  expect_equal(as.numeric(theirs$mean), summary(thinned)$mean)
  expect_equal(as.numeric(theirs$ess_bulk), summary(thinned)$ess_bulk, tolerance = 1e-4)
})

test_that("coda gets the true iterations", {
  skip_if_not_installed("coda")
  chains <- coda::as.mcmc.list(thinned)
  expect_equal(c(start(chains), end(chains), coda::thin(chains)), c(1007, 1000 + 7 * 428, 7))
  expect_identical(lapply(chains, as.matrix), thinned$draws)
  expect_lt(coda::gelman.diag(chains)$mpsrf, 1.05)
  expect_refusal(coda::as.mcmc(thinned), "there are 4.*as.mcmc.list")
})

test_that("one draw of one parameter converts", {
  skip_if_not_installed("coda")
  fit <- short_run(standard_normal, c(a = 0), chains = 1, iter = 1)
  expect_identical(dim(posterior::as_draws(fit)), c(1L, 1L, 1L))
  expect_identical(coda::varnames(coda::as.mcmc(fit)), "a")
  expect_equal(start(coda::as.mcmc(fit)), 201)
})

test_that("a fit with no draws says so", {
  thinned$draws <- lapply(thinned$draws, head, 0)
  expect_refusal(posterior::as_draws(thinned), "no draws yet.*resume")
})

test_that("bayesplot takes the array", {
  skip_on_cran()
  skip_if_not_installed("bayesplot")
  traces <- bayesplot::mcmc_trace_data(as.array(thinned))
  expect_identical(traces$value[traces$parameter == "b"], as.matrix(thinned)[, "b"])
  expect_s3_class(bayesplot::mcmc_intervals(as.array(thinned)), "ggplot")
})

test_that("loading the package loads neither posterior nor coda", {
  skip_on_cran()
  skip_if_not_installed("callr")
  loaded <- callr::r(function() {
    loadNamespace("ptwalk")
    loadedNamespaces()
  })
  expect_identical(intersect(loaded, c("ptwalk", "posterior", "coda")), "ptwalk")
})

test_that("a combined sample arrives equally weighted, with the right means", {
  combined <- combined_example()
  draws <- posterior::as_draws(combined)
  expect_null(weights(draws))
  error <- 20 * modes(combined)$se[1] + 1 / sqrt(1000)
  expect_lt(abs(as.numeric(posterior::summarise_draws(draws, "mean")$mean) - 8), 4.5 * error)
  skip_if_not_installed("coda")
  expect_equal(coda::mcpar(coda::as.mcmc(combined)), c(1, nrow(as.matrix(combined)), 1))
})
