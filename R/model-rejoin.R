# Where the sampler's key does not part two components, the edge of its labelling runs through a
# mode, and the pieces may pass for modes. part_labels() puts their draws side by side again, and
# here they are listed as one.

# The centres of two pieces of a normal are under 2.1 times the sum of their sds apart, in any
# parameter, as long as each has 1% of it.
most_piece_distance <- 2.5

# The `account` of a fit's modes, list(table, labels), in the labelling that the fit shows.
shown_account <- function(account, fit) {
  if (length(fit$target[["layout"]]$keys) == 0) {
    return(account)
  }
  draws <- do.call(rbind, fit$draws)
  pieces <- split.data.frame(draws, factor(unlist(account$labels), seq_len(nrow(account$table))))
  account$table$centre[] <- do.call(rbind, lapply(pieces, colMeans))
  if (is.null(fit[["labelling"]])) {
    return(account)
  }
  whole <- whole_modes(pieces, account$table$weight, fit$target)
  account$table <- join_rows(account$table, whole)
  account$labels <- lapply(account$labels, function(labels) whole[labels])
  account
}

# The same for a combined sample, which keeps each mode's own draws.
rejoin_combined <- function(result) {
  whole <- whole_modes(lapply(result$sources, `[[`, "draws"), result$modes$weight, result$target)
  result$modes <- join_rows(result$modes, whole)
  result$labels <- lapply(result$labels, function(labels) whole[labels])
  result$sources <- lapply(unname(split(result$sources, whole)), function(sources) {
    list(draws = do.call(rbind, lapply(sources, `[[`, "draws")),
         chains = Reduce(`+`, lapply(sources, `[[`, "chains")))
  })
  result
}

# For each of `pieces`, which are matrices of draws, the number of its mode, the heaviest first. Two
# are of one mode if they lie together, and have the sampler's key in different orders.
whole_modes <- function(pieces, weights, target) {
  centres <- do.call(rbind, lapply(pieces, colMeans))
  sds <- do.call(rbind, lapply(pieces, function(draws) apply(draws, 2, stats::sd)))
  sds[is.na(sds)] <- 0
  orders <- apply(centres[, target$layout$keys + 1, drop = FALSE], 1, function(key) {
    toString(order(key))
  })
  whole <- seq_along(pieces)
  for (i in seq_along(pieces)) {
    apart <- abs(t(centres) - centres[i, ]) > most_piece_distance * (t(sds) + sds[i, ])
    beside <- colSums(apart) == 0 & orders != orders[i]
    whole[whole %in% whole[beside]] <- whole[i]
  }
  totals <- tapply(weights, whole, sum)
  match(whole, as.integer(names(totals))[order(totals, decreasing = TRUE)])
}

# A table of modes, with the rows that have one number in `whole` made one.
join_rows <- function(table, whole) {
  total <- function(values) unname(rowsum(values, whole))
  joined <- table[match(seq_len(max(whole)), whole), ]
  rownames(joined) <- NULL
  for (column in setdiff(names(table), "centre")) joined[[column]] <- c(total(table[[column]]))
  joined$centre[] <- total(table$weight * table$centre) / joined$weight
  # A sum's error is at most the sum of the errors, and so is that of the rest, which is the same.
  if (is.null(attr(table, "unlisted"))) {
    joined$se <- pmin(joined$se, pmax(sum(joined$se) - joined$se, 0))
  }
  joined
}
