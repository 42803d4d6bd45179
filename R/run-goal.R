# When a run goes on, and when it stops. Its goal is plain data in the fit, and its decisions rest
# on the draws and the calls alone, unless it has `max_seconds`.

# With no limit, a run gives up at this many times its default length.
patience <- 10

# `iter` and `thin` are the present plan, and `free` names those of them, and of "warmup", that the
# run may change. It works toward `ess`, and if `mending`, toward a clean verdict too.
new_goal <- function(iter, thin, ess = NULL, free = character(), mending = TRUE) {
  list(
    iter = iter, thin = thin, first = c(iter = iter, thin = thin), ess = ess, free = free,
    mending = mending, most_iter = Inf, max_calls = Inf, max_seconds = Inf, usual_work = Inf,
    limits = c(warmup = Inf, all = Inf), seconds = 0, best = c(excess = Inf, work = 0)
  )
}

# Sets the limits, as calls of the whole run, for one that has made `calls`.
grant_calls <- function(goal, calls, chains) {
  grows <- any(c("warmup", "iter") %in% goal$free)
  unlimited <- goal$max_calls == Inf && goal$max_seconds == Inf
  allowed <- if (unlimited && grows) patience * goal$usual_work else goal$max_calls
  goal$limits <- calls + share_calls(allowed, chains * goal$first[["iter"]])
  goal$seconds <- 0
  goal$best <- c(excess = Inf, work = calls)
  goal$ended <- NULL
  goal
}

# Warm-up leaves room for the sampling that is planned, in which a step may take more than one call.
# If there is no room for both, it takes a little over half.
share_calls <- function(calls, sampling) {
  c(warmup = max(0.6 * calls, 0.8 * calls - sampling), all = calls)
}

# The limits, as far as the clock lowers them for a run that has made `calls` at this `pace`, in
# calls a second. A tenth of the time is kept in hand.
present_limits <- function(goal, calls, pace, chains) {
  if (goal$max_seconds == Inf) {
    return(goal$limits)
  }
  in_all <- pace * 0.9 * goal$max_seconds
  by_clock <- share_calls(in_all, chains * goal$first[["iter"]]) - pace * goal$seconds
  pmin(goal$limits, calls + by_clock)
}

# By remedy, how many times beyond its limit a judged fit is; 0 if it is within them.
shortfalls <- function(fit, goal) {
  doubts <- if (goal$mending) fit$doubts
  lacks <- vapply(c(draws = "draws", refit = "refit", search = "search"), function(remedy) {
    max(0, pluck(Filter(function(one) identical(one$remedy, remedy), doubts), "excess"))
  }, numeric(1))
  if (isTRUE(fit$ess < goal$ess)) lacks[["draws"]] <- max(lacks[["draws"]], goal$ess / fit$ess)
  hopeless <- c("ptwalk_runaway_warning", "ptwalk_plateau_warning")
  if (any(hopeless %in% doubt_classes(doubts))) lacks[] <- 0
  lacks
}

# The goal after a look at a judged fit. It then has a longer plan; or a `course`, which is to
# "search" on or to "refit"; or `ended`, which says why there is neither.
revise_goal <- function(goal, fit, status, limits) {
  if (min(status$steps) < goal$iter) {
    goal$ended <- if (limits[["all"]] < goal$limits[["all"]]) "seconds" else "calls"
    return(goal)
  }
  lacks <- shortfalls(fit, goal)
  work <- max(status$calls, status$work)
  # A rise in an ESS that is still below ten is noise, and no sign of progress.
  excess <- min(max(lacks[c("draws", "refit")]), max(min_ess, goal$ess) / 10)
  if (excess < 0.75 * goal$best[["excess"]]) goal$best <- c(excess = excess, work = work)
  stalled <- goal$mending && work > 3 * max(goal$best[["work"]], goal$usual_work)
  # A new kernel has had fewer draws than the best one had. So where more warm-up has stopped
  # helping, it may still sample on for as long as that helps.
  gaining <- all(excess < 0.75 * (goal$kernels_excess %||% Inf), lacks[["refit"]] == 0,
                 isTRUE(fit$ess > min_ess / 4))
  goal$kernels_excess <- excess
  course <- wanted_course(goal, lacks, status, sum(chain_sizes(fit$draws)) / max(fit$ess, 1))
  # A search that has just been asked to go on, and has not, has done all that it can.
  if (identical(course, "search") && identical(goal$searched_at, status$calls)) course <- NULL
  room <- limits[["warmup"]] - status$calls > status$walked / 4
  goal$searched_at <- if (identical(course, "search")) status$calls else goal$searched_at
  choose_course(goal, fit, lacks, course, room, stalled, gaining)
}

