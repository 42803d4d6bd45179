# A problem in coordinates that are drawn anew for each seed, so that no search gains by where its
# modes happen to lie: about zero, along the first axis, or evenly about the starts. The benchmarks
# use this too.
#
# The sampler sees y, where x = offset + unit * y[place]: the parameters are shuffled, turned over,
# moved and rescaled. Where they have no bounds, the starts are also wider, and off their centre by
# up to half their spread.

# `init` is a function that draws a start. Gives the `offset`, `unit` and `place`; the `init`,
# `lower` and `upper` of y; `reveal(y)`, for a matrix with one point a row; and the `log_jacobian`,
# which makes a log density of x one of y.
new_disguise <- function(init, lower = -Inf, upper = Inf) {
  starts <- do.call(cbind, replicate(200, init(), simplify = FALSE))
  d <- nrow(starts)
  centre <- apply(starts, 1, stats::median)
  spread <- apply(starts, 1, stats::mad)
  offset <- unname(centre + spread * stats::rnorm(d, 0, 3))
  unit <- sample(c(-1, 1), d, replace = TRUE) * 10^stats::runif(d, -1, 1)
  place <- sample(d)
  free <- rep_len(lower == -Inf & upper == Inf, d)
  drift <- free * spread * stats::runif(d, -0.5, 0.5)
  hide <- function(x) unname((x - offset) / unit)[order(place)]
  list(
    offset = offset, unit = unit, place = place, log_jacobian = sum(log(abs(unit))),
    init = function() hide(centre + drift + (1 + 0.3 * free) * (init() - centre)),
    lower = pmin(hide(lower), hide(upper)), upper = pmax(hide(lower), hide(upper)),
    reveal = function(y) t(offset + unit * t(y[, place, drop = FALSE]))
  )
}
