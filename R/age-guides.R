# Makes the guides that define an age-depth target's coordinates (see src/age/guide.h).
#
# The filter of src/age_filter.cpp needs nodes where the posterior is. So it is run in passes: each
# traces paths through its own guide, and the next has its nodes where those went. Rough passes know
# no memory and work on merged pieces, so they are cheap.

# Half of the paths are drawn from the guide. The rest have scores up to twice as large, and reach
# its tails and minor modes.
plain_paths <- 500
most_rough_passes <- 10
# How many values of w each fine pass tables.
pass_memories <- c(5, 6, 8, 8, 8)

# The scores at which a parameter's quantiles are tabled, as in src/age/guide.h.
tabled_scores <- seq(-4.5, 4.5, by = 0.25)
# Scores of equal probability.
even_scores <- stats::qnorm(stats::ppoints(200))

# Adds `guides`, `supported_starts`, `init` and `approximation` to a target. `rough` is from
# rough_ages().
add_guides <- function(target, rough, progress = FALSE) {
  target$report <- if (progress) pass_bar() else identity
  dimension <- length(target$variables)
  scores <- with_fixed_generator(stats::rnorm(2 * plain_paths * dimension))
  scores <- matrix(scores, ncol = dimension)
  scores <- scores * c(rep(1, plain_paths), seq(1, 2, length.out = plain_paths))
  target$supported_starts <- supported_guess(target$model$lead)$mean
  merged <- coarse_target(target)
  settle <- function(offset, near = NULL) {
    start <- near$merged %||% first_paths(merged, rough, offset)
    found <- settle_paths(merged, start, offset, scores)
    list(paths = split_paths(found$paths, merged$run, target, scores), merged = found$paths,
         split = anyDuplicated(merged$run) > 0, log_mass = found$log_mass)
  }
  refine <- function(offset, near = NULL) {
    refine_guide(target, near %||% settle(offset), offset, scores)
  }

  if (is.null(target$lead)) {
    modes <- refine_modes(target, rough, settle(0), scores)
    target$guides <- one_guide(modes[[1]]$guide, 0)
    if (length(modes) > 1) {
      target$guides$guides[[2]] <- modes[[2]]$guide
      target$guides$straight_from <- modes[[2]]$from
    }
  } else if (nrow(target$dates) == 0) {
    modes <- list(refine(0))
    target$guides <- one_guide(modes[[1]]$guide, 0)
  } else {
    guess <- target$model$youngest + log(influx_guess(target)) / lead_decay
    coarse <- explore_offsets(settle, guess + c(0, -20, 20), 12)
    fine <- explore_offsets(refine, coarse$quantile(c(0, -1.8, 1.8)), 9)
    modes <- list(fine$best)
    target$guides <- list(guides = lapply(fine$found, `[[`, "guide"), offsets = fine$offsets,
                          offset_quantiles = fine$quantile(tabled_scores), straight_from = Inf)
  }
  column <- match("logit_memory", target$variables)
  masses <- vapply(modes, `[[`, numeric(1), "log_mass")
  memories <- lapply(modes, weighed_memory, scores[seq_len(plain_paths), column])
  shares <- exp(masses - log_mean_exp(masses)) / length(masses)
  check_straight(memories, shares, target)
  target$init <- age_depth_init(dimension, column, memories, shares)
  target$approximation <- normal_approximation(dimension, column, memories, shares)
  target$report <- NULL
  target
}

# A target must not depend on the state of R's generator, nor change it.
with_fixed_generator <- function(code) {
  with_generator({
    set.seed(1, "Mersenne-Twister", "Inversion", "Rejection")
    code
  })
}

# A function that shows the share of a pass that is done, for as long as its caller lasts.
pass_bar <- function(envir = parent.frame()) {
  id <- cli::cli_progress_bar(
    format = "Preparing the model, {cli::pb_status} {cli::pb_bar} {cli::pb_percent}",
    total = 100, auto_terminate = FALSE, .envir = envir
  )
  pass <- 0
  function(share) {
    pass <<- pass + (share == 0)
    cli::cli_progress_update(id = id, set = 100 * share, status = paste("pass", pass))
  }
}

one_guide <- function(guide, offset) {
  list(guides = list(guide), offsets = offset, offset_quantiles = offset + 1e-6 * tabled_scores,
       straight_from = Inf)
}

