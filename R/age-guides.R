# The tables that define an age-depth target's coordinates (see src/age_guide.h), and its starts.

# There is a guide for each of these values of w.
guide_memories <- c(0, 0.6, 0.85, 0.96)

# `rough` is from rough_ages().
make_guides <- function(model, curves, rough) {
  # The ages lie among those that the dates could mean, or as far beyond as the prior could reach.
  reach <- model$thick * model$acc_mean / model$acc_shape *
    stats::qgamma(1e-6, model$sections * model$acc_shape, lower.tail = FALSE)
  youngest <- max(min(rough$age - 10 * rough$sd) - reach, model$youngest)
  oldest <- max(rough$age + 10 * rough$sd, youngest) + reach
  lapply(guide_memories, function(memory) {
    guide <- age_depth_guide(blur_dates(model, memory), curves, youngest, oldest)
    guide$memory <- memory
    guide
  })
}

# With memory w, an age differs from the sum of the innovations by thick w / (1 - w) times the rate.
# To a filter that knows no memory, the variance of that is a further error in each date.
blur_dates <- function(model, w) {
  variance <- (model$thick * model$acc_mean * w)^2 / (model$acc_shape * (1 - w^2))
  model$groups <- lapply(model$groups, function(group) {
    group$variance <- group$variance + variance
    group
  })
  model
}

# Standard normal scores, and logit R from a normal with about its prior's mean and variance.
age_depth_init <- function(sections, mem_mean, mem_strength) {
  centre <- c(numeric(sections + 1), stats::qlogis(mem_mean))
  sd <- c(rep(1, sections + 1), min((mem_strength * mem_mean * (1 - mem_mean))^-0.5, 2))
  function() stats::rnorm(sections + 2, centre, sd)
}
