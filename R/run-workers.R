# Slices in other processes: workers of our own for `cores`, and the user's plan for `future`.

# On a worker, `run` is list(brief, handle).
worker <- new.env(parent = emptyenv())

# The run stays in this process while what is left of it would not repay the start of workers, and
# while its rounds are over in a moment, which would not repay their shipping.
process_runner <- function(fit, handle, cores) {
  fork <- can_fork()
  worthwhile <- getOption("ptwalk.worker_seconds", if (fork) 0.3 else 2)
  moment <- min(worthwhile, 0.02, slice_seconds())
  size <- min(cores, max_processes, if (run_phase(fit$state) != "search") length(fit$state$chains))
  pool <- new_pool(size, fork)
  ship <- new_shipper(pool$apply)
  started <- FALSE
  seconds_left <- new_forecast()
  last_seconds <- 0
  advance <- function(state, status) {
    lasting <- seconds_left(state, status) >= worthwhile || started
    shipped <- lasting && last_seconds >= moment && length(status$pending) > 1
    if (shipped && !started) {
      pool$start(run_brief(fit), handle, state)
      started <<- TRUE
    }
    began <- now()
    on.exit(last_seconds <<- max(now() - began, 0))
    if (shipped) {
      return(ship(state, status$pending, size))
    }
    seconds <- min(slice_seconds(), if (length(status$pending) > 1) moment)
    function_slice(state, handle, status$pending, seconds, fit$generator_kind)
  }
  list(advance = advance, close = pool$close)
}

# A function that tells how long the rest of a run will take, at its pace since the first call.
new_forecast <- function() {
  first <- NULL
  function(state, status) {
    first <<- first %||% list(time = now(), spent = status$spent)
    steps <- status$spent - first$spent
    if (steps > 0) (now() - first$time) / steps * (planned_steps(state) - status$spent) else 0
  }
}

# A future cannot know which worker it will get, so each takes the target along.
future_runner <- function(fit) {
  brief <- run_brief(fit)
  checked <- FALSE
  ship <- new_shipper(function(jobs) {
    futures <- lapply(jobs, function(job) {
      future::future(
        quote(asNamespace("ptwalk")$work_alone(ptwalk_job$brief, ptwalk_job$job, ptwalk_job$check)),
        substitute = FALSE, envir = baseenv(), seed = NULL, label = "ptwalk",
        globals = list(ptwalk_job = list(brief = brief, job = job, check = !checked))
      )
    })
    checked <<- TRUE
    lapply(futures, future::value)
  })
  advance <- function(state, status) {
    workers <- future::nbrOfWorkers()
    ship(state, status$pending, if (is.finite(workers)) workers else length(state$chains))
  }
  list(advance = advance, close = function() NULL)
}

# A function that makes one slice out of those of several workers. `send(jobs)` gives their answers.
new_shipper <- function(send) {
  seconds <- slice_seconds()
  function(state, tasks, workers) {
    jobs <- lapply(core_deal(tasks, min(workers, length(tasks))), function(hand) {
      if (run_phase(state) == "search") state$scouts[-hand] <- list(list())
      list(state = state, tasks = hand, seconds = seconds)
    })
    began <- now()
    slices <- ask_workers(send(jobs))
    gather <- function(field) do.call(c, lapply(slices, `[[`, field))
    seconds <<- next_slice_seconds(seconds, now() - began - min(seconds, max(gather("seconds"))))
    list(
      advanced = gather("advanced"), generators = gather("generators"),
      warned = Reduce(add_warnings, lapply(slices, `[[`, "warned"), no_warnings()),
      fault = Find(Negate(is.null), lapply(slices, `[[`, "fault"))
    )
  }
}

# Evaluates `answers`, a list with one from each worker, and raises any error among them.
ask_workers <- function(answers) {
  answers <- tryCatch(answers, error = function(error) {
    abort(c(
      "A worker process died, or could not be reached.",
      x = "{conditionMessage(error)}",
      i = "It may have run out of memory, or the target may have crashed it.",
      i = "Under {.code future = TRUE}, every worker needs ptwalk installed, and a plan that has
           lost one must be set up again."
    ), class = "ptwalk_worker_error")
  })
  for (answer in answers) if (inherits(answer, "error")) stop(answer)
  answers
}

# What a worker must know of a run, apart from its state.
run_brief <- function(fit) {
  fields <- c("target", "point_names", "variables", "starts", "generator_kind")
  c(unclass(fit)[fields], version = own_version(), session = Sys.getpid())
}

own_version <- function() unname(getNamespaceVersion("ptwalk"))

# The rest of this file runs on the workers, which give an error back as their answer.

# Ctrl-C at a terminal reaches the workers too, and one that did not answer would be lost.
as_answer <- function(code) {
  tryCatch(code, error = identity, interrupt = function(interrupt) {
    simpleError("A worker was interrupted.")
  })
}

join_run <- function(brief, state) {
  as_answer({
    lend_needs(brief$target$needs)
    worker$run <- list(brief = brief, handle = open_brief(brief, state, check = TRUE))
    NULL
  })
}

work_joined <- function(job) as_answer(work(worker$run$brief, worker$run$handle, job))

# Some plans run this in the user's own session, where an interrupt must reach the loop.
work_alone <- function(brief, job, check) {
  slice <- function() {
    with_needs(brief$target$needs, work(brief, open_brief(brief, job$state, check), job))
  }
  if (Sys.getpid() == brief$session) tryCatch(slice(), error = identity) else as_answer(slice())
}

open_brief <- function(brief, state, check) {
  if (brief$version != own_version()) {
    abort(c(
      "A worker has ptwalk {own_version()}, and this session has {brief$version}.",
      i = "Install the same version on every machine."
    ), class = "ptwalk_worker_error")
  }
  handle <- open_target(brief$target, brief$point_names)
  mismatch <- if (check) {
    recheck_target(handle, points_to_recheck(state, brief$starts), brief$variables)$mismatch
  }
  if (!is.null(mismatch)) {
    abort(c(
      "The target does not work on a worker as it does in this session.",
      x = "{mismatch}",
      i = "A pointer cannot travel to another process, and nor can a function compiled by
           {.pkg Rcpp}. Use {.fn cpp_target}, or put that code in a package.",
      i = "Pass data that the target looks up by a computed name through {.arg ...}."
    ), class = "ptwalk_worker_error")
  }
  handle
}

work <- function(brief, handle, job) {
  force(handle)
  began <- now()
  slice <- if (is_compiled(brief$target)) {
    core_advance_compiled(job$state, handle, job$tasks, job$seconds, threads = 1)
  } else {
    function_slice(job$state, handle, job$tasks, job$seconds, brief$generator_kind)
  }
  slice$seconds <- now() - began
  slice
}
