# Worker processes on this machine, which last for a run: forks, or else new R sessions.

# R has 128 connections, and each worker takes one.
max_processes <- 100

can_fork <- function() .Platform$OS.type == "unix" && !isFALSE(getOption("ptwalk.fork"))

# Gives list(start, apply, close). `apply(jobs)` hands one job to each worker.
new_pool <- function(size, fork) {
  cluster <- NULL
  ids <- NULL
  busy <- FALSE
  ask <- function(answers) {
    busy <<- TRUE
    force(answers)
    busy <<- FALSE
    answers
  }
  start <- function(brief, handle, state) {
    # A fork finds the target here, with any pointers in it still good.
    outer <- worker$run
    on.exit(worker$run <- outer)
    worker$run <- list(brief = brief, handle = handle)
    cluster <<- open_cluster(size, fork)
    libraries <- unique(c(dirname(getNamespaceInfo("ptwalk", "path")), .libPaths()))
    ids <<- unlist(ask_workers(
      parallel::clusterCall(cluster, worker_preparer(), libraries, compiler::enableJIT(-1))
    ))
    if (!fork) ask_workers(ask(parallel::clusterCall(cluster, join_run, brief, state)))
  }
  list(
    start = start,
    apply = function(jobs) ask(parallel::clusterApply(cluster, jobs, work_joined)),
    close = function() close_cluster(cluster, if (busy) ids)
  )
}

open_cluster <- function(size, fork) {
  # Otherwise TCP holds back the end of each message for 40 ms.
  previous <- options(socketOptions = "no-delay")
  on.exit(options(previous))
  open <- function(port) {
    if (fork) {
      return(parallel::makeForkCluster(size, port = port))
    }
    no_delay <- c("-e", shQuote("options(socketOptions='no-delay')"))
    parallel::makePSOCKcluster(size, port = port, useXDR = FALSE, rscript_args = no_delay)
  }
  # Several runs may be starting at once, and each needs a port of its own for a moment.
  for (attempt in 1:5) {
    port <- 11000 + (Sys.getpid() + floor(1e6 * now())) %% 1000
    cluster <- tryCatch(suppressWarnings(open(port)), error = identity)
    if (!inherits(cluster, "error")) {
      return(cluster)
    }
  }
  abort(c(
    "Could not start {size} worker processes.",
    x = "{conditionMessage(cluster)}",
    i = "Use fewer {.arg cores}."
  ), class = "ptwalk_worker_error")
}

# A new session cannot load ptwalk until this has run, so it must not refer to the namespace. A fork
# starts with the bytecode compiler off, which makes loops several times slower.
worker_preparer <- function() {
  prepare <- function(libraries, jit_level) {
    .libPaths(libraries)
    compiler::enableJIT(jit_level)
    Sys.getpid()
  }
  environment(prepare) <- baseenv()
  prepare
}

# Workers that are `busy` would not read a request to stop until their slice had ended.
close_cluster <- function(cluster, busy) {
  tools::pskill(as.integer(busy), tools::SIGTERM)
  for (node in seq_along(cluster)) {
    hang_up <- function(condition) close(cluster[[node]]$con)
    tryCatch(parallel::stopCluster(cluster[node]), error = hang_up, interrupt = hang_up)
  }
}
