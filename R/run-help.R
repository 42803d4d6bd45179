#' Long runs: interrupts, checkpoints, cores and clusters
#'
#' How [ptwalk()] and [resume()] keep a run safe and spread it out. None of this changes the draws:
#' a seed gives the same ones on any `cores` or plan, however often the run is cut. That holds for a
#' target that draws random numbers too, since each chain has its own state of R's generator.
#'
#' @section Interrupts and errors:
#' An interrupt (Ctrl-C or Esc) is answered within a second, or one call of the target. The call
#' returns the fit so far, with a warning, and `fit$finished` is `FALSE`. An error that ends a run
#' has that fit as its `$fit`; at the console, that is `rlang::last_error()$fit`. [resume()]
#' continues either.
#'
#' @section Checkpoints:
#' With `checkpoint = "fit.rds"`, that file holds a whole fit from the start of the run, whenever
#' the process dies. It is written again each second, or less often so that writing takes about 2%
#' of the time, and at the end. Read it with [readRDS()] at any moment. If a write fails in mid-run,
#' the run warns and goes on.
#'
#' A new run replaces a finished fit in the file, and refuses to replace an unfinished one or
#' anything else. So a job that may be killed and started again reads:
#'
#' ```r
#' fit <- if (file.exists("fit.rds")) {
#'   resume("fit.rds", checkpoint = "fit.rds")
#' } else {
#'   ptwalk(log_posterior, draw_prior, checkpoint = "fit.rds")
#' }
#' ```
#'
#' @section Cores:
#' Chains, and the search for modes, are shared among `cores` threads if the target is compiled, and
#' among as many processes (at most 100) if it is an R function. Cores beyond the number of chains
#' help the search alone. A run too short to repay the start of processes stays in the session.
#'
#' The processes are forks of the session, except on Windows, where they are new sessions. Set
#' `options(ptwalk.fork = FALSE)` to have new sessions anywhere: a target that uses OpenMP, Java or
#' a database may hang or crash in a fork. What the target prints or assigns in another process is
#' not seen in this one.
#'
#' @section Other machines:
#' With `future = TRUE`, the chains run under the current `future::plan()`, and `cores` is not used.
#' Each machine needs the same version of ptwalk, and a compiler for a [cpp_target()]. The draws are
#' identical as long as the machines round alike.
#'
#' ```r
#' # Four workers on two machines, reached by ssh
#' future::plan(future::cluster, workers = c("node1", "node1", "node2", "node2"))
#'
#' # Or a batch scheduler
#' future::plan(future.batchtools::batchtools_slurm, resources = list(walltime = 3600))
#'
#' fit <- ptwalk(log_posterior, draw_prior, future = TRUE, checkpoint = "fit.rds")
#' ```
#'
#' The work goes out in slices, one future a worker. Slices grow until shipping takes a twentieth of
#' the time, up to half an hour each, and an interrupt or a dead worker loses only the one under
#' way. The adaptive method's warm-up has dozens of rounds, each at least one slice, so a scheduler
#' with a queue suits only runs of many hours.
#'
#' A new session or another machine is sent the target, its data, and the global data, helpers and
#' package functions that its code names. It cannot be sent a pointer, such as a function from
#' `Rcpp::cppFunction()`. Each worker first checks that the target gives the values that it gave
#' here.
#'
#' @examples
#' file <- tempfile(fileext = ".rds")
#' fit <- ptwalk(example_target("two_modes"), seed = 1, cores = 2, checkpoint = file)
#' identical(as.matrix(readRDS(file)), as.matrix(fit))
#' unlink(file)
#' @name ptwalk_runs
NULL
