#' Accumulation rates from an age-depth model
#'
#' Draws of the rate at any depths, or at any ages. Each row is the history that [ages_at()] has in
#' that row.
#'
#' The rate is constant within a section, and at a depth where it changes it is the one below. A
#' slump took no time, so it has 0 years per cm. A hiatus left no sediment, so an age within it has
#' 0 cm a year. In the other unit each is `Inf`.
#'
#' @inheritParams ages_at
#' @param depths (numeric vector or `NULL`) Depths in cm, as measured, within the model's sections.
#' @param ages (numeric vector or `NULL`) Ages in cal BP, in place of `depths`. A history that does
#'   not reach an age has `NA` there.
#' @param per (string) `"cm"` for years per cm, or `"year"` for cm a year.
#' @param bc_ad (logical) Whether `ages` are years BC/AD.
#'
#' @return A matrix with one row a draw, and one column a depth or an age. Any warning that the run
#'   raised is raised again.
#' @seealso [age_series()], for a table of rates or fluxes against age.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' # A simulated core.
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' apply(rates_at(fit, c(25, 75)), 2, quantile, c(0.025, 0.5, 0.975))
#'
#' # Did the sediment gather faster 500 years ago than 1,500?
#' speeds <- rates_at(fit, ages = c(500, 1500), per = "year")
#' mean(speeds[, 1] > speeds[, 2])
#' @export
rates_at <- function(fit, depths = NULL, ages = NULL, per = c("cm", "year"), draws = NULL,
                     bc_ad = FALSE) {
  target <- core_of(fit)
  grid <- target$grid
  per <- check_choice(per, c("cm", "year"))
  if (is.null(depths) == is.null(ages)) {
    abort(c("Give either {.arg depths} or {.arg ages}.",
            i = "As in {.code rates_at(fit, c(10, 20))} or {.code rates_at(fit, ages = 1500)}."))
  }
  points <- thinned_draws(fit, draws)
  rates <- if (is.null(ages)) {
    history_rates(histories(target, points), check_depths(depths, grid, nrow(points)), grid)
  } else {
    check_room(nrow(points), length(check_ages(ages)), "ages")
    found <- locate_ages(histories(target, points), on_scale(ages, bc_ad), grid)
    replace(found$rate, which(grid$pieces$hiatus[found$piece]), Inf)
  }
  colnames(rates) <- depths %||% ages
  carry_doubts(if (per == "cm") rates else 1 / rates, fit$doubts)
}

rate_label <- "Accumulation (years per cm)"

check_ages <- function(ages) {
  if (!is.numeric(ages) || !all(is.finite(ages)) || !length(ages) %in% 1:10000) {
    abort("{.arg ages} must be 1 to 10,000 finite numbers, but it is {describe(ages)}.")
  }
  as.double(ages)
}

# The years per cm just below each of `depths`: one row a history.
history_rates <- function(histories, depths, grid) {
  solid <- which(!grid$pieces$hiatus)
  tops <- grid$pieces$top[solid] - 1e-9 * grid$thick
  piece <- solid[pmax(findInterval(without_slumps(depths, grid), tops), 1)]
  rates <- histories$rates[, piece, drop = FALSE]
  in_slump <- outer(depths, grid$slumps$top, ">=") & outer(depths, grid$slumps$bottom, "<")
  rates[, rowSums(in_slump) > 0] <- 0
  rates
}

# Where each history (a row) has each of `ages` (a column): the `piece`, its `rate`, and the `depth`
# without the slumps. All are NA beyond the sections, and the depth is in a hiatus too.
locate_ages <- function(histories, ages, grid) {
  pieces <- grid$pieces
  tops <- piece_ages(histories$top, histories$rates, grid)
  piece <- matrix(0L, nrow(tops), length(ages))
  for (i in seq_len(nrow(tops))) {
    piece[i, ] <- findInterval(ages, tops[i, ], rightmost.closed = TRUE)
  }
  piece[piece == 0 | piece > nrow(pieces)] <- NA
  at <- cbind(c(row(piece)), c(piece))
  rate <- array(histories$rates[at], dim(piece))
  depth <- replace(pieces$top, pieces$hiatus, NA)[piece] + (ages[col(piece)] - tops[at]) / rate
  list(piece = piece, rate = rate, depth = depth)
}
