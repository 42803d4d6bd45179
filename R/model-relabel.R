# The labelling in which a result shows exchangeable components. The sampler sorts them by one key,
# which it must choose before it has seen the density. If two components are alike in that key, the
# sort mixes them, so the draws are sorted again by a key that parts them.
#
# A key has one place for each label. A sort swaps two components only where their values cross, so
# a key parts them if the gap between them is seldom near zero.

# Near zero is under this share of the median gap, as 5% of the gaps between like components are.
near_tie_share <- 0.1
# Another key takes over where it has under a quarter of the near ties. Few draws show too few.
tie_advantage <- 4
fewest_relabelling_draws <- 400

# `chains` of a model's draws, in any labelling. Gives list(chains, note), where the `note` tells
# the user of any keys that took over from the first.
part_labels <- function(chains, target) {
  draws <- if (length(target[["layout"]]$keys) > 0) do.call(rbind, chains)
  if (NROW(draws) == 0) {
    return(list(chains = chains))
  }
  keys <- label_keys(target)
  draws <- permute_labels(draws, row_orders(draws[, keys[[1]], drop = FALSE]), target$layout)
  parted <- part_group(draws, seq_along(keys[[1]]), keys, target$layout)
  if (length(parted$keys) > 0) {
    # The first key still ascends on average, so draws that it did part are as they were.
    ranking <- order(colMeans(parted$draws[, keys[[1]], drop = FALSE]))
    orders <- matrix(ranking, nrow(draws), length(ranking), byrow = TRUE)
    parted$draws <- permute_labels(parted$draws, orders, target$layout)
  }
  owner <- rep(seq_along(chains), chain_sizes(chains))
  list(
    chains = lapply(seq_along(chains), function(i) parted$draws[owner == i, , drop = FALSE]),
    note = if (!identical(parted$draws, draws)) {
      sprintf("The components are told apart by %s, as sorting by %s would mix them.",
              paste(unique(parted$keys), collapse = " and "), names(keys)[1])
    }
  )
}

# Cuts the `labels`, which are sorted by the first key, into two groups, and each of those again.
part_group <- function(draws, labels, keys, layout) {
  ties_of <- function(key) near_ties(draws[, key[labels], drop = FALSE])
  own <- ties_of(keys[[1]])
  if (sum(own) == 0 || nrow(draws) < fewest_relabelling_draws) {
    return(list(draws = draws))
  }
  others <- lapply(keys[-1], ties_of)
  fewest <- vapply(others, min, numeric(1))
  best <- which.min(fewest)
  taking_over <- isTRUE(min(own) > tie_advantage * fewest[best])
  lower <- seq_len(which.min(if (taking_over) others[[best]] else own))
  used <- NULL
  if (taking_over) {
    used <- names(keys)[-1][best]
    draws <- sort_labels(draws, labels, keys[-1][[best]], layout)
  }
  for (group in list(labels[lower], labels[-lower])) {
    if (taking_over) draws <- sort_labels(draws, group, keys[[1]], layout)
    parted <- part_group(draws, group, keys, layout)
    draws <- parted$draws
    used <- c(used, parted$keys)
  }
  list(draws = draws, keys = used)
}

# For each gap between the sorted columns of `values`, the number of rows in which it is near zero.
near_ties <- function(values) {
  sorted <- matrix(values[order(row(values), values)], nrow(values), byrow = TRUE)
  gaps <- sorted[, -1, drop = FALSE] - sorted[, -ncol(sorted), drop = FALSE]
  vapply(seq_len(ncol(gaps)), function(k) {
    sum(gaps[, k] <= near_tie_share * stats::median(gaps[, k]))
  }, numeric(1))
}

# The sampler's own key, and then each other one, named as a user would write it. An angle has no
# order to sort by.
label_keys <- function(target) {
  blocks <- target$parameters[target$exchangeable]
  keys <- Map(function(name, block, places) {
    if (is_transition_matrix(block)) {
      stats::setNames(list(diag(places)), sprintf("diag(%s)", name))
    } else if (is.matrix(places)) {
      stats::setNames(split(places, col(places)), sprintf("%s[, %d]", name, seq_len(ncol(places))))
    } else {
      stats::setNames(list(places), name)
    }
  }, names(blocks), blocks, block_places(target$parameters)[target$exchangeable])
  keys <- do.call(c, unname(keys))
  angles <- places_of(target$layout, "periodic")
  c(keys[1], Filter(function(key) !key[1] %in% angles, keys[-1]))
}

# order() of each row.
row_orders <- function(values) {
  matrix(col(values)[order(row(values), values)], nrow(values), byrow = TRUE)
}

sort_labels <- function(draws, labels, key, layout) {
  orders <- matrix(seq_along(key), nrow(draws), length(key), byrow = TRUE)
  orders[, labels] <- labels[row_orders(draws[, key[labels], drop = FALSE])]
  permute_labels(draws, orders, layout)
}

# In row i, label k takes the values of label `orders[i, k]`. Unlike relabel(), it works on the
# user's parameters, so no digit changes.
permute_labels <- function(draws, orders, layout) {
  moved <- which(rowSums(orders != col(orders)) > 0)
  if (length(moved) == 0) {
    return(draws)
  }
  sources <- matrix(seq_len(ncol(draws)), length(moved), ncol(draws), byrow = TRUE)
  for (one in layout$labelled) {
    place <- one$place + 1
    label <- one$label + 1
    sources[, place] <- sources[, place] + one$stride * (orders[moved, label] - label)
  }
  draws[moved, ] <- draws[cbind(moved, c(sources))]
  draws
}

print_labelling <- function(result) {
  if (!is.null(result[["labelling"]])) writeLines(strwrap(result[["labelling"]]))
}

inform_of_labelling <- function(result) {
  note <- result[["labelling"]]
  if (!is.null(note)) cli::cli_inform(c(i = "{note}"), class = "ptwalk_labels_message")
}
