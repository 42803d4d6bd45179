# What the adaptive method needs of the starts: chains that are off the bounds, since it works with
# the log of the distance from them, and further starts that show its search where to look.

prepare_search <- function(starts, init, budget, prober, target) {
  points <- unlist(starts$chains, recursive = FALSE)
  size <- Reduce(pmax, lapply(points, function(point) abs(point$x)), starts$scale)
  starts$chains <- lapply(starts$chains, function(chain) lapply(chain, leave_edges, size, prober))
  chains <- length(starts$chains)
  if (!is.null(init$warm)) {
    starts$search <- warm_search(init, target, budget, prober)
    return(starts)
  }
  spare <- spare_starts(init, chains, budget)
  alike <- all(cbind(init$points, spare) == init$points[, 1])
  given <- if (alike) 1 else if (is.null(init$draw)) ncol(init$points) else Inf
  starts$search <- list(
    further = usable_starts(spare, prober$layout), scale = starts$scale,
    own = if (given < chains) given
  )
  starts
}

# Those of the user's starts that lie strictly within the bounds, in the coordinates of the box.
usable_starts <- function(points, layout) {
  box <- box_of(layout)
  pool <- t(relabel(layout, t(starts_in_box(points, layout))))
  pool[, colSums(is.na(pool) | pool <= box$lower | pool >= box$upper) == 0, drop = FALSE]
}

# One column each. They are not evaluated until a scout needs them.
spare_starts <- function(init, chains, budget) {
  if (is.null(init$draw)) {
    paired <- ncol(init$points) == 2 * chains
    spare <- if (paired) c(FALSE, TRUE) else seq_len(ncol(init$points)) > chains
    return(init$points[, spare, drop = FALSE])
  }
  # A planned length may have calls to spare for more climbs than its basin needs.
  climbs <- core_climbs_for(budget$basin %||% built_in$basin)
  size <- max(250, starts_for(climbs), min(1000, budget$least %/% 100))
  draw_starts(init, if (isFALSE(budget$elastic)) min(size, budget$most %/% 20) else size)
}

draw_starts <- function(init, count) {
  dimension <- nrow(init$points)
  check_starts_fit(count, dimension)
  matrix(vapply(seq_len(count), function(i) init$draw(), numeric(dimension)), dimension)
}

# The change of coordinates rounds a start by a few parts in 1e16 of `size`, which could carry it
# over an edge of the support that is not a bound. So every start is first moved a hair inward.
leave_edges <- function(point, size, prober) {
  on_bound <- point$x == prober$box$lower | point$x == prober$box$upper
  move_apart(point, point, pmax(probe_scales(point, which(on_bound), prober), 1e-11 * size), prober)
}
