# How the default method's time and memory grow with the dimension and with the number of modes, and
# what it adds to the cost of a cheap R target. Peak memory is read on Linux only.
source("bench/common.R")
source("bench/problems.R")

# Evaluates `code`, a call of ptwalk(), in a fork, so that the peak is its own.
measure <- function(code, error_of) {
  megabytes <- function(field) {
    status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
    as.numeric(gsub("\\D", "", grep(field, status, value = TRUE)[1])) / 1024
  }
  parallel::mccollect(parallel::mcparallel({
    before <- megabytes("VmRSS")
    seconds <- seconds_of(fit <- code)
    list(
      calls = fit$evaluations, seconds = seconds, `us a call` = 1e6 * seconds / fit$evaluations,
      `peak MB` = megabytes("VmHWM") - before, modes = nrow(modes(fit)), error = error_of(fit),
      warnings = length(fit$doubts)
    )
  }))[[1]]
}

# An autoregression, with unit variances and a correlation of 0.9 between neighbours.
chain_target <- cpp_target("
  const auto n = x.size() - 1;
  return -(x[0] * x[0] + (x.tail(n) - 0.9 * x.head(n)).squaredNorm() / 0.19) / 2;
")
print_table(
  title = "A correlated Gaussian, compiled, by default; the largest error of a mean or sd",
  lapply(c(2, 10, 30, 100), function(d) {
    c(d = d, measure(ptwalk(chain_target, function() rnorm(d, 0, 2), seed = 1), function(fit) {
      max(abs(colMeans(as.matrix(fit))), abs(apply(as.matrix(fit), 2, sd) - 1))
    }))
  })
)

print_table(
  title = "Equal modes in two dimensions, compiled; the total variation error of the weights",
  lapply(c(2, 10, 30, 100), function(count) {
    set.seed(1)
    target <- cpp_target("
      const Eigen::ArrayXd terms = -(centres.colwise() - x).colwise().squaredNorm() / 0.18;
      return terms.maxCoeff() + std::log((terms - terms.maxCoeff()).max(-50).exp().sum());
    ", data = list(centres = spaced_centres(count)))
    c(true = count, measure(
      ptwalk(target, function() runif(2, -50, 50), warmup = 5e4, iter = 5e4, thin = 1, seed = 1),
      function(fit) 1 - sum(pmin(modes(fit)$weight, 1 / count))
    ))
  })
)

two_modes <- function(x) -sum((abs(x[1]) - 6)^2, x[-1]^2) / 2
run <- function() ptwalk(two_modes, function() rnorm(10, 0, 4), seed = 1)
calls <- run()$evaluations
loop <- function(f, x = rnorm(10)) function() for (i in seq_len(calls)) f(x)
seconds <- best_seconds(list(
  run = run, target = loop(two_modes), normal = loop(function(x) -sum(x^2) / 2)
))
own <- seconds[["run"]] - seconds[["target"]]
print_table(title = "Two modes in ten dimensions, in R: microseconds for each call", list(list(
  target = 1e6 * seconds[["target"]] / calls, sampler = 1e6 * own / calls,
  `sampler / target` = own / seconds[["target"]],
  `sampler / a plain normal` = own / seconds[["normal"]]
)))
