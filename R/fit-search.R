# How hard a run looked for modes, and how it is made to look harder.

# The line of a printout that says so. A fit that made no search, or kept no count, has none.
describe_search <- function(fit) {
  if (!isTRUE(fit$own_starts > 0) || is.null(fit$basin)) {
    return(character())
  }
  widen <- "To look further, let `init` be a function that draws starts, as from the prior."
  if (fit$own_starts == 1) {
    return(paste("From one start, the search looked mostly near it, and could miss a mode that is",
                 "far away.", widen))
  }
  if (fit$climbs == 0) {
    return("No climb from your starts came to an end, so any mode could be missed.")
  }
  paste(c(
    sprintf("%s from your starts: a mode that draws under %s%% of them could be missed.",
            count_of(fit$climbs, "climb"), format(round_up(100 * fit$basin))),
    if (fit$own_starts < core_climbs_for(brief_basin) && is.null(fit[["init"]])) widen
  ), collapse = " ")
}

# To two digits, so that what is printed is still true.
round_up <- function(x) {
  unit <- 10^(floor(log10(x)) - 1)
  ceiling(x / unit - 1e-9) * unit
}

# Only a start of the user's counts toward a basin.
check_enough_starts <- function(basin, count) {
  needed <- if (!is.null(basin)) core_climbs_for(basin) else 0
  if (count < needed) {
    warn(c(
      "{.code basin = {basin}} takes {count_of(needed, 'climb')}, each from a start of its own, and
       there {cli::qty(count)}{?is/are} only {format_count(count)}.",
      i = "The search is as long as that, but cannot vouch for the basin. Let {.arg init} be a
           function that draws starts."
    ), class = "ptwalk_unused_warning")
  }
}

# Some starts lie outside the support, and some climbs never end.
starts_for <- function(climbs) ceiling(1.5 * climbs) + 20

check_starts_fit <- function(count, dimension) {
  most <- 1e8
  if (count * dimension > most) {
    abort(c(
      "This {.arg basin} takes {format_count(count)} starts of {count_of(dimension, 'parameter')},
       and a run can hold {format_count(most)} numbers of them.",
      i = "Raise {.arg basin}."
    ))
  }
}

# The fit, set to search on to `basin`. `target` is the one that will be run.
with_longer_search <- function(fit, basin, target) {
  if (fit$method != "adaptive" || !is.null(fit$target$approximation)) {
    abort("This fit made no search for modes, so {.arg basin} cannot lengthen one.")
  }
  goal <- fit$kernel$goal
  goal[c("basin", "mending", "searched_at")] <- list(basin, TRUE, NULL)
  goal$free <- union(goal$free, "warmup")
  goal$usual_work <- usual_work(length(fit$draws), usual_length(fit), basin = basin)
  fit$kernel$goal <- grant_calls(goal, fit$kernel$calls %||% 0, length(fit$draws))
  if (!has_starts(fit)) {
    fit$kernel$budget[c("basin", "elastic", "brief")] <- list(basin, TRUE, FALSE)
    return(fit)
  }
  run <- open_run(fit)
  core_search_on(run, basin, more_starts(fit, basin, target, core_status(run)))
  with_state(fit, run)
}

# In the coordinates of the box. They are the same however often the run was cut.
more_starts <- function(fit, basin, target, status) {
  init <- fit[["init"]] %||% target$init
  lacking <- starts_for(core_climbs_for(basin) - status$climbs) - status$unused_starts
  if (!is.function(init)) check_enough_starts(basin, status$own_starts)
  if (!is.function(init) || lacking <= 0) {
    return(matrix(0, 0, 0))
  }
  with_generator(seed = (fit$seed + status$own_starts + 1) %% .Machine$integer.max, {
    usable_starts(draw_starts(read_init(init, target), lacking), layout_of(fit))
  })
}

warn_of_no_search <- function(method, target, settings) {
  searching <- method == "adaptive" && is.null(target$approximation)
  unused <- c("basin"[!searching && !is.null(settings$basin)],
              "costly"[method != "adaptive" && settings$costly])
  if (length(unused) > 0) {
    warn("This run makes no search for modes, so {.arg {unused}} {?does/do} not change one.",
         class = "ptwalk_unused_warning")
  }
}
