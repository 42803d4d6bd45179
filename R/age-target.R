#' An age-depth model of a sediment core
#'
#' The Bacon model of Blaauw and Christen (2011), with the priors and defaults of the rbacon
#' package, as a compiled target. It takes hiatuses, boundaries, slumps and lead-210.
#' `ptwalk(age_depth_target(file))` is a whole run, and [ages_at()] reads the ages from it.
#'
#' @section The model:
#' The core is cut into \eqn{K} sections of thickness \eqn{\Delta}, and age is linear in depth
#' within each. Section \eqn{k}, counted from the top, has the rate \eqn{x_k = w x_{k+1} + (1 - w)
#' \alpha_k} in years per cm, and \eqn{x_K = \alpha_K}. The innovations \eqn{\alpha_k} have a gamma
#' prior. The memory is \eqn{w = R^\Delta}, where \eqn{R} has a beta prior. The top's age has a flat
#' prior, from `youngest` on.
#'
#' A date \eqn{y \pm \sigma} has the likelihood
#' \eqn{(b + (y - \Delta R - \mu)^2 / 2 v)^{-(a + 1/2)}}, a t density that lets an outlier be passed
#' by. Here \eqn{\mu} is the calibration curve at the depth's age, and \eqn{v} is the sum of the
#' variances of the date, the reservoir offset \eqn{\Delta R} and the curve. As in rbacon, the
#' factor \eqn{v^{-1/2}} does not vary with the age. A date that is a bound, such as `>45000`, has
#' the likelihood 1 wherever \eqn{\mu} is beyond it, and falls off in the same way on the other
#' side.
#'
#' If the dates allow a straight line, and above all if its rate is far from `acc_mean`, the
#' posterior may have a mode with a memory close to 1, in which the core is that line. It is sampled
#' with its right weight, and a warning says when that is over 5%.
#'
#' @section Comparing models:
#' The priors and the likelihood are normalised, so [log_evidence()] compares fits of the same
#' measurements: at another `thick`, with other priors, or with and without a hiatus. The top's flat
#' prior counts as 1 a year, and `oldest` and the limit of lead-210 count as observations. In the
#' factor \eqn{v^{-1/2}}, the curve's error is that at the date's own calibrated age.
#'
#' @section Warnings:
#' A warning says when the depths look like mm or m, when `acc_mean` is far from the dates that the
#' model follows, when it would pass by most of them, and below which depth lead-210 leaves the ages
#' to the prior. The target keeps every warning, and `print()` and the fit's `summary()` repeat
#' them.
#'
#' @section Hiatuses, boundaries and slumps:
#' A slump took no time. It is cut out before the sections are laid, and all its depths have one
#' age. Depths are always given and reported as measured.
#'
#' At a hiatus, age jumps by a length that has a gamma prior. A boundary is the same with no jump.
#' The section that holds either has no rate of its own: above the break it has the rate of the
#' section above, and below it that of the section below. So a break needs a whole section between
#' its own and an end or another break's. Memory stops at a break, and the segments between breaks
#' may each have their own `acc_mean` and `acc_shape`. A date at the very depth of a break lies
#' above it.
#'
#' That is the shape that rbacon reports. Its sampler takes a straight line through the section and
#' draws the jump afterwards, so its ages near a break differ a little.
#'
#' @section Lead-210:
#' This is the Plum model of Aquino-López et al. (2018), with the files and defaults of the rplum
#' package. The columns of `lead` are an ID; the depth of the slice's **bottom**, \eqn{d}; its dry
#' density \eqn{\rho} in g/cm³; its activity and the error of that; and its thickness \eqn{q}.
#' Radium-226 and its error may follow, and then a column whose first three cells give `sampled`,
#' `supported` and rplum's radium case. A header that names the columns may put them in any order.
#'
#' With \eqn{t(d)} the age below the top, whose own is 1950 less `sampled`, a slice's activity is
#' about \eqn{S + P (e^{-\lambda t(d - q)} - e^{-\lambda t(d)}) / (10 \rho q \lambda)}, with the t
#' likelihood of \eqn{a = 3} and \eqn{b = 4}. The influx \eqn{P} and the supported activity \eqn{S}
#' have gamma priors, and \eqn{\lambda} is 0.03114 a year. Radium and the `supported` slices are
#' normal about \eqn{S}. The last other slice is younger than \eqn{\log(P / 0.1 \lambda) / \lambda}.
#' A slice that holds a hiatus holds the lead that fell during it, and none may lie in a slump.
#'
#' rplum leaves \eqn{q} out of the slice's mass. For slices that are not 1 cm thick its influx then
#' differs from ours by that factor, and if their thickness varies, so do its ages.
#'
#' @section The ends of a curve:
#' A date more than three standard deviations beyond its curve is an error, and one at either end
#' gets a warning. Past the old end, radiocarbon years go on as calendar years. Before the young end
#' (AD 1950, without `postbomb`) the misfit grows by 20 years a year, so that a radiocarbon date
#' lies there only as an outlier. Undated depths and calendar dates may have any age.
#'
#' @section The sections:
#' By default they are those that rbacon reports on: they start at `floor(d_min)`, and there are
#' `length(seq(floor(d_min), ceiling(d_max), by = thick)) + 1`, with `d_max` less the slumps. With
#' `sections` or `lead`, they start at `d_min` exactly. A date outside them is left out, with a
#' warning. There may be up to 1,000.
#'
#' @section The parameters:
#' The sampler works in coordinates in which the posterior is close to a standard normal, and those
#' are what [as.matrix()][ptwalk_draws] and [modes()] show. `z[k]` sets the innovation of section
#' `k`, or the length of its hiatus; `z_bottom` sets the deepest age; `logit_memory` is the logit of
#' \eqn{R}; and `z_supported` and `z_influx` are for lead. The scores are those of an approximate
#' posterior, which is worked out when the target is made, and saved with it. That takes about a
#' second for each 100 sections, up to four where the priors and the dates conflict, and 20 times as
#' long with both lead and dates. Read ages and rates with [ages_at()] and [rates_at()].
#'
#' @param dates (string, data frame or `NULL`) A file of dates, or a table of them: see
#'   [read_core()]. With `lead`, it may be left out.
#' @param thick (number) The thickness of a section, in cm.
#' @param d_min,d_max (numbers or `NULL`) The top and bottom of the core, in cm. The defaults are
#'   the extreme dated depths, or with `sections`, the bottom of the last section.
#' @param sections (whole number or `NULL`) How many sections.
#' @param acc_mean,acc_shape (numeric vectors) The mean, in years per cm, and the shape of the
#'   innovations' prior: one value, or one for each segment from the top. A warning suggests another
#'   `acc_mean` if the dates imply a rate that is more than three times as large or as small.
#' @param mem_mean,mem_strength (numbers) The mean of the prior of \eqn{R}, and the sum of its two
#'   shapes.
#' @param ... (named values) For [read_core()]: above all `cc`, `delta_r` and `delta_sd`, for dates
#'   that have no such column, and `columns` and `core`. `depth_unit` is for `lead` too, and so,
#'   with no dates, are `sep`, `dec`, `encoding` and `sheet`.
#' @param postbomb (whole number) The post-bomb curve that continues IntCal20 and SHCal20 after
#'   1950: 0 for none, 1 to 3 for the northern zones, 4 for the southern zones 1-2, and 5 for zone
#'   3.
#' @param curve (matrix, data frame or `NULL`) The curve of the dates with `cc = 4`. Its three
#'   columns are the calendar age BP, the radiocarbon age and its error, as from
#'   `rintcal::ccurve()`.
#' @param youngest (number or `NULL`) The least age of the top, in cal BP, or `-Inf` for none. The
#'   default is 1950 less `sampled`, or else less the current year. It is saved with the target.
#' @param hiatus,boundary (numeric vectors or `NULL`) Their depths, in cm.
#' @param hiatus_mean,hiatus_shape (numeric vectors) The mean, in years, and the shape of the prior
#'   of a hiatus's length: one value, or one for each hiatus from the top.
#' @param slump (numeric vector, matrix or `NULL`) The top and the bottom of each slump, in cm: in
#'   pairs, or in two columns.
#' @param lead (string, data frame or `NULL`) A file of lead-210 measurements, or a table of them.
#' @param sampled (number or `NULL`) The year AD of coring, such as `2018.5`.
#' @param supported (whole number or `NULL`) How many of the deepest slices hold supported lead
#'   alone. It is needed if there is no radium.
#' @param radium (string or `NULL`) Whether the supported activity is `"constant"`, the default, or
#'   `"varying"`: one for each slice, which then needs radium in all.
#' @param lead_unit (string or `NULL`) `"Bq/kg"` or `"dpm/g"`. The default is the first, unless the
#'   header says dpm.
#' @param influx_mean,influx_shape (numbers) The prior of the influx, in Bq per square metre a year.
#' @param supported_mean,supported_shape (numbers) The prior of the supported activity, in the unit
#'   of the slices.
#' @param oldest (number) The greatest age at `d_max`, in cal BP.
#' @param hiatus_max (numeric vector) The greatest length of a hiatus, in years, at which its prior
#'   is cut off: one value, or one for each hiatus from the top.
#' @param progress (logical) Whether to show a bar, if making the target takes a while.
#'
#' @return A target, for [ptwalk()]. The published curves need the rintcal package when the target
#'   is made, and not afterwards.
#' @references
#' Aquino-López, M. A., Blaauw, M., Christen, J. A. and Sanderson, N. K. (2018). Bayesian analysis
#' of 210Pb dating. *Journal of Agricultural, Biological and Environmental Statistics*, 23(3),
#' 317-333. \doi{10.1007/s13253-018-0328-7}
#'
#' Blaauw, M. and Christen, J. A. (2011). Flexible paleoclimate age-depth models using an
#' autoregressive gamma process. *Bayesian Analysis*, 6(3), 457-474. \doi{10.1214/11-BA618}
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' # A simulated core.
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' fit
#' plot(fit)
#'
#' # Another, dated by lead-210.
#' lead <- system.file("extdata", "simulated-lead.csv", package = "ptwalk")
#' age_depth_target(lead = lead, sampled = 2020, supported = 3)
#' @export
age_depth_target <- function(dates, thick = if (is.null(lead)) 5 else 1,
                             d_min = if (!is.null(lead)) 0, d_max = NULL, sections = NULL,
                             acc_mean = if (is.null(lead)) 20 else 10, acc_shape = 1.5,
                             mem_mean = 0.5, mem_strength = 10, ..., postbomb = 0, curve = NULL,
                             youngest = NULL, hiatus = NULL, hiatus_mean = 1000, hiatus_shape = 0.5,
                             boundary = NULL, slump = NULL, lead = NULL, sampled = NULL,
                             supported = NULL, radium = NULL, lead_unit = NULL, influx_mean = 50,
                             influx_shape = 2, supported_mean = 10, supported_shape = 5,
                             oldest = Inf, hiatus_max = Inf, progress = interactive()) {
  if (missing(dates)) dates <- NULL
  check_lead_arguments(lead, youngest, supported = supported, radium = radium,
                       lead_unit = lead_unit)
  keeping_warnings({
    if (is.null(dates) && !is.null(lead)) {
      lead <- read_lead(lead, sampled, supported, radium, lead_unit, ...)
      dates <- no_dates()
    } else {
      dates <- read_dates(dates, ...)
      if (!is.null(lead)) {
        lead <- read_lead(lead, sampled, supported, radium, lead_unit,
                          depth_unit = list(...)[["depth_unit"]])
      }
    }
    unit_known <- attr(dates, "unit_known")
    # The order of dates at one depth must not change the draws.
    dates <- dates[order(dates$depth, dates$age, dates$error), ]

    grid <- plan_sections(
      c(dates$depth, if (!is.null(lead)) decaying_slices(lead)$depth),
      check_number(thick, 1e-6, 1e6), d_min, d_max, sections, slump,
      exact = !is.null(sections) || !is.null(lead)
    )
    grid <- add_breaks(grid, hiatus, boundary)
    used <- dates_within(dates, grid, needed = is.null(lead))
    postbomb <- check_count(postbomb, 0, 5)
    target <- new_target(
      "age_depth",
      dates = data.frame(public_columns(dates[used, ]), row.names = NULL),
      left_out = dates$id[!used], lead = lead, grid = grid,
      curves = load_curves(dates[used, ], postbomb, curve), postbomb = postbomb,
      priors = core_priors(environment(), grid, lead$sampled %||% sampled),
      coordinates = age_coordinates, goal = list(ess = 4000), fit_class = "ptwalk_age_depth"
    )
    complete_target(target, unit_known, check_flag(progress))
  })
}

