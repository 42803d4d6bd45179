# Each prior of an age-depth model beside its posterior. Each `view` is from
# plot.ptwalk_age_depth().

prior_margins <- list(mar = c(3.2, 1, 1.5, 1), mgp = c(1.9, 0.6, 0))

plot_priors <- function(target, histories, view) {
  panels <- prior_panels(target, histories)
  before <- graphics::par(c(list(mfrow = grDevices::n2mfrow(min(length(panels), 9), asp = 1.5)),
                            prior_margins, title_margin(view)))
  on.exit(graphics::par(before))
  draw_priors(panels, view, view$frame, view$doubts)
}

plot_overview <- function(target, histories, view) {
  panels <- prior_panels(target, histories)
  rows <- ceiling(length(panels) / 5)
  cells <- seq_len(rows * ceiling(length(panels) / rows))
  cells <- matrix(replace(cells, cells > length(panels), 0), rows, byrow = TRUE)
  before <- graphics::par(c("mfrow", "cex", "mar", "mgp", "oma"))
  on.exit(graphics::par(before))
  graphics::layout(rbind(cells, length(panels) + 1), heights = c(rep(1, rows), 3))
  graphics::par(c(list(cex = 0.75 * before$cex), prior_margins, title_margin(view)))
  draw_priors(panels, view, list())
  graphics::par(cex = 0.9 * before$cex, mar = c(3.6, 3.8, 1.4, 1), mgp = c(2.4, 0.8, 0))
  view$frame$main <- NULL
  plot_ages(target, histories, view)
}

title_margin <- function(view) list(oma = c(0, 0, 1.5 * !is.null(view$frame[["main"]]), 0))

# `given` are for plot.default(), and the `doubts` go above the last panel.
draw_priors <- function(panels, view, given, doubts = NULL) {
  given <- utils::modifyList(list(yaxt = "n", yaxs = "i", bty = "n"), given)
  given$main <- NULL
  for (i in seq_along(panels)) {
    outlines <- draw_prior(panels[[i]], given, if (i == length(panels)) doubts)
    if (i > 1) next
    keys <- legend_keys(c("Prior", "Posterior"), c(age_colours[["calendar"]], band_greys()[3]),
                        c(NA, 15), c("solid", NA))
    draw_legend(keys, outlines, !isFALSE(view$legend))
    graphics::title(view$frame[["main"]], outer = TRUE)
  }
}

# For each prior: a `label`, the posterior's `draws`, its own `density`, and the `most` to show.
prior_panels <- function(target, histories) {
  priors <- target$priors
  grid <- target$grid
  pieces <- grid$pieces
  gamma <- function(label, draws, name, i = 1, limit = Inf) {
    shape <- priors[[paste0(name, "_shape")]][i]
    rate <- shape / priors[[paste0(name, "_mean")]][i]
    allowed <- stats::pgamma(limit, shape, rate)
    list(label = label, draws = c(draws),
         density = function(x) (x <= limit) * stats::dgamma(x, shape, rate) / allowed,
         most = max(stats::qgamma(0.98 * allowed, shape, rate), 1.1 * stats::quantile(draws, 0.99)))
  }
  w <- outer(histories$w, pieces$remembers)
  innovations <- (histories$rates - w * cbind(histories$rates[, -1, drop = FALSE], 0)) / (1 - w)
  ends <- c(grid$d_min, grid$breaks$depth, grid$d_max)
  rates <- lapply(seq_along(priors$acc_mean), function(j) {
    where <- if (length(ends) > 2) sprintf(", %g to %g cm", ends[j], ends[j + 1])
    own <- pieces$segment == j & !pieces$hiatus
    gamma(paste0("Years per cm", where), innovations[, own], "acc", j)
  })
  hiatuses <- lapply(seq_along(priors$hiatus_mean), function(j) {
    gamma(sprintf("Hiatus at %g cm (years)", grid$breaks$depth[grid$breaks$hiatus][j]),
          histories$rates[, which(pieces$hiatus)[j]], "hiatus", j, priors$hiatus_max[j])
  })
  shapes <- priors$mem_strength * c(priors$mem_mean, 1 - priors$mem_mean)
  memory <- list(label = "Memory", draws = histories$w^(1 / grid$thick),
                 density = function(x) stats::dbeta(x, shapes[1], shapes[2]), most = 1)
  lead <- if (!is.null(target[["lead"]])) {
    list(gamma("Influx (Bq/m\u00b2 a year)", histories$influx, "influx"),
         gamma(sprintf("Supported (%s)", target$lead$unit), histories$supported, "supported"))
  }
  c(rates, list(memory), hiatuses, lead)
}

draw_prior <- function(panel, given, doubts) {
  most <- panel$most
  edges <- seq(0, most, length.out = 61)
  counts <- tabulate(findInterval(panel$draws, edges), length(edges) - 1)
  heights <- counts / length(panel$draws) / edges[2]
  at <- seq(edges[2] / 2, most - edges[2] / 2, length.out = 300)
  prior <- panel$density(at)
  open_frame(list(x = c(0, most), y = c(0, 1.05 * max(heights, prior))),
             list(x = panel$label, y = ""), given, doubts)
  bars <- list(x = rep(edges, each = 2), y = c(0, rep(heights, each = 2), 0))
  graphics::polygon(bars, col = band_greys()[3], border = NA)
  graphics::lines(at, prior, col = age_colours["calendar"], lwd = 1.5)
  # The legend also keeps out from under them.
  lapply(list(bars, list(x = at, y = prior)), function(top) Map(c, top, list(c(most, 0), c(0, 0))))
}
