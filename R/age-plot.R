age_plot_types <- c("ages", "rates", "priors", "overview", "lead")

#' Plot an age-depth model
#'
#' The mean is a line, and the uncertainty a band that darkens toward the middle. A run that warned
#' says so above its plot.
#'
#' | `type` | Shows |
#' |---|---|
#' | `"ages"` | Age against depth, with the calibrated dates. Outliers have a cross. |
#' | `"rates"` | The accumulation rate against depth. [age_series()] has it against age. |
#' | `"priors"` | Each prior beside its posterior. That of the rates is for their innovations. |
#' | `"overview"` | The priors above the ages, in one figure. |
#' | `"lead"` | The measured and the modelled activity of lead-210. |
#'
#' Hiatuses and boundaries are dashed lines, and slumps are shaded. A date that is only a bound is
#' an arrow from its limit. A dotted line marks the depth below which lead-210 tells nothing.
#'
#' @param x (`ptwalk_age_depth`) The fit of an [age_depth_target()].
#' @param type (string) One of the above, or a type of [plot.ptwalk_draws()], which shows the
#'   sampler's coordinates.
#' @param prob (number) The probability within the band's outer edge.
#' @param rotate (logical) Whether depth runs down the vertical axis, as in a drawing of the core.
#' @param ... (named values) For [plot.default()], such as `main`, `xlim` and `ylab`.
#' @inheritParams ages_at
#' @param col (colour or `NULL`) The colour of the mean and of its band, which is then translucent.
#' @param date_col (colours or `NULL`) The colour of the dates: one for all, one for each row of
#'   [date_table()], or some that are named by ID.
#' @param date_height (numeric vector or `NULL`) How far each date's peak stands from its depth, in
#'   cm, given in the same ways. A date with 0 is not drawn.
#' @param legend (logical or string) Whether to draw a legend, which goes where it covers nothing,
#'   or its place, such as `"topleft"`.
#' @param add (logical) Whether to draw over the present plot, which must be of the same `type`,
#'   `rotate` and `bc_ad`.
#'
#' @return `x`, invisibly. In a plot of one panel the axes are in the units of their labels, so that
#'   more can be drawn on them.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' plot(fit, "overview", main = "A simulated core")
#'
#' # One fit over another.
#' coarse <- ptwalk(age_depth_target(file, thick = 25), seed = 1)
#' plot(fit, col = "black", date_col = c(surface = "orange"), date_height = 3)
#' plot(coarse, add = TRUE, col = "red", date_height = 0)
#' @export
plot.ptwalk_age_depth <- function(x, type = "ages", prob = 0.95, rotate = FALSE, ...,
                                  bc_ad = FALSE, col = NULL, date_col = NULL, date_height = NULL,
                                  legend = !add, add = FALSE) {
  if (!isTRUE(type %in% age_plot_types)) {
    check_choice(type, unique(c(plot_types, age_plot_types)))
    return(NextMethod())
  }
  target <- core_of(x)
  if (check_flag(add)) check_addable(type)
  for (name in intersect(...names(), unlist(peer_hints))) refuse_argument(name)
  view <- list(
    prob = check_number(prob, 0.01, 0.9999), rotate = check_flag(rotate), add = add,
    bc_ad = check_flag(bc_ad), frame = list(...), doubts = x$doubts,
    col = check_colours(col, 1) %||% if (add) age_colours[["added"]],
    date_col = for_each_date(check_colours(date_col), target$dates, "date_col"),
    date_height = for_each_date(check_heights(date_height), target$dates, "date_height"),
    legend = if (is.character(legend)) check_choice(legend, legend_places) else check_flag(legend),
    undated = undated_below(target)
  )
  draw <- switch(type, ages = plot_ages, rates = plot_rates, priors = plot_priors,
                 overview = plot_overview, lead = plot_lead)
  draw(target, histories(target, spaced_draws(x, table_draws)), view)
  invisible(x)
}

check_addable <- function(type) {
  if (type %in% c("priors", "overview") || grDevices::dev.cur() == 1) {
    abort(c("{.code add = TRUE} needs an open plot of one panel.",
            i = "Plot one fit's ages, rates or lead first, and then add the same of another."))
  }
}

