# Compiling is slow, so one program serves nearly all the tests, and its data choose what it does.
# Every prior has the mass 1, and the likelihoods are conjugate.
stan_code <- "
functions {
  real part(array[] real slice, int from, int to, real mu, real sigma) {
    return normal_lpdf(slice | mu, sigma);
  }
}
data {
  int<lower=0> n;
  array[n] real y;
  int<lower=1> k;
  array[k] int<lower=0> counts;
  int<lower=0> rows;
  array[rows] vector[3] centres;
  real<lower=0> apart;
  real highest_mu;
  real highest_predicted;
}
parameters {
  real mu;
  real<lower=0> variance;
  simplex[k] w;
  array[rows] vector[3] b;
  real side;
}
transformed parameters {
  real sigma = sqrt(variance);
}
model {
  if (mu > highest_mu) reject(\"mu is too {high}: \", mu);
  variance ~ inv_gamma(3, 2);
  mu ~ normal(0, sigma);
  profile(\"data\") {
    target += reduce_sum(part, y, 1, mu, sigma);
  }
  w ~ dirichlet(rep_vector(2, k));
  counts ~ multinomial(w);
  for (row in 1:rows) b[row] ~ normal(centres[row], 0.1);
  target += log_mix(0.2, normal_lpdf(side | 0, 1), normal_lpdf(side | apart, 1));
}
generated quantities {
  vector[n] log_lik;
  for (i in 1:n) log_lik[i] = normal_lpdf(y[i] | mu, sigma);
  if (mu > highest_predicted) reject(\"no prediction\");
  real y_new = normal_rng(mu, sigma);
}"

stan_data <- function(...) {
  data <- list(n = 20, y = sleep$extra, k = 3, counts = c(7, 2, 1), rows = 0, apart = 0,
               highest_mu = Inf, highest_predicted = Inf)
  data[names(list(...))] <- list(...)
  data
}

# Skips without Stan. Until the test ends, programs are built without optimisation, and cached in
# the folder that `make test` names, or else in a temporary one. The session has flags like those
# that rstan leaves behind, which would fail the build if they were used.
local_stan <- function(frame = parent.frame()) {
  skip_on_cran()
  skip_if_not_installed("withr")
  tryCatch(find_stan(), ptwalk_no_stan_error = function(error) {
    skip("It needs Stan: install micromamba, or set CMDSTAN.")
  })
  makevars <- file.path(tempdir(), "Makevars-stan")
  writeLines("CXX17FLAGS = -O0", makevars)
  withr::local_envvar(
    R_USER_CACHE_DIR = Sys.getenv("PTWALK_TEST_CACHE", tempdir()), R_MAKEVARS_USER = makevars,
    PKG_CPPFLAGS = "-DUSE_STANC3 -include none.hpp", PKG_LIBS = "-lnone", .local_envir = frame
  )
}

# Call local_stan() first.
stan_example <- function(...) stan_target(stan_code, stan_data(...))

# A fit that the tests share.
stan_fit <- local({
  fit <- NULL
  function() fit <<- fit %||% brisk_run(stan_example(), NULL)
})

stan_run <- function(target = stan_example(), ..., iter = 210) {
  short_run(target, ..., warmup = 600, iter = iter, thin = 7)
}

# The posterior of `mu` and `variance`, and the log evidence, for stan_data().
stan_truth <- function(y = sleep$extra, counts = c(7, 2, 1)) {
  n <- length(y)
  shape <- 3 + n / 2
  rate <- 2 + (sum(y^2) - sum(y)^2 / (n + 1)) / 2
  of_y <- lgamma(shape) - lgamma(3) + 3 * log(2) - shape * log(rate) - log(n + 1) / 2 -
    n * log(2 * pi) / 2
  log_beta <- function(a) sum(lgamma(a)) - lgamma(sum(a))
  of_counts <- lfactorial(sum(counts)) - sum(lfactorial(counts)) + log_beta(counts + 2) -
    log_beta(rep(2, length(counts)))
  list(
    means = c(mu = sum(y) / (n + 1), variance = rate / (shape - 1),
              "w[1]" = (counts[1] + 2) / sum(counts + 2)),
    log_evidence = of_y + of_counts
  )
}

# Within 4.5 Monte Carlo errors. `draws` is an array, and `means` are named.
expect_means <- function(draws, means) {
  draws <- unclass(draws)[, , names(means), drop = FALSE]
  expect_lt(max(abs(apply(draws, 3, mean) - means) / apply(draws, 3, posterior::mcse_mean)), 4.5)
}
