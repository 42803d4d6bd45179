small_fit <- function() {
  target <- model_target(
    function(p, y, n) sum(dnorm(y, p$mu, p$sigma, log = TRUE)),
    list(mu = parameter(2), sigma = parameter(1, 0.1, 5)), data = list(y = c(1, 3), n = 2)
  )
  trusted(short_run(target, list(mu = c(0, 0), sigma = 1), method = "twalk", chains = 3, iter = 40))
}

trusted <- function(fit) {
  fit$doubts <- NULL
  fit
}

test_that("f gets the blocks and the data, and its values keep their chains and shapes", {
  fit <- small_fit()
  draws <- as.array(fit)
  found <- derive(fit, function(p, y) {
    list(gap = y - p$mu, wide = p$sigma > 1, m = outer(p$mu, 1:3))
  })
  expect_s3_class(found, "draws_array")
  expect_equal(posterior::variables(found)[1:5], c("gap[1]", "gap[2]", "wide", "m[1,1]", "m[2,1]"))
  values <- unname(unclass(found))
  expect_equal(values[, , 2], unname(3 - draws[, , "mu[2]"]))
  expect_equal(values[, , 3], unname(draws[, , "sigma"] > 1) + 0)
  expect_equal(values[, , 8], unname(3 * draws[, , "mu[1]"]))
  expect_equal(dim(posterior::as_draws_rvars(found)$m), c(2, 3))
})

test_that("f gets the data that it names in full, or all of them through its dots", {
  fit <- small_fit()
  first <- function(f) c(derive(fit, f, draws = 1)[1, 1, ])
  expect_equal(first(function(p, n) c(n = n)), 2)
  expect_equal(first(function(p, n_new = 7) c(n = n_new)), 7)
  expect_equal(first(function(p, ...) c(count = ...length())), 2)
})

test_that("a plain target's f gets its named point, from a fit, a file or a combined sample", {
  target <- function(x, centre) -sum((x - centre)^2)
  fit <- trusted(short_run(target, c(a = 0, b = 0), 3, iter = 1000))
  path <- local_path()
  saveRDS(fit, path)
  gap <- function(x, centre) c(gap = x[["b"]] - centre)
  for (result in list(fit, trusted(quietly(combine_modes(fit, iter = 200, seed = 1))))) {
    expect_equal(c(derive(result, gap)), unname(as.matrix(result)[, "b"]) - 3)
  }
  expect_equal(derive(path, gap, draws = 8), derive(fit, gap, draws = 8))
})

test_that("`draws` are evenly spaced in each chain", {
  fit <- small_fit()
  found <- derive(fit, function(p) p["sigma"], draws = 11)
  expect_equal(c(found), c(as.array(fit)[c(6, 16, 26, 36), , "sigma"]))
  expect_equal(dim(derive(fit, function(p) p, draws = 1e6)), c(40, 3, 3))
})

test_that("random numbers depend on the seed alone, and differ between draws", {
  fit <- small_fit()
  local_script(spread <- 2)
  noise <- as_global(function(p, y) c(z = rnorm(1, y[1], spread)))
  withr::local_seed(1)
  before <- .Random.seed
  serial <- derive(fit, noise, seed = 5)
  expect_identical(.Random.seed, before)
  expect_gt(ks.test(c(serial), "pnorm", 1, 2)$p.value, 1e-4)
  expect_false(identical(derive(fit, noise), derive(fit, noise)))
  expect_identical(withr::with_seed(2, derive(fit, noise)), withr::with_seed(2, derive(fit, noise)))
  for (way in c("fork", "socket")) {
    cores <- local_way(way)$cores
    expect_identical(derive(fit, noise, seed = 5, cores = cores), serial)
  }
})

test_that("an f that fails or changes shape is refused with the draw, on a worker too", {
  fit <- small_fit()
  fit$draws[[3]][5, "sigma"] <- 100
  at_85 <- function(value, cores = 1) {
    derive(fit, function(p) if (p$sigma == 100) value() else list(a = 1:2), cores = cores)
  }
  error <- expect_refusal(
    at_85(function() stop("no {way}")), "failed at draw 85 \\(mu.*sigma = 100\\).*no \\{way\\}",
    "ptwalk_derive_error"
  )
  expect_equal(error$point, as.matrix(fit)[error$draw, ])
  expect_refusal(at_85(function() list(a = 1:3)), "changed its shape at draw 85.*also has a\\[3\\]")
  expect_refusal(at_85(function() list(b = 1:2)), "lacks a\\[1\\], a\\[2\\]")
  expect_refusal(at_85(function() 1:2), "named numbers.*draw 85.*2 numbers, without a name")
  expect_refusal(at_85(function() NULL), "It gave NULL")
  expect_refusal(at_85(function() list(a = c("x", "y"))), "Its element a is 2 character values")
  local_workers("fork")
  expect_refusal(at_85(function() stop("no"), cores = 2), "failed at draw 85")
})

test_that("the warnings of f are counted, and those of the fit are repeated", {
  fit <- small_fit()
  found <- collect_warnings(derive(fit, function(p) c(a = sqrt(-p$sigma))))
  expect_equal(found$classes, "ptwalk_target_warning")
  expect_match(flat_message(found$warnings[[1]]), "raised 120 warnings.*NaN")
  short <- short_run(standard_normal, c(a = 0), method = "twalk", chains = 1)
  expect_warning(derive(short, identity), class = "ptwalk_repeated_warning")
})

test_that("bad arguments and a result that is too large are refused", {
  fit <- small_fit()
  expect_refusal(derive(fit), "`f` must be a function, but it is NULL")
  expect_refusal(derive(fit, function() 1), "`f` must take the point")
  expect_refusal(derive(as.matrix(fit), identity), "`fit` must be")
  expect_refusal(derive(fit, identity, draws = 0), "`draws` must be a whole number")
  expect_refusal(derive(fit, function(p) c(a = 1, a = 2)), "\"a\" is used twice")
  expect_refusal(derive(fit, function(p) list(a = numeric(5e6))), "would take 4.8 GB")
})

test_that("new sessions compute under this one's options, and are checked at a first draw", {
  local_way("socket")
  fit <- small_fit()
  withr::local_options(contrasts = c("contr.sum", "contr.poly"), unit_of_mu = 10)
  effects <- as_global(function(p) {
    list(e = c(model.matrix(~ gl(2, 1)) %*% p$mu) * getOption("unit_of_mu", 1))
  })
  expect_identical(expect_silent(derive(fit, effects, cores = 2)), derive(fit, effects))

  # As an objective of TMB does, this gives NaN where its pointer is dead.
  pointer <- open_target(example_target("two_modes"))
  pointed <- function(p) c(s = if (identical(pointer, methods::new("externalptr"))) NaN else 1)
  environment(pointed) <- list2env(list(pointer = pointer), parent = globalenv())
  withr::local_options(ptwalk.fork = NULL)
  withr::local_envvar(RSTUDIO = "1")
  found <- collect_warnings(derive(fit, pointed, cores = 2))
  expect_match(warning_text(found, "worker"), "on one core.*NaN in place of")
  expect_identical(found$value, derive(fit, pointed))
})
