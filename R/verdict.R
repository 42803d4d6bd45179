# The verdict on a run that has its draws.

# Gives the fit as finished, with its `doubts`, its least `ess`, and the `account` of its modes.
judge_fit <- function(fit, run = open_run(fit)) {
  fit$finished <- TRUE
  fit$iter <- min(fit$steps)
  found <- judge_mixing(fit)
  fit$ess <- min(found$ess)
  judged <- if (fit$mapped) core_judge(run, fit$ess)
  fit$account <- if (fit$mapped) new_account(judged, fit$variables)
  mixing <- c(split_pair_doubts(fit, core_report(run)$chains), mixing_doubts(found, fit))
  fit$doubts <- c(
    failure_doubts(fit, run),
    plateau_doubts(fit) %||% runaway_doubts(fit, mixes = is.null(mixing)) %||%
      c(mixing, atlas_doubts(fit, judged$verdict))
  )
  fit
}

# The target's failures near the draws, or all of them until there are draws. A warning at the very
# first start is no accident of a far place, even if it never comes again.
failure_doubts <- function(fit, run) {
  by_mode <- function() {
    draws <- do.call(rbind, fit$draws)
    mode <- unlist(fit$account$labels) %||% rep(1, nrow(draws))
    split.data.frame(draws, addNA(mode, ifany = TRUE))
  }
  tally <- whole_tally(run)
  if (sum(chain_sizes(fit$draws)) > 0) {
    kinds <- setdiff(failure_kinds, if (fit$warned_at_start) "warned")
    tally <- failures_near(tally, by_mode(), layout_of(fit), kinds)
  }
  target_doubts(tally, fit$variables, fit$target)
}

# What to do about a doubt that more of `lengths` would mend. A run that could choose them has done
# what it could, and has a warning of its own to say so.
advise_longer <- function(fit, lengths) {
  given <- setdiff(lengths, fit$kernel$goal$free)
  if (length(given) == 0) {
    return(NULL)
  }
  as_template(cli::format_inline(
    "Run for longer: raise {.arg {given}}",
    if ("iter" %in% given) ", or continue with {.fn resume}", ".",
    if (fit$method == "adaptive") " With no {.arg warmup} or {.arg iter}, a run goes on as needed."
  ))
}

# A parameter that the target does not hold back spreads exponentially. It ends at the edge of the
# numbers that the core allows; or it is on its way there, far beyond its starts, and never mixes.
runaway_doubts <- function(fit, mixes) {
  last <- do.call(rbind, lapply(fit$draws, function(draws) abs(draws[nrow(draws), ])))
  reach <- apply(last, 2, max)
  far <- !fit$bounds$upper - fit$bounds$lower < 1e50 & reach > 1e12 * fit$start_size
  free <- fit$bounds$lower < -1e50 & fit$bounds$upper > 1e50
  edge <- pmin(ifelse(free, 1e50 * fit$start_size, Inf), 1e140)
  far[far] <- !mixes | vapply(which(far), function(j) {
    any(vapply(fit$draws, function(draws) mean(abs(draws[, j]) > edge[j]), numeric(1)) > 0.002)
  }, logical(1))
  away <- fit$variables[far]
  if (length(away) == 0) {
    return(pile_doubts(fit))
  }
  list(doubt("ptwalk_runaway_warning", c(
    "{.field {away}} ran away, to {format(max(reach), digits = 2)}.",
    i = improper_advice
  )))
}

improper_advice <- paste(
  "The target seems not to fall off fast enough in that direction, so it has no distribution to",
  "sample. Check that it uses every parameter, and give each a proper prior or finite bounds."
)

# Toward a bound, a parameter can run away only until the numbers run out.
pile_doubts <- function(fit) {
  piled <- function(bounds) {
    vapply(seq_along(bounds), function(j) {
      last_digits <- max(1e-14 * abs(bounds[j]), 1e-250)
      is.finite(bounds[j]) && mean(vapply(fit$draws, function(draws) {
        mean(abs(draws[, j] - bounds[j]) < last_digits)
      }, numeric(1))) > 0.002
    }, logical(1))
  }
  # A simplex loses nothing near 1, where its other elements hold the digits.
  upper <- replace(fit$bounds$upper, places_of(layout_of(fit), "simplex"), Inf)
  at_bound <- piled(fit$bounds$lower) | piled(upper) | piled_in_order(fit)
  away <- fit$variables[at_bound & is_continuous(fit$target, fit$variables)]
  if (length(away) == 0) {
    return(NULL)
  }
  list(doubt("ptwalk_runaway_warning", c(
    "{.field {away}} ran into {?its bound/their bounds}, as closely as numbers can be stored.",
    i = "The mass beyond that is left out, and may be infinite: a prior such as 1 / x is improper
         there, and a gamma with a tiny shape nearly so. Use one with less mass at the bound."
  )))
}

# An element of an ordered block has the one before it for a bound.
piled_in_order <- function(fit) {
  piled <- logical(length(fit$variables))
  for (block in Filter(function(block) block$type == "ordered", layout_of(fit)$blocks)) {
    draws <- do.call(rbind, lapply(fit$draws, function(own) own[, block$places + 1, drop = FALSE]))
    later <- draws[, -1, drop = FALSE]
    gaps <- later - draws[, -ncol(draws), drop = FALSE]
    piled[block$places[-1] + 1] <- colMeans(gaps < 1e-14 * abs(later)) > 0.002
  }
  piled
}

# For two independent draws of any distribution, |x - y| varies by over half of its mean.
split_pair_doubts <- function(fit, chains) {
  if (nrow(fit$draws[[1]]) < 100 || fit$iter < 100 * length(fit$variables)) {
    return(NULL)
  }
  split <- which(vapply(chains, function(chain) {
    mean <- chain$gap$sum / chain$judged
    any(chain$gap$sum_of_squares / chain$judged - mean^2 < (mean / 4)^2, na.rm = TRUE)
  }, logical(1)))
  if (length(split) == 0) {
    return(NULL)
  }
  list(doubt("ptwalk_split_warning", c(
    "In {cli::qty(length(split))}chain{?s} {split}, the two points stayed far apart, as they do when
     they are stuck in different modes.",
    i = "The shares of the draws then say nothing of the modes' weights. Use
         {.code method = \"adaptive\"}, or weigh the modes with {.fn combine_modes}."
  )))
}
