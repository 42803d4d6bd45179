#' Long runs: interrupts, checkpoints, cores and clusters
#'
#' How [ptwalk()] and [resume()] keep a run safe and spread it out. None of this changes the draws:
#' a seed gives the same ones on any `cores` or plan, however often the run is cut. That holds for a
#' target that draws random numbers too. The exceptions are a run with `max_seconds`, and a
#' `vectorised` target that draws random numbers.
#'
#' @section Progress:
#' The bar shows the stage, the modes found, the calls so far and the least ESS. A run of the
#' default length that will take over three minutes says so in its first seconds, in a script too,
#' by a message of class `ptwalk_cost_message`. [ptwalk_control()] has the ways to shorten it.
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
#' One run at a time may use a file: a second is told that it is in use. The first holds the folder
#' `fit.rds.lock` while it runs. One left by a killed run blocks nothing, though a run on another
#' machine, or on Windows, may first watch it for some seconds.
#'
#' A new run replaces a finished fit in the file, and refuses to replace an unfinished one or
#' anything else. So a job that may be killed and started again reads:
#'
#' ```r
#' y <- read.csv("data.csv")$y
#' log_posterior <- function(x, y) ...
#' bounds <- c(sigma = 0)
#'
#' fit <- if (file.exists("fit.rds")) {
#'   resume("fit.rds", checkpoint = "fit.rds")
#' } else {
#'   ptwalk(log_posterior, draw_prior, y = y, lower = bounds, checkpoint = "fit.rds")
#' }
#' ```
#'
#' That call of [resume()] stops with an error if the model has been edited: if a variable that gave
#' [ptwalk()] its target, gradient, data or bounds has changed, or a global that alters the density.
#' It cannot see an edit within the call of [ptwalk()] itself, so define those above it, as here.
#'
#' @section Cores:
#' The work is shared among `cores` threads if the target is compiled, and among as many processes
#' (at most 100) if it is an R function. The adaptive method can use more cores than chains: about
#' 16 in warm-up, and after it they evaluate a costly target ahead of the chains. The other methods,
#' and sampling by Hamiltonian moves alone, use one for each chain. A run too short to repay the
#' start of processes stays in the session. A run may itself be on a worker, such as one of
#' [parallel::mclapply()].
#'
#' The processes are forks of the session where that is safe, and otherwise new sessions: on Windows
#' and macOS; in RStudio, Positron, Jupyter or another front end; with a threaded BLAS; and once
#' other threads are running, such as those of OpenMP or Java. If new sessions cannot run the
#' target, the run warns and goes on in this one.
#'
#' `options(ptwalk.fork = )` overrides the choice, and makes a failure of the workers an error.
#' `FALSE` suits a target that uses a database, and `TRUE` one that holds a pointer. What the target
#' prints or assigns in another process is not seen in this one.
#'
#' @section Other machines:
#' With `future = TRUE`, the chains run under the current `future::plan()`, and `cores` is not used.
#' Each machine needs the same version of ptwalk, and a compiler for a [cpp_target()]. The draws are
#' identical as long as the machines round alike.
#'
#' ```r
#' # Four workers on two machines, reached by ssh
#' future::plan(future::cluster, workers = c("node1", "node1", "node2", "node2"))
#' fit <- ptwalk(log_posterior, draw_prior, future = TRUE, checkpoint = "fit.rds")
#' ```
#'
#' Choose a plan whose workers last: `cluster`, `multisession`, or those of future.mirai. Each
#' worker then receives the data, and compiles the target, once for a run. Other plans work, but
#' they do both for every slice of the run, and a scheduler's plan queues a job for each.
#'
#' So under Slurm, ask for all the workers in one job, as with
#' `sbatch --ntasks=16 --wrap="Rscript fit.R"`, and start them from `fit.R`, with parallelly 1.38
#' or later:
#'
#' ```r
#' workers <- parallelly::makeClusterPSOCK(
#'   parallelly::availableWorkers(), # one for each task of the job
#'   rshcmd = c("srun", "--overlap", "--nodes=1", "--ntasks=1", "--nodelist"),
#'   rscript_sh = c("auto", "none"), revtunnel = FALSE, master = Sys.info()[["nodename"]]
#' )
#' future::plan(future::cluster, workers = workers)
#' fit <- ptwalk(log_posterior, draw_prior, future = TRUE, checkpoint = "fit.rds")
#' ```
#'
#' Where the nodes of a job can reach each other by ssh, the first argument alone will do. With the
#' `if` of the section on checkpoints, the job can be submitted again when its time runs out.
#'
#' The work goes out in slices, one future a worker. Slices grow until shipping takes a twentieth of
#' the time, up to half an hour each, and an interrupt or a dead worker loses only the one under
#' way. Its futures are cancelled, if the installed future has `cancel()`.
#'
#' A new session or another machine is sent the target, its data, and the global data, helpers and
#' package functions that its code names. So are the options that it names, and those such as
#' `contrasts` that change what R computes. It cannot be sent a pointer, such as a function from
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
