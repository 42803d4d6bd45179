# The age-depth models in plain R, section by section, and cores drawn from them.

# The function from depth to age. `innovations` has one for each section: in a break's, the jump.
plain_ages <- function(top_age, innovations, w, thick, breaks = NULL, top = 0) {
  count <- length(innovations)
  broken <- ceiling((breaks - top) / thick)
  rates <- innovations
  for (k in setdiff(rev(seq_len(count - 1)), c(broken, broken - 1))) {
    rates[k] <- w * rates[k + 1] + (1 - w) * rates[k]
  }
  tops <- top + thick * (seq_len(count) - 1)
  within <- function(depth, from, to) pmin(pmax(depth - from, 0), to - from)
  function(depths) {
    vapply(depths, function(depth) {
      years <- rates * within(depth, tops, tops + thick)
      years[broken] <- rates[broken - 1] * within(depth, tops[broken], breaks) +
        innovations[broken] * (depth > breaks) +
        rates[broken + 1] * within(depth, breaks, tops[broken] + thick)
      top_age + sum(years)
    }, numeric(1))
  }
}

# A history from the default priors.
simulate_ages <- function(top_age, sections, thick, acc_mean, hiatus = NULL) {
  w <- stats::rbeta(1, 5, 5)^thick
  innovations <- stats::rgamma(sections, 1.5, 1.5 / acc_mean)
  innovations[ceiling(hiatus / thick)] <- stats::rgamma(length(hiatus), 0.5, 0.5 / 1000)
  plain_ages(top_age, innovations, w, thick, hiatus)
}

# The likelihood with a = 3 and b = 4 is a t with 2a degrees of freedom and squared scale v b / a.
t_errors <- function(variance) sqrt(variance * 4 / 3) * stats::rt(length(variance), 6)

# Gives the `dates`, and the function `age_at` of the true ages.
simulate_core <- function(depths, top_age = 1000, error = 40, cc = 0, thick = 5, acc_mean = 20,
                          sections = ceiling(max(depths) / thick) + 2, hiatus = NULL) {
  age_at <- simulate_ages(top_age, sections, thick, acc_mean, hiatus)
  dates <- data.frame(
    id = sprintf("SIM-%02d", seq_along(depths)), age = age_at(depths), error, depth = depths, cc
  )
  variance <- dates$error^2
  for (i in which(dates$cc > 0)) {
    curve <- rintcal::ccurve(dates$cc[i])
    variance[i] <- variance[i] + stats::approx(curve[, 1], curve[, 3], dates$age[i])$y^2
    dates$age[i] <- stats::approx(curve[, 1], curve[, 2], dates$age[i])$y
  }
  dates$age <- dates$age + t_errors(variance)
  list(dates = dates, age_at = age_at)
}

plain_unsupported <- function(slices, age_at, influx, per_area = 10) {
  left <- function(depths) exp(-0.03114 * (age_at(depths) - age_at(0)))
  influx / 0.03114 * (left(slices$depth - slices$thickness) - left(slices$depth)) /
    (per_area * slices$density * slices$thickness)
}

# list(slices, age_at, influx, supported), for a core taken in 2020. Slices end at `depths`, and
# three more far below hold supported lead alone.
simulate_lead <- function(depths, thickness = 1, thick = 1, acc_mean = 5,
                          sections = ceiling(max(depths) / thick) + 1) {
  repeat {
    age_at <- simulate_ages(-70, sections, thick, acc_mean)
    influx <- stats::rgamma(1, 2, 2 / 50)
    if (age_at(max(depths)) + 70 < log(influx / (0.1 * 0.03114)) / 0.03114) break
  }
  supported <- stats::rgamma(1, 5, 5 / 10)
  depth <- c(depths, 4 * max(depths) + c(0, 5, 10))
  slices <- data.frame(
    id = sprintf("PB-%02d", seq_along(depth)), depth,
    density = round(0.08 + 0.004 * pmin(depth, 30), 3), activity = 0,
    error = round(1.5 + 8 * exp(-depth / 6), 1), thickness
  )
  upper <- seq_along(depths)
  slices$activity <- supported + c(
    plain_unsupported(slices[upper, ], age_at, influx) + t_errors(slices$error[upper]^2),
    stats::rnorm(3, 0, slices$error[-upper])
  )
  list(slices = slices, age_at = age_at, influx = influx, supported = supported)
}

# The model's own parameters at the point `x`, as a list. With both lead and dates the top's age is
# a spare one.
plain_parameters <- function(target, x) {
  found <- histories(target, rbind(x))
  rates <- found$rates[1, ]
  w <- found$w * target$grid$pieces$remembers
  lead <- !is.null(target$lead)
  list(
    top = if (nrow(target$dates) > 0) found$traced_top,
    innovations = (rates - w * c(rates[-1], 0)) / (1 - w),
    logit_r = x[target$variables == "logit_memory"],
    log_influx = if (lead) log(found$influx), supported = if (lead) found$supported[1, ]
  )
}

