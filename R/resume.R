#' Continue a run
#'
#' Finishes a run that was cut short, or makes a run longer. The draws are those of one uncut run
#' with the same seed, warm-up and thinning, in a new R session too.
#'
#' @section How far it goes:
#' | Given | The run |
#' |---|---|
#' | Neither `iter` nor `ess` | Goes on toward the goal that [ptwalk()] gave it. |
#' | `iter` or `ess` | Adds draws, with no limit on calls or time. |
#' | `basin` | Searches on. It keeps its draws, unless it finds mass that they lack. |
#'
#' An interrupted run keeps what is left of its `max_calls` and `max_seconds`. One that has ended at
#' a limit, or has given up, gets as much again. If it then needs more warm-up, it keeps what it has
#' learned and replaces its draws.
#'
#' A fit from an earlier version of ptwalk goes on too. If it was cut in warm-up, it takes that up
#' again from the modes that it had found, so its draws are not those of an uncut run.
#'
#' @section In a new session:
#' A fit holds its target, the data in `...`, and the global data and helpers that the target's code
#' names. The target sees the fit's copies of those that the session lacks, and the workspace is
#' left alone. What cannot be saved is a pointer, such as a function from `Rcpp::cppFunction()`:
#' make it again, and if it is not a global, pass a new function as `target`. A [cpp_target()]
#' rebuilds itself.
#'
#' @section When the target has changed:
#' Draws of two different targets must not be mixed. So the run is refused, with an error of class
#' `ptwalk_changed_error`, in these cases:
#'
#' * The target fails at the chains' current points, or its values there have changed by more than
#'   its own noise.
#' * A global that the target's code uses has changed, and so has the density at any of up to 300
#'   saved points, the tails among them. Remove that global, and the fit's copy is used.
#' * The call is that of a restarted job, and the model has been edited: see [ptwalk_runs].
#'
#' If the density is the same at all those points, as when the path of a file has been mended, the
#' run goes on with the new global. A warning names it, unless `target` is given. A global that the
#' target itself assigns to may change. One that is only mentioned, in a string, a formula or
#' `with()`, is taken from the fit, as long as the target works with that copy.
#'
#' A change to data that the target takes from an enclosing function raises a warning. What an
#' environment holds is judged by the values at the current points alone.
#'
#' @param fit (`ptwalk_fit` or string) A fit, or the path of a checkpoint or of a fit saved by
#'   [saveRDS()].
#' @param iter (whole number or `NULL`) How many iterations to add to those that each chain has
#'   made. With `ess`, the most to add.
#' @param ess (number or `NULL`) Run until the bulk and tail ESS of every parameter are at least
#'   this. Without `iter`, the run gives up with a warning once it is 20 times as long as it was
#'   planned to be (or as the default length, if that is more), or when its draws reach `max_gb`.
#' @param target (function, target object or `NULL`) The target again, where the saved one cannot
#'   work. A function that takes more than the point receives the saved data.
#' @param checkpoint (string or `NULL`) A file to keep the fit in. The one in `fit` is only read,
#'   unless you name it here too.
#' @param basin (number or `NULL`) Search on until this `basin` is reached: see [ptwalk_control()].
#'   Further starts are drawn from the run's `init`, if that was a function.
#' @inheritParams ptwalk
#'
#' @return A fit, with the earlier draws and the new ones.
#' @seealso [ptwalk_runs], for checkpoints, cores and clusters.
#' @examples
#' file <- tempfile(fileext = ".rds")
#' fit <- ptwalk(function(x) -sum(x^2) / 2, c(a = 0, b = 0), seed = 1, checkpoint = file)
#' resume(fit, iter = 5000)
#' resume(file, ess = 2000)
#' unlink(file)
#' @export
resume <- function(fit, iter = NULL, ess = NULL, target = NULL, cores = getOption("mc.cores", 1),
                   future = FALSE, checkpoint = NULL, progress = interactive(), basin = NULL) {
  if (missing(fit)) fit <- NULL
  how <- run_options(cores, future, checkpoint, progress)
  how$lock <- lock_checkpoint(how$checkpoint)
  on.exit(how$lock$release())
  restarted <- is_restart(fit, how$checkpoint) && is.null(c(iter, ess, target, basin))
  fit <- read_fit(fit)
  check_replaceable(how$checkpoint, fit)
  if (restarted) check_origin(fit$origin, parent.frame(), how$checkpoint)
  if (!is.null(iter)) iter <- check_count(iter)
  if (!is.null(ess)) ess <- check_number(ess, 1, 1e9)
  if (!is.null(basin)) basin <- check_basin(basin)
  if (!is.null(target)) fit$target <- replace_target(fit$target, target)

  fit$kernel$goal <- resumed_goal(fit, iter, ess)
  with_generator({
    settled <- settle_target(fit, quiet = !is.null(target))
    fit <- settled$fit
    restored <- settled$target
    if (!is.null(basin)) fit <- with_longer_search(fit, basin, restored)
    init <- NULL
    if (!has_starts(fit)) {
      set_r_generator(fit$generator_kind)
      set.seed(fit$seed)
      init <- read_init(fit$kernel$init, restored)
    }
    conduct_run(fit, open_target(restored, fit$point_names), how, init)
  })
}

