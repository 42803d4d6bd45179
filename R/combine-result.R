# A combined sample is plain data: the resampled draws, the table of modes, and the draws that each
# mode was given, from which the diagnostics come.

combined_format_version <- 1L

# `sources` and `mass` (from share_mass()) have the heaviest mode first. `shares` are the parts of
# the `iter` draws that the modes get. Of the `input`'s target, it keeps what a summary and derive()
# need.
new_combined <- function(sources, mass, shares, iter, input, ...) {
  sizes <- vapply(sources, function(source) nrow(source$draws), integer(1))
  counts <- diff(c(0, round(iter * cumsum(shares) / sum(shares))))
  picks <- Map(evenly_spaced, sizes, counts)
  picked <- Map(function(source, rows) source$draws[rows, , drop = FALSE], sources, picks)
  # Shuffled, the repeats and the neighbours of a draw would pass for independent ones.
  source_order <- order(unlist(Map(function(source, rows) source$rows[rows], sources, picks)))
  centre <- do.call(rbind, lapply(sources, function(source) centre_of(source$draws, input$target)))
  kept <- c("variables", "lower", "upper", "parameters", "layout", "data")
  target <- input$target
  if (!is_stan(target) && is.null(target[["draw_effects"]])) {
    target <- unclass(target)[intersect(kept, names(target))]
  }
  structure(
    list(
      format_version = combined_format_version,
      variables = colnames(centre),
      draws = list(do.call(rbind, picked)[source_order, , drop = FALSE]),
      labels = list(rep(seq_along(counts), counts)[source_order]),
      modes = new_modes(mass$weight, mass$se, centre, draws = sizes),
      log_evidence = mass$evidence,
      sources = lapply(sources, `[`, c("draws", "chains")),
      iter = iter,
      target = target,
      point_names = if (input$named) input$variables,
      ...
    ),
    class = c("ptwalk_combined", "ptwalk_draws")
  )
}

#' @export
mode_table.ptwalk_combined <- function(x) x$modes

#' @export
log_evidence.ptwalk_combined <- function(x) new_evidence(x$log_evidence, x)

#' @export
mode_labels.ptwalk_combined <- function(x) x$labels

#' @rdname summary.ptwalk_fit
#' @export
summary.ptwalk_combined <- function(object, probs = c(0.05, 0.5, 0.95), ..., mode = NULL,
                                    variables = NULL) {
  warn_unused()
  object <- read_result(object)
  columns <- pick_columns(variables, object$variables)
  if (!is.null(mode)) {
    draws <- do.call(rbind, take_columns(chains_in_mode(object, mode), columns))
    return(summarise_mode(object, draws, object$sources[[mode]], probs, columns))
  }
  table <- summarise_combined(object, columns, probs)
  carry_doubts(if (is.null(variables)) with_leading(table, object) else table, object$doubts)
}

summarise_combined <- function(result, columns, probs = c(0.05, 0.5, 0.95)) {
  description <- describe_draws(result$draws[[1]][, columns, drop = FALSE], probs, result$target)
  new_summary(description, diagnose_combined(result, columns, description$sd))
}

# The ESS is the size of an independent sample that would have no more draws in any mode than that
# mode has effective ones, and whose shares of the modes would be no more exact than the weights.
diagnose_combined <- function(result, columns, sd) {
  table <- result$modes
  shown <- sort(unique(result$labels[[1]]))
  each <- lapply(result$sources[shown], diagnose_source, columns)
  across <- function(pick, name, per = 1) {
    do.call(pick, Map(function(found, weight) found[[name]] / weight, each, per))
  }
  centres <- do.call(rbind, lapply(result$sources, function(source) {
    centre_of(source$draws[, columns, drop = FALSE], result$target)
  }))
  offsets <- scale(centres, drop(table$weight %*% centres), FALSE)
  # With two modes the errors of the weights are opposite, and this bound is the error of the mean.
  error <- colSums(abs(offsets) * table$se)
  most <- pmin(unname(sd / error)^2, result$iter, na.rm = TRUE)
  found <- data.frame(
    rhat = across(pmax, "rhat"),
    ess_bulk = pmin(across(pmin, "ess_bulk", table$weight[shown]), most),
    ess_tail = pmin(across(pmin, "ess_tail", table$weight[shown]), most)
  )
  structure(found, reason = if (anyNA(found)) "a mode has too few distinct draws")
}

#' @rdname summary.ptwalk_fit
#' @export
print.ptwalk_combined <- function(x, ...) {
  warn_unused()
  given <- x
  x <- read_result(x)
  cat(sprintf(
    "A combined sample (%s): %s of %s, from %s in %s\n",
    x$method, count_of(x$iter, "draw"), count_of(parameter_count(x), "parameter"),
    count_of(length(x$sources[[1]]$chains), "chain"), count_of(nrow(x$modes), "mode")
  ))
  cat(sprintf(
    "Log evidence %s (se %.2g) of these modes. In all, %s of the target.\n\n",
    format_estimates(x$log_evidence[["estimate"]], 10 * x$log_evidence[["se"]]),
    x$log_evidence[["se"]], count_of(x$evaluations, "call")
  ))
  scene <- printed_scene(x)
  print_modes(scene$modes, separating_order(scene))
  print_parameters(scene, function(columns) summarise_combined(x, columns))
  print_labelling(x)
  print_doubts(x$doubts)
  invisible(given)
}
