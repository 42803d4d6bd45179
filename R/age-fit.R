# What a user reads from the fit of an age-depth model.

max_ages <- 2.5e8

#' Ages from an age-depth model
#'
#' Draws of the age at any depths in the core. Each row is one whole history, in which age rises
#' with depth. Work a result out for each row, and its spread carries the uncertainty of the ages.
#'
#' @param fit (`ptwalk_age_depth`) The fit of an [age_depth_target()].
#' @param depths (numeric vector) Depths in cm, in any order, within the model's sections.
#'
#' @return A matrix of ages in cal BP, with one row a draw and one column a depth. The chains come
#'   one after another. It may have up to 250 million elements, which take 2 GB.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' # A simulated core.
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' ages <- ages_at(fit, c(40, 55))
#'
#' # How long did the layer between them take to form?
#' quantile(ages[, 2] - ages[, 1], c(0.025, 0.5, 0.975))
#' @export
ages_at <- function(fit, depths) {
  check_age_fit(fit)
  grid <- fit$target$grid
  depths <- check_depths(if (!missing(depths)) depths, grid, sum(chain_sizes(fit$draws)))
  history_ages(histories(fit$target, as.matrix(fit)), depths, grid)
}

check_age_fit <- function(fit) {
  if (!inherits(fit, "ptwalk_age_depth")) {
    abort(c(
      "{.arg fit} must be the fit of an age-depth model, but it is {describe(fit)}.",
      i = "Make one with {.code ptwalk(age_depth_target(file))}."
    ))
  }
}

check_depths <- function(depths, grid, draws) {
  if (!is.numeric(depths) || length(depths) == 0) {
    abort("{.arg depths} must be numbers, but it is {describe(depths)}.")
  }
  slack <- 1e-9 * grid$thick
  outside <- which(is.na(depths) | depths < grid$top - slack | depths > grid$bottom + slack)[1]
  if (!is.na(outside)) {
    abort(c(
      "Element {outside} of {.arg depths} is {depths[outside]}, but the model spans {grid$top} to
       {grid$bottom} cm.",
      i = if (!is.na(depths[outside])) {
        "To extrapolate, give {.arg d_min} or {.arg d_max} to {.fn age_depth_target}."
      }
    ))
  }
  if (as.double(draws) * length(depths) > max_ages) {
    abort(c(
      "{format_count(draws)} draws at {format_count(length(depths))} depths are more than the limit
       of {format_count(max_ages)} ages.",
      i = "Take {format_count(max_ages %/% draws)} depths at a time, or raise {.arg thin}."
    ))
  }
  as.double(depths)
}

# One row for each of `draws`, in rbacon's columns: the top's age, the rates, w, and minus the log
# posterior.
histories <- function(target, draws) {
  age_depth_histories(target$model, target$curves, target$guides, draws)
}

history_ages <- function(histories, depths, grid) {
  where <- locate_depths(depths, grid)
  ages <- matrix(0, nrow(histories), length(depths), dimnames = list(NULL, depths))
  boundary <- histories[, 1]
  for (section in 0:max(where$section)) {
    rate <- histories[, section + 2]
    for (j in which(where$section == section)) ages[, j] <- boundary + where$below[j] * rate
    boundary <- boundary + grid$thick * rate
  }
  ages
}

# At most `count` of a fit's draws, evenly spaced through all its chains.
spaced_draws <- function(fit, count) {
  check_has_draws(fit)
  draws <- as.matrix(fit)
  draws[round(seq(1, nrow(draws), length.out = min(count, nrow(draws)))), , drop = FALSE]
}

# The ends of the core, and the boundaries between them.
core_depths <- function(grid) {
  boundaries <- grid$top + grid$thick * seq_len(grid$sections)
  slack <- 1e-9 * grid$thick
  inner <- boundaries[boundaries > grid$d_min + slack & boundaries < grid$d_max - slack]
  unique(c(grid$d_min, inner, grid$d_max))
}

