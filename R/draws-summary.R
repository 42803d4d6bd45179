# With fewer distinct draws in a chain, R-hat and ESS say nothing.
min_distinct_draws <- 25

# posterior takes some milliseconds for each parameter. With more than this, it judges the worst.
most_exact_diagnostics <- 200

#' Summarise a result
#'
#' `summary()` gives a table of the parameters. `print()` shows ten of its rows, and the modes. Both
#' repeat any [warning][ptwalk_warnings] that the run raised.
#'
#' With more parameters than that, `print()` leads with the scalars, such as `tau` beside `theta[1]`
#' to `theta[80]`, and with those that separate the modes or mix worst. It says when its table
#' averages over several modes: a mean may then lie where there is no mass, and `mode` helps.
#'
#' The table of `summary()` has every parameter, in order. With over 200, it prints 30 that are
#' chosen in the same way. Print `as.data.frame()` of it for all, or choose some with `variables`.
#'
#' R-hat and the effective sample sizes come from [posterior::rhat()], [posterior::ess_bulk()] and
#' [posterior::ess_tail()]. They compare the chains with each other, so chains that are stuck apart
#' get a small ESS. They are `NA`, and the table prints the reason, when there are too few draws to
#' tell or a parameter is constant. With `mode`, they judge the draws in that mode, and say nothing
#' of its weight. With over 200 parameters, all but the worst are computed by a quicker version of
#' the same formulas.
#'
#' The draws of a periodic [parameter()] that lie across the ends of its period are taken about
#' their circular mean.
#'
#' @param object,x (`ptwalk_draws`) A fit or a combined sample.
#' @param probs (numeric vector) The probabilities of the quantiles.
#' @param mode (whole number or `NULL`) A row of [modes()], to use the draws in that mode alone.
#' @param variables (character vector, whole numbers or `NULL`) The names or positions of the
#'   parameters to summarise. `"theta"` stands for all of `theta[1]`, `theta[2]` and so on.
#' @param ... (any) Not used, and named in a warning.
#'
#' @return `summary()` gives a data frame with one row a parameter: `variable`, `mean`, `sd`, the
#'   quantiles (`q5`, `q50` and `q95` by default), `rhat`, `ess_bulk` and `ess_tail`. `print()`
#'   returns `x`, invisibly.
#' @examples
#' fit <- ptwalk(function(x) -sum(x^2) / 2, c(a = 0, b = 0), seed = 1)
#' summary(fit, probs = c(0.025, 0.975))
#' @export
summary.ptwalk_fit <- function(object, probs = c(0.05, 0.5, 0.95), ..., mode = NULL,
                               variables = NULL) {
  warn_unused()
  object <- read_result(object)
  chains <- take_columns(chains_in_mode(object, mode), pick_columns(variables, object$variables))
  if (is.null(mode)) {
    table <- summarise_chains(chains, probs, object$target)
    if (is.null(variables)) table <- with_leading(table, object)
    return(carry_doubts(table, object$doubts))
  }
  source <- list(draws = do.call(rbind, chains), chains = chain_sizes(chains))
  summarise_mode(object, source$draws, source, probs)
}

# The summary of a list of matrices, one a chain.
summarise_chains <- function(chains, probs = c(0.05, 0.5, 0.95), target = NULL) {
  new_summary(describe_draws(do.call(rbind, chains), probs, target), diagnose_chains(chains))
}

# The summary of the `draws` that `result` has in one mode, which were taken from these `columns` of
# `source`. Other modes, missed or badly weighed, do not bear on it.
summarise_mode <- function(result, draws, source, probs, columns = seq_len(ncol(draws))) {
  found <- diagnose_source(source, columns)
  if (nrow(draws) < nrow(source$draws)) {
    found[c("ess_bulk", "ess_tail")] <- lapply(found[c("ess_bulk", "ess_tail")], pmin, nrow(draws))
  }
  table <- new_summary(describe_draws(draws, probs, result$target), found)
  if (identical(table$variable, result$variables)) table <- with_leading(table, result, FALSE)
  carry_doubts(table, result$doubts, spared = c("crossing", "search"))
}

# The diagnostics of one mode's draws. Its chains differ in length, so they are put end to end and
# cut into equal parts: as many as there would be chains of the longest one's length.
diagnose_source <- function(source, columns) {
  size <- nrow(source$draws)
  parts <- max(1, round(size / max(source$chains)))
  rows <- seq_len(size %/% parts)
  diagnose_chains(lapply(seq_len(parts) - 1, function(part) {
    source$draws[part * length(rows) + rows, columns, drop = FALSE]
  }))
}

