# What plots and printouts work from, and which parameters they show when there is no room for all.

# The `mode` in a scene of a draw whose mode is not listed.
unlisted <- 0L

# Whether a result knows its modes, and need not find them among its draws.
has_modes <- function(x) !inherits(x, "ptwalk_fit") || x$mapped

# list(labels, table), as mode_labels() and mode_table() give them; or NULL unless `by_mode`.
sorted_draws <- function(x, by_mode = TRUE) {
  if (by_mode) list(labels = mode_labels(x), table = mode_table(x))
}

# An even sample of some `columns` of the draws, or of those in mode `only`, with the mode, chain
# and iteration of each. Its order is scrambled without a random number, so that any first rows are
# an even sample too, and no chain is drawn over the others. With no `modes`, all count as one.
new_scene <- function(x, size = 20000, only = NULL, modes = sorted_draws(x),
                      columns = seq_along(x$variables)) {
  among <- if (is.null(only)) lapply(chain_sizes(x$draws), seq_len) else rows_in_mode(x, only)
  total <- max(sum(lengths(among)), 1)
  rows <- lapply(among, function(own) {
    count <- length(own)
    own[round(seq(1, count, length.out = min(count, ceiling(size * count / total))))]
  })
  parts <- Map(function(chain, own) chain[own, columns, drop = FALSE], x$draws, rows)
  draws <- do.call(rbind, parts)
  mode <- if (is.null(modes)) rep(1L, nrow(draws)) else unlist(Map(`[`, modes$labels, rows))
  scramble <- order(golden_fractions(nrow(draws)))
  with_traits(list(
    draws = unwrap_periods(draws, x$target)[scramble, , drop = FALSE],
    mode = replace(mode, is.na(mode), unlisted)[scramble],
    chain = rep(seq_along(rows), lengths(rows))[scramble],
    iteration = draw_iterations(x, unlist(rows))[scramble],
    chains = length(rows), modes = modes$table, only = only,
    several = is.null(only) && count_modes(modes$table) > 1,
    variables = x$variables[columns], derived = columns > parameter_count(x),
    total = length(x$variables), doubted = length(x$doubts) > 0,
    noun = if (parameter_count(x) < length(x$variables)) "variable" else "parameter"
  ))
}

# The scene, with these for each column: whether it is `finite`; whether it is `idle`, which is
# constant or not finite; the share of its variance that lies between the modes, as `apart`; and
# that of the rest which lies between stretches of the chains, as `drift`.
with_traits <- function(scene) {
  modes <- match(scene$mode, unique(scene$mode))
  stretch <- ceiling(stretches * order(order(scene$chain, scene$iteration)) / length(modes))
  centred <- scene$draws - rep(scene$draws[seq_along(modes) == 1, ], each = length(modes))
  spread <- unname(colMeans(abs(centred)))
  scene$finite <- is.finite(spread)
  scene$idle <- !scene$finite | spread == 0
  # In units whose squares neither overflow nor vanish.
  scaled <- centred / rep(spread, each = length(modes))
  within <- scaled - (rowsum(scaled, modes) / tabulate(modes))[modes, , drop = FALSE]
  squares <- colSums(within^2)
  between <- squares_between(scaled, modes)
  share <- function(part, whole) unname(replace(part / whole, scene$idle | whole == 0, 0))
  # It is rounded, so that noise does not outrank the order of the parameters.
  scene$apart <- round(share(between, between + squares), 1)
  scene$drift <- share(squares_between(within, stretch), squares)
  scene
}

stretches <- 40

# For each column of `draws`, the sum of squares that lies between `groups`.
squares_between <- function(draws, groups) {
  sizes <- c(rowsum(rep(1, nrow(draws)), groups))
  means <- rowsum(draws, groups) / sizes
  colSums(sizes * (means - rep(colMeans(draws), each = length(sizes)))^2)
}

# Numbers that fill (0, 1) evenly, however many of the first are taken.
golden_fractions <- function(count, step = (sqrt(5) - 1) / 2) (seq_len(count) * step) %% 1

# The block of each parameter: "theta", for `theta[2,3]`, `theta2` or `theta.2`.
block_names <- function(variables) sub("(\\[.*\\]|[._]?[0-9]+)$", "", variables)

# The parameters, from the one that separates the modes best.
separating_order <- function(scene) {
  setdiff(order(-scene$apart, scene$idle, block_sizes(scene) > 1), which(scene$derived))
}

block_sizes <- function(scene) {
  blocks <- match(block_names(scene$variables), block_names(scene$variables))
  tabulate(blocks)[blocks]
}

# The parameters that mix far worse within the modes than most do, the worst first. The drift goes
# as one over the ESS, times a chi-squared, and these have more of it than any should by accident.
slow_parameters <- function(scene) {
  drift <- replace(scene$drift, scene$derived, 0)
  chance <- stats::qchisq(c(0.5, 0.05 / length(drift)), stretches - 1, lower.tail = FALSE)
  limit <- max(2, chance[2] / chance[1]) * stats::median(drift[drift > 0])
  utils::head(order(-drift), sum(drift > limit, na.rm = TRUE))
}

# A block of at most this many, beside one that is ten times as long, is taken for hyperparameters.
short_block <- 10

# The `count` parameters most worth a look, or all in their own order if there is room. Scalars and
# short blocks, those that separate the modes and those that are `slow` take turns. Any room that is
# left goes to the blocks in turn, then to derived quantities, and last to constants.
leading_parameters <- function(scene, count, slow = slow_parameters(scene)) {
  all <- seq_along(scene$variables)
  if (length(all) <= count) {
    return(all)
  }
  size <- block_sizes(scene)
  place <- stats::ave(all, block_names(scene$variables), FUN = seq_along)
  scalars <- which(!scene$idle & size == 1)
  short <- which(!scene$idle & !scene$derived & size <= min(short_block, max(size) / 10))
  slow <- setdiff(slow, which(scene$idle))
  apart <- utils::head(separating_order(scene), sum(scene$apart[!scene$derived] > 0))
  reasons <- list(
    unique(c(intersect(slow, scalars), scalars, short[order(place[short])])), apart, slow
  )
  in_turn <- unlist(reasons)[order(sequence(lengths(reasons)))]
  chosen <- utils::head(union(in_turn, order(scene$idle, scene$derived, place)), count)
  intersect(c(scalars, sort(apart), slow, short, all), chosen)
}
