#' Summarise an age-depth model
#'
#' `summary()` gives a table of ages down the core. `print()` shows a few of them with the priors
#' and curves, and names the measurements that the model passes by. Both repeat any warning that the
#' run raised, and those of [age_depth_target()].
#'
#' A run is judged on the rows of the default summary, and by default it goes on until each has an
#' effective sample size of 4,000.
#'
#' @param object,x (`ptwalk_age_depth`) The fit of an [age_depth_target()].
#' @param depths (numeric vector or `NULL`) Depths in cm. The default is the ends of the core, the
#'   boundaries of its sections, and its breaks and slumps.
#' @param probs (numeric vector) The probabilities of the quantiles.
#' @param rates (logical) Whether to add the memory \eqn{R}, and rates in years per cm: those of
#'   [rates_at()] at `depths`, or by default that of each section.
#' @param ... (any) Not used, and named in a warning.
#' @param mode (whole number or `NULL`) A row of [modes()], to use the draws in that mode alone.
#' @inheritParams ages_at
#'
#' @return `summary()` gives a data frame with the columns of [summary.ptwalk_fit()], and `depth`.
#'   Its rows are:
#'   * the ages, as in `age[12.5]`;
#'   * the length of each hiatus in years, as in `hiatus[262]`;
#'   * with lead-210, its `influx` in Bq per square metre a year, and the `supported` activity;
#'   * with `rates`, the rates, as in `rate[12.5]`, and `memory`. A section's is named after its
#'     top.
#'
#'   `print()` returns `x`, invisibly.
#' @seealso [date_table()] and [age_series()], for the other tables of a paper.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' # A simulated core.
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' summary(fit, depths = c(10, 50, 90), bc_ad = TRUE)
#' @export
summary.ptwalk_age_depth <- function(object, depths = NULL, probs = c(0.025, 0.5, 0.975),
                                     rates = FALSE, ..., bc_ad = FALSE, mode = NULL) {
  warn_unused()
  target <- core_of(object)
  grid <- target$grid
  rates <- if (check_flag(rates)) depths %||% section_depths(grid)
  depths <- check_depths(depths %||% core_depths(grid), grid, sum(chain_sizes(object$draws)))
  chains <- chains_in_mode(object, mode)
  values <- core_quantities(do.call(rbind, chains), target, depths, rates, bc_ad)
  sizes <- chain_sizes(chains)
  table <- if (is.null(mode)) {
    carry_doubts(summarise_ages(values, sizes, probs), object$doubts)
  } else {
    summarise_mode(object, values, list(draws = values, chains = sizes), probs)
  }
  repeat_warnings(target)
  table$depth <- attr(values, "depth")
  structure(table, class = c("ptwalk_age_summary", class(table)))
}

# Where the sediment of each section begins.
section_depths <- function(grid) {
  signif(with_slumps(grid$pieces$top[!grid$pieces$hiatus], grid, "bottom"), 12)
}

# The rows of `values`, as chains of these `sizes`.
as_chains <- function(values, sizes) {
  Map(function(size, end) values[end - size + seq_len(size), , drop = FALSE], sizes, cumsum(sizes))
}

# As summarise_chains(). A core has hundreds of rows, so they get the core's diagnostics, which are
# posterior's at a tenth of the cost. Only a row with too few distinct draws goes the long way.
summarise_ages <- function(values, sizes, probs) {
  chains <- as_chains(values, sizes)
  if (min(sizes) < 4 * min_distinct_draws) {
    return(summarise_chains(chains, probs))
  }
  found <- as.data.frame(core_convergence(chains))
  odd <- which(!stats::complete.cases(found) | found$ess_bulk < 4 * min_distinct_draws)
  if (length(odd) > 0) {
    exact <- diagnose_chains(lapply(chains, function(chain) chain[, odd, drop = FALSE]))
    found[odd, ] <- exact
    attr(found, "reason") <- attr(exact, "reason")
  }
  new_summary(describe_draws(values, probs), found)
}

# The rows' names show their depths.
#' @export
print.ptwalk_age_summary <- function(x, ...) {
  whole <- x
  if ("variable" %in% names(x)) x$depth <- NULL
  NextMethod()
  invisible(whole)
}

# The rows of the summary as columns, for some `draws`. `rates` are the depths of any rates. Its
# attribute "depth" has the columns' depths.
core_quantities <- function(draws, target, depths, rates = NULL, bc_ad = FALSE) {
  grid <- target$grid
  found <- histories(target, draws)
  hiatus <- grid$pieces$hiatus
  part <- function(name, values, depth = NA) {
    list(values = values, depth = depth, names = paste0(name, if (!anyNA(depth)) {
      sprintf("[%s]", depth)
    }, recycle0 = length(depth) == 0))
  }
  lead <- target[["lead"]]
  parts <- list(
    part("age", on_scale(history_ages(found, depths, grid), bc_ad), depths),
    part("hiatus", found$rates[, hiatus, drop = FALSE], grid$breaks$depth[grid$breaks$hiatus]),
    if (!is.null(lead)) part("influx", found$influx),
    if (!is.null(lead)) {
      part("supported", found$supported, if (lead$radium == "varying") lead$slices$depth else NA)
    },
    if (!is.null(rates)) part("rate", history_rates(found, rates, grid), rates),
    if (!is.null(rates)) part("memory", stats::plogis(draws[, "logit_memory"]))
  )
  parts <- Filter(Negate(is.null), parts)
  gather <- function(field) lapply(parts, `[[`, field)
  names <- unlist(gather("names"))
  structure(matrix(unlist(gather("values"), use.names = FALSE), nrow(draws), length(names),
                   dimnames = list(NULL, names)), depth = unlist(gather("depth")))
}

# What the verdict judges: for each of `chains`, a matrix of the quantities of the default summary.
#' @export
judged_draws.ptwalk_target_age_depth <- function(target, chains) { # nolint
  target <- upgrade_core(target)
  depths <- core_depths(target$grid)
  # A slump has one age, and with lead the top's is known.
  known <- if (!is.null(target[["lead"]])) target$grid$top
  solid <- c(known, without_slumps(depths, target$grid))
  depths <- depths[utils::tail(!duplicated(solid), length(depths))]
  as_chains(core_quantities(do.call(rbind, chains), target, depths), chain_sizes(chains))
}
