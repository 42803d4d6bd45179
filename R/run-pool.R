# A pool is a set of worker processes that last for a run, and hold its target open. It is
# list(size, apply, close), and knows nothing of what is in a job: `apply(jobs)` takes any number,
# and gives for each the value of `work(handle, job)`, where `handle` is the worker's opened target.

# `brief` is what a worker must know, and reaches each one once. It has the `target` with its needs,
# the `point_names`, and a way for a worker to check that the target is the same there: some
# `points` with their `variables`, or a `trial`, list(job, values). `work` is a function of the
# package. `handle` is the target as this session has it open, which a fork takes over with any
# pointers in it still good.
open_pool <- function(brief, work, handle, cores = 1, future = FALSE) {
  brief[c("work", "version", "options")] <- list(work, own_version(), options_for(brief$target))
  brief$key <- paste(Sys.info()[["nodename"]], Sys.getpid(), basename(tempfile()), now())
  run <- list(key = brief$key, work = work, handle = handle)
  if (future) future_pool(brief, run) else local_pool(brief, run, cores)
}

# The options of R that change what a function computes, and any that the target's code names.
options_for <- function(target) {
  usual <- c("contrasts", "na.action", "matprod", "ts.eps", "digits", "scipen", "OutDec",
             "expressions")
  code <- Filter(is.function, c(target[c("log_density", "gradient")], target$needs$globals))
  named <- unlist(lapply(c(lapply(code, body), lapply(code, formals)), mentioned_names))
  Filter(is.atomic, options()[intersect(c(usual, named), names(options()))])
}

own_version <- function() unname(getNamespaceVersion("ptwalk"))

# Evaluates `replies`, a list from the workers, and raises any error among them.
read_replies <- function(replies) {
  replies <- tryCatch(replies, error = function(error) {
    abort(c(
      "A worker process died, or could not be reached.",
      x = "{conditionMessage(error)}",
      i = "It may have run out of memory, or the target may have crashed it.",
      i = "Under {.code future = TRUE}, every worker needs ptwalk installed, and a plan that has
           lost one must be set up again."
    ), class = "ptwalk_worker_error")
  })
  for (reply in replies) if (!is.null(reply$error)) stop(reply$error)
  lapply(replies, `[[`, "value")
}

# The rest of this file runs on the workers.

# `run` is list(key, work, handle, options), for the last run that this process joined.
worker <- new.env(parent = emptyenv())

# Evaluates `code` with this session as a worker of `run`, for forks to inherit.
as_worker <- function(run, code) {
  outer <- worker$run
  on.exit(worker$run <- outer)
  worker$run <- run
  code
}

# list(value) or list(error). Ctrl-C at a terminal reaches the workers too, and one that did not
# reply would be lost.
as_reply <- function(code, interrupted = list(error = simpleError("A worker was interrupted."))) {
  tryCatch(
    list(value = code),
    error = function(error) list(error = error), interrupt = function(interrupt) interrupted
  )
}

do_job <- function(job) with_options(worker$run$options, worker$run$work(worker$run$handle, job))

# A worker of the user's plan has other work too, so it is left as it was.
with_options <- function(values, code) {
  previous <- options(as.list(values))
  on.exit(options(previous))
  code
}

join_run <- function(brief) {
  worker$run <- NULL
  if (brief$version != own_version()) {
    abort(c(
      "A worker has ptwalk {own_version()}, and this session has {brief$version}.",
      i = "Install the same version on every machine."
    ), class = "ptwalk_worker_error")
  }
  lent <- unlist(compare_globals(brief$target$needs), use.names = FALSE)
  handle <- tryCatch(
    open_target(lend_globals(brief$target, lent), brief$point_names),
    ptwalk_error = function(error) {
      abort(c("A worker could not open the target.", x = as_template(error$message),
              as_template(error$body)), class = "ptwalk_worker_error")
    }
  )
  mismatch <- with_options(brief$options, mismatch_on_worker(handle, brief))
  if (!is.null(mismatch)) {
    abort(c(
      "The target does not work on a worker as it does in this session.",
      x = "{mismatch}",
      i = "A pointer cannot travel to another process, and nor can a function compiled by
           {.pkg Rcpp}. Use {.fn cpp_target}, or put that code in a package.",
      i = "Pass data that the target looks up by a computed name through {.arg ...}."
    ), class = "ptwalk_worker_error")
  }
  worker$run <- list(key = brief$key, work = brief$work, handle = handle, options = brief$options)
  invisible()
}

# A sentence, or NULL if all is well.
mismatch_on_worker <- function(handle, brief) {
  if (length(brief$points) > 0) {
    return(recheck_target(handle, brief$points, brief$variables)$mismatch)
  }
  if (is.null(brief$trial)) {
    return(NULL)
  }
  found <- tryCatch(brief$work(handle, brief$trial$job)$values, error = identity)
  if (inherits(found, "error")) {
    return(condition_text(found))
  }
  expected <- brief$trial$values
  same <- found == expected | abs(found / expected - 1) < 1e-10 | (is.na(found) & is.na(expected))
  other <- which(!same %in% TRUE)[1]
  if (!is.na(other)) sprintf("It gives %.10g in place of %.10g.", found[other], expected[other])
}
