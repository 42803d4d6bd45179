# A second set of problems, of the same kinds as those of development.R, in other dimensions, orders
# and forms. They are not a blind test: the allowance for an unseen tail in the error of the
# evidence was added after they had been run. Tune nothing more to them: once one has guided a
# change, it moves to development.R, and a new one takes its place.
source("bench/problems/forms.R")
set.seed(1789)

# Shapes -------------------------------------------------------------------------------------------

# Each coordinate is normal about `bend(u)`, where u is the one after it.
chained_shape <- function(cpp_bend, bend, sd) {
  list(
    cpp = sprintf("
      double total = log_normal(z[d - 1]);
      for (int i = 0; i + 1 < d; ++i) {
        const double u = z[i + 1];
        total += log_normal(z[i] - (%s), %g);
      }
      return total;", cpp_bend, sd),
    draw = function(n, d) {
      z <- normal_draws(n, d)
      for (i in rev(seq_len(d - 1))) z[, i] <- bend(z[, i + 1]) + sd * z[, i]
      z
    }
  )
}

# Triples, in which the first is normal about the product of the other two.
saddle_shape <- list(
  cpp = "
    double total = 0;
    for (int i = 0; i < d; i += 3) {
      total += log_normal(z[i] - z[i + 1] * z[i + 2], 0.4) + log_normal(z[i + 1]) +
               log_normal(z[i + 2]);
    }
    return total;",
  draw = function(n, d) {
    z <- normal_draws(n, d)
    first <- seq(1, d, by = 3)
    z[, first] <- 0.4 * z[, first] + z[, first + 1] * z[, first + 2]
    z
  }
)

# The last coordinate widens the even ones, and narrows the odd.
funnel_shape <- list(
  cpp = "
    double total = log_normal(z[d - 1]);
    for (int i = 0; i + 1 < d; ++i) {
      const double log_sd = (i % 2 == 1 ? 0.9 : -0.5) * z[d - 1];
      total += log_normal(z[i] * std::exp(-log_sd)) - log_sd;
    }
    return total;",
  draw = function(n, d) {
    z <- normal_draws(n, d)
    z * exp(outer(z[, d], c(rep_len(c(-0.5, 0.9), d - 1), 0)))
  }
)

shell_shape <- list(
  cpp = "
    const double log_radius = std::log(z.square().sum()) / 2;
    return log_normal(log_radius, 0.04) - d * log_radius + std::lgamma(d / 2.0) -
           std::log(2 * std::pow(M_PI, d / 2.0));",
  draw = function(n, d) {
    z <- normal_draws(n, d)
    z * rlnorm(n, 0, 0.04) / sqrt(rowSums(z^2))
  }
)

gumbel_shape <- list(
  cpp = "return -(z + (-z).exp()).sum();", draw = function(n, d) -log(matrix(rexp(n * d), n))
)

t5_shape <- list(
  cpp = "return std::lgamma((5 + d) / 2.0) - std::lgamma(2.5) - d / 2.0 * std::log(5 * M_PI) -
                (5 + d) / 2.0 * std::log1p(z.square().sum() / 5);",
  draw = function(n, d) normal_draws(n, d) / sqrt(rchisq(n, 5) / 5)
)

# Problems -----------------------------------------------------------------------------------------

shuffle <- function(d) diag(d)[sample(d), ]

# Modes at random places, each with axes of lengths within `widths`, turned or shuffled at random.
scattered <- function(weights, d, spread, widths, shape, turn = random_rotation, units = 1) {
  factors <- lapply(weights, function(weight) {
    units * turn(d) %*% diag(exp(runif(d, log(widths[1]), log(widths[2]))))
  })
  centres <- units * spread * normal_draws(d, length(weights))
  mixture_problem(weights, centres, factors, function() units * rnorm(d, 0, spread), shape)
}

# A mode `narrow` times as wide as the other, and `distance` of the wide one's sds from its centre.
needle <- function(d, weight, narrow, distance) {
  wide <- random_rotation(d) %*% diag(runif(d, 0.5, 2))
  centres <- 3 + cbind(0, distance * wide %*% random_rotation(d)[, 1])
  mixture_problem(c(1 - weight, weight), centres, list(wide, narrow * wide),
                  function() runif(d, -12, 18))
}

# Twelve groups' means, between their spread and their centre. Given the spread, all is normal.
hierarchy <- function() {
  se <- runif(12, 1, 3)
  y <- rnorm(12, 2, sqrt(1 + se^2))
  truth <- function() {
    tau <- midpoints(0, 15, 30000)
    precisions <- 1 / outer(tau^2, se^2, `+`)
    precision <- rowSums(precisions) + 1 / 25
    centre <- drop(precisions %*% y) / precision
    misfit <- drop(precisions %*% y^2) - precision * centre^2 - rowSums(log(precisions / (2 * pi)))
    mass <- dexp(tau, 0.5) * exp(-misfit / 2) / (5 * sqrt(precision))
    cell <- sample.int(length(tau), exact_draws, TRUE, mass)
    mu <- rnorm(exact_draws, centre[cell], 1 / sqrt(precision[cell]))
    theta <- vapply(1:12, function(j) {
      pull <- tau[cell]^2 * precisions[cell, j]
      rnorm(exact_draws, mu + pull * (y[j] - mu), sqrt(pull) * se[j])
    }, mu)
    truth_of_draws(cbind(tau[cell], theta, mu), log(sum(mass) * diff(tau[1:2])),
                   function(x) 1 + findInterval(x[, 1], c(0.1, 0.5, 1.5)))
  }
  new_problem("
    double total = std::log(0.5) - x[0] / 2 + log_normal(x[13], 5);
    for (int j = 0; j < 12; ++j) {
      total += log_normal(x[1 + j] - x[13], x[0]) + log_normal(a(j) - x[1 + j], b(j));
    }
    return total;",
    function() c(rexp(1, 0.5), rnorm(13, 0, 5)), truth(), lower = c(0, rep(-Inf, 13)), a = y, b = se
  )
}

# A regression whose six coefficients are each tiny or not: a mixture of 64 normals.
selection <- function() {
  design <- scale(datasets::attitude[-1]) / 0.55
  y <- scale(datasets::attitude$rating) / 0.55
  models <- asplit(as.matrix(expand.grid(rep(list(c(0.004, 0.5)), 6))), 1)
  covariances <- lapply(models, function(sds) solve(crossprod(design) + diag(1 / sds^2)))
  score <- crossprod(design, y)
  centres <- vapply(covariances, `%*%`, numeric(6), score)
  weights <- sqrt(vapply(covariances, det, 0)) / vapply(models, prod, 0) *
    exp(colSums(centres * drop(score)) / 2)
  mixture_problem(weights, centres, lapply(covariances, function(v) t(chol(v))),
                  function() rnorm(6, 0, sample(c(0.004, 0.5), 6, TRUE)),
                  region = function(x) 1 + rowSums(abs(x) > 0.015))
}

# Counts of insects as an even mixture of three Poissons: six labellings.
poisson_labels <- function() {
  counts <- table(datasets::InsectSprays$count)
  y <- as.numeric(names(counts))
  log_density <- function(x) {
    Reduce(`+`, Map(function(y, count) count * log(rowSums(x^y * exp(-x))), y, counts))
  }
  order_of <- function(x) 1 + (x[, 1] > x[, 2]) + 2 * (x[, 1] > x[, 3]) + 4 * (x[, 2] > x[, 3])
  boxed_problem("
    double total = 0;
    for (int i = 0; i < a.rows(); ++i) {
      total += b(i) * std::log((a(i) * x.array().log() - x.array()).exp().sum());
    }
    return total;",
    3, 0, 27, truth_on_grid(log_density, 0, 27, rep(90, 3), order_of), a = y, b = as.vector(counts)
  )
}

# The delay and strength of the echo of a short tone, in noise: a maximum in every cycle.
echo <- function() {
  times <- seq(0, 60, by = 0.25)
  y <- 1.2 * exp(-(times - 37.3)^2 / 72) * cos(5 * (times - 37.3)) + rnorm(length(times))
  log_density <- function(x) {
    misfit <- function(t, y) (y - x[, 2] * exp(-(t - x[, 1])^2 / 72) * cos(5 * (t - x[, 1])))^2
    -Reduce(function(total, i) total + misfit(times[i], y[i]), seq_along(y), 0) / 2
  }
  boxed_problem("
    const Eigen::ArrayXd lag = a.col(0).array() - x[0];
    return -(b.col(0).array() - x[1] * (-lag.square() / 72).exp() * (5 * lag).cos())
                .square().sum() / 2;",
    2, c(0, 0), c(60, 3), a = times, b = y,
    truth_on_grid(log_density, 0, c(60, 3), c(6000, 60), function(x) ceiling(x[, 1] / 2.5))
  )
}

fresh_problems <- list(
  bent_chain = scattered(1, 7, 3, c(0.5, 2), turn = shuffle, chained_shape(
    "1.2 * std::sqrt(0.1 + u * u) - 1", function(u) 1.2 * sqrt(0.1 + u^2) - 1, 0.2
  )),
  turned_waves = scattered(1, 5, 3, c(0.5, 2), chained_shape(
    "std::sin(1.5 * u)", function(u) sin(1.5 * u), 0.3
  )),
  saddles = scattered(c(5, 2, 1), 12, 6, c(0.5, 1.2), saddle_shape, shuffle),
  funnels = scattered(c(0.65, 0.35), 9, 8, c(0.5, 1.5), funnel_shape, shuffle),
  hierarchy = hierarchy(),
  chirps = boxed_problem(
    "return (7 * (4 * x.array() + x.array().square() / 2).cos() - 0.7 * x.array()).sum();",
    3, 0, 7, truth_of_chain(3, function(u, i) 7 * cos(4 * u + u^2 / 2) - 0.7 * u, 0, 7,
                            region = function(x) 1 + rowSums(x > 2))
  ),
  triple_wells = new_problem("
    double total = 0;
    for (int i = 0; i < d; ++i) {
      total += (i - 3) * x[i] / 8 - square(x[i] * (x[i] * x[i] - 4)) / 1.5;
    }
    return total;",
    function() rnorm(9, 0, 2),
    truth_of_chain(9, function(u, i) (i - 4) * u / 8 - (u * (u^2 - 4))^2 / 1.5, -3.5, 3.5,
                   region = function(x) 1 + rowSums(abs(x) < 1.15))
  ),
  selection = selection(),
  labels = poisson_labels(),
  echo = echo(),
  cut_peaks = boxed_problem(
    "return 14 * x.array().cos().prod() + 0.15 * x[0] - 0.1 * x[2];", 3, 0, 6.5,
    truth_on_grid(function(x) 14 * cos(x[, 1]) * cos(x[, 2]) * cos(x[, 3]) + x %*% c(0.15, 0, -0.1),
                  0, 6.5, rep(100, 3), function(x) drop(1 + round(x / pi) %*% c(1, 3, 9)))
  ),
  oval_shells = scattered(c(3, 2, 1), 4, 5, c(1, 2.5), shell_shape),
  skewed = scattered(c(0.55, 0.3, 0.15), 16, 7, c(0.4, 1.2), gumbel_shape),
  heavy_tails = scattered(c(4, 3, 2, 1), 7, 9, c(0.3, 1), t5_shape, units = 10^(-3:3)),
  free_field = new_problem("
    return -14 * (x.tail(d - 1) - x.head(d - 1)).squaredNorm() +
           (0.02 * x.array() - 2 * (x.array().square() - 1).square()).sum();",
    function() rnorm(24),
    truth_of_chain(24, function(u, i) 0.02 * u - 2 * (u^2 - 1)^2, -2.5, 2.5,
                   function(u, v) -14 * (u - v)^2, function(x) 1 + (rowSums(x) > 0), cells = 250)
  ),
  needle_at_peak = needle(12, 0.7, 1 / 15, 0),
  needle_on_slope_3 = needle(3, 0.4, 1 / 20, 1.5),
  needle_on_slope_7 = needle(7, 0.6, 1 / 8, 2),
  needle_apart = needle(5, 0.5, 1 / 25, 7)
)
