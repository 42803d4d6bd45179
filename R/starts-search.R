# What the adaptive method needs of the starts: chains that are off the bounds, since it works with
# the log of the distance from them, and a pool of further starts that shows its search where to look.

prepare_search <- function(starts, init, plan, prober) {
  starts$chains <- lapply(starts$chains, function(chain) lapply(chain, leave_bounds, prober))
  size <- if (is.null(init$draw)) 0 else min(250, plan$chains * plan$warmup %/% 40)
  dimension <- length(prober$variables)
  pool <- matrix(vapply(seq_len(size), function(i) init$draw(), numeric(dimension)), dimension)
  if (is.null(init$draw) && ncol(init$points) > plan$chains) pool <- init$points[, c(FALSE, TRUE), drop = FALSE]
  inside <- colSums(pool <= prober$bounds$lower | pool >= prober$bounds$upper) == 0
  starts$adaptation <- list(search = list(starts = pool[, inside, drop = FALSE], scale = starts$scale))
  starts
}

leave_bounds <- function(point, prober) {
  on_bound <- point$x == prober$bounds$lower | point$x == prober$bounds$upper
  scale <- probe_scales(point, which(on_bound), prober)
  move_apart(point, list(x = ifelse(on_bound, point$x, Inf)), scale, prober)
}
