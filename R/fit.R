# A fit is plain data, in three parts:
#
# * The result: the elements that users and readers see. Every later version reads them.
# * `kernel`: the `goal`, and the core's `run`, from which every later version can go on. Until the
#   chains have their starts, it holds the user's `init` instead.
# * `scratch`: the state of warm-up, which is of use only to the engine that saved it.
#
# The core's parts are sealed, and R passes them on unread.

format_version <- 3L

# A fit that has made no call yet. `point_names` are the names that the target's argument carries.
new_fit <- function(target, method, variables, point_names, bounds, plan, seed, control) {
  control <- structure(core_settings(control), class = "ptwalk_control")
  none <- matrix(numeric(), 0, length(variables), dimnames = list(NULL, variables))
  structure(
    list(
      format_version = format_version, method = method, variables = variables,
      draws = rep(list(none), plan$chains), log_density = rep(list(numeric()), plan$chains),
      warmup = plan$warmup, iter = plan$goal$iter, thin = plan$goal$thin,
      steps = numeric(plan$chains), evaluations = 0, finished = FALSE, stage = "starts",
      mapped = FALSE, seed = seed, control = control, target = target, point_names = point_names,
      bounds = bounds, generator_kind = r_generator()[1], recheck_evaluations = 0,
      kernel = list(goal = plan$goal)
    ),
    class = c(target$fit_class, "ptwalk_fit", "ptwalk_draws")
  )
}

has_starts <- function(fit) fit$stage != "starts"

# The fit's run, alive in the core.
open_run <- function(fit) {
  kernel <- fit$kernel
  scratch <- if (identical(fit$scratch$engine, core_engine())) fit$scratch
  if (!identical(kernel$seal, core_seal(kernel[c("run", "notes")]))) refuse_damaged("kernel")
  if (!is.null(scratch) && !identical(scratch$seal, core_seal(scratch$state))) {
    refuse_damaged("scratch")
  }
  run <- tryCatch(
    core_open(kernel$run, kernel$notes, scratch$state, fit$draws, fit$log_density),
    error = function(error) refuse_damaged("draws")
  )
  if (is.null(scratch)) core_restart_warmup(run)
  run
}

# The fit with the state of a live run.
with_state <- function(fit, run) {
  saved <- core_save(run)
  fit$kernel[c("run", "notes")] <- saved[c("run", "notes")]
  fit$kernel$seal <- core_seal(saved[c("run", "notes")])
  fit$kernel$points <- current_points(run)
  fit$kernel$calls <- core_status(run)$calls
  scratch <- saved$scratch
  fit$scratch <- list(engine = core_engine(), state = scratch, seal = core_seal(scratch))
  fit
}

current_points <- function(run) {
  lapply(utils::head(core_report(run)$chains, rechecked_points), `[[`, "first")
}

# The fit with the results of a live run, as yet unjudged.
with_results <- function(fit, run) {
  status <- core_status(run)
  report <- core_report(run)
  kept <- lapply(seq_along(fit$draws), function(chain) core_kept(run, chain, fit$variables))
  shown <- part_labels(lapply(kept, `[[`, "draws"), fit$target)
  fit$draws <- shown$chains
  fit$labelling <- shown$note
  fit$log_density <- lapply(kept, `[[`, "log_density")
  fields <- c("stage", "warmup", "iter", "thin", "steps")
  fit[fields] <- status[fields]
  fit$mapped <- report$mapped
  fit$estimated_weights <- report$estimated
  fit[c("climbs", "basin")] <- if (status$own_starts > 0) status[c("climbs", "basin")]
  fit$own_starts <- status$own_starts
  fit$moves <- move_table(report$chains, report$moves)
  fit$evaluations <- report$tally$evaluations + fit$recheck_evaluations
  fit$failures <- count_failures(report$tally)
  fit[c("account", "ess", "shown")] <- NULL
  as_unfinished(fit)
}

count_failures <- function(tally) vapply(failure_kinds, function(kind) tally[[kind]]$count, 0)

snapshot <- function(fit, run) with_state(with_results(fit, run), run)

# Every look at a run passes through here, and formatting by cli would take as long as a cheap run.
as_unfinished <- function(fit) {
  fit$finished <- FALSE
  stopped <- if (fit$stage == "sampling") {
    sprintf("The run stopped after %s of %s, and its draws have not been checked.",
            format_count(min(fit$steps)), count_of(fit$iter, "iteration"))
  } else {
    "The run stopped during warm-up, so it has no draws yet."
  }
  message <- c(stopped, i = "Pass the result to `resume()` to go on.")
  fit$doubts <- list(list(class = "ptwalk_unfinished_warning", message = message))
  fit
}

# One row for each of `moves`, over the `chains` of a report.
move_table <- function(chains, moves, fields = c("proposed", "accepted")) {
  counts <- do.call(c, lapply(chains, `[[`, "counts"))
  move <- vapply(counts, `[[`, character(1), "move")
  total <- function(field) {
    values <- vapply(counts, `[[`, numeric(1), field)
    vapply(moves, function(one) sum(values[move == one]), numeric(1), USE.NAMES = FALSE)
  }
  data.frame(move = moves, lapply(stats::setNames(nm = fields), total))
}
