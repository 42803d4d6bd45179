# The mass of each mode: the target's values at its draws, and the calls into the core.

# More draws of a mode than this add little to its weight, and are thinned.
most_weighed_draws <- c(bridge = 10000, kde = 20000)

checked_draws_a_chain <- 6
jumping_steps <- 2e6

# `count` of the numbers from 1 to `size`, in order and evenly spaced. They repeat if they must.
evenly_spaced <- function(size, count) floor((seq_len(count) - 0.5) * size / count) + 1

# Calls an opened target through the core, and keeps count. `ask(code)` gives the value of such a
# call; `values(draws)` the user's log density at each row; and `tally()` is of them all.
new_asker <- function(handle, layout, variables, cores) {
  tallies <- list()
  # An integer or a fixed parameter may lie on its bound.
  open <- rep(Inf, length(variables))
  as_they_are <- if (is_flat(layout)) layout else new_layout(list(lower = -open, upper = open))
  prober <- new_prober(handle, layout, variables)
  ask <- function(code) {
    call <- substitute(code)
    caller <- parent.frame()
    result <- guard_target(handle, eval(call, caller))
    if (!is.null(result$fault)) abort_fault(result$fault, variables)
    tallies <<- c(tallies, list(result$tally))
    result
  }
  list(
    handle = handle, layout = layout, ask = ask,
    check_labels = function(draw) if (length(layout$keys) > 0) probe_start(draw, prober),
    values = function(draws) {
      values <- ask(core_log_densities(handle, as_they_are, draws, cores))$values
      check_supported(values, draws, handle)
    },
    tally = function() add_tallies(c(tallies, list(prober$tally())))
  )
}

check_supported <- function(values, draws, handle) {
  outside <- which(values == -Inf)
  if (length(outside) == 0) {
    return(values)
  }
  point <- draws[outside[1], ]
  again <- evaluate_target(handle, point, colnames(draws))
  abort(
    c(
      if (is.na(again$messages)) {
        "{.arg target} is {again$values} at a draw: {format_point(point)}."
      } else {
        c("{.arg target} failed at a draw: {format_point(point)}.", x = "{again$messages}")
      },
      i = "The draws cannot have come from it. Check the model, its data, and the columns' order."
    ),
    class = "ptwalk_mismatch_error", point = point
  )
}

# The chains' log densities, checked against the target at a few draws and moved to its constant.
align_log_density <- function(input, asker) {
  rows <- lapply(chain_sizes(input$chains), function(size) {
    evenly_spaced(size, min(size, checked_draws_a_chain))
  })
  draws <- do.call(rbind, Map(function(chain, own) chain[own, , drop = FALSE], input$chains, rows))
  given <- unlist(Map(`[`, input$log_density, rows))
  found <- asker$values(draws)
  # Draws from a file have lost digits, and a noisy target never gives a value twice.
  off <- function(gaps) abs(gaps - stats::median(gaps)) > 0.05
  if (!any(off(found - given))) {
    return(lapply(input$log_density, `+`, stats::median(found - given)))
  }
  if (any(asker$values(draws) != found)) {
    return(input$log_density)
  }
  pair <- c(which.min(found - given), which.max(found - given))
  abort(
    c(
      "{.arg target} disagrees with the log densities of the draws, by more than a constant.",
      x = "It gives {signif(found[pair], 7)} at two draws that have {signif(given[pair], 7)}.",
      i = if (any(off(found + given))) {
        "Check the model and its data. Stan's {.field lp__} is on another scale, and will not do."
      } else {
        "One is minus the other: check the sign. Both must be log densities, not energies."
      }
    ),
    class = "ptwalk_mismatch_error"
  )
}

# For each mode of `found`, from find_partition(): list(draws, log_density, points, log_factor,
# rows, chains). `points` are the draws in the layout's box, `rows` their positions among those of
# all chains, and `chains` counts them by chain.
gather_modes <- function(input, points, found, layout) {
  draws <- do.call(rbind, input$chains)
  points <- if (is_flat(layout)) draws else do.call(rbind, points)
  user <- from_box(layout, points)
  log_factor <- rep_len(user$log_factor, nrow(draws))
  if (length(layout$keys) > 0) draws[] <- user$points
  log_density <- unlist(input$log_density)
  owner <- rep(seq_along(input$chains), chain_sizes(input$chains))
  lapply(unname(split(seq_along(owner), unlist(found$labels))), function(rows) {
    own <- draws[rows, , drop = FALSE]
    list(
      draws = own, log_density = log_density[rows], log_factor = log_factor[rows],
      points = if (is_flat(layout)) own else points[rows, , drop = FALSE],
      rows = rows, chains = tabulate(owner[rows], length(input$chains))
    )
  })
}

# For each mode, the core's list(mass, effective_sizes, ...).
weigh_modes <- function(sources, found, method, asker, seed, cores) {
  Map(function(source, core_mode) {
    size <- nrow(source$draws)
    rows <- evenly_spaced(size, min(size, most_weighed_draws[[method]]))
    draws <- source$draws[rows, , drop = FALSE]
    points <- source$points[rows, , drop = FALSE]
    where <- format_point(colMeans(draws), at_most = 3)
    check_mode_draws(points, max(min_distinct_draws, 3 * ncol(points)), where)
    check_full_rank(points)
    values <- (source$log_density[rows] %||% asker$values(draws)) + source$log_factor[rows]
    weighed <- if (method == "kde") {
      core_kde(found$partition$transform, points, values, cores)
    } else {
      asker$ask(core_bridge(
        asker$handle, asker$layout, found$partition, core_mode, points, values, seed, cores
      ))
    }
    check_mass(weighed$mass, where)
    weighed
  }, sources, found$core_modes)
}

check_mass <- function(mass, where) {
  if (isTRUE(mass$correlation < -0.5)) {
    abort(
      c(
        "The log density is lowest where the draws are densest, near {where}.",
        i = "Check its sign: it must be the log density, not minus that."
      ),
      class = "ptwalk_mismatch_error"
    )
  }
  if (!is.finite(mass$log_mass)) {
    abort(c(
      "The target has no mass around the draws near {where}, other than at the draws themselves.",
      i = "Keep only free, continuous parameters, and check the model and its data."
    ))
  }
}

# The weights, the evidence and their errors, from independent estimates of the log masses.
share_mass <- function(log_mass, se) {
  relative <- exp(log_mass - max(log_mass))
  weight <- relative / sum(relative)
  spread <- (weight * se)^2
  of_others <- function(values) vapply(seq_along(values), function(k) sum(values[-k]), numeric(1))
  list(
    weight = weight,
    se = weight * sqrt((of_others(weight) * se)^2 + of_others(spread)),
    evidence = c(estimate = max(log_mass) + log(sum(relative)), se = sqrt(sum(spread)))
  )
}
