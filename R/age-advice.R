# Whether a model's settings suit its measurements. Each `rough` is from rough_ages().

# What the dates alone show, before the work of making the guides.
check_dates_suit <- function(target, rough, unit_known) {
  dates <- target$dates
  priors <- target$priors
  side <- date_sides(dates)
  if (!unit_known) {
    check_depth_scale(diff(range(dates$depth)), whole_rate(target, rough), priors$acc_mean)
  }
  tell <- function(beyond, problem, arguments) {
    ids <- dates$id[beyond]
    if (length(ids) == 0) return()
    warn(c(
      "{cli::qty(ids)}The date{?s} {.val {ids}} {?is/are} {problem} cal BP.",
      i = "Give ages in years before 1950, and check {.arg {arguments}}."
    ), class = "ptwalk_prior_warning")
  }
  tell(side <= 0 & rough$age + 3 * rough$sd < priors$youngest,
       paste("younger than the top may be, which is", priors$youngest), c("sampled", "youngest"))
  tell(side >= 0 & rough$age - 3 * rough$sd > priors$oldest,
       paste("older than the bottom may be, which is", priors$oldest), "oldest")
}

# Depths that `span` so much, and have the `dated` rate, may be in another unit. Few cores are
# longer than 25 m.
check_depth_scale <- function(span, dated, acc_mean) {
  range <- dated[["rate"]] + c(-2, 2) * dated[["error"]]
  in_mm <- span > 2500 || span > 500 && isTRUE(range[2] > 0 && range[2] < min(acc_mean) / 4)
  if (!in_mm && !(span < 30 && isTRUE(range[1] > 25 * max(acc_mean)))) {
    return(invisible())
  }
  unit <- if (in_mm) "mm" else "m"
  warn_at_once(c(
    "The dates span {format_count(span)} cm{if (is.finite(dated[['rate']])) paste(', at',
     format_count(signif(dated[['rate']], 2)), 'years per cm')}. Are their depths in {unit}?",
    i = "If so, give {.code depth_unit = \"{unit}\"}; if not, {.code depth_unit = \"cm\"}."
  ), class = "ptwalk_read_warning")
}

# The median slope between pairs of dates half their number apart, which a wild date hardly moves,
# and its error.
dated_rate <- function(depths, rough) {
  upper <- seq_len(length(depths) %/% 2)
  lower <- upper + ceiling(length(depths) / 2)
  apart <- depths[lower] - depths[upper]
  per_cm <- function(years) stats::median((years / apart)[apart > 0])
  c(rate = per_cm(rough$age[lower] - rough$age[upper]),
    error = per_cm(sqrt(rough$sd[lower]^2 + rough$sd[upper]^2)) / sqrt(length(upper)))
}

whole_rate <- function(target, rough) {
  valued <- date_sides(target$dates) == 0
  dated_rate(without_slumps(target$dates$depth[valued], target$grid), rough[valued, ])
}

# Whether the model can follow its dates, as the guides show. The likeliest cause alone is given.
check_fit_suits <- function(target, rough) {
  points <- with_fixed_generator(replicate(200, target$init()))
  followed <- !fit_of_dates(target, histories(target, t(points)))$outlier %in% TRUE
  rates <- unsuited_rates(target, rough, followed)
  if (isTRUE(sum(whole_rate(target, rough) * c(1, 2)) < 0)) {
    warn(c(
      "The dates get younger with depth, and the model takes them to get older.",
      i = "Give depths downward from the top, and ages in years before 1950, not years AD."
    ), class = "ptwalk_prior_warning")
  } else if (!all(is.na(rates))) {
    advise_acc_mean(target$priors$acc_mean, rates, which(!is.na(rates)))
  } else if (mean(followed) < 0.5) {
    warn(c(
      "The model would pass by {sum(!followed)} of its {length(followed)} dates, as outliers.",
      i = "Check the dates, their errors and {.arg acc_mean}, and whether there is a {.arg hiatus}."
    ), class = "ptwalk_prior_warning")
  }
}

