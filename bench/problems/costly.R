# Models of simulated data, which stand in for costly ones.
source("bench/problems/forms.R")

# Regressions --------------------------------------------------------------------------------------

# Each parameter has a normal prior, of `centre` and `sd`, and the starts are draws from it.
# `log_likelihood` takes a point a row. `data` is for a peer in another language.
regression <- function(log_likelihood, centre, sd, data) {
  log_prior <- function(x) colSums(dnorm(t(x), centre, sd, log = TRUE))
  list(log_density = function(x) log_likelihood(x) + log_prior(x), log_prior = log_prior,
       init = function() rnorm(length(centre), centre, sd), centre = centre, sd = sd, data = data)
}

# The squared distance from `y` of each row of `fitted`.
misfit <- function(fitted, y) colSums((t(fitted) - y)^2)

# A curve that rises to a ceiling, seen only early, so that the ceiling and the rate trade off along
# a bent ridge. The parameters are their logs.
saturation <- function() {
  set.seed(2)
  times <- 1:8
  y <- 10 * (1 - exp(-0.15 * times)) + rnorm(8, 0, 0.6)
  regression(function(x) {
    -misfit(exp(x[, 1]) * (1 - exp(-outer(exp(x[, 2]), times))), y) / (2 * 0.6^2)
  }, c(2, -1), c(1, 1), list(times = times, y = y))
}

# A drug's concentration after a dose by mouth. The parameters are the logs of the rates in and out,
# of the volume, and of the errors' sd. The rates can change places, so there are two modes, which
# only the prior tells apart.
absorption <- function() {
  set.seed(4)
  times <- c(0.25, 0.5, 1, 1.5, 2, 3, 4, 6, 8, 10, 12, 16)
  curve <- function(x) {
    rates <- exp(x[, 1:2, drop = FALSE])
    fall <- exp(-outer(rates[, 2], times)) - exp(-outer(rates[, 1], times))
    100 * exp(x[, 1] - x[, 3]) * fall / (rates[, 1] - rates[, 2])
  }
  y <- drop(curve(log(cbind(1, 0.25, 10)))) + rnorm(12, 0, 0.3)
  regression(function(x) -misfit(curve(x), y) / (2 * exp(2 * x[, 4])) - 12 * x[, 4],
             c(-0.5, -1, 2, -1), c(1, 1, 1, 0.5), list(times = times, y = y))
}

# A logistic regression on few cases, with correlated predictors: one skewed mode.
logistic <- function() {
  set.seed(8)
  design <- cbind(1, normal_draws(60, 7) + rnorm(60))
  y <- rbinom(60, 1, plogis(design %*% c(-0.5, 1.5, -1, 0.5, 0, 0, 1, -0.5)))
  signed <- design * (2 * y - 1)
  regression(function(x) rowSums(plogis(tcrossprod(x, signed), log.p = TRUE)),
             rep(0, 8), rep(2.5, 8), list(signed = signed))
}

costly_problems <- list(
  saturation_2 = saturation(), absorption_4 = absorption(), logistic_8 = logistic()
)

# The means and sds by importance sampling, from the prior and a t density at each peak that
# optim() finds, in equal shares. With the ESS that is demanded, a mean is right to about 0.007 sds.
truth_by_importance <- function(problem, each = 2e5, df = 4) {
  set.seed(1)
  d <- length(problem$centre)
  climbs <- replicate(30, simplify = FALSE, optim(
    problem$init(), function(x) -problem$log_density(t(x)), method = "L-BFGS-B", hessian = TRUE,
    lower = problem$centre - 5 * problem$sd, upper = problem$centre + 5 * problem$sd
  ))
  depths <- vapply(climbs, `[[`, 0, "value")
  peaks <- climbs[!duplicated(round(depths, 2)) & depths < min(depths) + 10]
  roots <- lapply(peaks, function(peak) chol(1.5 * solve(peak$hessian)))
  x <- do.call(rbind, c(list(t(replicate(each, problem$init()))), Map(function(peak, root) {
    rep(peak$par, each = each) + normal_draws(each, d) %*% root / sqrt(rchisq(each, df) / df)
  }, peaks, roots)))
  proposal <- Reduce(`+`, init = exp(problem$log_prior(x)), Map(function(peak, root) {
    squares <- colSums(backsolve(root, t(x) - peak$par, transpose = TRUE)^2)
    gamma((df + d) / 2) / gamma(df / 2) / (df * pi)^(d / 2) / prod(diag(root)) *
      (1 + squares / df)^(-(df + d) / 2)
  }, peaks, roots))
  weights <- exp(problem$log_density(x) + min(depths)) / proposal
  weights <- proportions(replace(weights, is.na(weights), 0)) # The rates overflow in far tails.
  stopifnot("the truth has too few effective draws" = 1 / sum(weights^2) > 2e4)
  moments <- cov.wt(x, weights)
  list(means = moments$center, sds = sqrt(diag(moments$cov)))
}

# An epidemic --------------------------------------------------------------------------------------

# The SIR model among 10,000 people, by Runge-Kutta steps of a day. Gives the new cases of each day
# in a column, and has a row for each element of the arguments.
sir_cases <- function(beta, gamma, infected, days = 100) {
  slopes <- function(s, i) {
    infections <- beta * s * i / 1e4
    list(s = -infections, i = infections - gamma * i)
  }
  s <- 1e4 - infected
  i <- infected
  cases <- matrix(0, length(beta), days)
  for (day in seq_len(days)) {
    k1 <- slopes(s, i)
    k2 <- slopes(s + k1$s / 2, i + k1$i / 2)
    k3 <- slopes(s + k2$s / 2, i + k2$i / 2)
    k4 <- slopes(s + k3$s, i + k3$i)
    new <- -(k1$s + 2 * k2$s + 2 * k3$s + k4$s) / 6
    s <- s - new
    i <- i + (k1$i + 2 * k2$i + 2 * k3$i + k4$i) / 6
    cases[, day] <- new
  }
  cases
}

# The parameters are the logs of the two rates and of the number first infected, and the logit of
# the share of cases that is reported. `plain` takes a point, and `vectorised` a point a row.
sir_problem <- function() {
  set.seed(3)
  reported <- rpois(100, 0.4 * sir_cases(0.35, 0.15, 5))
  centre <- c(-1, -2, 1.5, 0)
  sd <- c(0.5, 0.5, 1, 1)
  list(
    init = function() rnorm(4, centre, sd),
    plain = function(x) {
      expected <- plogis(x[[4]]) * sir_cases(exp(x[[1]]), exp(x[[2]]), exp(x[[3]]))
      sum(dpois(reported, expected, log = TRUE)) + sum(dnorm(x, centre, sd, log = TRUE))
    },
    vectorised = function(x) {
      x <- unname(x)
      expected <- plogis(x[, 4]) * sir_cases(exp(x[, 1]), exp(x[, 2]), exp(x[, 3]))
      colSums(matrix(dpois(reported, t(expected), log = TRUE), length(reported))) +
        colSums(dnorm(t(x), centre, sd, log = TRUE))
    }
  )
}
