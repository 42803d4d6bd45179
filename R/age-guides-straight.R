# As w nears 1 the core becomes a straight line, whose rate pays its prior once and not in every
# section. If the dates allow a line, and above all if its rate is far from `acc_mean`, that can be
# a mode of its own, far beyond the memories that the prior suggests. It gets a guide of its own.

# A mode this far below the other, in log mass, is left to the other's guide.
negligible_mode <- 10

# The results of refine_guide() for a core of dates alone: one, or one for each side of a memory
# `from` which the core is nearly straight. `settled` is from settle_paths().
refine_modes <- function(target, rough, settled, scores) {
  start <- straight_start(target, rough, settled, scores)
  if (is.null(start)) {
    return(list(refine_guide(target, settled, 0, scores)))
  }
  split <- stats::qlogis(start$from^(1 / target$model$thick))
  refine <- function(straight, least = -Inf) {
    if (!straight) return(refine_guide(target, settled, 0, scores, c(-Inf, split), least))
    c(refine_guide(target, start, 0, scores, c(split, Inf), least), start["from"])
  }
  # The likelier goes first, so that the other can give up early. Not too early: a first pass may
  # find too little of the mass.
  first <- refine(start$likelier)
  modes <- list(first, refine(!start$likelier, first$log_mass - 3 * negligible_mode))
  masses <- vapply(modes, `[[`, numeric(1), "log_mass")
  modes <- modes[masses >= max(masses) - negligible_mode]
  if (start$likelier) rev(modes) else modes
}

# Nearly straight `paths`, whose memories are `from` some w on, and whether they seem `likelier`
# than the rest; or NULL if they can have no mass.
straight_start <- function(target, rough, settled, scores) {
  pieces <- target$grid$pieces
  # Each run of pieces that memory joins would be one line.
  run <- remembering_runs(pieces)
  longest <- max(tabulate(run))
  if (longest < 5) {
    return(NULL)
  }
  model <- target$model
  line <- straight_target(target, run)
  found <- settle_paths(line, first_paths(line, rough, 0), 0, scores)
  shapes <- model$mem_strength * c(model$mem_mean, 1 - model$mem_mean)
  log_prior <- stats::pbeta((1 - 1 / longest)^(1 / model$thick), shapes[1], shapes[2],
                            lower.tail = FALSE, log.p = TRUE)
  gain <- found$log_mass + log_prior - settled$log_mass
  if (!isTRUE(gain > -negligible_mode)) {
    return(NULL)
  }

  # The lines, bent as their memories would bend them.
  w <- 1 - 3 / longest * stats::pnorm(scores[seq_along(found$paths$w), ncol(scores)])^2
  rates <- found$paths$rates[, run, drop = FALSE]
  for (k in which(pieces$remembers)) {
    to_middle <- k - mean(which(run == run[k]))
    drift <- (1 - w) * to_middle * (rates[, k] - model$pieces[[k]]$mean)
    rates[, k] <- pmax(rates[, k] + drift, rates[, k] / 10)
  }
  paths <- list(ages = piece_ages(found$paths$ages[, 1], rates, target$grid), rates = rates, w = w)
  list(paths = paths, from = 1 - 3 / longest, likelier = gain > 0)
}

# The model with one piece for each `run`. Its `blur` spans how far a core of n sections, with
# memory 1 - 1 / n, bends away from a line.
straight_target <- function(target, run) {
  model <- target$model
  sd <- piece_field(model, "mean") / sqrt(piece_field(model, "shape"))
  bends <- model$thick * sd * sqrt(tabulate(run)[run]) / 2
  line <- merged_target(target, run)
  line$blur <- max(bends[target$grid$pieces$remembers])
  line
}

# A straight core has far narrower intervals than its user expects. `memories` are the quantiles of
# logit R in each mode, and `shares` the modes' weights.
check_straight <- function(memories, shares, target) {
  model <- target$model
  # Far beyond the prior, and lasting over a fifth of the core.
  lasting <- stats::qlogis(max(1 - 5 / length(model$pieces), 0)^(1 / model$thick))
  least <- max(at_scores(memory_quantiles(model), 3.5), lasting)
  beyond <- function(quantiles) mean(at_scores(quantiles, even_scores) > least)
  share <- sum(shares * vapply(memories, beyond, numeric(1)))
  if (share > 0.05) {
    warn(c(
      "The model would be a nearly straight line, with a memory close to 1, in about
       {round(100 * share)}% of its draws. Its intervals may be too narrow.",
      i = "That happens when the dates' rate is far from {.arg acc_mean}, or is too even. Move
           {.arg acc_mean} toward it, or raise {.arg mem_strength}."
    ), class = "ptwalk_prior_warning")
  }
}