# Paths that fill all the room in which the ages could lie: among those that the dates could mean,
# or as far beyond as the prior could reach.
first_paths <- function(target, rough, offset) {
  model <- target$model
  prior <- function(name) piece_field(model, name)
  years <- prior("length") * prior("mean")
  scale <- sum(years^2 / prior("shape")) / sum(years)
  reach <- stats::qgamma(1e-6, sum(years) / scale, scale = scale, lower.tail = FALSE)
  lead <- model$lead
  youngest <- if (!is.null(lead) && nrow(rough) == 0) {
    -log(100 * max(influx_guess(target), lead$influx_mean)) / lead_decay
  } else {
    max(min(rough$age - 10 * rough$sd, model$oldest) - reach, model$youngest)
  }
  if (!is.null(lead) && nrow(rough) > 0) youngest <- model$youngest
  limit <- max(lead$limit + offset, youngest + 1)
  oldest <- rep(max(rough$age + 10 * rough$sd, limit) + reach, length(years) + 1)
  oldest[seq_len(max(lead$bottoms$piece + 1, 0))] <- limit
  if (nrow(rough) > 0) {
    above <- seq_len(model$bottom$piece + 1)
    oldest[above] <- pmin(oldest[above], model$oldest)
  }
  even <- seq(0, 1, length.out = 200)
  list(ages = youngest + outer(even, oldest - youngest), rates = outer(3 * even, prior("mean")),
       w = 0 * even)
}

run_filter <- function(target, paths, offset, memories, rough) {
  supported <- supported_guess(target$model$lead)
  each_slice <- function(values) rep_len(values, length(target$model$lead$activity))
  lead <- list(offset = offset, supported = each_slice(supported$mean),
               variance = each_slice(supported$variance))
  plan <- c(paths[c("ages", "rates", "w")], list(memories = memories, rough = rough, lead = lead))
  plan$blur <- target[["blur"]]
  age_depth_filter(target$model, target$curves, plan, target$report)
}

# The paths of `scores` through `guide`, with their `log_weight` against it. `memory` are the
# quantiles of logit R, or NULL for no memory.
trace_paths <- function(target, guide, offset, scores, memory = NULL) {
  column <- match("logit_memory", target$variables)
  scores[, target$variables == "z_influx"] <- 0
  logit <- function(shift) at_scores(memory %||% -1e9, scores[, column] + shift)
  log_guide <- -rowSums(scores^2) / 2 - log(logit(0.05) - logit(-0.05))
  scores[, column] <- logit(0)
  target$guides <- one_guide(guide, offset)
  found <- age_depth_histories(target, scores)
  ages <- piece_ages(found$traced_top, found$rates, target$grid)
  # A rough guide can take a path past the youngest age, so such a path is squeezed to end there.
  youngest <- if (nrow(target$dates) > 0) target$model$youngest else -Inf
  bottom <- pmax(ages[, ncol(ages)], youngest + 1e-3)
  squeeze <- pmin((bottom - youngest) / (ages[, ncol(ages)] - ages[, 1]), 1)
  ages <- bottom - squeeze * (ages[, ncol(ages)] - ages)
  found$rates <- squeeze * found$rates
  log_weight <- found$log_density - log_guide
  kept <- is.finite(ages[, 1])
  # Where a fine guide is far too hopeful, the next should not follow it.
  if (!is.null(memory)) kept <- kept & log_weight >= stats::quantile(log_weight, 0.8, type = 1) - 20
  list(
    ages = ages[kept, , drop = FALSE], rates = found$rates[kept, , drop = FALSE], w = found$w[kept],
    log_weight = log_weight[seq_len(plain_paths)]
  )
}

at_scores <- function(quantiles, scores) {
  stats::approx(tabled_scores, rep_len(quantiles, length(tabled_scores)), scores, rule = 2)$y
}

# Rough passes, until the paths stay where they were. Gives them, and their `log_mass`.
settle_paths <- function(target, paths, offset, scores) {
  scores <- scores[, seq_along(target$variables)]
  spread <- function(ages) apply(ages, 2, stats::sd)
  for (pass in seq_len(most_rough_passes)) {
    before <- paths$ages
    guide <- run_filter(target, paths, offset, 0, rough = TRUE)
    paths <- trace_paths(target, guide, offset, scores)
    sd <- spread(paths$ages)
    moved <- c((colMeans(paths$ages) - colMeans(before)) / sd, log(sd / spread(before)))
    if (all(abs(moved) < 0.3, na.rm = TRUE)) break
  }
  # The filter leaves a constant out of each innovation's prior.
  shapes <- piece_field(target$model, "shape")
  log_prior <- sum(log(2) + shapes * (log(shapes) - 1) - lgamma(shapes))
  lead <- target$model$lead
  log_influx <- lead_decay * (offset - target$model$youngest)
  of_lead <- lead$influx_shape * (log_influx - exp(log_influx) / lead$influx_mean)
  list(paths = paths, log_mass = sum(guide$log_likelihood, log_prior, of_lead))
}

