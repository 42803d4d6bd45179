# A fit with no atlas has its draws sorted into modes on demand, which with more parameters than
# this would keep a printout waiting for seconds.
most_printed_partition <- 50

#' @rdname summary.ptwalk_fit
#' @export
print.ptwalk_fit <- function(x, ...) {
  warn_unused()
  fit <- read_fit(x)
  x <- as_shown(fit)
  kept <- sum(chain_sizes(x$draws))
  cat(sprintf(
    "A ptwalk fit (%s): %s of %s, from %s\n",
    x$method, count_of(kept, "draw"), count_of(parameter_count(x), "parameter"),
    count_of(length(x$draws), "chain")
  ))
  cat(sprintf(
    "Each chain: warm-up %s, iterations %s, thinned by %s. In all, %s of the target.\n",
    format_count(x$warmup), format_count(x$iter), format_count(x$thin),
    count_of(x$evaluations, "call")
  ))
  if (!x$finished) cat("The run was cut short.\n")
  if (kept > 0) {
    by_mode <- x$mapped || parameter_count(x) <= most_printed_partition
    scene <- printed_scene(x, by_mode)
    print_parameters(scene, function(columns) {
      summarise_chains(lapply(x$draws, function(draws) draws[, columns, drop = FALSE]),
                       target = x$target)
    })
    print_labelling(x)
    if (x$mapped) {
      total <- count_modes(scene$modes)
      cat("\n", if (total > nrow(scene$modes)) "At least ", count_of(total, "mode"), " found:\n",
          sep = "")
      print_modes(scene$modes, separating_order(scene))
      notes <- c(describe_weights(fit), describe_search(fit))
      writeLines(strwrap(notes, width = max(getOption("width"), 90)))
    }
  }
  print_doubts(x$doubts)
  invisible(fit)
}

describe_weights <- function(fit) {
  if (isTRUE(fit$estimated_weights)) {
    paste("The chains cannot cross between these modes, so each weight is an estimate of that",
          "mode's mass. Its `se` includes the error of that estimate.")
  }
}
