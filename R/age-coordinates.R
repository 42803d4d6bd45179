# The coordinates in which an age-depth model is sampled, and its starts.
#
# A date pins a sum of innovations, which is a thin, curved ridge in the innovations or their logs.
# So the coordinates are sums and shares. The first and last dated boundaries cut the core into up
# to three stretches, and each stretch's sum is split in two again and again, at dated boundaries
# first, down to single sections. Sums and shares of gamma variables are independent, and a date
# bears on only a few. The coordinates are:
#
# * anchor_age: the age of the first dated boundary.
# * stretch: the cube root of a stretch's sum over acc_mean, which makes a gamma nearly Gaussian.
# * split: u, where the upper part's share is pbeta(u, 3, 3), which does the same for a beta.
# * logit_memory: logit R.
#
# Boundaries count from 0 at the top, so section k lies below boundary k.

# `dated` has the boundary nearest to each date.
plan_coordinates <- function(dated, sections) {
  dated <- sort(unique(dated))
  ends <- unique(c(0, range(dated), sections))
  parts <- cbind(first = ends[-length(ends)], last = ends[-1])
  splits <- cbind(first = numeric(), middle = numeric(), last = numeric())
  repeat {
    parts <- parts[parts[, "last"] - parts[, "first"] > 1, , drop = FALSE]
    if (nrow(parts) == 0) break
    middle <- mapply(split_point, parts[, "first"], parts[, "last"], MoreArgs = list(dated))
    splits <- rbind(splits, cbind(parts[, "first"], middle, parts[, "last"]))
    parts <- cbind(first = c(parts[, "first"], middle), last = c(middle, parts[, "last"]))
  }
  rownames(splits) <- NULL
  list(anchor = min(dated), ends = ends, splits = as.data.frame(splits))
}

split_point <- function(first, last, dated) {
  choices <- dated[dated > first & dated < last]
  if (length(choices) == 0) choices <- (first + 1):(last - 1)
  choices[which.min(abs(choices - (first + last) / 2))]
}

coordinate_names <- function(plan) {
  c(
    "anchor_age", sprintf("stretch[%d]", seq_along(plan$ends[-1])),
    sprintf("split[%d]", seq_len(nrow(plan$splits))), "logit_memory"
  )
}

# `innovations` are in units of their prior mean.
as_coordinates <- function(plan, anchor_age, innovations, logit_memory) {
  above <- function(boundary) c(0, cumsum(innovations))[boundary + 1]
  top <- above(plan$splits$first)
  shares <- (above(plan$splits$middle) - top) / (above(plan$splits$last) - top)
  c(anchor_age, diff(above(plan$ends))^(1 / 3), stats::qbeta(shares, 3, 3), logit_memory)
}

# Each start threads the prior's rates through its own rough reading of the dates. Some follow an
# odd date and some pass it by, so that the sampler sees both stories. `rough` is from rough_ages().
age_depth_init <- function(model, plan, dated, rough) {
  force(model)
  force(plan)
  force(dated)
  force(rough)
  function() {
    ages <- stats::rnorm(nrow(rough), rough$age, rough$sd)
    if (length(ages) > 3 && stats::runif(1) < 0.75) ages <- stats::runmed(ages, 3)
    ages <- sort(tapply(ages, dated, stats::median))
    boundaries <- sort(unique(dated))

    innovations <- stats::rgamma(model$sections, model$acc_shape + 1, model$acc_shape + 1)
    for (i in seq_along(boundaries[-1])) {
      between <- (boundaries[i] + 1):boundaries[i + 1]
      wanted <- (ages[[i + 1]] - ages[[i]]) / (model$thick * model$acc_mean)
      innovations[between] <- innovations[between] * max(wanted / sum(innovations[between]), 0.05)
    }
    above <- model$thick * model$acc_mean * sum(innovations[seq_len(plan$anchor)])
    room <- ages[[1]] - model$youngest
    if (above > room) {
      innovations[seq_len(plan$anchor)] <- innovations[seq_len(plan$anchor)] *
        max(room / above * stats::runif(1), 0.01)
    }
    as_coordinates(
      plan, max(ages[[1]], model$youngest + rough$sd[1] * stats::runif(1)), innovations,
      stats::rnorm(1, stats::qlogis(model$mem_mean), 0.5)
    )
  }
}