# For each segment, the rate of its dates if that is far from its prior, or else NA.
#
# The dates are those that the model follows: under a prior that is far off it may follow few, but
# any two sound dates show the rate. Where it follows only one, all serve that are in order with the
# rest of the core.
unsuited_rates <- function(target, rough, followed) {
  grid <- target$grid
  dates <- target$dates
  least <- rough$age - 3 * rough$sd
  most <- rough$age + 3 * rough$sd
  in_order <- most >= cummax(least) & least <= rev(cummin(rev(most)))
  segment <- grid$pieces$segment[locate_depths(dates$depth, grid)$piece + 1]
  depths <- without_slumps(dates$depth, grid)
  vapply(seq_along(target$priors$acc_mean), function(j) {
    own <- segment == j & date_sides(dates) == 0
    used <- own & if (length(unique(depths[own & followed])) > 1) followed else in_order
    unsuited_rate(depths[used], rough[used, ], target$priors$acc_mean[j])
  }, numeric(1))
}

# The dates' errors must not be able to explain the difference. Nor must one leap, such as to a run
# of reworked dates: most steps from a date to the next must be far off too.
unsuited_rate <- function(depths, rough, acc_mean) {
  dated <- dated_rate(depths, rough)
  range <- dated[["rate"]] + c(-2, 2) * dated[["error"]]
  steps <- (diff(rough$age) / diff(depths))[diff(depths) > 0]
  slow <- range[1] > 3 * acc_mean && mean(steps > 3 * acc_mean) > 0.5
  fast <- range[2] < acc_mean / 3 && mean(steps < acc_mean / 3) > 0.5
  if (isTRUE(dated[["rate"]] > 0 && (slow || fast))) dated[["rate"]] else NA
}

# Each segment has an `acc_mean` and a dated `rate`, and some are `far` apart.
advise_acc_mean <- function(acc_mean, rate, far) {
  suggested <- replace(acc_mean, far, vapply(rate[far], function(one) {
    steps <- c(1, 2, 5, 10) * 10^floor(log10(one))
    steps[which.min(abs(log(steps / one)))]
  }, numeric(1)))
  where <- if (length(rate) > 1) paste(" in segment", far[1]) else ""
  warn(c(
    "{.arg acc_mean} is {acc_mean[far[1]]} years per cm{where}, but the dates imply about
     {signif(rate[far[1]], 2)}.",
    i = "A prior so far off can pull the ages away from the dates. Try
         {.code acc_mean = {deparse1(suggested)}}."
  ), class = "ptwalk_prior_warning", suggested = suggested)
}

# The depth below which no measurement tells the age of a core with lead, if a fifth of it lies
# there; or NULL.
undated_below <- function(target) {
  if (is.null(target[["lead"]])) {
    return(NULL)
  }
  grid <- target$grid
  depth <- max(background_depth(target), target$dates$depth[date_sides(target$dates) == 0])
  if (grid$d_max - depth > (grid$d_max - grid$d_min) / 5) depth
}

check_background <- function(target) {
  depth <- undated_below(target)
  if (is.null(depth)) {
    return(invisible())
  }
  lead <- target$lead
  last <- background_depth(target)
  background <- sum(lead$slices$depth > last)
  remedy <- if (lead$radium == "varying") {
    "Leave out the slices below {last} cm."
  } else {
    "Give {.code supported = {background}} to take the deep slices as background."
  }
  warn(c(
    "Below {depth} cm the ages rest on the prior alone: no lead-210 stands out from the background
     there, and there is no other date.",
    i = if (background > lead$supported && background < nrow(lead$slices)) {
      paste("Their intervals may be too narrow, as the model bounds the last slice's age.", remedy)
    }
  ), class = "ptwalk_prior_warning")
}

# The value of `code`, a target, with the `warnings` that making it raised, kept as doubts are.
keeping_warnings <- function(code) {
  kept <- list()
  target <- withCallingHandlers(code, ptwalk_warning = function(warning) {
    text <- cli::ansi_strip(conditionMessage(warning))
    bullet <- paste0("\n", cli::symbol$info, " ")
    lines <- gsub("\\s+", " ", strsplit(text, bullet, fixed = TRUE)[[1]])
    names(lines) <- c("", rep("i", length(lines) - 1))
    kept[[length(kept) + 1]] <<- list(class = class(warning)[1], message = lines)
  })
  target$warnings <- kept
  target
}

repeat_warnings <- function(target) {
  for (one in target[["warnings"]]) {
    one$message[1] <- paste("The set-up of this model warned.", one$message[1])
    warn(as_template(one$message), class = c(one$class, "ptwalk_repeated_warning"))
  }
}
