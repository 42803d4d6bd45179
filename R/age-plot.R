#' Plot an age-depth model
#'
#' Age against depth: the mean as a line, and the uncertainty as a band that darkens toward the
#' middle. Each date's calibrated distribution is drawn at its depth, all to one width.
#'
#' @param x (`ptwalk_age_depth`) The fit of an [age_depth_target()].
#' @param type (string) `"ages"` for this plot, or a type of [plot.ptwalk_draws()], which shows the
#'   sampler's coordinates.
#' @param prob (number) The probability within the band's outer edge.
#' @param rotate (logical) Whether depth runs down the vertical axis, as in a drawing of the core.
#' @param ... (named values) For [plot.default()], such as `main`, `xlim` and `ylab`.
#'
#' @return `x`, invisibly. The axes are in cm and cal BP, so that more can be drawn on them.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' plot(fit, main = "A simulated core")
#' @export
plot.ptwalk_age_depth <- function(x, type = "ages", prob = 0.95, rotate = FALSE, ...) {
  if (!identical(type, "ages")) {
    return(NextMethod())
  }
  target <- x$target
  band <- age_band(x, check_number(prob, 0.01, 0.9999))
  shapes <- date_shapes(target, width = max(diff(range(band$depths)), target$grid$thick) / 50)
  place <- if (check_flag(rotate)) {
    function(depth, age) list(x = age, y = depth)
  } else {
    function(depth, age) list(x = depth, y = age)
  }

  depth_range <- range(band$depths, lapply(shapes, `[[`, "depth"))
  age_range <- range(band$lower, band$upper, lapply(shapes, `[[`, "age"))
  labels <- place("Depth (cm)", "Age (cal BP)")
  limits <- place(if (rotate) rev(depth_range) else depth_range, age_range)
  frame <- list(x = NA, xlim = limits$x, ylim = limits$y, xlab = labels$x, ylab = labels$y,
                bty = "l")
  do.call(graphics::plot.default, utils::modifyList(frame, list(...)), quote = TRUE)

  greys <- grDevices::grey(seq(0.88, 0.6, length.out = nrow(band$lower)))
  for (i in seq_along(greys)) {
    outline <- place(c(band$depths, rev(band$depths)), c(band$lower[i, ], rev(band$upper[i, ])))
    graphics::polygon(outline, col = greys[i], border = NA)
  }
  calendar <- target$dates$cc == 0
  colours <- ifelse(calendar, "#009E73", "#0072B2")
  fills <- grDevices::adjustcolor(colours, 0.4)
  for (i in seq_along(shapes)) {
    outline <- place(shapes[[i]]$depth, shapes[[i]]$age)
    graphics::polygon(outline, col = fills[i], border = colours[i], lwd = 0.5)
  }
  graphics::lines(place(band$depths, band$mean), col = "#D55E00", lwd = 1.5)

  kinds <- which(!duplicated(calendar))
  names <- ifelse(calendar[kinds], "Calendar date", "Calibrated date")
  graphics::legend(
    if (rotate) "topright" else "topleft",
    c("Mean", paste0(100 * prob, "% interval"), names),
    col = c("#D55E00", greys[2], fills[kinds]), lwd = c(1.5, NA, rep(NA, length(kinds))),
    pch = c(NA, 15, rep(18, length(kinds))), pt.cex = 2, bty = "n", cex = 0.85
  )
  invisible(x)
}

# The `mean` at each of `depths`, and the edges of nested intervals, one row each, widest first.
age_band <- function(fit, prob) {
  grid <- fit$target$grid
  depths <- sort(unique(c(core_depths(grid), seq(grid$d_min, grid$d_max, length.out = 200))))
  ages <- history_ages(histories(fit$target, spaced_draws(fit, 4000)), depths, grid)
  tails <- stats::pnorm(stats::qnorm((1 - prob) / 2) * (5:1) / 5)
  edges <- function(probs) apply(ages, 2, stats::quantile, probs, names = FALSE)
  list(depths = depths, mean = colMeans(ages), lower = edges(tails), upper = edges(1 - tails))
}

# The outline of each date's distribution, mirrored about its depth.
date_shapes <- function(target, width) {
  lapply(seq_len(nrow(target$dates)), function(i) {
    date <- target$dates[i, ]
    one <- calibrate_date(date, target$curves, cutoff = 0.02)
    list(
      depth = date$depth + width * c(one$density, -rev(one$density)), age = c(one$age, rev(one$age))
    )
  })
}