replace_target <- function(saved, target) {
  if (is_objective(target)) target <- objective_target(target, effects = saved[["effects"]])
  if (is_compiled(saved) || inherits(target, "ptwalk_target")) {
    return(replace_target_object(saved, target))
  }
  if (!is.function(target)) {
    abort("{.arg target} must be a function, as it was, but it is {describe(target)}.")
  }
  # The gradient still takes the data, so a function of the point alone is made to ignore them.
  if (length(argument_names(target)) == 1 && length(saved$data) > 0) target <- ignoring_data(target)
  check_takes_data(target, saved$data, "target")
  saved$log_density <- target
  saved$needs$enclosed <- NULL
  saved
}

replace_target_object <- function(saved, target) {
  alike <- identical(class(target), class(saved))
  if (alike && isTRUE(saved$wrong_gradient)) target <- without_gradient(target)
  same <- c("variables", "has_gradient", "fit_class", "parameters", "exchangeable")
  if (!alike || !identical(target[same], saved[same])) {
    abort(c(
      "{.arg target} must be a target like the one in the fit, but it is {describe(target)}.",
      i = if (is_compiled(saved)) {
        "A compiled target rebuilds itself, so there is no need to pass it again."
      } else {
        "Pass the log density, or a model with the same parameters."
      }
    ))
  }
  target$needs <- saved$needs[c("globals", "exports")]
  target
}

ignoring_data <- function(f) {
  force(f)
  function(.point, ...) f(.point)
}

# list(fit, target): the fit with its needs up to date, and its target as this session is to open
# it. That is the one that made the draws, or else it is refused.
settle_target <- function(fit, quiet) {
  review <- review_globals(fit$target)
  fit$target <- review$target
  fit <- confirm_target(fit, review)
  review <- with_failing_copies(review, fit)
  if (length(review$changed) > 0) {
    review <- accept_changes(review, every_saved_point(fit), fit$variables, fit$point_names, quiet)
    fit$target <- review$target
    fit$recheck_evaluations <- fit$recheck_evaluations + review$evaluations
    # The tape would replay the failures that have just been mended.
    if (!has_starts(fit)) fit$scratch$tape <- NULL
  }
  list(fit = fit, target = restore_target(review))
}

latest_points <- function(fit) {
  if (has_starts(fit)) points_to_recheck(fit$kernel$points, fit$starts) else taped_points(fit)
}

every_saved_point <- function(fit) {
  starts <- utils::head(fit$starts, most_wide_points)
  unique(c(latest_points(fit), starts, wide_points(fit$draws, fit$log_density, fit$account$labels)))
}

# The fit's copy of a global that the code only mentions is used, unless the target no longer works
# with it. That global then counts as changed.
with_failing_copies <- function(review, fit) {
  points <- utils::head(latest_points(fit), 1)
  if (length(review$unsure) == 0 || length(points) == 0) {
    return(review)
  }
  handle <- open_target(lend_globals(fit$target, c(review$lacking, review$unsure)), fit$point_names)
  if (!is.finite(evaluate_target(handle, points[[1]]$x, fit$variables)$values)) {
    review$changed <- c(review$changed, review$unsure)
  }
  review
}

# The target is tried with the session's globals, so that a change is noticed and not passed over.
confirm_target <- function(fit, review) {
  handle <- open_target(lend_globals(fit$target, review$lacking), fit$point_names)
  points <- latest_points(fit)
  if (length(points) == 0) {
    return(fit)
  }
  check <- recheck_target(handle, points, fit$variables)
  if (!is.null(check$mismatch)) abort_changed(c(review$changed, review$unsure), check$mismatch)
  fit$recheck_evaluations <- fit$recheck_evaluations + check$evaluations
  if (fit$target$has_gradient) confirm_gradient(handle, points, fit$variables)
  fit
}

# The moves stay exact without the gradient, so this is no reason to stop.
confirm_gradient <- function(handle, points, variables) {
  columns <- unlist(lapply(points, `[[`, "x"))
  failures <- evaluate_target(handle, columns, variables, gradient = TRUE)$messages
  if (!anyNA(failures)) {
    warn(c(
      "The saved gradient fails, so the run goes on without it.",
      x = "{failures[1]}",
      i = "The draws are valid, but they are not those of an uncut run."
    ), class = "ptwalk_gradient_warning")
  }
}
