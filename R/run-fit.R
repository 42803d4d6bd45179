# Takes a fit from its starts to its verdict, with its checkpoints, its progress and its goal.

# `init` is from read_init(), for a fit that has no starts yet. Interrupts are let in only where
# they are caught, so that a second Ctrl-C cannot lose the run.
conduct_run <- function(fit, handle, how, init = NULL) {
  suspendInterrupts({
    checkpointer <- new_checkpointer(how$checkpoint, how$lock)
    monitor <- new_monitor(how$progress, fit$kernel$goal)
    on.exit(monitor$close())
    if (!has_starts(fit)) fit <- start_fit(fit, init, handle, checkpointer, monitor)
    if (has_starts(fit)) {
      fit <- withCallingHandlers(
        run_fit(fit, handle, how, checkpointer, monitor),
        ptwalk_error = function(error) checkpointer$write(error$fit)
      )
    }
    monitor$close()
    checkpointer$write(fit)
    if (fit$finished) fit <- with_shown(fit, how$cores, checkpointer$write)
    inform_of_labelling(fit)
    raise_doubts(fit$doubts)
    tryCatch(allowInterrupts(Sys.sleep(0)), interrupt = function(interrupt) NULL)
  })
  fit
}

run_fit <- function(fit, handle, how, checkpointer, monitor) {
  run <- open_run(fit)
  goal <- fit$kernel$goal
  core_set_length(run, goal$iter, goal$thin)
  limits <- NULL
  judged <- NULL
  began <- now()
  with_goal <- function(fit) {
    goal <<- with_length(goal, core_status(run))
    fit$kernel$goal <- goal
    fit
  }
  tick <- function(status) {
    monitor$show(status, least_ess(with_results(fit, run)))
    goal <<- monitor$clock(with_length(goal, status))
    limits <<- present_limits(goal, status$calls, monitor$pace(), length(fit$draws))
    core_set_limits(run, limits[["warmup"]], limits[["all"]])
    if (goal$max_seconds < Inf && status$calls + status$round_work > limits[["all"]]) {
      end_round(run, status, goal)
    }
    checkpointer$tick(snapshot(with_goal(fit), run))
    # Limits that rest on a first guess at the pace must not be reached within one slice.
    if (goal$max_seconds < Inf) min(goal$max_seconds - goal$seconds, now() - began + 1e-4)
  }
  extend <- function() {
    looked <- with_results(with_goal(fit), run)
    if (min(chain_sizes(looked$draws)) > 0) looked <- judge_fit(looked, run)
    revised <- revise_goal(goal, looked, core_status(run), limits)
    suspendInterrupts({
      goal <<- follow_goal(run, revised, looked)
      if (!is.null(goal$ended)) judged <<- looked
    })
    is.null(judged)
  }
  ending <- drive_run(run, fit, handle, how, tick, extend)

  if (isFALSE(ending$done)) goal$ended <- "seconds"
  fit <- with_state(with_goal(judged %||% with_results(fit, run)), run)
  if (!is.null(ending$error)) abort_run(ending$error, fit)
  if (!is.null(ending$fault)) abort_fault(ending$fault, fit$variables, fit)
  if (!fit$finished) fit$doubts <- c(failure_doubts(fit, run), fit$doubts)
  if (!is.null(goal$ended)) fit$doubts <- c(fit$doubts, goal_doubts(fit, goal))
  fit
}

# The end of warm-up may change the plan: it may have taken calls from sampling, or found how many
# steps a trajectory takes.
with_length <- function(goal, status) replace(goal, c("iter", "thin"), status[c("iter", "thin")])

# A round of sampling was planned at a pace that has not held. It ends once the chains are level,
# and the next is planned to fit.
end_round <- function(run, status, goal) {
  core_set_length(run, max(status$steps), goal$thin)
  core_set_length(run, goal$iter, goal$thin)
}

# Sets a live run on the course of a revised goal.
follow_goal <- function(run, goal, fit) {
  if (is.null(goal$course)) {
    core_set_length(run, goal$iter, goal$thin)
  } else if (goal$course == "search" && fit$mapped) {
    core_search_on(run, goal$basin %||% built_in$basin, matrix(0, 0, 0))
  } else {
    core_reopen_warmup(run, sum(fit$steps) / 2, goal$iter, goal$thin)
  }
  goal$course <- NULL
  goal
}

# Whatever else ends a run, the draws so far go with the error.
abort_run <- function(error, fit) {
  where <- c(i = "The draws so far are in the error's {.field $fit}, which {.fn resume} continues.")
  if (inherits(error, "ptwalk_error")) {
    lines <- as_template(c(error$message, error$body))
    abort(c(lines, where), class = class(error)[1], point = error$point, fit = fit)
  }
  abort(c("The run has stopped.", x = "{conditionMessage(error)}", where), fit = fit)
}

# The failures of warm-up must not crowd out the examples that the chains have met.
whole_tally <- function(run) {
  report <- core_report(run)
  tally <- report$tally
  of_chains <- add_tallies(lapply(report$chains, `[[`, "tally"))
  for (kind in failure_kinds) {
    tally[[kind]]$examples <- c(tally[[kind]]$examples, of_chains[[kind]]$examples)
  }
  tally
}
