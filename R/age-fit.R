# From the draws of an age-depth model to its ages.

max_ages <- 2.5e8

# How many draws a table or a plot rests on.
table_draws <- 4000

#' Ages from an age-depth model
#'
#' Draws of the age at any depths in the core. Each row is one whole history, in which age rises
#' with depth. Work a result out for each row, and its spread carries the uncertainty of the ages.
#'
#' @param fit (`ptwalk_age_depth`) The fit of an [age_depth_target()].
#' @param depths (numeric vector) Depths in cm, as measured, in any order, within the model's
#'   sections. All those in a slump have one age. The depth of a hiatus has the age just above it.
#' @param bc_ad (logical) Whether to give years BC/AD, which are 1950 less the age in cal BP. So
#'   years BC are negative, and 0 is 1 BC.
#' @param draws (whole number or `NULL`) The most draws to give, evenly spaced through all the
#'   chains. The default is all.
#'
#' @return A matrix of ages in cal BP, with one row a draw and one column a depth. The chains come
#'   one after another. It may have up to 250 million elements, which take 2 GB. Any warning that
#'   the run raised is raised again.
#' @seealso [rates_at()], for the rates of the same histories.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' # A simulated core.
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' ages <- ages_at(fit, c(40, 55))
#'
#' # How long did the layer between them take to form?
#' quantile(ages[, 2] - ages[, 1], c(0.025, 0.5, 0.975))
#' @export
ages_at <- function(fit, depths, bc_ad = FALSE, draws = NULL) {
  target <- core_of(fit)
  points <- thinned_draws(fit, draws)
  depths <- check_depths(if (!missing(depths)) depths, target$grid, nrow(points))
  ages <- history_ages(histories(target, points), depths, target$grid)
  carry_doubts(on_scale(ages, bc_ad), fit$doubts)
}

on_scale <- function(ages, bc_ad) if (check_flag(bc_ad)) 1950 - ages else ages

age_label <- function(bc_ad) if (bc_ad) "Year (BC/AD)" else "Age (cal BP)"

# The target of a fit.
core_of <- function(fit) {
  if (!inherits(fit, "ptwalk_age_depth")) {
    abort(c(
      "{.arg fit} must be the fit of an age-depth model, but it is {describe(fit)}.",
      i = "Make one with {.code ptwalk(age_depth_target(file))}."
    ))
  }
  upgrade_core(read_fit(fit)$target)
}

check_depths <- function(depths, grid, draws, name = "depths") {
  if (!is.numeric(depths) || length(depths) == 0) {
    abort("{.arg {name}} must be numbers, but it is {describe(depths)}.")
  }
  slack <- 1e-9 * grid$thick
  outside <- which(is.na(depths) | depths < grid$top - slack | depths > grid$bottom + slack)[1]
  if (!is.na(outside)) {
    abort(c(
      "Element {outside} of {.arg {name}} is {depths[outside]}, but the model spans {grid$top} to
       {grid$bottom} cm.",
      i = if (!is.na(depths[outside])) {
        "To extrapolate, give {.arg d_min} or {.arg d_max} to {.fn age_depth_target}."
      }
    ))
  }
  check_room(draws, length(depths), "depths")
  as.double(depths)
}

check_room <- function(draws, count, what) {
  if (as.double(draws) * count > max_ages) {
    abort(c(
      "{format_count(draws)} draws at {format_count(count)} {what} are more than the limit of
       {format_count(max_ages)} numbers.",
      i = "Take {format_count(max_ages %/% draws)} {what} at a time, or fewer draws."
    ))
  }
}

# One history for each of `draws`, as a list: the `top`'s age; `w`; the `energy`, which is minus the
# log posterior; a matrix of the pieces' `rates`; and with lead, the `influx` and a matrix of the
# `supported` activities.
histories <- function(target, draws) age_depth_histories(upgrade_core(target), draws)

# The ages at the top of each piece, and then at the bottom of the last: one row a history.
piece_ages <- function(top, rates, grid) {
  ages <- cbind(top, rates, deparse.level = 0)
  for (k in seq_len(ncol(rates))) ages[, k + 1] <- ages[, k] + grid$pieces$length[k] * rates[, k]
  ages
}

# One row a history, and one column a depth.
history_ages <- function(histories, depths, grid) {
  piece <- locate_depths(depths, grid)$piece + 1
  below <- without_slumps(depths, grid) - grid$pieces$top[piece]
  ages <- matrix(0, length(histories$top), length(depths), dimnames = list(NULL, depths))
  top <- histories$top
  within <- split(seq_along(piece), factor(piece, seq_len(max(piece, 0))))
  for (k in seq_along(within)) {
    rate <- histories$rates[, k]
    for (j in within[[k]]) ages[, j] <- top + below[j] * rate
    top <- top + grid$pieces$length[k] * rate
  }
  ages
}

# At most `count` of a fit's draws, evenly spaced through all its chains.
spaced_draws <- function(fit, count) {
  check_has_draws(fit)
  draws <- as.matrix(fit)
  draws[round(seq(1, nrow(draws), length.out = min(count, nrow(draws)))), , drop = FALSE]
}

thinned_draws <- function(fit, draws) {
  if (is.null(draws)) as.matrix(fit) else spaced_draws(fit, check_count(draws))
}

# For each column of `values`, its quantiles: one row a column.
column_quantiles <- function(values, probs) {
  found <- apply(values, 2, stats::quantile, probs, names = FALSE, na.rm = TRUE)
  matrix(as.double(found), ncol = length(probs), byrow = TRUE)
}
