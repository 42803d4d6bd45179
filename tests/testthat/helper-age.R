# A core drawn from the age-depth model with its default priors, in plain R: list(dates, age_at).
simulate_core <- function(depths, top_age = 1000, error = 40, cc = 0, thick = 5, acc_mean = 20) {
  sections <- ceiling(max(depths) / thick) + 2
  w <- stats::rbeta(1, 5, 5)^thick
  rates <- stats::rgamma(sections, 1.5, 1.5 / acc_mean)
  for (k in rev(seq_len(sections - 1))) rates[k] <- w * rates[k + 1] + (1 - w) * rates[k]
  age_at <- stats::approxfun(thick * (0:sections), top_age + thick * cumsum(c(0, rates)))

  dates <- data.frame(
    id = sprintf("SIM-%02d", seq_along(depths)), age = age_at(depths), error, depth = depths, cc
  )
  variance <- dates$error^2
  for (i in which(dates$cc > 0)) {
    curve <- rintcal::ccurve(dates$cc[i])
    variance[i] <- variance[i] + stats::approx(curve[, 1], curve[, 3], dates$age[i])$y^2
    dates$age[i] <- stats::approx(curve[, 1], curve[, 2], dates$age[i])$y
  }
  # The likelihood with a = 3 and b = 4 is a t with 2a degrees of freedom and squared scale v b / a.
  dates$age <- dates$age + sqrt(variance * 4 / 3) * stats::rt(nrow(dates), 6)
  list(dates = dates, age_at = age_at)
}