check_colours <- function(colours, most = Inf, name = deparse(substitute(colours))) {
  if (is.null(colours)) {
    return(NULL)
  }
  if (length(colours) == 0 || length(colours) > most ||
        is.null(try_quietly(grDevices::col2rgb(colours)))) {
    abort("{.arg {name}} must be {if (most == 1) 'one colour' else 'colours'}, but it is
           {describe(colours)}.")
  }
  stats::setNames(grDevices::adjustcolor(colours), names(colours))
}

check_heights <- function(heights) {
  if (!is.null(heights) && !(is.numeric(heights) && all(is.finite(heights) & heights >= 0))) {
    abort("{.arg date_height} must be lengths in cm, from 0 up, but it is {describe(heights)}.")
  }
  heights
}

# One of `values` for each date, or NA where it has the default.
for_each_date <- function(values, dates, name) {
  count <- nrow(dates)
  if (is.null(names(values)) && length(values) %in% c(0, 1, count)) {
    return(rep_len(if (length(values) > 0) values else NA, count))
  }
  if (is.null(names(values)) || !all(names(values) %in% dates$id)) {
    abort(c("{.arg {name}} must have one value, or {count}, or values named by the dates' IDs.",
            i = "The IDs are {.val {dates$id}}."))
  }
  unname(values[match(dates$id, names(values))])
}

plot_ages <- function(target, histories, view) {
  band <- age_band(target, histories, view$prob, view$bc_ad)
  usual <- max(diff(range(band$along)), target$grid$thick) / 50
  heights <- replace(view$date_height, is.na(view$date_height), usual)
  shapes <- date_shapes(target, heights, view$bc_ad, diff(range(band$mean)) / 12)[heights > 0]
  gather <- function(field) lapply(shapes, `[[`, field)
  ages <- range(band$lower, band$upper, gather("age"))
  frame <- open_depth_frame(target$grid, range(band$along, gather("depth")), ages,
                            age_label(view$bc_ad), view)
  outlines <- draw_band(band, frame$place, view$col)

  dates <- target$dates
  dates$outlier <- fit_of_dates(target, histories)$outlier
  dates$kind <- ifelse(dates$outlier, "outlier", ifelse(dates$cc == 0, "calendar", "calibrated"))
  dates$col <- ifelse(is.na(view$date_col), age_colours[dates$kind], view$date_col)
  dates <- dates[heights > 0, ]
  drawn <- lapply(seq_along(shapes), function(i) draw_date(dates[i, ], shapes[[i]], frame$place))
  graphics::lines(outlines[[2]], col = band_colours(view$col)$line, lwd = 1.5)
  draw_legend(rbind(band_keys(view), date_keys(dates)), c(frame$outlines, outlines, drawn),
              view$legend)
}

draw_date <- function(date, shape, place) {
  outline <- place(shape$depth, shape$age)
  if (date_sides(date) == 0) {
    graphics::polygon(outline, col = grDevices::adjustcolor(date$col, 0.4), border = date$col,
                      lwd = 0.5)
  } else {
    graphics::lines(outline, col = date$col, lwd = 1.5)
  }
  if (date$outlier) graphics::points(place(date$depth, shape$peak), pch = 4)
  outline
}

# A kind of date has a key in its commonest colour.
date_keys <- function(dates) {
  labels <- c(calibrated = "Calibrated date", calendar = "Calendar date")
  keys <- lapply(intersect(names(labels), dates$kind), function(kind) {
    col <- names(which.max(table(dates$col[dates$kind == kind])))
    legend_keys(labels[[kind]], grDevices::adjustcolor(col, 0.5), 18)
  })
  do.call(rbind, c(keys, if (any(dates$outlier)) list(legend_keys("Outlier", "black", 4))))
}

# Each of `depths` is followed by one just below it, to show what jumps there.
both_sides <- function(depths, grid) c(depths, depths + 1e-6 * grid$thick)

age_band <- function(target, histories, prob, bc_ad = FALSE) {
  grid <- target$grid
  depths <- sort(unique(c(core_depths(grid), both_sides(grid$breaks$depth, grid),
                          seq(grid$d_min, grid$d_max, length.out = 200))))
  new_band(depths, on_scale(history_ages(histories, depths, grid), bc_ad), prob)
}

# The outline of each date's distribution, mirrored about its depth to its `width`, and the age of
# its `peak`. That of a bound is a bar at its limit, and an arrow of these `years`.
date_shapes <- function(target, width, bc_ad = FALSE, years = 0) {
  dates <- target$dates
  Map(function(i, width) {
    one <- calibrate_date(dates[i, ], target$curves, cutoff = 0.02)
    peak <- one$age[which.max(one$density)]
    side <- date_sides(dates)[i]
    outline <- if (side == 0) {
      list(across = c(one$density, -rev(one$density)), age = c(one$age, rev(one$age)))
    } else {
      list(across = c(-1, 1, 0, 0, -0.5, 0, 0.5),
           age = peak + side * years * c(0, 0, 0, 1, 0.7, 1, 0.7))
    }
    list(depth = dates$depth[i] + width * outline$across, age = on_scale(outline$age, bc_ad),
         peak = on_scale(peak, bc_ad))
  }, seq_len(nrow(dates)), width)
}
