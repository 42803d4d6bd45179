# The constants that make a core's evidence comparable between settings.

# What src/age_depth.cpp leaves out of the log density. `rough` is from rough_ages().
log_constant <- function(target, rough) {
  model <- target$model
  shapes <- model$mem_strength * c(model$mem_mean, 1 - model$mem_mean)
  shape <- piece_field(model, "shape")
  mean <- piece_field(model, "mean")
  allowed <- stats::pgamma(piece_field(model, "most"), shape, shape / mean, log.p = TRUE)
  dates <- target$dates
  # The model leaves out how the curve's error changes with age, so it is taken at the date's own.
  of_dates <- log_t_constant(date_variance(dates) + rough$curve_sd^2, dates$t_a, dates$t_b)
  sum(log_gamma_constant(mean, shape) - allowed, -lbeta(shapes[1], shapes[2]),
      of_dates[date_sides(dates) == 0], if (!is.null(model$lead)) log_lead_constant(target))
}

log_gamma_constant <- function(mean, shape) shape * log(shape / mean) - lgamma(shape)

log_t_constant <- function(variance, a, b) -lbeta(a, 0.5) - log(2 * b * variance) / 2

log_lead_constant <- function(target) {
  lead <- target$model$lead
  own <- supported_measurements(target$lead)
  means <- vapply(lead$supported, `[[`, numeric(1), "measured")
  sum(
    # The log influx is -lead_decay times v, and a supported activity is a cube.
    log_gamma_constant(lead$influx_mean, lead$influx_shape), log(lead_decay),
    length(means) * (log_gamma_constant(lead$supported_mean, lead$supported_shape) + log(3)),
    stats::dnorm(own$value, means[own$group], own$sd, log = TRUE),
    log_t_constant(lead$error^2, 3, 4),
    # Model::top_sd, of the spare variable.
    if (nrow(target$dates) > 0) stats::dnorm(0, 0, 0.02, log = TRUE)
  )
}

#' @export
log_evidence.ptwalk_age_depth <- function(x) {
  evidence <- NextMethod()
  if (is.null(core_of(x)$model$log_constant)) {
    warn(c(
      "This model was made by an earlier ptwalk, whose evidence leaves out constants that depend on
       {.arg thick} and the priors.",
      i = "To compare it with another, make it again with {.fn age_depth_target}, and fit that."
    ), class = "ptwalk_evidence_warning")
  }
  evidence
}
