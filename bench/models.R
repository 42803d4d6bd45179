# What a model in named blocks costs beside its flat form, and mixtures in one labelling.
source("bench/common.R")

# The plain t-walk on a density that costs next to nothing, so that the rest shows. Steps that leave
# the support or the labelling make no call, and their time is charged to those that do.
microseconds <- function(target, init) {
  run <- function() {
    suppressWarnings(ptwalk(target, init, method = "twalk", chains = 1, warmup = 3e5, iter = 100,
                            seed = 1))
  }
  1e6 * best_seconds(list(run), repeats = 3) / run()$evaluations
}

blocks <- function(k) {
  list(mu = parameter(k), sigma = parameter(k, lower = 0), w = parameter(k, type = "simplex"))
}
by_name <- function(p) -sum(p$mu^2, p$sigma^2, p$w^2)
start <- list(mu = 1:4 / 4, sigma = rep(1, 4), w = rep(0.25, 4))
print_table(data.frame(
  flat = microseconds(function(x) -sum(x[1:4]^2, x[5:8]^2, x[9:11]^2), rep(0.5, 11)),
  blocks = microseconds(model_target(by_name, blocks(4)), start),
  exchangeable = microseconds(model_target(by_name, blocks(4), exchangeable = names(start)), start)
), "Microseconds a call, with 11 coordinates")

# The weights are uniform, the variances inverse gamma (2, 2), and the means N(20, (10 sigma)^2).
galaxies <- function(k) {
  cpp_target(
    "const double half_log_2pi = std::log(2 * M_PI) / 2;
     const Eigen::ArrayXd precision = sigma.array().square().inverse();
     const Eigen::ArrayXd height = w.array() / sigma.array();
     double total = std::lgamma(mu.size()) +
       (std::log(0.8) - half_log_2pi + 3 * precision.log() -
        precision * (2 + (mu.array() - 20).square() / 200)).sum();
     for (int i = 0; i < y.size(); ++i) {
       double sum = 0;
       for (int j = 0; j < mu.size(); ++j)
         sum += height[j] * std::exp(-precision[j] * (y[i] - mu[j]) * (y[i] - mu[j]) / 2);
       total += std::log(sum) - half_log_2pi;
     }
     return total;",
    list(y = MASS::galaxies / 1000), parameters = blocks(k), exchangeable = names(start)
  )
}

fit_galaxies <- function(k, seed) {
  init <- function() {
    sigma <- 1 / sqrt(rgamma(k, 2, 2))
    list(mu = rnorm(k, 20, 10 * sigma), sigma = sigma, w = proportions(rexp(k)))
  }
  warned <- FALSE
  fit <- withCallingHandlers(ptwalk(galaxies(k), init, seed = seed), warning = function(warning) {
    warned <<- TRUE
    invokeRestart("muffleWarning")
  })
  evidence <- suppressWarnings(log_evidence(fit))
  table_row(normals = k, seed = seed, calls = fit$evaluations, warned = warned,
            `log evidence` = sprintf("%.2f", evidence[["estimate"]]), se = evidence[["se"]])
}

print_table(
  do.call(rbind, Map(fit_galaxies, c(4, 4, 6, 6), 3:4)),
  "The galaxies, with the defaults. For four normals a particle filter gives -222.66 (se 0.02)."
)
