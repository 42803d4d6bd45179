# The plots of rates and of lead against depth. Each `view` is from plot.ptwalk_age_depth().

plot_rates <- function(target, histories, view) {
  grid <- target$grid
  ends <- core_depths(grid)
  tops <- ends[seq_len(max(length(ends) - 1, 1))]
  rates <- history_rates(histories, rep(tops, each = 2), grid)
  band <- new_band(c(rbind(tops, c(tops[-1], grid$d_max))), rates, view$prob)
  frame <- open_depth_frame(grid, range(ends), c(0, 1.2 * max(band$upper)), rate_label, view)
  outlines <- draw_band(band, frame$place, view$col)
  draw_legend(band_keys(view), c(frame$outlines, outlines), view$legend)
}

plot_lead <- function(target, histories, view) {
  if (is.null(target[["lead"]])) abort("The model has no lead-210 to plot.")
  slices <- target$lead$slices
  middles <- slices$depth - slices$thickness / 2
  activities <- slice_activities(target, histories)
  # Nothing is modelled between the slices, so each has a band of its own.
  bands <- lapply(seq_along(middles), function(i) {
    new_band(slices$depth[i] - c(slices$thickness[i], 0), activities[, c(i, i), drop = FALSE],
             view$prob)
  })
  bars <- rbind(slices$activity - slices$error, slices$activity + slices$error)
  frame <- open_depth_frame(target$grid, range(target$grid$top, slices$depth),
                            range(0, bars, lapply(bands, `[[`, "upper")),
                            sprintf("Lead-210 (%s)", target$lead$unit), view)
  outlines <- do.call(c, lapply(bands, draw_band, frame$place, view$col))
  measured <- age_colours[["calibrated"]]
  bars <- lapply(seq_along(middles), function(i) frame$place(middles[c(i, i)], bars[, i]))
  for (bar in bars) graphics::lines(bar, col = measured)
  outlier <- fit_of_slices(target, histories)$outlier
  graphics::points(frame$place(middles, slices$activity), pch = ifelse(outlier, 4, 20),
                   col = ifelse(outlier, "black", measured))
  keys <- rbind(band_keys(view), legend_keys("Measured, with 1 sd", measured, 20),
                if (any(outlier)) legend_keys("Outlier", "black", 4))
  draw_legend(keys, c(frame$outlines, outlines, bars), view$legend)
}
