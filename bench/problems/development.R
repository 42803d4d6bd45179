# The problems on which the defaults were developed. Those that had other people's data are left
# out, and `faithful` and `autoregression` stand in for two of them.
source("bench/problems/forms.R")

around <- function(d, sd) function() rnorm(d, 0, sd)
uniform <- function(d, reach) function() runif(d, -reach, reach)
round_factors <- function(sds, d) lapply(sds, diag, d)
by_sign <- function(column) function(x) 1 + (x[, column] > 0)

# Examples 2 and 5 of the paper. With unequal weights, every start is in the light mode.
two_modes <- function(weights, centre = 20, spread = 1) {
  factors <- list(t(chol(matrix(c(1, 0.1, 0.1, 1), 2))), t(chol(matrix(c(16, 16, 16, 25), 2))))
  mixture_problem(weights, cbind(0, c(centre, -centre)), factors, around(2, spread))
}

# A tenth as wide as the slab that it lies in.
spike <- function(d, weight, centre) {
  mixture_problem(c(1 - weight, weight), cbind(numeric(d), centre), round_factors(c(0.1, 0.01), d),
                  uniform(d, 0.5), lower = -0.5, upper = 0.5)
}

# Feroz, Hobson and Bridges (2009), as is the eggbox.
shells <- function(d, log_evidence, sds) {
  boxed_problem("
    const auto shell = [&](double centre) {
      return log_normal(std::sqrt(x.tail(d - 1).squaredNorm() + square(x[0] - centre)) - 2, 0.1);
    };
    return log_add(shell(-3.5), shell(3.5)) - d * std::log(12.0);",
    d, -6, 6, list(log_evidence = log_evidence, means = 0, sds = rep(sds, c(1, d - 1)),
                   region = by_sign(1), weights = c(0.5, 0.5))
  )
}

# Beaujean and Caldwell (2013): four modes, with half of the coordinates skewed.
log_gamma <- function(d) {
  boxed_problem("
    const auto skewed = [](double y) { return y - std::exp(y); };
    const Array y = 30 * x.array() - 20;
    double total = log_add(skewed(y[0]), skewed(y[0] + 10)) +
                   log_add(log_normal(y[1]), log_normal(y[1] + 10)) - std::log(4.0);
    for (int i = 2; i < d; ++i) total += i <= d / 2 ? skewed(y[i]) : log_normal(y[i]);
    return total + d * std::log(30.0);",
    d, 0, 1, list(
      log_evidence = 0, means = rep(c(0.48077, 0.5, 0.64743, 2 / 3), c(1, 1, d / 2 - 1, d / 2 - 1)),
      sds = rep(c(0.17205, 0.16997, 0.04275, 1 / 30), c(1, 1, d / 2 - 1, d / 2 - 1)),
      region = function(x) 1 + (x[, 1] > 0.5) + 2 * (x[, 2] > 0.5),
      weights = rep(c(0.25167, 0.24833), 2)
    )
  )
}

