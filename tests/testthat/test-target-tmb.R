# What MakeADFun() gives, as far as ptwalk can tell: normals about 1, 2 and 3.
objective <- function() {
  env <- list2env(list(last.par.best = c(0, 0, 0), tracemgc = TRUE))
  list(
    par = c(beta = 0, beta = 0, log_sd = 0), env = env,
    fn = function(x) {
      env$last.par.best <- x
      structure(sum((x - 1:3)^2) / 2, logarithm = TRUE)
    },
    gr = function(x) {
      if (env$tracemgc) cat("outer mgc\n")
      rbind(x - 1:3)
    }
  )
}

test_that("an objective is negated, starts from its `par`, and is left as it was", {
  given <- objective()
  fit <- brisk_run(given, NULL)
  expect_equal(fit$variables, c("beta[1]", "beta[2]", "log_sd"))
  expect_moments(fit, 1:3)
  expect_log_evidence(fit, 1.5 * log(2 * pi))
  slopes <- evaluate_target(open_target(fit$target), 3:1, fit$variables, gradient = TRUE)$values
  expect_equal(c(slopes), c(-2, 0, 2))
  expect_equal(given$env$last.par.best, c(0, 0, 0))
  expect_true(given$env$tracemgc)
  expect_log_evidence(combine_modes(fit, objective(), seed = test_seed()), 1.5 * log(2 * pi))
})

test_that("starts and bounds may be named as the objective names its parameters", {
  starts <- function(init) c(read_init(init, as_target(objective()))$points)
  expect_equal(starts(c(beta = 4, beta = 5, log_sd = 6)), 4:6)
  expect_equal(starts(list(log_sd = 6, beta = 4:5)), 4:6)
  bounds <- function(lower) short_run(objective(), lower = lower, method = "twalk")$bounds$lower
  expect_equal(bounds(c(beta = -1)), c(-1, -1, -Inf))
  expect_equal(bounds(c(beta = -1, beta = -2, log_sd = -3)), -(1:3))
})

test_that("the run of an objective goes on with a new one", {
  half <- short_run(objective(), iter = 100)
  expect_same_run(quietly(resume(half, 100, target = objective())), short_run(objective()))
})

test_that("an objective with no parameters is refused", {
  expect_refusal(ptwalk(replace(objective(), "par", list(numeric()))), "no parameters to sample")
})

# Group means about `mu`, seen with a known error. Laplace's approximation is exact for them.
groups <- list(y = c(-1.2, 0.4, 2.9, 1.1, -2.3, 3.8), noise = 0.8)

# `mu` and `log_sd` have standard normal priors. Both ways give this objective.
local_objective <- local({
  library_file <- NULL
  function(kind, frame = parent.frame()) {
    skip_on_cran()
    skip_if_not_installed(kind)
    start <- list(mu = 0, log_sd = 0, u = matrix(0, 2, 3))
    if (kind == "RTMB") {
      local_script(frame = frame, {
        seen <- NULL
        minus_log_density <- function(p) {
          u <- p$u[1:6]
          -sum(RTMB::dnorm(c(p$mu, p$log_sd), 0, 1, log = TRUE)) -
            sum(RTMB::dnorm(u, p$mu, exp(p$log_sd), log = TRUE)) -
            sum(RTMB::dnorm(seen$y, u, seen$noise, log = TRUE))
        }
      })
      assign("seen", groups, globalenv())
      return(RTMB::MakeADFun(get("minus_log_density"), start, random = "u", silent = TRUE))
    }
    library_file <<- library_file %||% compile_groups()
    TMB::MakeADFun(groups, start, random = "u", DLL = "groups", silent = TRUE)
  }
})

