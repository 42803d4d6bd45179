# The scale of each parameter, probed from the target about one point.

# One value a parameter, and 0 for those not in `which`. Where the gradient will show the scales, a
# `rough` prober spends no calls on them.
probe_scales <- function(point, which, prober) {
  scale <- numeric(length(point$x))
  scale[which] <- if (isTRUE(prober$rough)) {
    pmin(pmax(abs(point$x), 1), prober$box$upper - prober$box$lower)[which] / pi
  } else {
    vapply(which, probe_scale, numeric(1), point = point, prober = prober)
  }
  scale
}

# The step along coordinate j over which the log density bends by about 1: a Gaussian's standard
# deviation, however far from its mode the point is.
probe_scale <- function(j, point, prober) {
  # No round number, so that no probe lands exactly on 0 or 1, where a density may be infinite.
  guess <- (if (point$x[j] == 0) 1 else abs(point$x[j])) / (3 * pi)
  step <- guess
  too_short <- 0
  too_long <- Inf
  for (attempt in 1:16) {
    amount <- bend_along(point, j, step, prober)
    if (amount > 0.25 && amount < 4) {
      return(step)
    }
    if (amount < 1) too_short <- step else too_long <- step
    if (too_long < 2 * too_short) break
    step <- next_step(step, amount, too_short, too_long)
  }
  # No step was too long, so the target is flat this way and has no scale to offer.
  if (too_long == Inf) guess else if (too_short > 0) too_short else step
}

# Bisects once the step is bracketed, and until then takes the log density for a parabola. A step
# that changes nothing came from a start that is tiny by accident, and strides towards 1.
next_step <- function(step, amount, too_short, too_long) {
  if (too_short > 0 && too_long < Inf) {
    sqrt(too_short * too_long)
  } else if (amount < 1e-12) {
    max(sqrt(step), 10 * step)
  } else {
    step * min(max(amount^-0.5, 0.1), 10)
  }
}

# The second difference of the log density. Beside an edge of the support only one side can be seen,
# and the change there stands in for it.
bend_along <- function(point, j, step, prober) {
  sides <- vapply(c(-step, step), function(by) {
    prober$at(replace(point$x, j, point$x[j] + by)) - point$log_density
  }, numeric(1))
  if (all(sides == -Inf)) Inf else abs(sum(sides[sides > -Inf]))
}