# Pairs (u, v), where u is standard normal and v is normal about bend * (u^2 - 1).
banana_shape <- function(bend, sd) {
  list(
    cpp = sprintf("
      double total = 0;
      for (int i = 0; i < d; i += 2) {
        total += log_normal(z[i]) + log_normal(z[i + 1] - %g * (z[i] * z[i] - 1), %g);
      }
      return total;", bend, sd),
    draw = function(n, d) {
      z <- normal_draws(n, d)
      z[, c(FALSE, TRUE)] <- sd * z[, c(FALSE, TRUE)] + bend * (z[, c(TRUE, FALSE)]^2 - 1)
      z
    }
  )
}

skew_normal_shape <- list(
  cpp = "
    double total = -z.square().sum() / 2 - d * log_root_2pi;
    for (int i = 0; i < d; ++i) {
      const double u = -5 * z[i] / std::sqrt(2.0);
      total += u < 20 ? std::log(std::erfc(u)) : -u * u - std::log(u * std::sqrt(M_PI));
    }
    return total;",
  draw = function(n, d) (5 * abs(normal_draws(n, d)) + normal_draws(n, d)) / sqrt(26)
)

# Five lags of the log lynx counts. The prior is conjugate: each coefficient has an sd of 10 sigma,
# and 1 / sigma^2 is exponential.
autoregression <- function() {
  lags <- embed(log(as.vector(datasets::lynx)), 6)
  y <- lags[, 1]
  design <- cbind(1, lags[, -1])
  root <- chol(solve(crossprod(design) + diag(0.01, 6)))
  centre <- drop(crossprod(root) %*% crossprod(design, y))
  shape <- 1 + length(y) / 2
  rate <- 1 + sum(y * (y - design %*% centre)) / 2
  draw <- function(n) {
    sigma <- 1 / sqrt(rgamma(n, shape, rate))
    cbind(rep(centre, each = n) + sigma * normal_draws(n, 6) %*% root, sigma)
  }
  log_evidence <- sum(log(diag(root) / 10)) + lgamma(shape) - shape * log(rate) -
    length(y) / 2 * log(2 * pi)
  new_problem("
    const double sd = x[6];
    double total = std::log(2 / (sd * sd * sd)) - a.rows() * (std::log(sd) + log_root_2pi) -
                   (1 + (b.col(0) - a * x.head(6)).squaredNorm() / 2) / (sd * sd);
    for (int j = 0; j < 6; ++j) total += log_normal(x[j], 10 * sd);
    return total;",
    function() c(rnorm(6, 0, 10), 1) / sqrt(rexp(1)),
    truth_of_draws(draw(exact_draws), log_evidence), lower = c(rep(-Inf, 6), 0), a = design, b = y
  )
}

# A regression with Student errors, in which 7 of 40 points are a cluster of bad leverage. One mode
# passes through them, and a narrow one with a small basin rejects them. The truth is from
# importance sampling with an effective size of 380,000.
t_leverage <- function() {
  set.seed(11, "Mersenne-Twister", "Inversion")
  design <- normal_draws(40, 4)
  y <- drop(2 + design %*% c(1, -0.5, 0.8, 0.3)) + rnorm(40, 0, 0.15)
  design[1:7, ] <- 0.4 * design[1:7, ] + rep(c(4, 3, -1, 2), each = 7)
  y[1:7] <- rnorm(7, -3, 0.3)
  new_problem("
    const double sd = x[5], nu = x[6];
    const Array z = (b.col(0) - a * x.head(5)) / sd;
    const double width = std::sqrt(M_PI * nu) * sd;
    double total = a.rows() * (std::lgamma((nu + 1) / 2) - std::lgamma(nu / 2) - std::log(width)) -
                   (nu + 1) / 2 * (z.square() / nu).log1p().sum();
    for (int j = 0; j < 5; ++j) total += log_normal(x[j], 10);
    return total + log_normal(std::log(sd), 1.5) - std::log(sd) + std::log((nu - 1) / 100) -
           (nu - 1) / 10;",
    function() c(rnorm(5, 0, 10), rlnorm(1, 0, 1.5), 1 + rgamma(1, 2, 0.1)), list(
      log_evidence = -77.061, region = function(x) 1 + (x[, 2] < 0.6), weights = c(0.4257, 0.5743),
      means = c(1.74224, 0.324529, -0.710844, 0.826085, 0.153978, 0.604808, 13.4445),
      sds = c(0.2741, 0.5742, 0.243, 0.1456, 0.1755, 0.4221, 15.07)
    ),
    lower = c(rep(-Inf, 5), 0, 1), a = cbind(1, design), b = y
  )
}

# The eight schools of Rubin (1981), with their estimates scaled up and their effects integrated
# out. A vague prior on the log of the effects' sd leaves a long, low shelf beside the peak.
schools_shelf <- function() {
  y <- 2.35 * c(28, 8, -3, 7, -1, 1, 18, 12)
  errors <- c(15, 10, 16, 11, 9, 11, 10, 18)
  log_density <- function(x) {
    school <- function(y, error) dnorm(y, x[, 1], sqrt(error^2 + exp(2 * x[, 2])), log = TRUE)
    prior <- dnorm(x[, 1], 0, 50, log = TRUE) + dnorm(x[, 2], 0, 30, log = TRUE)
    Reduce(`+`, Map(school, y, errors), prior)
  }
  new_problem("
    double total = log_normal(x[0], 50) + log_normal(x[1], 30);
    for (int j = 0; j < 8; ++j) total += log_normal(a(j) - x[0], std::hypot(b(j), std::exp(x[1])));
    return total;",
    function() rnorm(2, c(0, 3), c(50, 1)),
    truth_on_grid(log_density, c(-80, -180), c(120, 8), c(200, 1880), by_sign(2)), a = y, b = errors
  )
}

# The phase and frequency of a wave, seen on 14 nights at about the same hour.
aliases <- function() {
  set.seed(14)
  times <- sort(sample(-150:150, 14)) + runif(14, -0.04, 0.04)
  y <- 3 * sin(2 * pi * 0.3137 * times + 1) + rnorm(14)
  log_density <- function(x) {
    -Reduce(`+`, Map(function(t, y) (y - 3 * sin(2 * pi * x[, 2] * t + x[, 1]))^2, times, y)) / 2
  }
  boxed_problem(
    "return -(b.array() - 3 * (2 * M_PI * x[1] * a.array() + x[0]).sin()).square().sum() / 2;",
    2, c(0, 0), c(2 * pi, 2.5), a = times, b = y,
    truth_on_grid(log_density, 0, c(2 * pi, 2.5), c(80, 15000), function(x) ceiling(2 * x[, 2]))
  )
}

development_problems <- list(
  two_modes = two_modes(c(0.5, 0.5)),
  two_modes_uneven = two_modes(c(0.1, 0.9)),
  two_modes_far = two_modes(c(0.1, 0.9), 200, 150),
  nine_modes = mixture_problem(
    rep(1 / 9, 9), cbind(t(expand.grid(rep(list(c(-10, 10)), 3))), 30),
    round_factors(sqrt(c(seq(0.25, 10, length.out = 8), 10)), 3), around(3, 15)
  ),
  unequal_20 = mixture_problem(
    c(0.5, 0.5), cbind(rep(-1, 20), 1), round_factors(sqrt(c(0.5, 1) * sqrt(0.2)), 20),
    uniform(20, 2)
  ),
  # Old Faithful's waits as two normals, whose labels can switch. Only the weights are known.
  faithful = new_problem("
    double total = 0;
    for (int k = 0; k < 2; ++k) {
      const double log_sd = std::log(x[2 + k]);
      total += log_normal(x[k] - 70, 15) + log_normal(log_sd - 2, 0.5) - log_sd;
    }
    for (int i = 0; i < a.rows(); ++i) {
      total += b(i) * log_add(std::log(x[4]) + log_normal(a(i) - x[0], x[2]),
                              std::log1p(-x[4]) + log_normal(a(i) - x[1], x[3]));
    }
    return total;",
    function() c(rnorm(2, 70, 15), rlnorm(2, 2, 0.5), runif(1)),
    list(log_evidence = NA, region = function(x) 1 + (x[, 1] > x[, 2]), weights = c(0.5, 0.5)),
    lower = c(-Inf, -Inf, 0, 0, 0), upper = c(rep(Inf, 4), 1),
    a = sort(unique(datasets::faithful$waiting)), b = as.vector(table(datasets::faithful$waiting))
  ),
  autoregression = autoregression(),
  eggbox = boxed_problem(
    "return std::pow(2 + std::cos(x[0] / 2) * std::cos(x[1] / 2), 5) - 2 * std::log(10 * M_PI);",
    2, 0, 10 * pi, list(
      log_evidence = 235.85594, means = 5 * pi, sds = 9.3987,
      region = function(x) 1 + drop(round(x / (2 * pi)) %*% c(1, 6)) %/% 2,
      weights = c(1, 2, 2, 4, 4, 2, 2, 4, 4, 4, 4, 2, 2, 4, 4, 2, 2, 1) / 50
    )
  ),
  shells_2 = shells(2, -1.74564, c(3.7769, 1.4195)),
  shells_10 = shells(10, -14.59049, c(3.5593, 0.6472)),
  loggamma_10 = log_gamma(10),
  loggamma_30 = log_gamma(30),
  # From the quick start of pocoMC.
  rosenbrock_pairs_10 = new_problem("
    double total = -x.squaredNorm() / 18 - 5 * std::log(18 * M_PI);
    for (int i = 0; i < d; i += 2) total -= 10 * square(x[i] * x[i] - x[i + 1]) + square(x[i] - 1);
    return total;",
    around(10, 3), list(
      log_evidence = -21.40209, means = c(0.80447, 1.00971), sds = c(0.60676, 1.05513),
      region = function(x) 1 + findInterval(x[, 1], 0:2),
      weights = c(0.09797, 0.51449, 0.36981, 0.01772)
    )
  ),
  # This and the funnel are from Lange (2023).
  rosenbrock_10 = boxed_problem("
    double total = 0;
    for (int i = 1; i < d; ++i) {
      total -= 100 * square(x[i] - square(x[i - 1])) + square(1 - x[i - 1]);
    }
    return total;",
    10, -5, 5, truth_of_chain(10, function(u, i) -(i < 10) * (1 - u)^2, -5, 5,
                              function(u, v) -100 * (v - u^2)^2)
  ),
  funnel_20 = boxed_problem("
    const double q = (x.tail(19).squaredNorm() - 0.95 * square(x.tail(19).sum()) / 18.1) / 0.05;
    return -x[0] * x[0] / 2 - 9.5 * x[0] - q * std::exp(-x[0]) / 2 - 9 * std::log(0.05) -
           std::log(18.1) / 2 - d * log_root_2pi;",
    20, -10, 10, list(
      log_evidence = -0.00038, means = 0, sds = rep(c(0.9985, 1.2692), c(1, 19)),
      region = function(x) 1 + findInterval(x[, 1], -2:2),
      weights = c(0.02276, 0.13596, 0.34148, 0.34148, 0.13595, 0.02239)
    )
  ),
  turned_bananas_8 = mixture_problem(
    1, matrix(0, 8),
    list(t(qr.Q(qr(outer(1:8, 1:8, function(i, j) sin(1.3 * i * j + i^2 + 3 * j)))))),
    around(8, 3), banana_shape(0.7, 0.3)
  ),
  bananas_30 = new_problem("
    double left = std::log(0.3), right = std::log(0.7);
    for (int i = 0; i < d; i += 2) {
      const double p = square(x[i] + 4), q = square(x[i] - 4);
      left -= p / 2 + 2 * square(x[i + 1] - 0.5 * (p - 1));
      right -= q / 2 + 2 * square(x[i + 1] + 0.75 * (q - 1));
    }
    return log_add(left, right) - d / 2.0 * std::log(M_PI);",
    uniform(30, 10), list(
      log_evidence = 0, means = c(1.6, 0), sds = c(3.8, 1.0897), weights = c(0.3, 0.7),
      region = function(x) 1 + (rowSums(x[, c(TRUE, FALSE)]) > 0)
    )
  ),
  rastrigin_4 = boxed_problem(
    "return (10 * (2 * M_PI * x.array()).cos() - x.array().square() - 10).sum();",
    4, -5.12, 5.12, truth_of_chain(4, function(u, i) 10 * cos(2 * pi * u) - u^2 - 10, -5.12, 5.12,
                                   region = function(x) 1 + rowSums(abs(x) > 0.5))
  ),
  # Midgley et al. (2023): 65,536 modes.
  manywell_32 = new_problem("
    double total = 0;
    for (int i = 0; i < d; i += 2) {
      total += 6 * square(x[i]) - square(square(x[i])) + x[i] / 2 - square(x[i + 1]) / 2;
    }
    return total;",
    uniform(32, 3), list(
      log_evidence = 164.69568, means = c(1.18796, 0), sds = c(1.24441, 1),
      region = function(x) 1 + rowSums(x[, c(TRUE, FALSE)] < 0), weights = dbinom(0:16, 16, 0.15569)
    )
  ),
  # Each of ten coefficients has an even mixture of a narrow and a wide prior: 1,024 modes.
  spike_slab = new_problem("
    const double sd = x[10];
    double total = std::log(2.0) + log_normal(sd) - a.rows() * (std::log(sd) + log_root_2pi) -
                   (b.col(0) - a * x.head(10)).squaredNorm() / (2 * sd * sd);
    for (int j = 0; j < 10; ++j) {
      total += log_add(log_normal(x[j], 0.01), log_normal(x[j])) - std::log(2.0);
    }
    return total;",
    function() c(rnorm(10, 0, sample(c(0.01, 1), 10, TRUE)), abs(rnorm(1))), list(
      log_evidence = -28.2913, region = function(x) rep(1, nrow(x)), weights = 1,
      means = c(-1640, -51, -1223, 203, -5339, 843, 124, 653, 175, -482, 4380) / 1e4,
      sds = c(2252, 1637, 1837, 732, 2221, 1484, 712, 1288, 818, 1172, 632) / 1e4
    ),
    lower = c(rep(-Inf, 10), 0), a = scale(datasets::mtcars[-1]), b = scale(datasets::mtcars$mpg)
  ),
  # Four normals on the velocities of galaxies, with weights by stick-breaking: 24 labellings of
  # each mode. The evidence is from a collapsed particle filter, with a standard error of 0.02.
  galaxies_4 = new_problem("
    double total = 0, rest = 1, heights[4];
    for (int k = 0; k < 4; ++k) {
      const double sd = x[4 + k], share = k < 3 ? x[8 + k] : 1;
      heights[k] = rest * share / sd;
      rest *= 1 - share;
      total += log_normal(x[k] - 20, 10 * sd) + std::log(8.0) - 5 * std::log(sd) - 2 / (sd * sd);
      if (k < 3) total += std::log(3.0 - k) + (2 - k) * std::log1p(-share);
    }
    for (int i = 0; i < a.rows(); ++i) {
      double sum = 0;
      for (int k = 0; k < 4; ++k) {
        sum += heights[k] * std::exp(-square((a(i) - x[k]) / x[4 + k]) / 2);
      }
      total += std::log(sum) - log_root_2pi;
    }
    return total;",
    function() {
      sds <- 1 / sqrt(rgamma(4, 2, 2))
      c(rnorm(4, 20, 10 * sds), sds, rbeta(3, 1, 3:1))
    },
    list(log_evidence = -222.66, region = function(x) max.col(-x[, 1:4], "first"),
         weights = rep(0.25, 4)),
    lower = rep(c(-Inf, 0), c(4, 7)), upper = rep(c(Inf, 1), c(8, 3)), a = MASS::galaxies / 1000
  ),
  skew_40 = mixture_problem(
    c(0.3, 0.7), cbind(rep(-10, 40), 10), round_factors(1:2, 40), uniform(40, 20), skew_normal_shape
  ),
  # The field of Gabrie, Rotskoff and Vanden-Eijnden (2022), with a tilt: two phases.
  phi4_50 = new_problem("
    return -50 * ((x.tail(d - 1) - x.head(d - 1)).squaredNorm() + square(x[0]) + square(x[d - 1])) -
           (1 - x.array().square()).square().sum() + 0.012 * x.sum();",
    uniform(50, 2), truth_of_chain(
      50, function(u, i) 0.012 * u - (1 - u^2)^2 - 50 * u^2 * (i %in% c(1, 50)), -2.5, 2.5,
      function(u, v) -50 * (u - v)^2, by_sign(25), cells = 250
    )
  ),
  spike_centred_20 = spike(20, 0.99, 0),
  spike_inside_10 = spike(10, 0.9, 0.05),
  t_leverage = t_leverage(),
  # Nine tenths of the mass is in a wide part with no maximum: every climb ends in the narrow one.
  wide_8 = mixture_problem(c(0.1, 0.9), matrix(20, 8, 2), round_factors(c(1, 100), 8),
                           around(8, 100)),
  schools_shelf = schools_shelf(),
  aliases = aliases()
)
