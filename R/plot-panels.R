# The single panels of plot(). Each draws from a scene, and `j` is a parameter's position.

# After Okabe and Ito, and Tol: both can be told apart with any colour vision. Chains have other
# colours than modes, so that neither is read as the other.
mode_palette <- c(
  "#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#C9BC1F", "#332288", "#882255"
)
chain_palette <- c("#222255", "#BB5566", "#44AA99", "#999933", "#AA4499", "#777777")

mode_colour <- function(mode) c(mode_palette, "grey60")[pmin(mode, length(mode_palette) + 1)]
chain_colour <- function(chain) chain_palette[(chain - 1) %% length(chain_palette) + 1]

# An empty panel. Its axes have few ticks, since it may be small.
open_panel <- function(x, y, title = NULL, y_axis = TRUE) {
  graphics::plot.new()
  graphics::plot.window(range(x), range(y), lab = c(4, 3, 7))
  for (side in c(1, if (y_axis) 2)) {
    ticks <- graphics::axTicks(side)
    graphics::axis(side, ticks, tick_labels(ticks), cex.axis = 0.9 * graphics::par("cex.axis"))
  }
  graphics::box(bty = "l")
  graphics::mtext(title %||% "", line = 0.1, adj = 0, font = 2, cex = graphics::par("cex"))
}

tick_labels <- function(ticks) format(ticks, digits = 15, scientific = 2, trim = TRUE)

first_rows <- function(scene, points) seq_len(min(nrow(scene$draws), points))

# Lines would fill the space between modes, so with several the draws are dots.
panel_trace <- function(scene, j, points) {
  rows <- first_rows(scene, points)
  open_panel(scene$iteration, scene$draws[rows, j], scene$variables[j])
  if (nrow(scene$modes) > 1 || length(rows) < 2 * scene$chains) {
    return(dots(scene$iteration[rows], scene$draws[rows, j], chain_colour(scene$chain[rows])))
  }
  rows <- utils::head(rows, points / 2)
  rows <- rows[order(scene$iteration[rows])]
  for (path in split(rows, scene$chain[rows])) {
    colour <- chain_colour(scene$chain[path[1]])
    graphics::lines(scene$iteration[path], scene$draws[path, j], col = colour, lwd = 0.6)
  }
}

dots <- function(x, y, colours) {
  graphics::points(x, y, pch = 16, cex = if (length(x) > 300) 0.4 else 0.8, col = colours)
}

panel_pair <- function(scene, across, up, points = 4000) {
  rows <- first_rows(scene, points)
  limits <- function(j) unlist(lapply(mode_values(scene, j), bulk_range))
  open_panel(limits(across), limits(up))
  dots(scene$draws[rows, across], scene$draws[rows, up], mode_colour(scene$mode[rows]))
}

# One bandwidth for all would flatten narrow modes that lie far apart, so each mode has its own.
panel_density <- function(scene, j, ...) {
  values <- mode_values(scene, j)
  ranges <- lapply(values, bulk_range)
  least_width <- diff(range(ranges)) / 1000
  if (least_width == 0) {
    open_panel(ranges, 0:1, scene$variables[j], y_axis = FALSE)
    return(graphics::segments(ranges[[1]][1], 0, y1 = 1, col = mode_colour(1), lwd = 2))
  }
  curves <- Map(mode_density, values, ranges, least_width)
  grid <- sort(unlist(lapply(curves, `[[`, "x")))
  heights <- Map(function(curve, count) {
    count * stats::approx(curve, xout = grid, yleft = 0, yright = 0, ties = max)$y
  }, curves, lengths(values))
  tops <- Reduce(`+`, heights, accumulate = TRUE)

  open_panel(grid, c(0, tops[[length(tops)]]), scene$variables[j], y_axis = FALSE)
  for (k in rev(seq_along(tops))) {
    colour <- mode_colour(as.integer(names(values)[k]))
    graphics::polygon(
      c(grid, rev(grid)), c(tops[[k]], rev(tops[[k]] - heights[[k]])), col = colour, border = NA
    )
  }
}

# A parameter's draws by mode. Past the 30th, modes are pooled.
mode_values <- function(scene, j) split(scene$draws[, j], pmin(scene$mode, 30L))

bulk_range <- function(values) stats::quantile(values, c(0.002, 0.998), names = FALSE)

# Kernels are reflected at the extreme draws, so that the density does not sag beside a bound. The
# curve begins and ends at zero. A mode too narrow to see becomes a spike of the same area.
mode_density <- function(values, range, least_width) {
  if (diff(range) < least_width) {
    return(list(x = mean(range) + c(-2, 0, 2) * least_width, y = c(0, 0.5 / least_width, 0)))
  }
  reflected <- c(values, 2 * min(values) - values, 2 * max(values) - values)
  width <- max(1.3 * stats::bw.nrd0(values), diff(range) / 256)
  curve <- stats::density(reflected, width, from = range[1], to = range[2], n = 256)
  edge <- least_width / 100
  list(x = c(range[1] - edge, curve$x, range[2] + edge), y = c(0, 3 * curve$y, 0))
}

panel_weights <- function(scene) {
  modes <- scene$modes
  at <- seq_len(nrow(modes))
  interval <- weight_intervals(modes$weight, modes$se)
  graphics::plot.new()
  top <- max(interval, modes$weight, na.rm = TRUE)
  graphics::plot.window(c(0.4, max(at) + 0.6), c(0, 1.04 * top), yaxs = "i", lab = c(5, 4, 7))
  graphics::rect(at - 0.35, 0, at + 0.35, modes$weight, col = mode_colour(at), border = NA)
  graphics::segments(at, interval[, 1], at, interval[, 2], col = "black")
  graphics::segments(at - 0.1, interval, at + 0.1, interval, col = "black")
  graphics::axis(1, if (max(at) <= 12) at else c(1, pretty(at)[-1]))
  graphics::axis(2)
  graphics::box(bty = "l")
  graphics::title(xlab = "mode, with 95% interval", ylab = "weight")
}

# Normal on the logit scale, which keeps them between 0 and 1.
weight_intervals <- function(weight, se) {
  reach <- ifelse(weight > 0 & weight < 1, stats::qnorm(0.975) * se / (weight * (1 - weight)), 0)
  stats::plogis(stats::qlogis(pmin(weight, 1)) + outer(reach, c(-1, 1)))
}
