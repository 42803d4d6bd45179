# The part of the verdict that summary() can confirm: R-hat and the ESS.

max_rhat <- 1.05
delayedAssign("min_ess", built_in$least_ess)

# What a run is judged on: for each chain, a matrix with named columns.
judged_draws <- function(target, chains) UseMethod("judged_draws")

#' @export
judged_draws.default <- function(target, chains) chains

# Which of `variables` can take any value in a range. The others may be fixed or whole, and are
# judged only on the diagnostics that are defined for them.
is_continuous <- function(target, variables) !variables %in% target$discrete

# One row a quantity: its `variable`, its `rhat`, and its `ess`, the less of the bulk and the tail.
# That is 0 if it cannot be told, and Inf if it does not apply.
screen_mixing <- function(fit, chains = judged_draws(fit$target, fit$draws)) {
  found <- as.data.frame(core_convergence(chains))
  found$variable <- colnames(chains[[1]])
  with_ess(found, fit, chains)
}

with_ess <- function(found, fit, chains) {
  ess <- pmin(found$ess_bulk, found$ess_tail, na.rm = TRUE)
  for (j in which(is.na(ess))) {
    exempt <- !is_continuous(fit$target, found$variable[j]) && is_settled(chains, j)
    ess[j] <- if (exempt) Inf else 0
  }
  found$ess <- ess
  found
}

# A whole number may seldom change because one value has nearly all the mass, or because the chains
# are stuck at different values.
is_settled <- function(chains, column) {
  values <- unlist(lapply(chains, function(draws) draws[, column]))
  isTRUE(mean(values == stats::median(values)) >= 0.99)
}

least_ess <- function(fit) if (min(chain_sizes(fit$draws)) > 0) min(screen_mixing(fit)$ess)

# The core's diagnostics are posterior's, at a small part of the cost. But summary() must agree with
# the verdict in any version of posterior, so that has the last word on a close call.
judge_mixing <- function(fit) {
  chains <- judged_draws(fit$target, fit$draws)
  found <- screen_mixing(fit, chains)
  wanted <- max(min_ess, fit$kernel$goal$ess)
  margin <- pmin(found$ess / wanted, 1 + 10 * (max_rhat - found$rhat), na.rm = TRUE)
  close <- if (min(margin) > 0.95) which(margin < 1.05) else which.min(margin)
  if (length(close) > 0 && (min(margin) > 0.95 || !"iter" %in% fit$kernel$goal$free)) {
    exact <- diagnose_chains(lapply(chains, function(draws) draws[, close, drop = FALSE]))
    found[close, names(exact)] <- exact
  }
  with_ess(found, fit, chains)
}

mixing_doubts <- function(found, fit) {
  worst <- found[which.min(found$ess), ]
  excess <- min_ess / max(worst$ess, 1)
  if (any(found$rhat > max_rhat, na.rm = TRUE)) {
    worst <- found[which.max(found$rhat), ]
    list(doubt("ptwalk_disagree_warning", c(
      "The {if (length(fit$draws) > 1) 'chains' else 'halves of the chain'} disagree: R-hat is
       {sprintf('%.2f', worst$rhat)} for {.field {worst$variable}}, and should be below
       {max_rhat}.",
      i = "Do not trust these draws.", i = advise_longer(fit, c("warmup", "iter")),
      i = if (is_on_large_route(fit)) {
        centring_advice
      } else {
        "If chains are stuck in different modes, {.fn combine_modes} gives each its right weight."
      }
    ), "draws", max(excess, 1.5)))
  } else if (excess > 1) {
    list(doubt("ptwalk_ess_warning", c(
      if (worst$ess == 0) {
        "There are too few distinct draws of {.field {worst$variable}} to judge the run."
      } else {
        "There are too few effective draws: the ESS of {.field {worst$variable}} is
         {floor(worst$ess)}, and should be at least {min_ess}."
      },
      i = advise_longer(fit, "iter"), i = if (is_on_large_route(fit)) centring_advice
    ), "draws", excess))
  }
}
