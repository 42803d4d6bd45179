# Draws the README's picture, of its first example:
#   Rscript tools/readme-figure.R
library(ptwalk)

log_density <- function(x) log(0.2 * prod(dnorm(x, 0, 1)) + 0.8 * prod(dnorm(x, 30, 2)))
start <- c(a = 0, b = 0)

draw_panel <- function(fit, title, colour) {
  draws <- as.matrix(fit)
  shown <- draws[round(seq(1, nrow(draws), length.out = 1000)), ]
  plot(shown, xlim = c(-6, 39), ylim = c(-6, 39), pch = 16, cex = 0.4, bty = "l", las = 1,
       col = adjustcolor(colour, 0.4), fg = "grey50")
  title(title, adj = 0, line = 0.8, cex.main = 1)

  # Each ring holds 99% of its mode's mass.
  angle <- seq(0, 2 * pi, length.out = 100)
  ring <- sqrt(qchisq(0.99, 2)) * cbind(cos(angle), sin(angle))
  lines(ring, lty = 2, col = "grey30")
  lines(30 + 2 * ring, lty = 2, col = "grey30")

  far <- mean(draws[, "a"] > 15)
  x <- c(4, 23)
  side <- c(4, 2)
  text(x, c(2, 32), sprintf("%.0f%% of the draws", 100 * c(1 - far, far)), pos = side, col = colour,
       font = 2)
  text(x, c(-2, 28), c("20% of the mass", "80% of the mass"), pos = side, col = "grey30")
}

png("man/figures/README-stuck.png", width = 1050, height = 480, res = 125)
par(mfrow = c(1, 2), mar = c(3.2, 3.4, 2.2, 1), mgp = c(2, 0.6, 0), tcl = -0.3)
draw_panel(ptwalk(log_density, start, seed = 1, method = "twalk"),
           "A plain sampler, stuck", "#D55E00")
draw_panel(ptwalk(log_density, start, seed = 1), "ptwalk, from the same start", "#0072B2")
invisible(dev.off())
