# Each date's own distribution of calendar age, as a calibration program gives it.

max_calibrated_rows <- 1e7

# A distribution is given as far as its density is this share of its peak.
least_density <- 1e-7

#' The calibrated dates of a core, as data
#'
#' Each date's distribution of calendar age, from the date alone, in the long form that ggplot2
#' takes. As in a calibration program, the errors are normal: the density of an age is proportional
#' to the normal density of the date, less its reservoir offset, about the curve at that age, with
#' the variances of the date, the offset and the curve.
#'
#' A date that is only a bound has no distribution, and is left out. A distribution ends where its
#' curve does.
#'
#' @param x (`ptwalk_target_age_depth` or `ptwalk_age_depth`) An [age_depth_target()], or its fit.
#' @param step (number) The years from one row to the next.
#' @inheritParams ages_at
#'
#' @return A data frame with the columns `id`, `depth`, `age` and `density`, in order of depth. The
#'   density is per year, so with the default `step` each date's sums to 1.
#' @seealso [date_table()], for each date's median and interval.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' # A simulated core.
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' dates <- calibrated_ages(age_depth_target(file, thick = 10))
#' plot(density ~ age, dates[dates$id == "SIM-05", ], type = "l")
#' @export
calibrated_ages <- function(x, step = 1, bc_ad = FALSE) {
  if (!inherits(x, c("ptwalk_target_age_depth", "ptwalk_age_depth"))) {
    abort(c("{.arg x} must be an age-depth model or its fit, but it is {describe(x)}.",
            i = "Make one with {.code age_depth_target(file)}."))
  }
  target <- if (inherits(x, "ptwalk_target")) upgrade_core(x) else core_of(x)
  step <- check_number(step, 1e-3, 1e9)
  dates <- target$dates[date_sides(target$dates) == 0, ]
  each <- split(dates, seq_len(nrow(dates)))
  ends <- vapply(each, calibrated_span, numeric(2), target$curves, USE.NAMES = FALSE) / step
  counts <- ceiling(ends[2, ]) - floor(ends[1, ]) + 1
  if (sum(counts) > max_calibrated_rows) {
    abort(c(
      "The dates would take {format_count(sum(counts))} rows, and the limit is
       {format_count(max_calibrated_rows)}.",
      i = "Raise {.arg step}."
    ))
  }
  ages <- Map(function(first, count) step * (first + seq_len(count) - 1), floor(ends[1, ]), counts)
  shares <- Map(calibrated_shares, each, ages, step, list(target$curves))
  data.frame(id = rep(dates$id, counts), depth = rep(dates$depth, counts),
             age = on_scale(as.double(unlist(ages)), bc_ad),
             density = as.double(unlist(shares)) / step)
}

calibrated_span <- function(date, curves) {
  # So many degrees of freedom make the errors normal.
  date[c("t_a", "t_b")] <- 1e7
  range(calibrate_date(date, curves, least_density)$age)
}

# The probability of each `step` about `ages`. Where the density can change much within a step, as
# on a post-bomb curve, it is the mean of several points.
calibrated_shares <- function(date, ages, step, curves) {
  curve <- curves[[as.character(date$cc)]]
  around <- range(ages) + c(-1, 1) * step
  if (is.null(curve)) curve <- list(age = around, mean = around, sd = c(0, 0))
  near <- curve$age[-1] > around[1] & utils::head(curve$age, -1) < around[2]
  sd <- sqrt(date_variance(date) + curve$sd^2)
  steepest <- max(1 / min(sd), (abs(diff(curve$mean)) / diff(curve$age) / sd[-1])[near])
  points <- min(ceiling(step * steepest), ceiling(1e6 / length(ages)))
  fine <- outer(step * ((seq_len(points) - 0.5) / points - 0.5), ages, "+")
  at <- function(values) stats::approx(curve$age, values, fine, ties = "ordered")$y
  logs <- stats::dnorm(date$age - date$delta_r, at(curve$mean),
                       sqrt(date_variance(date) + at(curve$sd)^2), log = TRUE)
  shares <- colSums(matrix(exp(logs - max(logs, na.rm = TRUE)), points), na.rm = TRUE)
  shares / sum(shares)
}

# The quantiles at `probs`, one row a date. A bound has its limit's median as the one end of its
# interval.
calibrated_quantiles <- function(dates, curves, probs) {
  quantiles <- t(vapply(seq_len(nrow(dates)), function(i) {
    span <- calibrated_span(dates[i, ], curves)
    ages <- seq(span[1], span[2], length.out = 2000)
    shares <- calibrated_shares(dates[i, ], ages, diff(span) / 1999, curves)
    grid_quantiles(ages, log(shares), stats::qnorm(c(0.5, probs)))
  }, c(0.5, probs)))
  for (i in which(date_sides(dates) != 0)) {
    beyond <- date_sides(dates)[i] * sign(probs - 0.5)
    quantiles[i, -1] <- c(quantiles[i, 1], NA, date_sides(dates)[i] * Inf)[beyond + 2]
  }
  quantiles[, -1, drop = FALSE]
}