compile_groups <- function() {
  withr::local_dir(tempdir())
  withr::local_makevars(c(CXXFLAGS = "-O0", CXX17FLAGS = "-O0"))
  writeLines(con = "groups.cpp", "
    #include <TMB.hpp>
    template <class Type> Type objective_function<Type>::operator()() {
      DATA_VECTOR(y); DATA_SCALAR(noise);
      PARAMETER(mu); PARAMETER(log_sd); PARAMETER_MATRIX(u);
      Type total = dnorm(mu, Type(0), Type(1), true) + dnorm(log_sd, Type(0), Type(1), true);
      for (int i = 0; i < y.size(); ++i)
        total += dnorm(u(i), mu, exp(log_sd), true) + dnorm(y(i), u(i), noise, true);
      return -total;
    }")
  callr::r(function() TMB::compile("groups.cpp", libtmb = FALSE, openmp = FALSE))
  dyn.load(TMB::dynlib("groups"))
}

groups_run <- function(objective, ..., iter = 30) {
  short_run(objective, ..., method = "twalk", warmup = 0, iter = iter)
}

for (kind in c("TMB", "RTMB")) {
  test_that(paste(kind, "has its exact density and gradient, whatever was evaluated before"), {
    objective <- local_objective(kind)
    memory <- function() mget(c("last.par", "last.par.best", "value.best"), objective$env)
    before <- memory()
    target <- as_target(objective)
    exact <- function(x) {
      sum(dnorm(x, log = TRUE),
          dnorm(groups$y, x[1], sqrt(exp(2 * x[2]) + groups$noise^2), log = TRUE))
    }
    x <- c(0.3, -0.2)
    cold <- target$gradient(x)
    expect_equal(cold, apply(1e-5 * diag(2), 1, function(h) exact(x + h) - exact(x - h)) / 2e-5,
                 tolerance = 1e-6)
    value <- target$log_density(x)
    expect_equal(value, exact(x))
    expect_identical(target$gradient(x), cold)
    target$log_density(c(2, 1))
    expect_identical(target$log_density(x), value)
    expect_identical(memory(), before)
  })

  test_that(paste(kind, "starts its inner problem at the optimum, and solves it once"), {
    objective <- local_objective(kind)
    best_at <- function(x) x[1] + (groups$y - x[1]) / (1 + groups$noise^2 / exp(2 * x[2]))
    optimum <- nlminb(objective$par, objective$fn, objective$gr)$par
    starts <- list()
    for (name in c("fn", "gr")) {
      objective[[name]] <- local({
        real <- objective[[name]]
        function(x) {
          starts[[length(starts) + 1]] <<- unname(eval(objective$env$random.start, objective$env))
          real(x)
        }
      })
    }
    target <- as_target(objective)
    starts <- list()
    target$log_density(c(1, 1))
    target$gradient(c(1, 1))
    expect_equal(starts, list(best_at(unname(optimum)), best_at(c(1, 1))), tolerance = 1e-3)
  })

  test_that(paste(kind, "gives draws of its random effects, in their shape"), {
    fit <- groups_run(local_objective(kind), iter = 100)
    draws <- quietly(derive(fit, seed = test_seed(), function(x, random) {
      precision <- exp(-2 * x[[2]]) + groups$noise^-2
      centre <- (x[[1]] * exp(-2 * x[[2]]) + groups$y / groups$noise^2) / precision
      list(z = (random$u - centre) * sqrt(precision))
    }))
    expect_identical(posterior::variables(draws), element_names("z", 2:3))
    expect_gt(ks.test(c(draws), "pnorm")$p.value, 1e-4)
  })

  test_that(paste(kind, "runs on workers that are new sessions, and goes on in a new session"), {
    objective <- local_objective(kind)
    whole <- groups_run(objective)
    effects <- function(fit, cores) {
      suppressWarnings(derive(fit, function(x, random) random, draws = 8, seed = 1, cores = cores))
    }
    process <- start_script(half = groups_run(objective, iter = 15), effects = as_global(effects), {
      whole <- suppressWarnings(resume(half, 15))
      list(draws = as.matrix(whole), effects = effects(whole, 1))
    })
    expect_equal(script_result(process),
                 list(draws = as.matrix(whole), effects = effects(whole, 1)))
    local_workers("socket")
    expect_same_run(groups_run(objective, cores = 2), whole)
    expect_equal(effects(whole, 2), effects(whole, 1))
  })
}

test_that("the optimum is sought within the bounds, and a library that is gone is named", {
  objective <- local_objective("TMB")
  real <- objective$fn
  lowest <- Inf
  objective$fn <- function(x) {
    lowest <<- min(lowest, x[[1]])
    real(x)
  }
  fit <- groups_run(objective, c(2, 0), lower = c(mu = 1.5))
  expect_gte(lowest, 1.5)
  fit$target$library[c("name", "path")] <- list("gone", "gone.so")
  expect_refusal(resume(fit, 10), "needs the library.*gone.so")
})
