#' @rdname age_series
#' @param x (`ptwalk_age_series`) A result of `age_series()`, or some of its rows.
#' @param ... (named values) For [plot.default()].
#' @param ghost (logical) Whether to shade each value by its density, in place of a band.
#' @param col (colour or `NULL`) The colour of the band, or of the shading.
#' @export
plot.ptwalk_age_series <- function(x, ..., ghost = FALSE, col = NULL) {
  col <- check_colours(col, 1)
  proxies <- x[["proxy"]] %||% character(nrow(x))
  panels <- split(seq_len(nrow(x)), factor(proxies, unique(proxies)))
  panels <- lapply(panels, function(rows) rows[order(x$age[rows])])
  panels <- Filter(function(rows) any(x$covered[rows] >= 0.5), panels)
  if (length(panels) == 0) abort("Most histories have no value at any of these ages.")
  spread <- if (check_flag(ghost)) series_spread(x)
  labels <- attr(x, "labels") %||% c("Age", "Value")
  if (length(panels) > 1) {
    rows <- min(length(panels), 4)
    before <- graphics::par(mfrow = c(rows, min(ceiling(length(panels) / rows), 3)),
                            mar = c(3.4, 3.6, 1.5, 1), mgp = c(2.2, 0.7, 0))
    on.exit(graphics::par(before))
  }
  for (rows in panels) {
    quantiles <- as.matrix(x[rows, quantile_columns(x), drop = FALSE])
    shown <- x$covered[rows] >= 0.5
    limits <- list(x = range(x$age[x$covered >= 0.5]),
                   y = range(quantiles[shown, ], x$mean[rows][shown]))
    label <- if (length(labels) > 2) labels[[proxies[rows[1]]]] else labels[[2]]
    open_frame(limits, list(x = labels[[1]], y = label), list(...), attr(x, "doubts"))
    if (ghost) {
      draw_ghost(x$age[rows], spread[rows, , drop = FALSE], x$covered[rows], col %||% "black")
    } else {
      draw_series(x$age[rows], x$mean[rows], quantiles, shown, col)
    }
  }
  invisible(x)
}

draw_series <- function(ages, mean, quantiles, shown, col) {
  colours <- band_colours(col)
  # A gap, as at a hiatus, breaks the band.
  for (run in split(which(shown), cumsum(!shown)[shown])) {
    edges <- apply(quantiles[run, , drop = FALSE], 1, range)
    graphics::polygon(c(ages[run], rev(ages[run])), c(edges[1, ], rev(edges[2, ])),
                      col = colours$key, border = NA)
    graphics::lines(ages[run], mean[run], col = colours$line, lwd = 1.5)
  }
}

# The quantiles at `ghost_levels` for each row of a series.
series_spread <- function(series) {
  spread <- attr(series, "spread")
  rows <- match(series_keys(series), rownames(spread))
  if (anyNA(rows)) {
    abort(c("This series has lost the densities that a ghost plot needs.",
            i = "Plot the result of {.fn age_series} whole, or take rows with {.code x[rows, ]}."))
  }
  spread[rows, , drop = FALSE]
}

# `spread` has the quantiles at each of the rising `ages`, where a share `covered` has a value.
draw_ghost <- function(ages, spread, covered, col) {
  edges <- sort(graphics::grconvertY(seq(0, 1, length.out = 201), "npc"))
  own <- which(!duplicated(ages))
  shares <- covered[own] * ghost_shares(spread[own, , drop = FALSE], edges)
  # Where the series is flat its density is a spike, beside which the rest would not show.
  darkest <- stats::median(apply(shares, 1, max)[covered[own] >= 0.5])
  shades <- grDevices::colorRampPalette(c(grDevices::adjustcolor(col, 0), col), alpha = TRUE)(100)
  before <- options(preferRaster = !graphics::par("xlog") && !graphics::par("ylog"))
  on.exit(options(before))
  graphics::image(ages[own], edges, pmin(shares / max(darkest, 1e-9), 1)^0.7, zlim = 0:1,
                  col = shades, add = TRUE)
}

# The probability between each two `edges`, for each row of `spread`.
ghost_shares <- function(spread, edges) {
  t(apply(spread, 1, function(quantiles) {
    if (anyNA(quantiles)) return(numeric(length(edges) - 1))
    # A value that never varies is a step.
    rising <- quantiles + 1e-9 * diff(range(edges)) * ghost_levels
    diff(stats::approx(rising, ghost_levels, edges, rule = 2, ties = mean)$y)
  }))
}
