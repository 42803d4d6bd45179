#' The dates of a core, beside its model
#'
#' One row for each date: its calibrated age, the model's age at its depth, and how well they agree.
#'
#' The calibrated age is that of the date alone, with normal errors and its reservoir offset, as a
#' calibration program gives it. All intervals have equal tails. Any warning that the run raised is
#' raised again.
#'
#' @inheritParams ages_at
#' @param prob (number) The probability within the intervals.
#' @param lead (logical or `NULL`) Whether to give the slices of lead-210 in place of the dates. The
#'   default is to do so if there are no dates.
#'
#' @return A data frame in order of depth:
#'   * `id`, `depth`, `age`, `error`, `curve`, `delta_r` and `delta_sd`: the date as it was given.
#'   * `calibrated`, `calibrated_lower` and `calibrated_upper`: a median and an interval.
#'   * `modelled`, `modelled_lower` and `modelled_upper`: the same, for the model.
#'   * `misfit`: by how many standard deviations the date is older than the model, at the median.
#'   * `outlier`: whether `outlier_prob` is over a half. The model passes such a date by, and the
#'     plot marks it.
#'   * `outlier_prob`: the probability that it is over three standard deviations from the true age.
#'   * `bound`, if any date is one: see [read_core()]. Its calibrated interval is open at one end.
#'
#'   For lead, the first columns are `id`, `depth`, `activity`, `error`, and the model's activity as
#'   `fitted`, `fitted_lower` and `fitted_upper`. A positive `misfit` is too high an activity. The
#'   ages are those of the slices' bottoms, and are `NA` below the model's sections.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' # A simulated core.
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' date_table(fit)[7:10, c("id", "calibrated", "modelled", "misfit", "outlier")]
#' @export
date_table <- function(fit, prob = 0.95, bc_ad = FALSE, lead = NULL) {
  target <- core_of(fit)
  probs <- 0.5 + c(0, -1, 1) * check_number(prob, 0.01, 0.9999) / 2
  lead <- check_flag(lead %||% (nrow(target$dates) == 0), "lead")
  if (if (lead) is.null(target[["lead"]]) else nrow(target$dates) == 0) {
    abort("{.arg lead} is {lead}, but the model has no {if (lead) 'lead-210' else 'other dates'}.")
  }
  found <- histories(target, spaced_draws(fit, table_draws))
  interval <- function(name, quantiles) {
    stats::setNames(as.data.frame(quantiles), paste0(name, c("", "_lower", "_upper")))
  }
  ages <- function(name, quantiles) {
    quantiles <- on_scale(quantiles, bc_ad)
    interval(name, quantiles[, if (bc_ad) c(1, 3, 2) else 1:3, drop = FALSE])
  }
  modelled <- function(depths) {
    quantiles <- column_quantiles(history_ages(found, depths, target$grid), probs)
    quantiles[depths > target$grid$bottom + 1e-9 * target$grid$thick, ] <- NA
    ages("modelled", quantiles)
  }
  table <- if (lead) {
    slices <- target$lead$slices
    cbind(slices[c("id", "depth", "activity", "error")],
          interval("fitted", column_quantiles(slice_activities(target, found), probs)),
          modelled(slices$depth), fit_of_slices(target, found))
  } else {
    dates <- target$dates
    dates$curve <- c("none", curve_names[1:3], "custom")[dates$cc + 1]
    cbind(dates[c("id", "depth", "age", "error", "curve", "delta_r", "delta_sd")],
          ages("calibrated", calibrated_quantiles(dates, target$curves, probs)),
          modelled(dates$depth), fit_of_dates(target, found), dates[names(dates) == "bound"])
  }
  carry_doubts(structure(table, class = c("ptwalk_date_table", "data.frame")), fit$doubts)
}

#' @export
print.ptwalk_date_table <- function(x, ...) {
  shown <- as.data.frame(x)
  # To about a tenth of the narrowest interval.
  for (name in c("calibrated", "modelled", "fitted")) {
    columns <- intersect(paste0(name, c("", "_lower", "_upper")), names(shown))
    widths <- shown[[paste0(name, "_upper")]] - shown[[paste0(name, "_lower")]]
    digits <- if (length(widths) > 0 && stats::median(c(widths, 0), na.rm = TRUE) < 30) 1 else 0
    shown[columns] <- lapply(shown[columns], round, digits)
  }
  if (is.numeric(shown[["misfit"]])) shown$misfit <- round(shown$misfit, 1)
  if (is.numeric(shown[["outlier_prob"]])) shown$outlier_prob <- round(shown$outlier_prob, 2)
  print(shown, ...)
  invisible(x)
}

# `misfits` has one row a history, and one column a measurement.
judge_misfits <- function(misfits) {
  outlier_prob <- unname(colMeans(abs(misfits) > 3))
  data.frame(misfit = column_quantiles(misfits, 0.5)[, 1], outlier = outlier_prob > 0.5,
             outlier_prob)
}

fit_of_dates <- function(target, histories) {
  ages <- history_ages(histories, target$dates$depth, target$grid)
  judge_misfits(date_misfits(target$dates, target$curves, ages))
}

fit_of_slices <- function(target, histories) {
  slices <- target$lead$slices
  judge_misfits(t((slices$activity - t(slice_activities(target, histories))) / slices$error))
}
