# Whether a target is still the one that a run was made with, judged by its values at saved points.

rechecked_points <- 8
noise_repeats <- 8

# A start may lie on an edge of the support, and rounding in the adaptive method's coordinates may
# have taken it over. So a chain that has not moved is judged at its start, exactly as it was given.
points_to_recheck <- function(current, starts) {
  Map(function(point, start) {
    if (isTRUE(all.equal(start$x, point$x, check.attributes = FALSE))) start else point
  }, current, utils::head(starts %||% current, length(current)))
}

# Of each kind in wide_points().
most_wide_points <- 50

# Draws at which a change would show, wherever in the distribution it acts: the ends of each
# parameter's range, those of lowest density, one of each of the `modes`, and some from all along.
wide_points <- function(chains, log_density, modes = NULL) {
  draws <- do.call(rbind, chains)
  values <- unlist(log_density)
  if (length(values) == 0) {
    return(NULL)
  }
  some <- function(rows) rows[evenly_spaced(length(rows), min(length(rows), most_wide_points))]
  rows <- c(
    some(unique(apply(draws, 2, which.min))), some(unique(apply(draws, 2, which.max))),
    utils::head(order(values), most_wide_points), some(which(!duplicated(unlist(modes)))),
    some(seq_along(values))
  )
  lapply(rows[!duplicated(row_keys(draws[rows, , drop = FALSE]))], function(row) {
    list(x = unname(draws[row, ]), log_density = values[row])
  })
}

# list(evaluations, mismatch), where `mismatch` is a sentence, or NULL if all is well.
recheck_target <- function(handle, points, variables) {
  if (length(points) == 0) {
    return(list(evaluations = 0))
  }
  columns <- unlist(lapply(points, `[[`, "x"))
  saved <- vapply(points, `[[`, numeric(1), "log_density")
  evaluations <- 0
  evaluate <- function(seed) {
    evaluations <<- evaluations + length(points)
    with_generator(evaluate_target(handle, columns, variables), seed)
  }
  found <- evaluate(0)
  # Another machine may round differently, and a point may have been through a transformation.
  rounding <- 1e-6 + 1e-11 * abs(saved)
  off <- is.na(found$values) | abs(found$values - saved) > rounding
  if (any(off)) {
    # A noisy density never gives a value twice, so a change shows only beyond its noise.
    again <- matrix(unlist(lapply(seq_len(noise_repeats), function(seed) evaluate(seed)$values)),
                    nrow = length(points))
    values <- cbind(found$values, again)
    values[is.na(values)] <- -Inf
    highest <- apply(values, 1, max)
    noise <- max(0, highest - apply(values, 1, min), na.rm = TRUE)
    off <- highest == -Inf & noise < Inf | abs(highest - saved) > rounding + 3 * noise
  }
  first <- which(off)[1]
  list(evaluations = evaluations, mismatch = if (!is.na(first)) {
    describe_mismatch(format_point(points[[first]]$x, variables), saved[first],
                      found$values[first], found$messages[first])
  })
}

describe_mismatch <- function(where, saved, value, failure) {
  if (!is.na(failure)) {
    return(sprintf("At %s, where it worked before, it fails: %s", where, failure))
  }
  sprintf("At %s, its value was %.10g and is now %.10g.", where, saved, value)
}
