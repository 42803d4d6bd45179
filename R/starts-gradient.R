# Whether a gradient is that of the log density. Across a short step along a random direction, the
# density must rise by what the gradient predicts. Noise, rounding and kinks spoil that at one size
# of step or another, so a direction counts against the gradient only if no size bears it out, and
# several agree on another slope. It takes 6 calls of the target as a rule, and at most 48.

gradient_check <- list(
  directions = 4,
  enough_wrong = 2,
  # The first step changes the log density by about this: well above a solver's noise, and short
  # enough for a straight line to fit.
  rise = 0.3,
  sizes = 8^-(0:5),
  # A gradient that is off by this share still leads uphill, and no move needs it to be exact.
  tolerance = 0.05,
  # In the log density, an error below this may be a solver's, and misleads no move.
  least_error = 0.01
)

# NULL, or list(point, ratio): a start, and the slope that the gradient gives there over the true
# one. A first point may be a mode or a kink that the user chose, so the second ones are tried.
find_wrong_slope <- function(handle, starts, prober) {
  check_gradient_runs(handle, prober$user_point(starts$chains[[1]]$first)$x, prober$variables)
  chains <- rep_len(starts$chains, gradient_check$directions)
  wrong <- list()
  for (i in seq_along(chains)) {
    if (length(wrong) + length(chains) - i + 1 < gradient_check$enough_wrong) break
    point <- chains[[i]]$second
    scale <- pmax(abs(point$x - chains[[i]]$first$x), starts$scale)
    wrong <- c(wrong, try_slope(handle, point, random_direction(point$x, scale, prober), prober))
    if (length(wrong) == gradient_check$enough_wrong) {
      return(wrong[[1]])
    }
  }
}

check_gradient_runs <- function(handle, x, variables) {
  failure <- with_generator(evaluate_target(handle, x, variables, gradient = TRUE))$messages
  if (!is.na(failure)) {
    point <- stats::setNames(x, variables)
    abort(
      c("{.arg gradient} failed at the start, {format_point(point)}.", x = "{failure}"),
      class = "ptwalk_target_error", point = point
    )
  }
}

# A step that stays well within the box either way, and leaves the integers as they are.
random_direction <- function(u, scale, prober) {
  box <- prober$box
  reach <- pmin(scale, (u - box$lower) / 2, (box$upper - u) / 2)
  reach[box$owners %in% places_of(prober$layout, "integer")] <- 0
  reach * stats::runif(length(u), 0.5, 1) * sample(c(-1, 1), length(u), replace = TRUE)
}

# A list that is empty, or holds what find_wrong_slope() gives.
try_slope <- function(handle, point, direction, prober) {
  centre <- prober$user_point(point)
  gradient <- with_generator(evaluate_target(handle, centre$x, prober$variables, gradient = TRUE))
  slopes <- along_simplexes(c(gradient$values), centre$x, prober$layout)
  # What the gradient predicts across a step, and how much that would be in a typical direction.
  predict <- function(step) {
    terms <- slopes * displacement(point$x - step, point$x + step, prober$layout)
    c(predicted = sum(terms), typical = sqrt(sum(terms^2)))
  }
  short <- 2^-10
  typical <- predict(short * direction)[["typical"]] / short
  if (!is.finite(typical)) {
    return(NULL)
  }
  rounding <- 1e-11 * abs(centre$log_density)
  direction <- direction * min(1, max(gradient_check$rise, 100 * rounding) / typical)

  steps <- NULL
  for (size in gradient_check$sizes) {
    ends <- lapply(list(point$x - size * direction, point$x + size * direction), function(u) {
      prober$user_point(list(x = u, log_density = prober$at(u)))$log_density - centre$log_density
    })
    step <- c(predict(size * direction), size = size, rise = ends[[2]] - ends[[1]],
              bend = abs(ends[[2]] + ends[[1]]))
    if (all(is.finite(step)) && bears_out(step)) {
      return(NULL)
    }
    steps <- rbind(steps, step)
  }
  ratio <- settled_ratio(as.data.frame(steps), gradient_check$least_error + rounding)
  if (!is.na(ratio)) list(list(point = centre$x, ratio = ratio))
}

bears_out <- function(step) {
  expected <- max(step[["typical"]], abs(step[["rise"]]))
  abs(step[["rise"]] - step[["predicted"]]) <= gradient_check$tolerance * expected
}

# The predicted rise over the true one, where three sizes in a row agree on the gradient's error,
# and otherwise NA. At a kink any slope between those on its two sides is right, and the bend
# measures that range.
settled_ratio <- function(steps, least_error) {
  error <- steps$rise - steps$predicted
  clear <- is.finite(error) & steps$rise != 0 & abs(error) > 2 * steps$bend
  for (first in which(abs(utils::head(error, -2)) > least_error)) {
    own <- first + 0:2
    rates <- error[own] / steps$size[own]
    if (isTRUE(all(clear[own])) && diff(range(rates)) < 0.2 * min(abs(rates))) {
      return(steps$predicted[own[3]] / steps$rise[own[3]])
    }
  }
  NA
}

# The slopes of a simplex may all have any constant added, which no step within it sees.
along_simplexes <- function(slopes, x, layout) {
  for (block in Filter(function(block) block$type == "simplex", layout$blocks)) {
    own <- block$places + 1
    slopes[own] <- slopes[own] - sum(x[own] * slopes[own])
  }
  slopes
}

# The change in the user's parameters between two points of the box: the short way round a circle.
displacement <- function(from, to, layout) {
  ends <- from_box(layout, rbind(from, to))$points
  change <- ends[2, ] - ends[1, ]
  periodic <- places_of(layout, "periodic")
  period <- (layout$bounds$upper - layout$bounds$lower)[periodic]
  change[periodic] <- change[periodic] - period * round(change[periodic] / period)
  change
}

# An error, if the run cannot do without it.
report_slope <- function(wrong, variables, needed) {
  report <- if (needed) abort else warn_at_once
  report(c(
    paste("The gradient does not match the log density,",
          if (needed) "and so many parameters need one." else "so the run goes on without it."),
    x = "Along a random direction at {format_point(wrong$point, variables)}, it gives
         {signif(wrong$ratio, 2)} times the density's slope.",
    i = if (abs(wrong$ratio + 1) < gradient_check$tolerance) {
      "Check its sign: it must be that of the log density, not of minus that."
    } else {
      "Check that it has every term of the log density, with the parameters in their order."
    },
    i = if (!needed) "The draws are valid, but may take more calls."
  ), class = if (needed) "ptwalk_target_error" else "ptwalk_gradient_warning")
}
