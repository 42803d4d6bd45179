max_sections <- 1000

#' An age-depth model of a sediment core
#'
#' The Bacon model of Blaauw and Christen (2011), with the priors and defaults of the rbacon
#' package, as a compiled target. `ptwalk(age_depth_target(file))` is a whole run, and [ages_at()]
#' reads the ages from it.
#'
#' @section The model:
#' The core is cut into \eqn{K} sections of thickness \eqn{\Delta}, and age is linear in depth
#' within each. Section \eqn{k}, counted from the top, has the rate \eqn{x_k = w x_{k+1} + (1 - w)
#' \alpha_k} in years per cm, and \eqn{x_K = \alpha_K}. The innovations \eqn{\alpha_k} have a gamma
#' prior. The memory is \eqn{w = R^\Delta}, where \eqn{R} has a beta prior. The top's age has a flat
#' prior.
#'
#' A date \eqn{y \pm \sigma} has the likelihood
#' \eqn{(b + (y - \Delta R - \mu)^2 / 2 v)^{-(a + 1/2)}}, a t density that lets an outlier be passed
#' by. Here \eqn{\mu} is the calibration curve at the depth's age, and \eqn{v} is the sum of the
#' variances of the date, the reservoir offset \eqn{\Delta R} and the curve. As in rbacon, the
#' factor \eqn{v^{-1/2}} is left out.
#'
#' Hiatuses, boundaries, slumps and lead-210 dating are not modelled.
#'
#' @section The ends of a curve:
#' A date more than three standard deviations beyond its curve is an error, and one at either end
#' gets a warning. Past the old end, radiocarbon years go on as calendar years. Before the young end
#' (AD 1950, without `postbomb`) the misfit grows by 20 years a year, so that a radiocarbon date
#' lies there only as an outlier. Undated depths and calendar dates may have any age.
#'
#' @section The sections:
#' By default they are those that rbacon reports on: they start at `floor(d_min)`, and there are
#' `length(seq(floor(d_min), ceiling(d_max), by = thick)) + 1`. With `sections`, they start at
#' `d_min` exactly. There may be up to 1,000, of which the adaptive method takes 498.
#'
#' @section The parameters:
#' The sampler works in coordinates in which the posterior is close to a standard normal, and those
#' are what [as.matrix()][ptwalk_draws] and [modes()] show. `z[k]` sets the innovation of section
#' `k`, `z_bottom` sets the deepest age, and `logit_memory` is the logit of \eqn{R}. The scores are
#' those of an approximate posterior, which is worked out when the target is made. It affects only
#' the speed. Read ages and rates with [ages_at()] and [summary()][summary.ptwalk_age_depth].
#'
#' @param dates (string or data frame) A file of dates, or a table of them: see [read_core()].
#' @param thick (number) The thickness of a section, in cm.
#' @param d_min,d_max (numbers or `NULL`) The top and bottom of the core, in cm. The defaults are
#'   the extreme dated depths, or with `sections`, the bottom of the last section.
#' @param sections (whole number or `NULL`) How many sections.
#' @param acc_mean,acc_shape (numbers) The mean, in years per cm, and the shape of the innovations'
#'   prior. A warning suggests another `acc_mean` if the dates imply a rate that is more than three
#'   times as large or as small.
#' @param mem_mean,mem_strength (numbers) The mean of the prior of \eqn{R}, and the sum of its two
#'   shapes.
#' @param ... (named values) For [read_core()]: above all `cc`, `delta_r` and `delta_sd`, for dates
#'   that have no such column.
#' @param postbomb (whole number) The post-bomb curve that continues IntCal20 and SHCal20 after
#'   1950: 0 for none, 1 to 3 for the northern zones, 4 for the southern zones 1-2, and 5 for zone
#'   3.
#' @param curve (matrix, data frame or `NULL`) The curve of the dates with `cc = 4`. Its three
#'   columns are the calendar age BP, the radiocarbon age and its error, as from
#'   `rintcal::ccurve()`.
#' @param youngest (number) The least age of the top, in cal BP: `1950 - 2020` for a core taken in
#'   2020. rbacon takes the current year; here the default is no limit.
#'
#' @return A target, for [ptwalk()]. The published curves need the rintcal package when the target
#'   is made, and not afterwards.
#' @references
#' Blaauw, M. and Christen, J. A. (2011). Flexible paleoclimate age-depth models using an
#' autoregressive gamma process. *Bayesian Analysis*, 6(3), 457-474. \doi{10.1214/11-BA618}
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' # A simulated core.
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' fit
#' plot(fit)
#' @export
age_depth_target <- function(dates, thick = 5, d_min = NULL, d_max = NULL, sections = NULL,
                             acc_mean = 20, acc_shape = 1.5, mem_mean = 0.5, mem_strength = 10, ...,
                             postbomb = 0, curve = NULL, youngest = -Inf) {
  dates <- read_dates(if (!missing(dates)) dates, ...)
  # The order of dates at one depth must not change the draws.
  dates <- dates[order(dates$depth, dates$age, dates$error), ]
  grid <- plan_sections(dates, check_number(thick, 1e-6, 1e6), d_min, d_max, sections)
  postbomb <- check_count(postbomb, 0, 5)
  curves <- load_curves(dates, postbomb, curve)
  model <- list(
    sections = grid$sections, thick = grid$thick,
    acc_mean = check_number(acc_mean, 1e-6, 1e9), acc_shape = check_number(acc_shape, 0.1, 1e4),
    mem_mean = check_number(mem_mean, 0.001, 0.999),
    mem_strength = check_number(mem_strength, 0.1, 1e6),
    youngest = if (identical(youngest, -Inf)) -Inf else check_number(youngest, -1e9, 1e9),
    groups = group_dates(dates, grid, names(curves))
  )
  rough <- rough_ages(dates, curves)
  check_acc_mean(model$acc_mean, dates$depth, rough)
  new_target(
    "age_depth",
    dates = data.frame(dates[names(column_patterns)], row.names = NULL),
    grid = grid, model = model, curves = curves, postbomb = postbomb,
    guides = make_guides(model, curves, rough),
    variables = c(sprintf("z[%d]", seq_len(grid$sections)), "z_bottom", "logit_memory"),
    init = age_depth_init(grid$sections, model$mem_mean, model$mem_strength),
    fit_class = "ptwalk_age_depth"
  )
}

