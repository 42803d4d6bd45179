# The panels that the plots of Rtwalk's interfaces are made of. `values` is a list with one vector a
# chain, and `mark` a true value, if there is one.

max_panel_rows <- 6
mark_colour <- "#D55E00"

# Evenly spaced positions: more than a plot can show apart, and few enough to draw quickly.
plotted_rows <- function(rows, at_most = 20000) {
  round(seq(1, rows, length.out = min(rows, at_most)))
}

limit_panels <- function(panels) {
  if (length(panels) > max_panel_rows) {
    cat("Showing the first ", max_panel_rows, " of ", length(panels), " parameters.\n", sep = "")
  }
  utils::head(panels, max_panel_rows)
}

# Evaluates `code` with the page laid out as `cells`.
with_panels <- function(cells, code, widths, title = NULL) {
  before <- graphics::par(c("mfrow", "cex", "mar", "oma", "mgp", "tcl"))
  on.exit(graphics::par(before))
  graphics::layout(cells, widths = widths)
  graphics::par(
    mar = c(2.8, 3, 0.6, 0.6), oma = c(0, 0, if (is.null(title)) 0 else 2, 0), mgp = c(1.7, 0.5, 0),
    tcl = -0.3
  )
  force(code)
  if (!is.null(title)) graphics::title(title, outer = TRUE)
}

trace_panel <- function(iterations, values, label, mark = NULL) {
  graphics::plot(
    range(lapply(iterations, range)), range(lapply(values, range), mark, finite = TRUE),
    type = "n", xlab = "Iteration", ylab = label
  )
  for (i in seq_along(values)) {
    rows <- plotted_rows(length(values[[i]]), 5000)
    graphics::lines(iterations[[i]][rows], values[[i]][rows], col = chain_colour(i), lwd = 0.6)
  }
  graphics::abline(h = mark, col = mark_colour, lwd = 2)
}

density_panel <- function(values, label, mark = NULL) {
  curves <- lapply(values, function(chain) stats::density(chain[plotted_rows(length(chain))]))
  extent <- function(axis, also) range(unlist(lapply(curves, `[[`, axis)), also, finite = TRUE)
  graphics::plot(extent("x", mark), extent("y", 0), type = "n", xlab = label, ylab = "Density")
  for (i in seq_along(curves)) graphics::lines(curves[[i]], col = chain_colour(i), lwd = 1.5)
  graphics::abline(v = mark, col = mark_colour, lwd = 2)
}

autocorrelation_panel <- function(values) {
  found <- stats::acf(utils::tail(values, 1e5), lag.max = 100, plot = FALSE)
  graphics::plot(
    found$lag, found$acf,
    type = "h", ylim = range(0, 1, found$acf, finite = TRUE), col = chain_colour(1), xlab = "Lag",
    ylab = "Autocorrelation"
  )
}

# `outline` is a curve about the origin, to be drawn about the mark.
joint_panel <- function(draws, mark, outline) {
  if (!is.null(outline)) outline <- sweep(outline, 2, mark %||% colMeans(draws), "+")
  shown <- draws[plotted_rows(nrow(draws), 5000), ]
  before <- graphics::par(pty = "s")
  on.exit(graphics::par(before))
  graphics::plot(rbind(shown, outline, mark), type = "n")
  graphics::points(shown, pch = 16, col = grDevices::adjustcolor(chain_colour(1), 0.3))
  if (!is.null(outline)) graphics::lines(outline, col = mark_colour, lwd = 2)
  if (!is.null(mark)) graphics::points(t(mark), pch = 3, col = mark_colour, lwd = 2, cex = 2)
}

normal_ellipse <- function(covariance, mass = 0.95) {
  root <- if (is_point(covariance) && identical(dim(covariance), c(2L, 2L))) {
    tryCatch(chol(covariance), error = function(error) NULL)
  }
  if (is.null(root)) abort("{.arg true_covariance} must be a positive definite 2 by 2 matrix.")
  angle <- seq(0, 2 * pi, length.out = 200)
  sqrt(stats::qchisq(mass, 2)) * cbind(cos(angle), sin(angle)) %*% root
}

draw_log_density <- function(iterations, values, dimension) {
  rows <- plotted_rows(length(values))
  graphics::plot(
    iterations[rows], values[rows],
    type = "l", xlab = "Iteration", ylab = "Log density", main = count_of(dimension, "parameter")
  )
}
