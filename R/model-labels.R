# Labels that can be exchanged: which parameters carry them, and whether the density agrees.

check_exchangeable <- function(exchangeable, parameters) {
  if (length(exchangeable) == 0) {
    return(NULL)
  }
  unfit <- exchangeable[!exchangeable %in% names(parameters) | duplicated(exchangeable)]
  if (!is.character(exchangeable) || length(unfit) > 0) {
    abort(c(
      "{.arg exchangeable} must name blocks, each once, but it has
       {describe(if (is.character(exchangeable)) unfit[1] else exchangeable)}.",
      i = "The blocks are {.field {names(parameters)}}."
    ))
  }
  counts <- vapply(parameters[exchangeable], count_labels, numeric(1))
  other <- which(counts != counts[1])[1]
  if (!is.na(other)) {
    abort(c(
      "Exchangeable blocks need one element or row for each label, but {.field {exchangeable[1]}}
       has {counts[1]} and {.field {exchangeable[other]}} has {counts[other]}.",
      i = "Leave out any block that the components share."
    ))
  }
  if (counts[1] > 1) {
    for (name in exchangeable) check_labelled(parameters[[name]], name, name == exchangeable[1])
  }
  exchangeable
}

count_labels <- function(block) c(block$dim, 1)[1]

is_transition_matrix <- function(block) {
  block$type == "simplex" && length(block$dim) == 2 && block$dim[1] == block$dim[2]
}

check_labelled <- function(block, name, is_first) {
  differ <- function(bounds) {
    by_label <- matrix(bounds, count_labels(block))
    any(t(by_label) != by_label[1, ])
  }
  problem <- if (block$type == "ordered" && length(block$dim) == 1) {
    c("{.field {name}} is ordered, so its elements cannot be exchanged.",
      i = "Make it real. The draws of the first exchangeable block ascend anyway.")
  } else if (differ(block$lower) || differ(block$upper)) {
    c("The bounds of {.field {name}} differ between its labels, so those cannot be exchanged.",
      i = "Give every label the same bounds.")
  } else if (is_first && block$lower[1] == block$upper[1]) {
    c("The labels are sorted by {.field {name}}, which is fixed.",
      i = "Put first in {.arg exchangeable} a block that tells the components apart.")
  }
  if (!is.null(problem)) abort(problem)
}

# The `keys` and `labelled` of a layout.
core_labels <- function(parameters, exchangeable) {
  count <- if (length(exchangeable) > 0) count_labels(parameters[[exchangeable[1]]]) else 0
  if (count < 2) {
    return(NULL)
  }
  places <- lapply(block_places(parameters)[exchangeable], function(own) matrix(own - 1, count))
  square <- vapply(parameters[exchangeable], is_transition_matrix, logical(1))
  along <- function(own, labels, stride) Map(list, place = own, label = labels - 1, stride = stride)
  list(
    keys = if (square[1]) diag(places[[1]]) else places[[1]][, 1],
    labelled = concatenate(Map(function(own, by_column) {
      c(along(own, row(own), 1), if (by_column) along(own, col(own), count))
    }, places, square))
  )
}

# A point of a `prober` in the labelling that the sampler keeps to, once the density there has been
# seen to be symmetric. A swap and a cycle generate every permutation.
fold_point <- function(point, prober) {
  count <- length(prober$layout$keys)
  if (count == 0) {
    return(point)
  }
  image <- function(order) c(relabel(prober$layout, rbind(point$x), order))
  folded <- image(NULL)
  others <- lapply(list(replace(seq_len(count), 1:2, 2:1), c(2:count, 1)), image)
  for (other in setdiff(c(others, list(folded)), list(point$x))) {
    check_symmetric(point, list(x = other, log_density = prober$at(other)), prober)
  }
  list(x = folded, log_density = point$log_density)
}

check_symmetric <- function(point, other, prober) {
  rounding <- 1e-5 + 1e-9 * abs(point$log_density)
  gap <- abs(other$log_density - point$log_density)
  if (gap <= rounding) {
    return(invisible())
  }
  # A density that draws random numbers is symmetric only to within its noise.
  again <- vapply(seq_len(noise_repeats), function(seed) prober$at(point$x, seed), numeric(1))
  if (gap > rounding + 3 * diff(range(again, point$log_density))) {
    abort_asymmetric(lapply(list(point, other), prober$user_point), prober$variables)
  }
}

abort_asymmetric <- function(pair, variables) {
  points <- rbind(pair[[1]]$x, pair[[2]]$x)
  colnames(points) <- variables
  moved <- abs(points[1, ] - points[2, ]) > 1e-12 * abs(points[1, ])
  values <- sprintf("%.8g", pluck(pair, "log_density"))
  shown <- min(max(sum(moved), 8), 24)
  where <- apply(points[, order(!moved), drop = FALSE], 1, format_point, at_most = shown)
  abort(
    c(
      "The log density changes when the labels of {.arg exchangeable} are permuted.",
      x = "It is {values[1]} at {where[1]}.",
      x = "It is {values[2]} at {where[2]}.",
      i = "Name every block that has an element for each label, give the labels the same prior, and
           put no order on them."
    ),
    class = "ptwalk_symmetry_error", points = points
  )
}
