# The ways in which a target misbehaves without ending the run, and when they deserve a warning.
# They are counted in the core's Tally, with some examples of each kind.

# The elements of a tally, under the names that `fit$failures` gives them.
failure_kinds <- c(nan = "undefined", error = "thrown", warning = "warned")

# Unlike the core, this keeps every example.
add_tallies <- function(tallies) {
  incidents <- function(kind) {
    each <- Filter(function(one) isTRUE(one$count > 0), lapply(tallies, `[[`, kind))
    first <- if (length(each) > 0) each[[1]]
    list(
      count = sum(pluck(each, "count")), point = first$point, message = first$message,
      examples = do.call(c, lapply(each, `[[`, "examples"))
    )
  }
  c(
    list(evaluations = sum(pluck(tallies, "evaluations"))),
    lapply(stats::setNames(nm = unname(failure_kinds)), incidents)
  )
}

# Scouts and wide proposals go where a formula overflows, and no mass is lost there. This keeps only
# the kinds of failure that have an example near one of `modes`, a list of matrices of draws, and
# puts that example first. Near is within the range of its draws, widened by half on each side, in
# the box of the `layout`: so in any labelling, round a circle, and at the next integer.
failures_near <- function(tally, modes, layout, kinds = failure_kinds) {
  kinds <- Filter(function(kind) length(tally[[kind]]$examples) > 0, kinds)
  if (length(kinds) == 0) {
    return(tally)
  }
  bounds <- box_of(layout)
  whole <- bounds$owners %in% places_of(layout, "integer")
  boxes <- lapply(chains_in_box(layout, modes), function(draws) {
    ends <- apply(draws, 2, range)
    low <- unbound(ends[1, ], bounds)
    high <- unbound(ends[2, ], bounds)
    beyond <- function(side, step) unbound(round(ends[side, ]) + step, bounds)
    list(
      low = pmin(low - (high - low) / 2, ifelse(whole, beyond(1, -1), Inf)),
      high = pmax(high + (high - low) / 2, ifelse(whole, beyond(2, 1), -Inf))
    )
  })
  is_near <- function(example) {
    u <- relabel(layout, to_box(layout, rbind(example$point)))
    u[whole] <- round(u[whole])
    x <- unbound(c(u), bounds)
    any(vapply(boxes, function(box) !any(x < box$low | x > box$high, na.rm = TRUE), logical(1)))
  }
  for (kind in kinds) {
    near <- Find(is_near, tally[[kind]]$examples)
    tally[[kind]] <- c(list(count = if (is.null(near)) 0 else tally[[kind]]$count), near)
  }
  tally
}

# A distance from a bound counts by its log.
unbound <- function(x, bounds) {
  log_distance <- function(distance) ifelse(distance < Inf, log(pmax(distance, 0)), 0)
  free <- bounds$lower == -Inf & bounds$upper == Inf
  ifelse(free, x, log_distance(x - bounds$lower) - log_distance(bounds$upper - x))
}

# One warning for each kind of failure in `tally`.
target_doubts <- function(tally, variables, target = NULL) {
  where <- function(incidents) format_point(shown_point(incidents$point, variables, target))
  remedy <- function(usual) { # nolint: object_usage_linter.
    if (is_stan(target)) "declare that in the parameters' constraints" else usual
  }
  undefined <- tally$undefined
  thrown <- tally$thrown
  warned <- tally$warned
  c(
    if (undefined$count > 0) {
      list(doubt("ptwalk_nan_warning", c(
        "The target returned NaN or NA {count_of(undefined$count, 'time')}, as at
         {where(undefined)}.",
        i = "Those points were rejected, so any mass there was left out. If they lie outside the
             support, {remedy('return -Inf there, or set `lower` and `upper`')}."
      )))
    },
    if (thrown$count > 0) {
      list(doubt("ptwalk_thrown_warning", c(
        "The target failed {count_of(thrown$count, 'time')}, as at {where(thrown)}.",
        x = "{if (is_stan(target)) tidy_stan_message(thrown$message, target) else thrown$message}",
        i = "Those points were rejected, so any mass there was left out. If they lie outside the
             support, {remedy('return -Inf')}."
      )))
    },
    if (warned$count > 0) {
      list(doubt("ptwalk_target_warning", c(
        "The target raised {count_of(warned$count, 'warning')}, such as:",
        x = "{warned$message}"
      )))
    }
  )
}

# A log likelihood this low takes a billion observations. It is a little above -1e9, so that a
# prior's few units make no difference.
lowest_log_density <- -9e8

# A finite number that stands for "impossible" is a plateau. Chains that begin there sample whatever
# is added to it, such as the prior, and mix very well.
plateau_doubts <- function(fit) {
  level <- vapply(fit$log_density, function(values) {
    flat <- length(values) > 0 && diff(range(values)) < 1e-3 * abs(max(values))
    if (flat) max(values) else 0
  }, numeric(1))
  stuck <- which(level < lowest_log_density)
  if (length(stuck) == 0) {
    return(NULL)
  }
  list(doubt("ptwalk_plateau_warning", c(
    paste0(
      "The log density is one huge negative number, about {format(level[stuck[1]], digits = 3)},
       at every draw",
      if (length(stuck) < length(level)) " of {cli::qty(length(stuck))}chain{?s} {stuck}", "."
    ),
    i = "If that stands for an impossible point, these draws mean nothing. Return -Inf there, and
         give {.arg init} starts that are possible.",
    i = "If it is the density's true level, subtract it, so that the differences keep their digits."
  )))
}
