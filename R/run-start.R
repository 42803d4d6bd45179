# The first stage of a fit, in which its chains get their starts. It is a pure function of the seed
# and of what the target returns. So a fit that is cut here keeps a tape of those values, and to go
# on it starts again and reads them back.

# The fit with a run that has yet to make a step; or as an interrupt or the clock found it.
start_fit <- function(fit, init, handle, checkpointer, monitor) {
  goal <- fit$kernel$goal
  so_far <- function() {
    fit$kernel$goal <- goal
    fit$scratch <- list(tape = prober$tape)
    fit$evaluations <- as.double(length(prober$tape))
    fit$failures <- count_failures(prober$tally())
    as_unfinished(fit)
  }
  planned <- fit$kernel$budget$least + length(fit$draws) * goal$iter
  between_calls <- function(calls) {
    monitor$show(list(stage = "starts", calls = calls, work = 0, planned_work = planned, modes = 0))
    goal <<- monitor$clock(goal)
    checkpointer$tick(so_far(), early = TRUE)
    if (calls >= goal$limits[["all"]]) goal$ended <<- "calls"
    if (goal$seconds >= goal$max_seconds) goal$ended <<- "seconds"
    if (!is.null(goal$ended)) invokeRestart("ptwalk_stop")
  }
  prober <- new_prober(handle, layout_of(fit), fit$variables, fit$scratch$tape, between_calls)
  starts <- withRestarts(
    tryCatch(
      allowInterrupts(find_starts(fit, init, handle, prober)),
      interrupt = function(interrupt) NULL,
      # A start that fails would fail again, so it must not be what a restarted job resumes.
      ptwalk_error = function(error) {
        checkpointer$withdraw()
        stop(error)
      }
    ),
    ptwalk_stop = function() NULL
  )
  if (is.null(starts)) {
    fit <- so_far()
    if (!is.null(goal$ended)) fit$doubts <- c(fit$doubts, goal_doubts(fit, goal))
    return(fit)
  }
  if (!is.null(starts$wrong_slope)) {
    fit$target <- without_gradient(fit$target)
    needed <- is.null(fit$target$approximation) && fit$method == "adaptive" &&
      length(starts$scale) > built_in$most_dense
    if (needed) checkpointer$withdraw()
    report_slope(starts$wrong_slope, fit$variables, needed)
  }
  fit$kernel$goal <- goal
  fit$recheck_evaluations <- fit$recheck_evaluations + (starts$checked %||% 0)
  begin_run(fit, starts, prober, monitor$pace())
}

find_starts <- function(fit, init, handle, prober) {
  searching <- fit$method == "adaptive"
  chains <- length(fit$draws)
  prober$hint <- start_hint(fit$target, init)
  prober$rough <- is_large(fit$method, fit$target, length(prober$box$lower))
  starts <- make_starts(init, chains, prober, searching)
  if (searching) starts <- prepare_search(starts, init, fit$kernel$budget, prober, fit$target)
  starts$chains <- lapply(starts$chains, fold_chain, prober)
  if (isTRUE(fit$target[["vectorised"]])) {
    points <- lapply(concatenate(starts$chains), prober$user_point)
    starts$checked <- check_rows(handle, points, fit$variables)
  }
  if (fit$target$has_gradient && !isTRUE(fit$target$sure_gradient)) {
    starts$wrong_slope <- find_wrong_slope(handle, starts, prober)
  }
  starts
}

begin_run <- function(fit, starts, prober, pace) {
  goal <- fit$kernel$goal
  chains <- length(fit$draws)
  tally <- prober$tally()
  limits <- present_limits(goal, tally$evaluations, pace, chains)
  if ("thin" %in% goal$free) {
    affordable <- max(limits[["all"]], 0) / 2 / chains
    goal$thin <- goal$first[["thin"]] <- min(goal$thin, default_thin(affordable))
  }
  run <- core_begin(
    list(
      method = fit$method, settings = fit$control, budget = fit$kernel$budget, tally = tally,
      model = list(layout = prober$layout, has_gradient = fit$target$has_gradient,
                   vectorised = isTRUE(fit$target[["vectorised"]])),
      plan = list(iter = goal$iter, thin = goal$thin, max_warmup_calls = limits[["warmup"]],
                  max_calls = limits[["all"]], yielding = isTRUE(goal$by_default),
                  pacing = "iter" %in% goal$free, thinning = "thin" %in% goal$free)
    ),
    c(list(points = concatenate(starts$chains)), starts$search, fit$target$approximation),
    fit$seed
  )
  pairs <- lapply(starts$chains, lapply, prober$user_point)
  scale <- replace(numeric(length(fit$variables)), prober$box$owners, starts$scale)
  fit$starts <- lapply(pairs, `[[`, "first")
  fit$start_size <- Reduce(pmax, lapply(pairs, function(pair) {
    abs(pair$first$x) + abs(pair$second$x)
  }), ifelse(scale > 0, scale, 1))
  fit$warned_at_start <- prober$warned_at_start()
  # A longer search would draw more starts.
  init <- fit$kernel$init
  fit$init <- if (is_warm(init)) init$init else if (is.function(init)) init
  fit$kernel <- list(goal = goal)
  snapshot(fit, run)
}

# Some points at which the target has worked, for a fit that has no starts yet.
taped_points <- function(fit) {
  worked <- function(result) is.finite(result$values) && !is.null(result$point)
  lapply(Filter(worked, fit$scratch$tape), function(result) {
    list(x = result$point, log_density = result$values)
  })
}
