# What a user is told while a run lasts: the progress bar, and an early word on a costly run.

stage_labels <- c(
  starts = "Starting", search = "Searching", refitting = "Warming up", burn_in = "Warming up",
  sampling = "Sampling"
)

# A default run that will take longer than this says so.
long_run_seconds <- 180

# Gives list(show, pace, clock, close). `show(status, ess)` takes the core's status, and evaluates
# the ESS so far only now and then. `pace()` is in calls a second, and `clock(goal)` adds the time
# since it was last asked to a goal that has `max_seconds`.
new_monitor <- function(progress, goal = NULL) {
  bar <- if (progress) new_bar(known_length = is.null(goal$ess))
  advising <- isTRUE(goal$by_default)
  began <- clocked <- now()
  meter <- new_pace_meter()
  pace <- meter$pace
  show <- function(status, ess = NULL) {
    timed <- meter$note(status)
    left <- min(status$planned_work - status$work, calls_allowed(goal, status$calls, pace(), began))
    if (advising && timed && now() - began > 1) {
      seconds <- left / pace()
      if (seconds > long_run_seconds) advise_on_cost(left, seconds, goal)
      advising <<- seconds <= long_run_seconds && now() - began < long_run_seconds / 3
    }
    status$planned_work <- status$work + left
    if (progress) bar$show(status, ess)
  }
  clock <- function(goal) {
    if (goal$max_seconds < Inf) goal$seconds <- goal$seconds + now() - clocked
    clocked <<- now()
    goal
  }
  list(show = show, pace = pace, clock = clock, close = function() if (progress) bar$close())
}

# Gives list(note, pace). `note(status)` says whether any calls have been timed.
new_pace_meter <- function() {
  first <- last <- NULL
  earlier_pace <- 1e6
  pace <- function() {
    calls <- last$calls - first$calls
    if (isTRUE(calls > 0)) calls / max(last$time - first$time, 1e-6) else earlier_pace
  }
  note <- function(status) {
    # The first calls are often slow, as a function is compiled or a package loads. And each start
    # takes far longer than a cheap call does.
    begun <- isTRUE(last$starting) && status$stage != "starts"
    if (begun) earlier_pace <<- pace()
    last <<- list(time = now(), calls = status$calls, starting = status$stage == "starts")
    if (begun || !isTRUE(first$calls >= 2)) first <<- last
    last$calls > first$calls
  }
  list(note = note, pace = pace)
}

# How many more calls the limits allow a run that has made `calls`, and `began` with this `goal`.
calls_allowed <- function(goal, calls, pace, began) {
  if (is.null(goal)) {
    return(Inf)
  }
  seconds <- goal$max_seconds - goal$seconds - (now() - began)
  max(0, min(goal$limits[["all"]] - calls, pace * seconds))
}

advise_on_cost <- function(calls, seconds, goal) {
  limited <- min(goal$max_calls, goal$max_seconds) < Inf
  cli::cli_inform(c(
    "At this pace the run will take about {format_duration(seconds)}, for
     {count_of(signif(calls, 2), 'call')} of the target.",
    i = paste(
      if (limited) {
        "With {.code ess = 400} beside its limit in {.fn ptwalk_control}, it stops as soon as it
         can be trusted."
      } else {
        "With {.code control = ptwalk_control(ess = 400)} it stops as soon as it can be trusted,
         often in a tenth of the calls."
      },
      "With {.code costly = TRUE} there, it spends as few calls as it can.",
      "More {.arg cores} share the calls among workers."
    )
  ), class = "ptwalk_cost_message")
}

format_duration <- function(seconds) {
  units <- c(minute = 60, hour = 3600, day = 86400)
  unit <- units[max(1, sum(seconds >= 2 * units))]
  count_of(signif(round(seconds / unit), 2), names(unit))
}

# Gives list(show, close). cli shows the bar only once a run has lasted a couple of seconds. It
# counts the work of this call alone, so that the time left is right for a resumed run.
new_bar <- function(known_length) {
  home <- environment()
  id <- first <- stage <- least <- NULL
  due <- ess_due <- now() + getOption("cli.progress_show_after", 2)
  show <- function(status, ess) {
    if (is.null(id)) {
      first <<- status$work
      id <<- cli::cli_progress_bar(
        format = if (known_length) {
          "{cli::pb_status} {cli::pb_bar} {cli::pb_percent} | {cli::pb_eta} left"
        } else {
          "{cli::pb_spin} {cli::pb_status} | {cli::pb_elapsed}"
        },
        total = status$planned_work, auto_terminate = FALSE, .auto_close = FALSE, .envir = home
      )
    }
    if (status$stage != "sampling") {
      least <<- NULL
    } else if (now() >= ess_due) {
      began <- now()
      least <<- ess
      ess_due <<- now() + 50 * (now() - began)
    }
    total <- max(status$planned_work - first, 1)
    turned <- !identical(stage, status$stage) && now() >= due
    stage <<- status$stage
    cli::cli_progress_update(
      id = id, set = min(max(status$work - first, 0), total), total = total, force = turned,
      .envir = home,
      status = toString(c(
        stage_labels[[stage]], if (status$modes > 0) paste(count_of(status$modes, "mode"), "found"),
        count_of(status$calls, "call"),
        if (isTRUE(least > 0)) paste("ESS", format_count(floor(least)))
      ))
    )
  }
  close <- function() {
    if (!is.null(id)) cli::cli_progress_done(id, .envir = home)
    id <<- NULL
  }
  list(show = show, close = close)
}