# The log prior and likelihood of those parameters.
plain_log_posterior <- function(target, p) {
  grid <- target$grid
  priors <- target$priors
  solid <- function(depths) {
    tops <- grid$slumps$top
    vapply(depths, function(d) d - sum(pmin(pmax(d - tops, 0), grid$slumps$bottom - tops)), 0)
  }
  breaks <- solid(grid$breaks$depth)
  broken <- ceiling((breaks - grid$top) / grid$thick)
  own <- setdiff(seq_len(grid$sections), broken[!grid$breaks$hiatus])
  segment <- 1 + findInterval(own, broken)
  jump <- own %in% broken
  r <- stats::plogis(p$logit_r)
  age_at <- plain_ages(if (is.null(target$lead)) p$top else priors$youngest,
                       replace(numeric(grid$sections), own, p$innovations), r^grid$thick,
                       grid$thick, breaks, grid$top)
  shapes <- priors$mem_strength * c(priors$mem_mean, 1 - priors$mem_mean)
  sum(
    log_gamma(p$innovations[!jump], priors$acc_mean[segment[!jump]],
              priors$acc_shape[segment[!jump]]),
    log_gamma(p$innovations[jump], priors$hiatus_mean, priors$hiatus_shape),
    -stats::pgamma(priors$hiatus_max, priors$hiatus_shape, priors$hiatus_shape / priors$hiatus_mean,
                   log.p = TRUE),
    stats::dbeta(r, shapes[1], shapes[2], log = TRUE), log(r * (1 - r)),
    plain_date_likelihood(target, age_at(solid(target$dates$depth))),
    if (!is.null(target$lead)) plain_lead_posterior(target, p, function(d) age_at(solid(d)))
  )
}

log_gamma <- function(x, mean, shape) stats::dgamma(x, shape, shape / mean, log = TRUE)

plain_date_likelihood <- function(target, ages) {
  dates <- target$dates
  mu <- ages
  variance <- usual <- dates$error^2 + dates$delta_sd^2
  for (i in which(dates$cc > 0)) {
    curve <- target$curves[[as.character(dates$cc[i])]]
    mu[i] <- stats::approx(curve$age, curve$mean, ages[i])$y
    variance[i] <- variance[i] + stats::approx(curve$age, curve$sd, ages[i])$y^2
    usual[i] <- usual[i] + mean(curve$sd)^2
  }
  # The model's factor in front does not vary with the age.
  log_t(dates$age - dates$delta_r - mu, variance, dates$t_a) + log(variance / usual) / 2
}

log_t <- function(gap, variance, a = 3) {
  scale <- sqrt(variance * (a + 1) / a)
  stats::dt(gap / scale, 2 * a, log = TRUE) - log(scale)
}

plain_lead_posterior <- function(target, p, age_at) {
  lead <- target$lead
  priors <- target$priors
  upper <- utils::head(lead$slices, nrow(lead$slices) - lead$supported)
  lower <- utils::tail(lead$slices, lead$supported)
  influx <- exp(p$log_influx)
  unsupported <- plain_unsupported(upper, age_at, influx, if (lead$unit == "Bq/kg") 10 else 500 / 3)
  sum(
    log_gamma(influx, priors$influx_mean, priors$influx_shape), p$log_influx,
    log_gamma(p$supported, priors$supported_mean, priors$supported_shape),
    log_t(upper$activity - p$supported - unsupported, upper$error^2),
    stats::dnorm(lower$activity, p$supported, lower$error, log = TRUE),
    stats::dnorm(lead$slices$radium, p$supported, lead$slices$radium_sd, log = TRUE),
    na.rm = TRUE
  )
}

# That the density, less the plain one and a numerical Jacobian, is the same at several starts; and
# so is the energy plus the plain density. Unless a curve's error varies, the first is 0.
expect_plain_density <- function(target, starts = 4) {
  points <- replicate(10 * starts, target$init())
  points <- points[, is.finite(target_density(target, points))][, seq_len(starts)]
  offsets <- apply(points, 2, function(x) {
    flat <- function(x) unlist(plain_parameters(target, x))
    jacobian <- vapply(seq_along(x), function(j) {
      step <- replace(numeric(length(x)), j, 1e-6)
      (flat(x + step) - flat(x - step)) / 2e-6
    }, x)
    p <- plain_parameters(target, x)
    plain <- plain_log_posterior(target, p)
    spare <- if (!is.null(target$lead) && !is.null(p$top)) {
      stats::dnorm(p$top, target$priors$youngest, 0.02, log = TRUE)
    }
    c(target_density(target, x) - plain - sum(spare) - determinant(jacobian)$modulus,
      histories(target, rbind(x))$energy + plain)
  })
  expect_lt(max(apply(offsets, 1, stats::sd)), 1e-3)
  if (all(vapply(target$curves, function(curve) stats::sd(curve$sd) == 0, logical(1)))) {
    expect_lt(abs(mean(offsets[1, ])), 1e-3)
  }
}
