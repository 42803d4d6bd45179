# Gives every chain two starts that are in the support and differ in every coordinate.
# `init` is in the user's parameters, and the points made from it are the prober's.

start_attempts <- 1000

# A list of chains, each list(first, second), and `scale`, a rough scale for each coordinate.
make_starts <- function(init, chains, prober, searching) {
  if (is.null(init$draw)) {
    given_starts(init$points, chains, prober, searching)
  } else {
    drawn_starts(init, chains, prober)
  }
}

drawn_starts <- function(init, chains, prober) {
  points <- lapply(seq_len(2 * chains), function(i) {
    for (attempt in seq_len(start_attempts)) {
      x <- if (i == 1 && attempt == 1) init$points[, 1] else init$draw()
      point <- probe_start(x, prober)
      if (point$log_density > -Inf) {
        return(point)
      }
    }
    refuse_start(x, (i + 1) %/% 2, prober, drawn = TRUE)
  })
  firsts <- points[c(TRUE, FALSE)]
  seconds <- points[c(FALSE, TRUE)]
  pair_up(firsts, seconds, probe_scales(firsts[[1]], tied(firsts, seconds), prober), prober)
}

# The coordinates in which some pair is equal.
tied <- function(firsts, seconds) {
  which(Reduce(`|`, Map(function(a, b) a$x == b$x, firsts, seconds)))
}

# With two starts for each chain, consecutive ones pair up. Otherwise each chain gets one, and its
# second point is made close by: a pair that begins in two modes hardly moves. Only a run that is
# `searching` has a use for more starts than that, or for a scale in every coordinate.
given_starts <- function(starts, chains, prober, searching) {
  count <- ncol(starts)
  paired <- count == 2 * chains
  if (!searching) check_start_count(count, chains)
  points <- lapply(seq_len(if (paired) count else min(count, chains)), function(i) {
    point <- probe_start(starts[, i], prober)
    chain <- if (paired) (i + 1) %/% 2 else i
    if (point$log_density == -Inf) refuse_start(starts[, i], chain, prober)
    point
  })
  firsts <- if (paired) points[c(TRUE, FALSE)] else rep_len(points, chains)
  seconds <- if (paired) points[c(FALSE, TRUE)] else firsts
  wanted <- if (searching) seq_along(points[[1]]$x) else tied(firsts, seconds)
  scale <- probe_scales(points[[1]], wanted, prober)
  if (paired) {
    return(pair_up(firsts, seconds, scale, prober))
  }
  for (chain in seq_len(chains)[-seq_len(count)]) {
    firsts[[chain]] <- move_apart(firsts[[chain]], firsts[[chain]], scale, prober)
  }
  pair_up(firsts, firsts, scale, prober)
}

check_start_count <- function(count, chains) {
  if (count > chains && count != 2 * chains) {
    abort(c(
      "{.arg init} holds {count} starts, for {chains} chain{?s}.",
      i = "Give at most one start a chain, or exactly two; or set {.code chains = {count}}.",
      i = "In a matrix, each row is a start."
    ))
  }
}

pair_up <- function(firsts, seconds, scale, prober) {
  chains <- Map(function(first, second) {
    list(first = first, second = move_apart(second, first, scale, prober))
  }, firsts, seconds)
  list(chains = chains, scale = scale)
}

# Moves `point` in each coordinate that it shares with `other`: all at once if that stays in the
# support, and otherwise one at a time, which finds the way out of a corner.
move_apart <- function(point, other, scale, prober) {
  shared <- which(point$x == other$x)
  if (length(shared) == 0) {
    return(point)
  }
  moved <- jitter_point(point, shared, scale, 0.7^(0:9), prober)
  if (!is.null(moved)) {
    return(moved)
  }
  for (j in shared) {
    point <- jitter_point(point, j, scale, 0.7^(0:59), prober) %||% abort(c(
      "Every point tried beside {format_point(prober$user_point(other)$x, prober$variables)} that
       differs from it in {.field {prober$variables[prober$box$owners[j]]}} is outside the
       support.",
      i = "Every parameter must be free to vary continuously. Declare one that is fixed, whole or
           part of a simplex with {.fn parameter}, in a {.fn model_target}."
    ))
  }
  point
}

jitter_point <- function(point, which, scale, sizes, prober) {
  for (size in sizes) {
    step <- numeric(length(scale))
    step[which] <- size * scale[which] * stats::rnorm(length(which))
    x <- point$x + ifelse(within_bounds(point$x + step, prober$box), step, -step)
    log_density <- if (all(x[which] != point$x[which])) prober$at(x) else -Inf
    if (log_density > -Inf) {
      return(list(x = x, log_density = log_density))
    }
  }
  NULL
}

# A chain in the labelling that the sampler keeps to. Sorting may make its points share a value.
fold_chain <- function(chain, prober) {
  repeat {
    chain <- lapply(chain, fold_point, prober)
    shared <- tied(chain["first"], chain["second"])
    if (length(shared) == 0) {
      return(chain)
    }
    scale <- probe_scales(chain$second, shared, prober)
    chain$second <- move_apart(chain$second, chain$first, scale, prober)
  }
}

# `x` is the last start that `prober` looked at, in the user's parameters.
refuse_start <- function(x, chain, prober, drawn = FALSE) {
  point <- stats::setNames(x, prober$variables)
  bounds <- prober$layout$bounds
  outside <- names(point)[!within_bounds(x, bounds)]
  open <- places_of(prober$layout, c("simplex", "ordered"))
  on_edge <- names(point)[intersect(open, which(x == bounds$lower | x == bounds$upper))]
  failure <- prober$failure
  abort(
    c(
      "Chain {chain} cannot start at {format_point(point)}.",
      x = if (length(outside) > 0) {
        "{.field {outside}} {?is/are} outside the bounds."
      } else if (length(on_edge) > 0) {
        "{.field {on_edge}} must lie strictly within the bounds."
      } else if (is.null(failure)) {
        "Rounding takes it out of its bounds or its order. Write a bound that is very far as Inf."
      } else if (is.na(failure$messages)) {
        "The log density there is {format(failure$values)}."
      } else {
        "{failure$messages}"
      },
      i = if (drawn) "All {format_count(start_attempts)} draws from {.arg init} failed.",
      i = prober$hint,
      i = "Check the target, and give {.arg init} starts where its log density is finite."
    ),
    class = "ptwalk_start_error", point = point
  )
}

# What else may keep a chain from starting.
start_hint <- function(target, init) {
  if (isTRUE(target[["vectorised"]])) {
    "With {.code vectorised = TRUE}, {.arg target} gets a matrix with one point a row."
  } else if (!is.null(init$warm)) {
    "These starts are the draws of the fit in {.arg init}, which must have the same parameters."
  }
}
