# Ways to write a problem whose answer is known.
#
# A problem has `cpp`, the body of its log density, which sees the point `x`, its length `d` and two
# matrices of data, `a` and `b`. The sampler also gets `init`, `lower` and `upper`. `truth()` gives
# the `log_evidence`; the `means` and `sds`; a function `region`, which numbers the region of each
# row of a matrix; and the regions' `weights`.
source("bench/common.R")

cpp_helpers <- "
  using Array = Eigen::ArrayXd;
  constexpr double log_root_2pi = 0.9189385332046727;

  inline double square(double u) { return u * u; }
  inline double log_normal(double u, double sd = 1) {
    return -square(u / sd) / 2 - std::log(sd) - log_root_2pi;
  }
  inline double log_add(double u, double v) {
    return std::max(u, v) + std::log1p(std::exp(-std::abs(u - v)));
  }

  // `a` stacks the components' whitening matrices. A column of `b` is a centre and a log constant.
  inline double mix(const Eigen::VectorXd& x, const Eigen::MatrixXd& a, const Eigen::MatrixXd& b,
                    double (*shape)(const Array& z, int d)) {
    const int d = x.size();
    double total = -1e300;
    Eigen::VectorXd z(d), shifted(d);
    for (int k = 0; k < b.cols(); ++k) {
      shifted = x - b.col(k).head(d);
      z.noalias() = a.middleRows(k * d, d) * shifted;
      total = log_add(total, b(d, k) + shape(z.array(), d));
    }
    return total > -1e300 ? total : -INFINITY;
  }"

# Gives each of `problems` its `target(mask)`, for a mask from new_disguise(). One compilation
# serves them all.
compile_problems <- function(problems) {
  bodies <- unique(vapply(problems, `[[`, "", "cpp"))
  code <- c(
    "const int d = x.size();", "Eigen::VectorXd revealed(d);",
    "for (int j = 0; j < d; ++j) revealed[j] = offset[j] + unit[j] * x[std::lround(place[j]) - 1];",
    "return log_jacobian + [&](const Eigen::VectorXd& x) -> double {",
    "switch (static_cast<int>(which)) {", sprintf("case %d: { %s }", seq_along(bodies), bodies),
    "}", "return NAN;", "}(revealed);"
  )
  lapply(problems, function(problem) {
    data <- c(which = match(problem$cpp, bodies), problem[c("a", "b")])
    problem$target <- function(mask) {
      change <- c(lapply(mask[c("offset", "unit", "place")], I), mask["log_jacobian"])
      cpp_target(code, c(data, change), includes = cpp_helpers)
    }
    problem
  })
}

# `truth` is evaluated only if the problem is run.
new_problem <- function(cpp, init, truth, lower = -Inf, upper = Inf, a = 0, b = 0) {
  list(cpp = cpp, init = init, truth = function() truth, lower = lower, upper = upper,
       a = as.matrix(a), b = as.matrix(b))
}

# One whose starts are uniform within its bounds.
boxed_problem <- function(cpp, d, lower, upper, truth, ...) {
  new_problem(cpp, function() runif(d, lower, upper), truth, lower, upper, ...)
}

# With this many exact draws, a weight's standard error is at most 0.0008.
exact_draws <- 4e5

# The truth from exact draws, one a row. The default regions are the two tails of the last parameter
# and the two halves of the rest.
truth_of_draws <- function(draws, log_evidence, region = NULL) {
  if (is.null(region)) {
    cuts <- quantile(draws[, ncol(draws)], c(0.05, 0.5, 0.95))
    region <- function(x) 1 + findInterval(x[, ncol(x)], cuts)
  }
  list(log_evidence = log_evidence, means = colMeans(draws), sds = apply(draws, 2, sd),
       region = region, weights = tabulate(region(draws)) / nrow(draws))
}

# Mixtures -----------------------------------------------------------------------------------------

# A shape is a normalised density of `z` in C++, and a function that gives `n` rows of its draws.
normal_draws <- function(n, d) matrix(rnorm(n * d), n)
normal_shape <- list(cpp = "return -z.square().sum() / 2 - d * log_root_2pi;", draw = normal_draws)

random_rotation <- function(d) qr.Q(qr(normal_draws(d, d)))

# Component k is centres[, k] + factors[[k]] %*% z. The weights need not sum to 1.
mixture_problem <- function(weights, centres, factors, init, shape = normal_shape, region = NULL,
                            ...) {
  force(init)
  whiten <- lapply(factors, solve)
  constants <- log(weights) + vapply(whiten, function(w) determinant(w)$modulus[[1]], 0)
  components <- seq_along(weights)
  nearest <- function(x) {
    max.col(ties.method = "first", vapply(components, function(k) {
      constants[k] - colSums((whiten[[k]] %*% (t(x) - centres[, k]))^2) / 2
    }, numeric(nrow(x))))
  }
  if (is.null(region) && length(weights) > 1) region <- nearest
  counts <- round(exact_draws * weights / sum(weights))
  draw <- function(k) {
    t(centres[, k] + tcrossprod(factors[[k]], shape$draw(counts[k], nrow(centres))))
  }
  new_problem(
    sprintf("return mix(x, a, b, [](const Array& z, int d) -> double { %s });", shape$cpp), init,
    truth_of_draws(stack_rows(which(counts > 0), draw), log(sum(weights)), region),
    a = do.call(rbind, whiten), b = rbind(centres, constants), ...
  )
}

# Quadrature ---------------------------------------------------------------------------------------

midpoints <- function(lower, upper, cells) lower + (upper - lower) * (seq_len(cells) - 0.5) / cells

# For a box of few dimensions, cut into `cells` along each. `log_density` takes a point a row.
truth_on_grid <- function(log_density, lower, upper, cells, region = NULL) {
  points <- unname(as.matrix(expand.grid(Map(midpoints, lower, upper, cells))))
  logs <- log_density(points)
  mass <- exp(logs - max(logs))
  widths <- (upper - lower) / cells
  draws <- points[sample.int(length(mass), exact_draws, TRUE, mass), ]
  draws <- draws + rep(widths, each = exact_draws) * runif(length(draws), -0.5, 0.5)
  truth_of_draws(draws, max(logs) + log(sum(mass) * prod(widths)), region)
}

# For a log density that is a sum of `site(u, i)` over the coordinates and of `link(u, v)` over
# neighbours. Each coordinate is summed out in turn, and then drawn given the next.
truth_of_chain <- function(d, site, lower, upper, link = function(u, v) 0 * u, region = NULL,
                           cells = 1000) {
  u <- midpoints(lower, upper, cells)
  kernel <- exp(outer(u, u, link))
  marginals <- matrix(0, cells, d)
  log_evidence <- 0
  for (i in seq_len(d)) {
    mass <- exp(site(u, i)) * if (i > 1) drop(marginals[, i - 1] %*% kernel) else 1
    marginals[, i] <- mass / sum(mass)
    log_evidence <- log_evidence + log(sum(mass) * (upper - lower) / cells)
  }
  cell <- matrix(sample.int(cells, exact_draws, TRUE, marginals[, d]), exact_draws, d)
  for (i in rev(seq_len(d - 1))) {
    for (rows in split(seq_len(exact_draws), cell[, i + 1])) {
      chances <- marginals[, i] * kernel[, cell[rows[1], i + 1]]
      cell[rows, i] <- sample.int(cells, length(rows), TRUE, chances)
    }
  }
  truth_of_draws(matrix(u[cell], exact_draws), log_evidence, region)
}
