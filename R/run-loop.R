# The one loop that drives every run. The core advances the tasks of a round for a short slice,
# and everything else happens between slices. Where the slices fall never changes the draws.

slice_seconds <- function() getOption("ptwalk.slice_seconds", 0.25)

run_fit <- function(fit, handle) {
  repeat {
    tasks <- core_pending(fit$state)
    if (length(tasks) > 0) {
      slice <- run_slice(fit$state, handle, tasks, slice_seconds())
      fit <- absorb_slice(fit, slice)
      if (!is.null(slice$fault)) abort_fault(slice$fault, fit$variables, complete_fit(fit))
    } else if (run_phase(fit$state) == "sampling") {
      return(complete_fit(fit))
    } else {
      fit$state <- core_settle(fit$state)
    }
  }
}

run_slice <- function(state, handle, tasks, seconds) {
  guard_target(handle, core_advance(state, handle, tasks, seconds))
}

run_phase <- function(state) c("search", "warmup", "sampling")[state$phase + 1]

# The element of the state that holds the tasks of this round.
task_slot <- function(state) if (run_phase(state) == "search") "scouts" else "chains"

# New draws wait in `fit$chunks` until complete_fit() joins them, so that a slice costs no more as
# the run grows.
absorb_slice <- function(fit, slice) {
  slot <- task_slot(fit$state)
  for (turn in slice$advanced) {
    fit$state[[slot]][[turn$index]] <- turn$task
    if (length(turn$draws$log_density) > 0) {
      fit$chunks[[length(fit$chunks) + 1]] <- c(chain = turn$index, turn$draws)
    }
  }
  fit$warned <- add_warnings(fit$warned, slice$warned)
  fit
}