#' @export
open_target.ptwalk_target_age_depth <- function(target, names = NULL) {
  open_age_depth(target$model, target$curves, target$guides)
}

#' @export
print.ptwalk_target_age_depth <- function(x, ...) {
  cat("A ptwalk target: the age-depth model of ", describe_core(x), "\n", sep = "")
  cat(sprintf(
    "Priors: acc_mean %g, acc_shape %g, mem_mean %g, mem_strength %g\n",
    x$model$acc_mean, x$model$acc_shape, x$model$mem_mean, x$model$mem_strength
  ))
  invisible(x)
}

describe_core <- function(target) {
  sprintf(
    "%s, in %s of %g cm", count_of(nrow(target$dates), "date"),
    count_of(target$grid$sections, "section"), target$grid$thick
  )
}

# The sections run from `top` to `bottom`, and the core from `d_min` to `d_max` within them.
plan_sections <- function(dates, thick, d_min, d_max, sections) {
  d_min <- check_number(d_min %||% min(dates$depth), -1e9, 1e9, "d_min")
  refuse_dates(dates, dates$depth < d_min, "lies above {.arg d_min}.",
               "Lower {.arg d_min}, or leave the date out.")
  deepest <- check_number(d_max %||% max(dates$depth), -1e9, 1e9, "d_max")
  refuse_dates(dates, dates$depth > deepest, "lies below {.arg d_max}.",
               "Raise {.arg d_max}, or leave the date out.")
  if (is.null(sections)) {
    top <- floor(d_min)
    sections <- bacon_boundaries(d_min, deepest, thick) + 1
    d_max <- deepest
    if (sections > max_sections) {
      abort(c(
        "The core would have {format_count(sections)} sections, and the limit is
         {format_count(max_sections)}.",
        i = "Raise {.arg thick}. Most cores need 20 to 200 sections."
      ))
    }
  } else {
    top <- d_min
    sections <- check_count(sections, 1, max_sections)
  }
  bottom <- top + sections * thick
  if (deepest > bottom + 1e-9 * thick) {
    abort(c(
      "{sections} section{?s} of {thick} cm end{?s/} at {bottom} cm, but the core goes on to
       {deepest} cm.",
      i = "Raise {.arg sections} or {.arg thick}."
    ))
  }
  list(
    top = top, bottom = bottom, thick = thick, sections = sections,
    d_min = d_min, d_max = d_max %||% bottom
  )
}

# length(seq(floor(d_min), ceiling(d_max), by = thick)), without making the sequence.
bacon_boundaries <- function(d_min, d_max, thick) {
  floor((ceiling(d_max) - floor(d_min)) / thick + 1e-10) + 1
}

# Each depth's `section`, from 0, and how far `below` that section's top it is.
locate_depths <- function(depths, grid) {
  section <- pmax(pmin(floor((depths - grid$top) / grid$thick), grid$sections - 1), 0)
  list(section = section, below = depths - grid$top - section * grid$thick)
}

# The DateGroups of src/age_model.h.
group_dates <- function(dates, grid, curve_codes) {
  groups <- split(dates, list(dates$cc, dates$t_a), drop = TRUE)
  lapply(unname(groups), function(group) {
    where <- locate_depths(group$depth, grid)
    list(
      curve = match(group$cc[1], curve_codes, nomatch = 0) - 1,
      t_a = group$t_a[1], t_b = group$t_b[1],
      measured = group$age - group$delta_r, variance = date_variance(group),
      section = where$section, above = grid$thick - where$below
    )
  })
}

# The dates' rate is the median slope between pairs half the core apart, which a wild date hardly
# moves. Their errors must not be able to explain the difference.
check_acc_mean <- function(acc_mean, depths, rough) {
  upper <- seq_len(length(depths) %/% 2)
  lower <- upper + ceiling(length(depths) / 2)
  apart <- depths[lower] - depths[upper]
  per_cm <- function(years) stats::median((years / apart)[apart > 0])
  rate <- per_cm(rough$age[lower] - rough$age[upper])
  error <- per_cm(sqrt(rough$sd[lower]^2 + rough$sd[upper]^2)) / sqrt(length(upper))
  if (is.na(rate)) {
    return(invisible())
  }
  if (rate + 2 * error < 0) {
    warn(c(
      "The dates get younger with depth, and the model takes them to get older.",
      i = "Give depths downward from the top, and ages in years before 1950, not years AD."
    ), class = "ptwalk_prior_warning")
  } else if (rate > 0 && (rate - 2 * error > 3 * acc_mean || rate + 2 * error < acc_mean / 3)) {
    steps <- c(1, 2, 5, 10) * 10^floor(log10(rate))
    suggested <- steps[which.min(abs(log(steps / rate)))]
    warn(c(
      "{.arg acc_mean} is {acc_mean} years per cm, but the dates imply about {signif(rate, 2)}.",
      i = "A prior so far off can pull the ages away from the dates. Try
           {.code acc_mean = {suggested}}."
    ), class = "ptwalk_prior_warning", suggested = suggested)
  }
}
