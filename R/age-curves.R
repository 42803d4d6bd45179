# Calibration curves: each is a data frame of calendar `age`, radiocarbon `mean` and its `sd`.

curve_names <- c("IntCal20", "Marine20", "SHCal20", "the custom curve")

# The curves that `dates` use, named by their `cc`.
load_curves <- function(dates, postbomb, custom) {
  used <- sort(setdiff(dates$cc, 0))
  if (is.null(custom)) {
    refuse_dates(dates, dates$cc == 4, "has {.code cc = 4}, but there is no custom curve.",
                 "Give it as {.arg curve}.")
  } else if (!4 %in% used) {
    abort(c(
      "{.arg curve} is given, but no date uses it.",
      i = "Set {.code cc = 4}, as an argument or in the dates' own column."
    ))
  }
  curves <- lapply(used, function(cc) {
    curve <- if (cc == 4) custom_curve(custom) else published_curve(cc, postbomb)
    check_on_curve(dates[dates$cc == cc, ], curve, cc, postbomb)
    curve
  })
  stats::setNames(curves, used)
}

published_curve <- function(cc, postbomb) {
  check_installed("rintcal", paste("Calibrating with", curve_names[cc]))
  curve <- as_curve(rintcal::ccurve(cc))
  if (postbomb == 0 || cc == 2) {
    return(curve)
  }
  bomb <- as_curve(rintcal::ccurve(postbomb, postbomb = TRUE))
  as_curve(rbind(bomb[bomb$age < curve$age[1], ], curve))
}

as_curve <- function(table) {
  table <- table[order(table[, 1]), ]
  data.frame(age = as.double(table[, 1]), mean = as.double(table[, 2]), sd = as.double(table[, 3]))
}

custom_curve <- function(curve) {
  table <- if (is.data.frame(curve)) as.matrix(curve) else curve
  if (!is.matrix(table) || !is.numeric(table) || ncol(table) != 3 || nrow(table) < 2) {
    abort(c(
      "{.arg curve} must be a table of numbers with three columns and at least two rows.",
      i = "The columns are the calendar age BP, the radiocarbon age and its error.",
      i = "Read a file first, as with {.fn read.table}."
    ))
  }
  unfit <- rowSums(!is.finite(table)) > 0 | table[, 3] < 0 | duplicated(table[, 1])
  if (any(unfit)) {
    abort("Row {which(unfit)[1]} of {.arg curve} has a missing value, a negative error or a
           repeated calendar age.")
  }
  as_curve(table)
}

# A date that no age on its curve could give would be taken for an outlier without a word.
check_on_curve <- function(dates, curve, cc, postbomb) {
  name <- curve_names[cc]
  measured <- dates$age - dates$delta_r
  past <- function(knot) {
    (measured - curve$mean[knot]) / sqrt(date_variance(dates) + curve$sd[knot]^2)
  }
  needs_bomb <- cc %in% c(1, 3) && postbomb == 0
  young_remedy <- if (needs_bomb) {
    "Choose a post-bomb curve with {.arg postbomb}, or set {.code cc = 0} for a calendar age."
  } else {
    "Check its age, {.field cc} and {.field delta_r}, or give a calendar age ({.code cc = 0})."
  }
  refuse_dates(dates, needs_bomb & measured < 0, "has a negative radiocarbon age.", young_remedy)

  young <- -past(which.min(curve$mean))
  old <- past(which.max(curve$mean))
  limits <- paste0(name, ", which spans ", min(curve$mean), " to ", max(curve$mean),
                   " radiocarbon years.")
  refuse_dates(dates, young > 3, paste("is too young for", limits), young_remedy)
  refuse_dates(dates, old > 3 & date_sides(dates) <= 0, paste("is too old for", limits),
               "Check its age, or write it as a bound, such as {.val >45000}.")
  near <- dates$id[young > 0 | old > -2]
  if (length(near) > 0) {
    warn(c(
      "{cli::qty(near)}The date{?s} {.val {near}} {?is/are} at an end of {limits}",
      i = "Ages there rest partly on how the curve is continued: see {.fn age_depth_target}."
    ), class = "ptwalk_curve_warning")
  }
}

# A bound that has no error is sharp to a year.
date_variance <- function(dates) replace(dates$error, is.na(dates$error), 1)^2 + dates$delta_sd^2

# 1 for a date that says only "older than", -1 for "younger than", and 0 for any other.
date_sides <- function(dates) {
  bound <- dates[["bound"]] %||% character(nrow(dates))
  (bound == ">") - (bound == "<")
}

# How many standard deviations older each date is than its age in each history, which is a row of
# `ages`. The curve goes on as in src/age/curve.h.
date_misfits <- function(dates, curves, ages) {
  measured <- (dates$age - dates$delta_r)[col(ages)]
  gaps <- measured - ages
  variance <- array(date_variance(dates)[col(ages)], dim(ages))
  for (cc in names(curves)) {
    curve <- curves[[cc]]
    on <- dates$cc[col(ages)] == cc
    at <- function(values) stats::approx(curve$age, values, ages[on], rule = 2, ties = "ordered")$y
    gap <- measured[on] - at(curve$mean) - pmax(ages[on] - max(curve$age), 0)
    young <- curve$age[1] - ages[on]
    gaps[on] <- ifelse(young > 0, abs(gap) + 20 * young, gap)
    variance[on] <- variance[on] + at(curve$sd)^2
  }
  gaps[date_sides(dates)[col(ages)] * gaps < 0] <- 0
  gaps / sqrt(variance)
}

# One date's calibrated distribution, on its own: `age`, `density`, whose peak is 1, and
# `curve_sd`. It spans the ages at which the density is at least `cutoff`.
calibrate_date <- function(date, curves, cutoff = 0.005, points = 300) {
  measured <- date$age - date$delta_r
  curve <- curves[[as.character(date$cc)]]
  if (is.null(curve)) {
    ages <- measured + seq(-12, 12, by = 0.1) * sqrt(date_variance(date))
    curve <- list(age = ages, mean = ages, sd = 0 * ages)
  }
  density <- function(seen) {
    spread <- date$t_b + (measured - seen$mean)^2 / (2 * (date_variance(date) + seen$sd^2))
    (min(spread) / spread)^(date$t_a + 0.5)
  }
  # A coarse curve may pass the date between two knots that are both far from it, so zoom in twice.
  zoom <- function(seen) {
    crossings <- which(diff(seen$mean > measured) != 0)
    span <- range(which(density(seen) >= cutoff), crossings, crossings + 1) + c(-1, 1)
    ends <- seen$age[pmin(pmax(span, 1), length(seen$age))]
    ages <- seq(ends[1], ends[2], length.out = points)
    at <- function(values) stats::approx(curve$age, values, ages, ties = "ordered")$y
    list(age = ages, mean = at(curve$mean), sd = at(curve$sd))
  }
  seen <- zoom(zoom(curve))
  list(age = seen$age, density = density(seen), curve_sd = seen$sd)
}

# The mean `age` and the `sd` of each date's calibrated distribution, and the `curve_sd` there. A
# bound counts as a date.
rough_ages <- function(dates, curves) {
  moments <- vapply(seq_len(nrow(dates)), function(i) {
    one <- calibrate_date(dates[i, ], curves)
    mean <- stats::weighted.mean(one$age, one$density)
    c(age = mean, sd = sqrt(stats::weighted.mean((one$age - mean)^2, one$density)),
      curve_sd = stats::weighted.mean(one$curve_sd, one$density))
  }, c(age = 0, sd = 0, curve_sd = 0))
  as.data.frame(t(moments))
}