#' Summarise an age-depth model
#'
#' `summary()` gives a table of ages down the core. `print()` shows a few of them, names the dates
#' that the model passes by, and repeats any warning that the run raised.
#'
#' @param object,x (`ptwalk_age_depth`) The fit of an [age_depth_target()].
#' @param depths (numeric vector or `NULL`) Depths in cm. The default is the ends of the core and
#'   the boundaries of its sections.
#' @param probs (numeric vector) The probabilities of the quantiles.
#' @param rates (logical) Whether to add the rate of each section, in years per cm, and the memory
#'   \eqn{R}.
#' @param ... (any) Not used.
#'
#' @return `summary()` gives a data frame with the columns of [summary.ptwalk_fit()], and `depth`.
#'   Its rows are the ages in cal BP, as in `age[12.5]`. With `rates`, they are followed by the
#'   rates, each named after the depth of its section's top, and by `memory`. `print()` returns `x`,
#'   invisibly.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' # A simulated core.
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' summary(fit, depths = c(10, 50, 90))
#' @export
summary.ptwalk_age_depth <- function(object, depths = NULL, probs = c(0.025, 0.5, 0.975),
                                     rates = FALSE, ...) {
  grid <- object$target$grid
  depths <- check_depths(depths %||% core_depths(grid), grid, sum(chain_sizes(object$draws)))
  tops <- if (check_flag(rates)) grid$top + grid$thick * (seq_len(grid$sections) - 1)
  variables <- c(sprintf("age[%s]", depths), sprintf("rate[%s]", tops), if (rates) "memory")
  chains <- lapply(object$draws, function(draws) {
    rows <- histories(object$target, draws)
    values <- history_ages(rows, depths, grid)
    if (rates) {
      memory <- stats::plogis(draws[, "logit_memory"])
      values <- cbind(values, rows[, 1 + seq_along(tops), drop = FALSE], memory)
    }
    colnames(values) <- variables
    values
  })
  table <- summarise_chains(chains, probs)
  table$depth <- c(depths, tops, if (rates) NA)
  table
}

#' @rdname summary.ptwalk_age_depth
#' @export
print.ptwalk_age_depth <- function(x, ...) {
  grid <- x$target$grid
  kept <- sum(chain_sizes(x$draws))
  cat("An age-depth model of ", describe_core(x$target), "\n", sep = "")
  cat(sprintf(
    "A ptwalk fit (%s): %s from %s, after %s of the target.\n", x$method, count_of(kept, "draw"),
    count_of(length(x$draws), "chain"), count_of(x$evaluations, "call")
  ))
  if (!x$finished) cat("The run was cut short.\n")
  if (kept > 0) {
    round <- pretty(c(grid$d_min, grid$d_max), 5)
    depths <- unique(c(grid$d_min, round[round > grid$d_min & round < grid$d_max], grid$d_max))
    table <- summary(x, depths)
    table$variable <- format(depths)
    table$depth <- NULL
    names(table)[1] <- "depth"
    cat("\nAges in cal BP. For other depths, see summary() and ages_at().\n")
    print(table)
    outliers <- x$target$dates$id[is_outlier(x)]
    if (length(outliers) > 0) {
      note <- paste0("Dates over 3 sd from the model: ", toString(encodeString(outliers), 300), ".")
      cat("", strwrap(note, exdent = 2), sep = "\n")
    }
  }
  print_doubts(x$doubts)
  invisible(x)
}

# For each date, whether most draws are over three standard deviations from it.
is_outlier <- function(fit) {
  dates <- fit$target$dates
  ages <- history_ages(histories(fit$target, spaced_draws(fit, 200)), dates$depth, fit$target$grid)
  variance <- array(date_variance(dates)[col(ages)], dim(ages))
  for (cc in names(fit$target$curves)) {
    curve <- fit$target$curves[[cc]]
    on <- dates$cc == cc
    at <- function(values) stats::approx(curve$age, values, ages[, on], rule = 2)$y
    variance[, on] <- variance[, on] + at(curve$sd)^2
    ages[, on] <- at(curve$mean)
  }
  colMeans(((dates$age - dates$delta_r)[col(ages)] - ages)^2 > 9 * variance) > 0.5
}