# Fine passes, until one is good enough: list(guide, memory, paths, log_mass, weights) of the best.
# The mean log weight falls short of the log mean weight by how far the guide is from the posterior.
# It is for the values of logit R within `range`, and gives up if their log mass is under `least`.
refine_guide <- function(target, start, offset, scores, range = c(-Inf, Inf), least = -Inf) {
  model <- target$model
  paths <- start$paths
  if (all(paths$w == 0)) {
    own <- scores[seq_along(paths$w), match("logit_memory", target$variables)]
    paths$w <- stats::plogis(at_scores(memory_quantiles(model, range), own))^model$thick
  }
  best <- NULL
  for (pass in seq_along(pass_memories)) {
    memories <- spread_memories(paths$w, pass_memories[pass])
    guide <- run_filter(target, paths, offset, memories, rough = FALSE)
    checked <- check_memories(target, guide, offset, scores)
    memory <- memory_quantiles(model, range, guide$memories, checked)
    paths <- trace_paths(target, guide, offset, scores, memory)
    logs <- paths$log_weight
    # A path in a valley, or past a bound, costs one proposal however low it is.
    logs <- pmax(logs, max(stats::quantile(logs, 0.9, type = 1), -1e300) - 6)
    log_mean <- log_mean_exp(logs)
    gain <- mean(logs) - (best$mean %||% -Inf)
    # A later pass has more memories, whose worth shows in rare paths alone.
    if (gain > -0.15) {
      best <- list(guide = guide, memory = memory, paths = paths, mean = mean(logs),
                   log_mass = log_mean, weights = exp(logs - max(logs)))
    }
    likely <- stats::plogis(at_scores(memory, c(-3, 3)))^model$thick
    # Paths that were split from merged pieces miss rare histories, in which a chain would stick.
    settled <- pass > isTRUE(start[["split"]]) &&
      is_last_pass(pass, log_mean - mean(logs), gain, likely, memories)
    if (log_mean < least || settled) break
  }
  best
}

# A pass leaves a `gap` to the posterior, and has a `gain` on the best before it. Its `memories`
# must also show the range of w that is `likely`, unless all of that is too weak to matter.
is_last_pass <- function(pass, gap, gain, likely, memories) {
  shown <- diff(findInterval(likely, memories)) >= 3 || likely[2] < 0.1
  shown && (gap < 0.35 || abs(gain) < 0.5) || pass > 2 && gain < 0.5
}

log_mean_exp <- function(logs) max(logs) + log(mean(exp(logs - max(logs))))

# Rising quantiles at `scores`, from a log density on evenly spaced `values`.
grid_quantiles <- function(values, logs, scores) {
  mass <- exp(logs - max(logs)) + 1e-12
  edges <- values[1] + diff(values[1:2]) * (seq(0, length(values)) - 0.5)
  stats::approx(c(0, cumsum(mass)) / sum(mass), edges, stats::pnorm(scores))$y
}

# The scores are standard normal, and logit R, at `position`, has the moments of all `memories`.
normal_approximation <- function(dimension, position, memories, shares) {
  logits <- vapply(memories, at_scores, even_scores, scores = even_scores)
  moments <- stats::cov.wt(cbind(c(logits)), shares[col(logits)])
  list(centre = replace(numeric(dimension), position, moments$center),
       sds = replace(rep(1, dimension), position, sqrt(moments$cov)))
}

# Standard normal scores, and logit R, at `position`, from the quantiles of one of `memories`. Even
# a mode with a small share has some starts.
age_depth_init <- function(dimension, position, memories, shares) {
  force(dimension)
  force(position)
  force(memories)
  chances <- pmax(shares, 0.1)
  scores <- tabled_scores
  function() {
    x <- stats::rnorm(dimension)
    quantiles <- memories[[sample.int(length(memories), 1, prob = chances)]]
    replace(x, position, stats::approx(scores, quantiles, x[position], rule = 2)$y)
  }
}
