# How tables of parameters are printed.

#' @export
print.ptwalk_summary <- function(x, row.names = FALSE, ...) { # nolint: object_name_linter.
  warn_unused()
  leading <- attr(x, "leading")
  # A table that the user has sorted or cut is shown as they have it.
  abridged <- identical(x[["variable"]], leading$all) && !is.null(leading)
  shown <- as.data.frame(x)
  if (abridged) shown <- shown[leading$rows, , drop = FALSE]
  decimals <- c(rhat = 2, ess_bulk = 0, ess_tail = 0)
  estimates <- setdiff(names(shown)[vapply(shown, is.numeric, logical(1))], names(decimals))
  shown[estimates] <- lapply(estimates, format_column, shown)
  for (name in intersect(names(decimals), names(shown))) {
    shown[[name]] <- formatC(shown[[name]], format = "f", digits = decimals[[name]])
  }
  print(shown, row.names = row.names)
  if (abridged) {
    cat("... and ", count_of(nrow(x) - nrow(shown), "more row"),
        ": print as.data.frame() of this, or give `variables`.\n", sep = "")
  }
  if (!is.null(attr(x, "reason"))) {
    writeLines(strwrap(paste0("NA: ", attr(x, "reason"), "."), exdent = 4))
  }
  unwrapped <- intersect(attr(x, "unwrapped"), x[["variable"]])
  if (length(unwrapped) > 0) {
    writeLines(strwrap(exdent = 4, paste0(
      "Periodic: the draws of ", toString(unwrapped), " are taken about their circular mean."
    )))
  }
  invisible(x)
}

# A summary of more parameters than the first prints as many as the second.
summary_rows <- c(whole = 200, abridged = 30)

# The summary `table` of all of `result`, with the rows to print if it is long.
with_leading <- function(table, result, by_mode = has_modes(result)) {
  if (nrow(table) > summary_rows[["whole"]]) {
    count <- summary_rows[["abridged"]]
    rows <- if (sum(chain_sizes(result$draws)) == 0) {
      seq_len(count)
    } else {
      worst <- worst_rows(table[seq_len(parameter_count(result)), ], count / 3)
      leading_parameters(printed_scene(result, by_mode), count, worst)
    }
    attr(table, "leading") <- list(rows = rows, all = table$variable)
  }
  table
}

quantile_columns <- function(table) grep("^q[0-9]", names(table), value = TRUE)

# A constant is shown as it is, and so are the quantiles of a parameter that takes whole values.
format_column <- function(name, table) {
  values <- table[[name]]
  quantiles <- as.matrix(table[quantile_columns(table)])
  whole <- name %in% colnames(quantiles) & rowSums(quantiles != round(quantiles)) %in% 0
  exact <- (whole | (table[["sd"]] %||% NA) %in% 0) & abs(values) < 1e9
  text <- format_estimates(values, row_spreads(table))
  replace(text, which(exact), sprintf("%.9g", values[which(exact)] + 0))
}

# The standard deviation of each row, unless heavy tails take it past the range of the quantiles.
row_spreads <- function(table) {
  quantiles <- unname(table[quantile_columns(table)])
  ranges <- if (length(quantiles) > 1) do.call(pmax, quantiles) - do.call(pmin, quantiles) else NA
  pmin(table[["sd"]] %||% NA, ifelse(ranges > 0, ranges, NA), na.rm = TRUE)
}

# Each value to the third digit of its `spread`, or of itself where there is none.
format_estimates <- function(values, spread = NA) {
  unit <- ifelse(rep_len(is.finite(spread) & spread > 0, length(values)), spread, abs(values))
  decimals <- 2 - floor(log10(unit))
  decimals[!is.finite(decimals)] <- 0
  digits <- pmin(pmax(decimals + floor(log10(abs(values))) + 1, 1, na.rm = TRUE), 15)
  ifelse(
    abs(decimals) <= 7,
    sprintf("%.*f", pmin(pmax(decimals, 0), 7), round(values, pmax(decimals, 0)) + 0), # never -0
    sprintf("%.*g", digits, values)
  )
}

# A printed result shows this many rows of each table.
printed_rows <- 10

print_hidden <- function(total, noun, where) {
  if (total > printed_rows) {
    cat("... and ", count_of(total - printed_rows, paste("more", noun)), ": see ", where, ".\n",
        sep = "")
  }
}

# What a printout chooses its parameters from: enough draws for that, and few enough to be quick.
printed_scene <- function(x, by_mode = TRUE, only = NULL, modes = sorted_draws(x, by_mode)) {
  new_scene(x, min(max(2e6 / length(x$variables), 600), 20000), only, modes)
}

# The table of a printed result. `summarise(columns)` gives the summary of some parameters.
print_parameters <- function(scene, summarise) {
  cat("\n")
  print(summarise(leading_parameters(scene, printed_rows)))
  print_hidden(scene$total, scene$noun, "summary()")
  if (scene$several) {
    cat("This table averages over the modes. For one alone, use summary(x, mode = 1).\n")
  }
}
