# The progress bar. cli shows it only once a run has lasted a couple of seconds.

phase_labels <- c(search = "Searching", warmup = "Warming up", sampling = "Sampling")

# Gives list(show, close). The bar counts the steps of this call alone, so that the time left is
# right for a resumed run.
new_progress <- function(wanted) {
  home <- environment()
  id <- NULL
  first <- NULL
  phase <- NULL
  due <- now() + getOption("cli.progress_show_after", 2)
  show <- function(state, status) {
    if (!wanted) {
      return()
    }
    if (is.null(id)) {
      first <<- status$spent
      id <<- cli::cli_progress_bar(
        format = "{cli::pb_status} {cli::pb_bar} {cli::pb_percent} | {cli::pb_eta} left",
        total = planned_steps(state), auto_terminate = FALSE, .auto_close = FALSE, .envir = home
      )
    }
    total <- max(planned_steps(state) - first, 1)
    turned <- !identical(phase, run_phase(state)) && now() >= due
    phase <<- run_phase(state)
    cli::cli_progress_update(
      id = id, set = min(max(status$spent - first, 0), total), total = total, force = turned,
      .envir = home,
      status = paste0(
        phase_labels[[phase]],
        if (status$modes > 0) paste0(", ", count_of(status$modes, "mode"), " found")
      )
    )
  }
  list(show = show, close = function() if (!is.null(id)) cli::cli_progress_done(id, .envir = home))
}