# Draws that are too few are mended by more, unless a refit costs less. Where the run may not add
# them, a refit is tried if it could be enough: a perfect kernel would give `gain` times the ESS.
wanted_course <- function(goal, lacks, status, gain = Inf) {
  if (!"warmup" %in% goal$free) {
    return(NULL)
  }
  excess <- lacks[["draws"]]
  slow <- excess > 0 && if ("iter" %in% goal$free) {
    core_refit_pays(excess, sum(status$steps), status$walked)
  } else {
    excess < gain
  }
  if (lacks[["refit"]] > 0 || slow) "refit" else if (lacks[["search"]] > 0) "search"
}

# A search always helps: it finds more modes, or proves that there are none. With no `room` to mend
# the atlas, a longer run may still outlast its faults.
choose_course <- function(goal, fit, lacks, course, room, stalled, gaining) {
  excess <- max(lacks[c("draws", if (!is.null(course)) "refit")])
  lengthening <- all(excess > 0, "iter" %in% goal$free)
  if (all(!is.null(course), room, !stalled | identical(course, "search"))) {
    goal$course <- course
    if (any(course == "refit", !fit$mapped)) {
      goal[c("iter", "thin", "kernels_excess")] <- c(as.list(goal$first), Inf)
    }
  } else if (lengthening && any(!stalled, gaining)) {
    goal <- lengthen(goal, excess, fit)
  } else {
    wanting <- lengthening || !is.null(course)
    goal$ended <- if (!wanting) "plan" else if (stalled) "stalled" else "calls"
  }
  goal
}

# The ESS grows in proportion to the length, but a small one is a poor guide, and one long stay of a
# chain lowers it for a while. So a run that was asked to be short goes part of the way and looks
# again. Any other takes long strides, so as not to end on the very edge of a limit.
lengthen <- function(goal, excess, fit) {
  growth <- min(if (is.null(goal$ess)) max(1.05 * excess, 2) else 1.07 * excess^0.6, 3)
  room <- most_kept(fit)
  thinning <- "thin" %in% goal$free
  iter <- min(ceiling(growth * goal$iter), goal$most_iter, if (!thinning) room * goal$thin)
  if (iter <= goal$iter) {
    goal$ended <- "iter"
    return(goal)
  }
  room <- min(room, max(usual_kept, 3 * goal$ess / length(fit$draws)))
  while (thinning && iter %/% goal$thin > room) goal$thin <- 2 * goal$thin
  goal$iter <- iter
  goal
}

# What ended a run short of its goal, or NULL if it has reached it.
why_short <- function(fit, goal) {
  cut <- !"iter" %in% goal$free && fit$iter < goal$iter
  # A run that no more work could mend has a warning of its own.
  lacks <- shortfalls(fit, goal)
  short <- isTRUE(fit$ess < goal$ess) && lacks[["draws"]] > 0
  if (!any(!fit$finished, short, cut, goal$ended != "plan" && any(lacks > 0))) {
    return(NULL)
  }
  switch(goal$ended,
    calls = if (goal$max_calls == Inf) "patience" else "calls",
    iter = if (goal$iter %/% goal$thin >= most_kept(fit)) "memory" else "iter",
    goal$ended
  )
}

# The warning of a run that has ended short of its goal.
goal_doubts <- function(fit, goal) {
  reason <- why_short(fit, goal)
  if (is.null(reason)) {
    return(NULL)
  }
  list(doubt("ptwalk_goal_warning", c(
    paste0(
      switch(reason,
        calls = "The run stopped at its limit of {count_of(goal$max_calls, 'call')}",
        seconds = "The run stopped at its limit of {count_of(goal$max_seconds, 'second')}",
        patience = "The run gave up after {count_of(fit$evaluations, 'call')}",
        stalled = "More work was not helping, so the run stopped after
                   {count_of(fit$evaluations, 'call')}",
        "The run stopped at its limit of {count_of(fit$iter, 'iteration')}"
      ),
      if (isTRUE(fit$ess < goal$ess)) {
        ", with an ESS of {format_count(floor(fit$ess))} rather than {format_count(goal$ess)}"
      },
      "."
    ),
    i = switch(reason,
      stalled = "Give the model firmer priors, or a gradient if it has many parameters. {.fn resume}
                 would try for longer.",
      memory = "More draws would not fit in {.arg max_gb}. Raise {.code fit$control$max_gb} and call
                {.fn resume}, or start again with a larger {.arg thin}.",
      iter = ,
      plan = "Unless another warning says that the chains are stuck, call {.fn resume} again, with
              {.arg ess}.",
      "{.fn resume} goes on from here, for as long again."
    ),
    i = if (reason == "calls" && could_emulate(fit, goal)) {
      "With {.code costly = TRUE} in {.fn ptwalk_control}, a few thousand calls often do."
    }
  )))
}