# Adds what the sampler needs, and warns of settings that do not suit the measurements.
complete_target <- function(target, unit_known, progress) {
  dated <- nrow(target$dates) > 0
  rough <- rough_ages(target$dates, target$curves)
  target$model <- core_model(target)
  target$model$log_constant <- log_constant(target, rough)
  target$variables <- core_variables(target)
  if (dated) check_dates_suit(target, rough, unit_known)
  check_background(target)
  target <- add_guides(target, rough, progress)
  if (dated) check_fit_suits(target, rough)
  target
}

#' @export
open_target.ptwalk_target_age_depth <- function(target, names = NULL) {
  open_age_depth(upgrade_core(target))
}

check_lead_arguments <- function(lead, youngest, ...) {
  given <- names(Filter(Negate(is.null), list(...)))
  if (is.null(lead) && length(given) > 0) {
    abort(c("{.arg {given}} {?is/are} given, but there is no {.arg lead}.",
            i = "Give the slices of lead-210 as {.arg lead}, by name."))
  }
  if (!is.null(lead) && !is.null(youngest)) {
    abort(c("With {.arg lead}, the top's age is known, so {.arg youngest} has no use.",
            i = "Give the year of coring as {.arg sampled}."))
  }
}

# Which of `dates` lie within the sections. Says what becomes of those outside the core.
dates_within <- function(dates, grid, needed) {
  slack <- 1e-9 * grid$thick
  used <- dates$depth >= grid$top - slack & dates$depth <= grid$bottom + slack
  if (needed && !any(used)) {
    abort(c("No date lies within the core, which spans {grid$d_min} to {grid$d_max} cm.",
            i = "Check {.arg d_min} and {.arg d_max}."))
  }
  if (needed && all(date_sides(dates)[used] != 0)) {
    abort(c("The dates are all bounds, which cannot place the core in time.",
            i = "Add a date that has an age and an error."))
  }
  tell <- function(ids, fate) {
    if (length(ids) == 0) return()
    warn(c(
      paste("{cli::qty(ids)}The date{?s} {.val {ids}} lie{?s/} outside {.arg d_min} and
             {.arg d_max}, {cli::qty(ids)}", fate, sep = ""),
      i = "The sections span {grid$top} to {grid$bottom} cm."
    ), class = "ptwalk_read_warning")
  }
  tell(dates$id[!used], "and {?is/are} left out.")
  tell(dates$id[used & (dates$depth < grid$d_min | dates$depth > grid$d_max + slack)],
       "but within the sections, and {?is/are} used.")
  used
}
