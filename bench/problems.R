# Problems with known answers, written apart from the defaults so as to test them: each is rotated,
# badly scaled, heavy-tailed, curved, rough or full of decoys, and none lies on a lattice. They have
# the form of those in ../shared/problems, and also a `budget` of calls.

new_problem <- function(log_density, init, budget, ..., lower = -Inf, upper = Inf) {
  list(
    log_density = log_density, init = init, budget = budget, lower = lower, upper = upper,
    dim = length(init()), truth = list(...)
  )
}

log_sum_exp <- function(terms) {
  top <- max(terms)
  if (is.finite(top)) top + log(sum(exp(terms - top))) else -Inf
}

random_rotation <- function(d) qr.Q(qr(matrix(rnorm(d * d), d)))

# Component k is centres[, k] + factors[[k]] %*% z, and `log_base` gives the log density of each
# column of a matrix of z.
affine_mixture <- function(weights, centres, factors, log_base, init, budget) {
  d <- nrow(centres)
  whiten <- lapply(factors, solve)
  stacked <- do.call(rbind, whiten)
  shift <- unlist(Map(`%*%`, whiten, asplit(centres, 2)))
  constants <- log(weights) + vapply(whiten, function(w) determinant(w)$modulus[[1]], 0)
  parts <- function(x) constants + log_base(matrix(stacked %*% x - shift, d))
  new_problem(
    function(x) log_sum_exp(parts(x)), init, budget,
    weights = weights / sum(weights), region = function(x) which.max(parts(x)),
    log_mass = log(sum(weights))
  )
}

column_sums <- function(z) .colSums(z, nrow(z), ncol(z))
log_normal <- function(z) -column_sums(z^2) / 2 - nrow(z) / 2 * log(2 * pi)
log_laplace <- function(z) -column_sums(abs(z)) - nrow(z) * log(2)
log_gumbel <- function(z) column_sums(z - exp(z))
log_t3 <- function(z) {
  d <- nrow(z)
  lgamma((3 + d) / 2) - lgamma(3 / 2) - d / 2 * log(3 * pi) -
    (3 + d) / 2 * log1p(column_sums(z^2) / 3)
}

# Modes at random places, each turned at random, with axes whose lengths run over `widths`.
scattered <- function(weights, d, spread, widths, log_base, budget, units = rep(1, d)) {
  factors <- lapply(weights, function(w) {
    units * random_rotation(d) %*% diag(exp(runif(d, log(widths[1]), log(widths[2]))), d)
  })
  centres <- units * matrix(rnorm(d * length(weights), 0, spread), d)
  init <- function() units * rnorm(d, 0, spread)
  affine_mixture(weights, centres, factors, log_base, init, budget)
}

# Three narrow modes hold nearly all the mass, among 40 wider ones that hold next to none.
decoys <- function() {
  weights <- c(0.5, 0.3, 0.2, exp(-runif(40, 8, 20)))
  factors <- lapply(rep(c(0.08, 0.2), c(3, 40)), diag, 3)
  affine_mixture(weights, matrix(runif(3 * 43, -10, 10), 3), factors, log_normal,
                 function() runif(3, -10, 10), 2e5)
}

# Points at random in a square of side 100, at least 4 apart.
spaced_centres <- function(count) {
  centres <- matrix(0, 2, 0)
  while (ncol(centres) < count) {
    centre <- runif(2, -50, 50)
    if (all(colSums((centres - centre)^2) > 16)) centres <- cbind(centres, centre)
  }
  centres
}

hundred_modes <- function() {
  centres <- spaced_centres(100)
  factors <- replicate(100, random_rotation(2) %*% diag(runif(2, 0.15, 0.4)), simplify = FALSE)
  affine_mixture(runif(100, 0.5, 1.5), centres, factors, log_normal,
                 function() runif(2, -50, 50), 4e5)
}

# Two modes cut in half: one by a bound, and one by an edge of the support that is not a bound.
walled <- function() {
  new_problem(
    function(x) {
      if (x[1] < 0 || x[2] + x[3] > 12) {
        return(-Inf)
      }
      log_sum_exp(c(log(0.3) - sum(x^2) / 2, log(0.7) - sum((x - c(9, 6, 6))^2) / 2))
    },
    function() c(runif(1, 0, 12), runif(2, -6, 6)), 1e5,
    lower = c(0, -Inf, -Inf), weights = c(0.3, 0.7), region = function(x) 1 + (sum(x) > 10.5)
  )
}

# Old Faithful's eruptions as three Gaussians of one width: six modes that differ by labels.
faithful_labels <- function() {
  counts <- table(datasets::faithful$eruptions %/% 0.05)
  y <- (as.numeric(names(counts)) + 0.5) * 0.05
  counts <- as.vector(counts)
  orders <- c("123", "132", "213", "231", "312", "321")
  new_problem(
    function(x) {
      if (x[4] <= 0) {
        return(-Inf)
      }
      sum(counts * log(dnorm(y, x[1], x[4]) + dnorm(y, x[2], x[4]) + dnorm(y, x[3], x[4]))) -
        sum((x[1:3] - 3.5)^2) / 8 - x[4]
    },
    function() c(rnorm(3, 3.5, 2), rexp(1)), 1e5,
    lower = c(-Inf, -Inf, -Inf, 0), weights = rep(1 / 6, 6),
    region = function(x) match(paste(order(x[1:3]), collapse = ""), orders)
  )
}

correlated <- function(d, budget, condition = 100) {
  factor <- random_rotation(d) %*% diag(condition^seq(-1, 0, length.out = d), d)
  whiten <- solve(factor)
  new_problem(
    function(x) -sum((whiten %*% (x - 1))^2) / 2, function() rnorm(d, 0, 2), budget,
    means = rep(1, d), sds = sqrt(rowSums(factor^2))
  )
}

own_problems <- local({
  set.seed(20)
  list(
    rotated = scattered(c(0.5, 0.25, 0.15, 0.1), 8, 6, c(0.1, 1), log_normal, 3e5),
    badly_scaled = scattered(c(0.6, 0.3, 0.1), 5, 6, c(0.3, 1), log_normal, 1e5, 10^seq(-4, 4, 2)),
    heavy_tailed = scattered(c(0.6, 0.3, 0.1), 6, 10, c(0.3, 1), log_t3, 2e5),
    skewed = scattered(c(0.7, 0.3), 12, 8, c(0.4, 1), log_gumbel, 4e5),
    kinked = scattered(c(0.5, 0.3, 0.2), 4, 10, c(0.3, 1), log_laplace, 1e5),
    decoys = decoys(),
    walled = walled(),
    faithful_labels = faithful_labels(),
    hundred_modes = hundred_modes(),
    correlated = correlated(10, 1e5, condition = 1000),
    correlated_100 = correlated(100, 1e6),
    ridge = new_problem(
      function(x) -x[1]^2 / 2 - (x[2] - x[1]^2)^2 / (2 * 0.05^2), function() rnorm(2, 0, 2), 2e5,
      means = c(0, 1), sds = c(1, sqrt(2 + 0.05^2))
    ),
    funnel = new_problem(
      function(x) -x[1]^2 / 18 - 4.5 * x[1] - sum(x[-1]^2) / 2 * exp(min(-x[1], 700)),
      function() rnorm(10, 0, 2), 4e5,
      means = rep(0, 10), sds = c(3, rep(exp(2.25), 9))
    )
  )
})
