# How the panels are laid out on a page.

# A row for each parameter, and a last one for a pair and the weights, where there are such.
page_overview <- function(scene, shown, caption) {
  count <- length(shown)
  extras <- (count > 1) + scene$several
  cells <- c(seq_len(2 * count), if (extras > 0) 2 * count + c(1, extras))
  graphics::layout(
    matrix(cells, ncol = 2, byrow = TRUE),
    widths = c(3, 2), heights = c(rep(1, count), if (extras > 0) max(1, count / 2.5))
  )
  fit_text(count + 2, 2)
  margins <- graphics::par(mar = c(1.6, 2.8, 1.3, 0.8))
  for (j in shown) {
    panel_trace(scene, j, points = 4000)
    panel_density(scene, j)
  }
  graphics::par(margins)
  if (count > 1) {
    rank <- order(-scene$apart[shown], scene$idle[shown])
    pair <- shown[sort(rank[1:2])]
    panel_pair(scene, pair[1], pair[2])
    graphics::title(xlab = scene$variables[pair[1]], ylab = scene$variables[pair[2]])
  }
  if (scene$several) panel_weights(scene)
  caption("chain")
}

# One panel a parameter, on as many pages as it takes to keep each an inch wide.
page_grid <- function(scene, shown, panel, caption) {
  inches <- graphics::par("din")
  room <- pmax(floor(inches / c(1.1, 0.65)), 1)
  per_page <- ceiling(length(shown) / ceiling(length(shown) / prod(room)))
  columns <- round(sqrt(per_page * inches[1] / inches[2] / 2))
  columns <- min(max(columns, ceiling(per_page / room[2])), room[1], per_page)
  rows <- ceiling(per_page / columns)

  pages <- split(shown, (seq_along(shown) - 1) %/% per_page)
  if (length(pages) > 1 && grDevices::dev.interactive()) {
    asked <- grDevices::devAskNewPage(TRUE)
    on.exit(grDevices::devAskNewPage(asked))
  }
  for (page in pages) {
    graphics::par(mfrow = c(rows, columns), mar = c(1.6, 2, 1.3, 0.8))
    fit_text(rows, columns)
    for (j in page) panel(scene, j, points = max(4000 / columns, 600))
    caption()
  }
}

# Densities on the diagonal, and pairs below it.
page_pairs <- function(scene, shown, caption) {
  count <- length(shown)
  graphics::par(mfrow = c(count, count), mar = c(1.5, 1.7, 1.2, 0.3))
  fit_text(count, count)
  for (row in seq_len(count)) {
    for (column in seq_len(count)) {
      if (column < row) {
        panel_pair(scene, shown[column], shown[row], points = 8000 / count)
      } else if (column == row) {
        panel_density(scene, shown[row])
      } else {
        graphics::plot.new()
      }
    }
  }
  caption("mode")
}

# Shrinks the text, and with it the margins, to suit panels in so many rows and columns.
fit_text <- function(rows, columns) {
  lines <- graphics::par("din") / c(columns, rows) / graphics::par("cin")[2]
  graphics::par(cex = min(0.9, lines / c(9, 6)))
}

# The foot of a page: what the colours stand for, and what the reader should know. `key` is "chain",
# "mode" or NULL, and `shown` is the number of parameters in the plot.
caption_page <- function(scene, key, shown, main) {
  size <- graphics::par("cex")
  foot <- function(text, ...) graphics::mtext(text, 1, 0.1, outer = TRUE, cex = size, ...)
  notes <- c(
    describe_modes(scene),
    if (isTRUE(shown < scene$total)) paste(shown, "of", count_of(scene$total, scene$noun)),
    if (scene$doubted) "has warnings: print it"
  )
  foot(paste(notes, collapse = "; "), adj = 0.99, col = if (scene$doubted) "#B2182B" else "grey30")
  if (!is.null(main)) graphics::mtext(main, 3, 0, outer = TRUE, cex = 1.25 * size, font = 2)
  if (is.null(key) || key == "mode" && is.null(scene$modes)) {
    return(invisible())
  }

  colours <- c("grey30", if (key == "chain") chain_key(scene) else mode_key(scene))
  words <- c(if (key == "chain") "Traces of chain" else "Mode", names(colours)[-1])
  widths <- graphics::strwidth(paste0(words, "  "), "inches") / graphics::par("din")[1]
  foot(words, at = 0.01 + cumsum(widths) - widths, adj = 0, col = colours,
       font = c(1, rep(2, length(words) - 1)))
}

describe_modes <- function(scene) {
  if (is.null(scene$modes)) {
    return("not sorted into modes")
  }
  total <- count_modes(scene$modes)
  at_least <- if (total > nrow(scene$modes)) "at least " else ""
  if (total == 1) {
    "one mode"
  } else if (!is.null(scene$only)) {
    paste0("mode ", scene$only, " of ", at_least, format_count(total))
  } else if (nzchar(at_least)) {
    paste0(at_least, format_count(total), " modes")
  }
}

# A key is a vector of colours, named by the words to write in them.
new_key <- function(numbers, colour) {
  keyed <- utils::head(numbers, length(mode_palette))
  c(stats::setNames(colour(keyed), keyed), "..." = if (length(numbers) > length(keyed)) "grey30")
}

chain_key <- function(scene) new_key(seq_len(scene$chains), chain_colour)

mode_key <- function(scene) {
  c(
    new_key(scene$only %||% seq_len(nrow(scene$modes)), mode_colour),
    unlisted = if (unlisted %in% scene$mode) mode_colour(unlisted)
  )
}
