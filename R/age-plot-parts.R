# What the plots of an age-depth model are made of: a frame, a band and a legend. Each `view` is
# from plot.ptwalk_age_depth(). Whatever draws gives back its outlines, each a list(x, y), so that
# the legend can keep off them.

age_colours <- c(mean = "#D55E00", calibrated = "#0072B2", calendar = "#009E73",
                 outlier = "#CC79A7", added = "#5E3C99")

legend_places <- c("topleft", "topright", "bottomright", "bottomleft", "top", "bottom", "left",
                   "right")

# `limits` and `labels` have an x and a y. `given` are the user's arguments of plot.default().
open_frame <- function(limits, labels, given, doubts = NULL) {
  frame <- list(x = NA, xlim = limits$x, ylim = limits$y, xlab = labels$x, ylab = labels$y,
                bty = "l")
  do.call(graphics::plot.default, utils::modifyList(frame, given), quote = TRUE)
  note_doubts(doubts, "In doubt: the run warned", side = 3)
}

note_doubts <- function(doubts, text, side) {
  if (length(doubts_bearing(doubts)) > 0) {
    graphics::mtext(text, side, adj = 1, cex = 0.8 * graphics::par("cex"),
                    col = age_colours["mean"])
  }
}

# Opens a plot against depth, unless the view adds to one, and draws its breaks. Gives their
# `outlines`, and the function that turns depths and values into the `place` of its x and y.
open_depth_frame <- function(grid, depths, values, label, view) {
  place <- function(depth, value) {
    if (view$rotate) list(x = value, y = depth) else list(x = depth, y = value)
  }
  if (view$add) {
    note_doubts(view$doubts, "In doubt: an added run warned", side = 4)
    return(list(place = place))
  }
  limits <- place(if (view$rotate) rev(depths) else depths, values)
  open_frame(limits, place("Depth (cm)", label), view$frame, view$doubts)
  across <- if (view$rotate) graphics::grconvertX(0:1, "npc") else graphics::grconvertY(0:1, "npc")
  shade <- function(top, bottom) {
    outline <- place(c(top, top, bottom, bottom), c(across, rev(across)))
    graphics::polygon(outline, col = "#F5EBD7", border = NA)
    outline
  }
  rule <- function(depth, lty) {
    line <- place(c(depth, depth), across)
    graphics::lines(line, lty = lty, col = "grey40")
    line
  }
  outlines <- c(Map(shade, grid$slumps$top, grid$slumps$bottom),
                lapply(grid$breaks$depth, rule, "dashed"), lapply(view$undated, rule, "dotted"))
  graphics::box(bty = view$frame$bty %||% "l")
  list(place = place, outlines = outlines)
}

# The `mean` of each column of `values`, and the edges of nested intervals, one row each, the widest
# first.
new_band <- function(along, values, prob) {
  tails <- stats::pnorm(stats::qnorm((1 - prob) / 2) * (5:1) / 5)
  edges <- t(column_quantiles(values, c(tails, 1 - tails)))
  list(along = along, mean = colMeans(values), lower = edges[1:5, , drop = FALSE],
       upper = edges[6:10, , drop = FALSE])
}

band_greys <- function(count = 5) grDevices::grey(seq(0.88, 0.6, length.out = count))

# The colours of a band's `line`, of its `fills` from the widest, and of its `key` in a legend. A
# band in colour lets another show through.
band_colours <- function(col) {
  if (is.null(col)) {
    return(list(line = age_colours[["mean"]], fills = band_greys(), key = band_greys()[2]))
  }
  list(line = col, fills = grDevices::adjustcolor(rep(col, 5), 0.09), edge = col,
       key = grDevices::adjustcolor(col, 0.25))
}

draw_band <- function(band, place, col = NULL) {
  colours <- band_colours(col)
  outlines <- lapply(seq_len(nrow(band$lower)), function(i) {
    outline <- place(c(band$along, rev(band$along)), c(band$lower[i, ], rev(band$upper[i, ])))
    graphics::polygon(outline, col = colours$fills[i], border = NA)
    outline
  })
  if (!is.null(colours$edge)) {
    for (edge in band[c("lower", "upper")]) {
      graphics::lines(place(band$along, edge[1, ]), col = colours$edge, lwd = 0.6)
    }
  }
  graphics::lines(place(band$along, band$mean), col = colours$line, lwd = 1.5)
  c(outlines[1], list(place(band$along, band$mean)))
}

# One row for each entry of a legend, which has a symbol `pch` or a line `lty`.
legend_keys <- function(label, col, pch = NA, lty = NA) {
  data.frame(label, col, pch, lty, row.names = NULL)
}

band_keys <- function(view) {
  colours <- band_colours(view$col)
  rbind(legend_keys("Mean", colours$line, lty = "solid"),
        legend_keys(paste0(100 * view$prob, "% interval"), colours$key, 15),
        if (!is.null(view$undated)) legend_keys("Undated below", "grey40", lty = "dotted"))
}

# Draws a legend in the first place that is clear of `outlines`, or else above the plot. `where` is
# TRUE for that, FALSE for none, or a place.
draw_legend <- function(keys, outlines, where = TRUE) {
  if (isFALSE(where)) {
    return(invisible())
  }
  show <- function(..., cex = 0.85, inset = 0.01) {
    graphics::legend(
      ..., legend = keys$label, col = keys$col, pch = keys$pch, lty = keys$lty, lwd = 1.5,
      pt.lwd = 1, pt.cex = cex * ifelse(keys$pch %in% c(15, 18), 2.3, 1.2), bty = "n", cex = cex,
      inset = inset
    )$rect
  }
  if (isTRUE(where)) {
    where <- Find(function(place) !covers(show(place, plot = FALSE), outlines), legend_places)
  }
  if (!is.null(where)) {
    return(invisible(show(where)))
  }
  # The right of that line is for a doubt.
  width <- abs(show("top", horiz = TRUE, plot = FALSE)$w / diff(graphics::par("usr")[1:2]))
  invisible(show("bottomleft", inset = c(0, 1), horiz = TRUE, xpd = NA,
                 cex = 0.85 * min(1, 0.75 / width)))
}

# Whether a legend's `box` would cover any part of `outlines`.
covers <- function(box, outlines) {
  usr <- graphics::par("usr")
  across <- range((box$left + c(0, box$w) - usr[1]) / diff(usr[1:2]))
  up <- range((box$top - c(0, box$h) - usr[3]) / diff(usr[3:4]))
  any(vapply(outlines, function(outline) {
    x <- graphics::grconvertX(outline$x, to = "npc")
    y <- graphics::grconvertY(outline$y, to = "npc")
    # An outline takes up all between its lowest and its highest point over the box.
    dx <- diff(x)
    sides <- lapply(across, function(side) {
      share <- (side - x[-length(x)]) / dx
      (y[-length(y)] + share * diff(y))[which(share >= 0 & share <= 1)]
    })
    over <- c(y[which(x >= across[1] & x <= across[2])], unlist(sides))
    any(over <= up[2], na.rm = TRUE) && any(over >= up[1], na.rm = TRUE)
  }, logical(1)))
}