new_summary <- function(description, diagnostics) {
  structure(
    cbind(description, diagnostics),
    reason = explain_gaps(description, diagnostics), unwrapped = attr(description, "unwrapped"),
    class = c("ptwalk_summary", "data.frame")
  )
}

# Why some diagnostics are NA, or NULL. A constant is a fixed parameter only if others have moved.
explain_gaps <- function(description, diagnostics) {
  constant <- description$sd %in% 0 & !all(is.na(diagnostics$rhat))
  unfinite <- !is.finite(description$mean) & !all(is.na(diagnostics$rhat))
  tailless <- is.na(diagnostics$ess_tail) & !is.na(diagnostics$ess_bulk)
  reasons <- c(
    if (any(constant)) "a constant has no diagnostics",
    if (any(unfinite)) "a quantity is not finite at some draws",
    if (any(tailless)) "a parameter that is often at its highest value has no tail ESS",
    if (anyNA(diagnostics[!constant & !unfinite & !tailless, ])) attr(diagnostics, "reason")
  )
  if (length(reasons) > 0) paste(reasons, collapse = "; ")
}

# `target` tells which of the columns are periodic.
describe_draws <- function(draws, probs, target = NULL) {
  if (!is_point(probs) || any(probs < 0 | probs > 1)) {
    abort("{.arg probs} must be probabilities, but it is {describe(probs)}.")
  }
  unwrapped <- unwrap_periods(draws, target)
  values <- vapply(seq_len(ncol(draws)), function(j) {
    x <- unwrapped[, j]
    if (length(x) == 0 || anyNA(x)) {
      return(rep(NA_real_, 2 + length(probs)))
    }
    c(mean(x), stats::sd(x), stats::quantile(x, probs, names = FALSE))
  }, numeric(2 + length(probs)))
  rownames(values) <- c("mean", "sd", paste0("q", chartr(getOption("OutDec"), ".", 100 * probs)))
  structure(
    data.frame(variable = colnames(draws), t(values)),
    unwrapped = if (!identical(unwrapped, draws)) colnames(draws)[colSums(unwrapped != draws) > 0]
  )
}

# A data frame of `rhat`, `ess_bulk` and `ess_tail`, with the attribute "reason" if any is NA.
diagnose_chains <- function(chains) {
  values <- matrix(NA_real_, ncol(chains[[1]]), 3,
                   dimnames = list(NULL, c("rhat", "ess_bulk", "ess_tail")))
  chains <- level_chains(chains)
  judged <- which(vapply(seq_len(nrow(values)), function(j) {
    can_diagnose(lapply(chains, function(chain) chain[, j]))
  }, logical(1)))
  if (length(judged) > most_exact_diagnostics) {
    values[judged, ] <- do.call(cbind, core_convergence(chains))[judged, colnames(values)]
    judged <- judged[worst_rows(as.data.frame(values[judged, ]), most_exact_diagnostics / 10)]
  }
  for (j in judged) {
    values[j, ] <- diagnose_series(do.call(cbind, lapply(chains, function(chain) chain[, j])))
  }
  structure(
    as.data.frame(values),
    reason = if (anyNA(values)) "there are too few distinct draws, or a chain never moved"
  )
}

# Of a table of diagnostics, the `count` rows that mix worst: by ESS and by R-hat in turn.
worst_rows <- function(found, count) {
  by_ess <- order(pmin(found$ess_bulk, found$ess_tail, na.rm = TRUE))
  utils::head(unique(c(rbind(by_ess, order(-found$rhat)))), count)
}

# `series` has one vector a chain.
can_diagnose <- function(series) {
  moves_enough <- function(values) {
    sum(values[-1] != values[-length(values)]) + 1 >= min_distinct_draws
  }
  is.finite(do.call(sum, series)) && !is.null(Find(moves_enough, series))
}

# `series` has one column a chain.
diagnose_series <- function(series) {
  # posterior takes a series with a tiny range for a constant, whatever its units.
  series <- (series - stats::median(series)) / diff(range(series))
  # posterior warns when it caps an ESS, which is nothing that a user could act on.
  suppressWarnings(c(
    rhat = posterior::rhat(series),
    ess_bulk = posterior::ess_bulk(series),
    ess_tail = posterior::ess_tail(series)
  ))
}
