# The modes and the evidence of a fit.

# list(table, labels): the modes that have draws, the heaviest first, and the row that each draw
# belongs to. With an atlas it also has the `log_evidence` and its error, and a finished run keeps
# it.
account_for <- function(fit) {
  fit <- read_fit(fit)
  if (!is.null(fit$account)) {
    return(fit$account)
  }
  check_has_draws(fit)
  if (fit$mapped) {
    return(new_account(core_judge(open_run(fit), 0), fit$variables))
  }
  labels <- partition_draws(fit$draws, layout_of(fit))
  modes <- core_weigh_labels(lapply(labels, `-`, 1), max(unlist(labels)))
  centre <- rowsum(as.matrix(fit), unlist(labels)) / tabulate(unlist(labels))
  rownames(centre) <- NULL
  table <- new_modes(pluck(modes, "weight"), pluck(modes, "se"), centre, scouts = NA_integer_)
  list(table = table, labels = labels)
}

pluck <- function(records, field) vapply(records, `[[`, numeric(1), field)

# From the core's judgement. A weight is a share of the draws, so that it agrees with whatever else
# is computed from them.
new_account <- function(judged, variables) {
  summary <- judged$summary
  modes <- summary$modes
  centre <- do.call(rbind, lapply(modes, `[[`, "centre"))
  colnames(centre) <- variables
  table <- new_modes(
    pluck(modes, "weight"), pluck(modes, "se"), centre, scouts = as.integer(pluck(modes, "scouts"))
  )
  if (summary$unlisted > 0) {
    attr(table, "unlisted") <- c(count = summary$unlisted, weight = 1 - sum(table$weight))
  }
  labels <- lapply(summary$labels, match, seq_along(modes) - 1)
  list(
    table = table, labels = labels, log_evidence = summary$log_evidence,
    log_evidence_se = judged$verdict$log_evidence_se
  )
}

#' @export
mode_table.ptwalk_fit <- function(x) {
  account <- shown_account(account_for(x), x)
  table <- account$table
  periodic <- places_of(x$target[["layout"]], "periodic")
  if (length(periodic) > 0) {
    draws <- as.matrix(x)[, periodic, drop = FALSE]
    rows <- split(seq_len(nrow(draws)), unlist(account$labels))
    table$centre[as.integer(names(rows)), periodic] <- do.call(rbind, lapply(rows, function(own) {
      centre_of(draws[own, , drop = FALSE], x$target)
    }))
  }
  table
}

#' @export
mode_labels.ptwalk_fit <- function(x) shown_account(account_for(x), x)$labels

#' @export
log_evidence.ptwalk_fit <- function(x) {
  x <- read_fit(x)
  if (x$method != "adaptive" || (x$stage == "sampling" && !x$mapped)) {
    abort(c(
      "Only a run of the adaptive method that mapped its modes estimates the evidence.",
      i = "{.code log_evidence(combine_modes(fit))} estimates it from any fit."
    ))
  }
  if ("ptwalk_runaway_warning" %in% doubt_classes(x$doubts)) {
    abort(c(
      "A parameter ran away, so the target's mass may be infinite.",
      i = "Print the fit to see which, and give it a proper prior."
    ))
  }
  account <- account_for(x)
  if (is.na(account$log_evidence)) {
    abort(c("There are too few draws to estimate the evidence.", i = "Add some with {.fn resume}."))
  }
  new_evidence(c(estimate = account$log_evidence, se = account$log_evidence_se), x)
}
