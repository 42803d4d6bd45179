# With both lead and dates, the offset between an age and its v (see src/age/lead.h) is a parameter,
# and there is a guide for each of a few values of it.

# Calls `visit(offset, near)` at the `first` offsets, and at more until they show the whole peak of
# its `log_mass`. `near` is its result at the nearest so far. Gives list(offsets, found, best,
# quantile).
explore_offsets <- function(visit, first, most) {
  offsets <- logs <- numeric()
  found <- list()
  for (count in seq_len(most)) {
    offset <- if (count <= length(first)) first[count] else next_offset(offsets, logs - max(logs))
    if (is.null(offset)) break
    near <- if (count > 1) found[[which.min(abs(offsets - offset))]]
    found <- append(found, list(visit(offset, near)), sum(offsets < offset))
    offsets <- sort(c(offsets, offset))
    logs <- vapply(found, `[[`, numeric(1), "log_mass")
  }
  values <- seq(min(offsets), max(offsets), length.out = 2000)
  # A spline through steep falls would make up peaks.
  smooth <- stats::splinefun(offsets, pmax(logs - max(logs), -30), "natural")
  list(offsets = offsets, found = found, best = found[[which.max(logs)]],
       quantile = function(scores) grid_quantiles(values, pmin(smooth(values), 1), scores))
}

# Where to look next, if anywhere: past an end that is high, or in a stretch near the peak that is
# steep or long. Over 5 years the rates change by a sixth, and a mean of two guides is still close.
next_offset <- function(offsets, logs) {
  last <- length(offsets)
  top <- which.max(logs)
  if (max(logs[c(1, last)]) > -5) {
    end <- if (logs[1] > logs[last]) c(1, 2) else c(last, last - 1)
    return(offsets[end[1]] - diff(offsets[end]) * if (top == end[1]) 2 else 1)
  }
  high <- pmax(logs[-1], logs[-last])
  coarse <- high > -2 & (diff(offsets) > 5 | abs(diff(logs)) > 4)
  worst <- which.max(coarse * diff(offsets) * exp(high))
  if (coarse[worst]) mean(offsets[worst + 0:1])
}
