# Slices in other processes: on workers of our own for `cores`, and the user's plan for `future`.

# The run stays in this process while it would not repay the start of workers, and while its rounds
# are over in a moment, which would not repay their shipping.
process_runner <- function(run, client, handle, cores) {
  worthwhile <- getOption("ptwalk.worker_seconds", if (can_fork()) 0.3 else 2)
  moment <- min(worthwhile, 0.02, slice_seconds())
  here <- local_runner(run, client, handle, cores)
  workers <- new_workers(run, client, cores, function(brief) {
    pool_if_possible(open_pool(brief, work_slice, handle, cores))
  })
  # Until its first call is timed, a target may have had to load or compile something.
  timed <- 0
  advance <- function(status, most) {
    timed <<- timed + (status$seconds_a_call > 0)
    pace <- if (timed > 1) status$seconds_a_call else 0
    # A run that has lasted is likely to last as long again.
    lasting <- pace * max(status$planned_work - status$work, status$work) >= worthwhile
    # The next round will be no smaller than a few steps for each worker.
    busy <- pace * max(status$round_work, 10 * cores) >= moment
    if ((lasting || workers$tried()) && busy && workers$start()) {
      workers$advance(status, most)
    } else {
      here$advance(status, min(most, moment))
    }
  }
  list(advance = advance, close = workers$close)
}

# Evaluates `pool`. Workers that cannot start, or cannot run the target, cost only speed: the
# value is then NULL. A user who chose the kind of worker gets the error.
pool_if_possible <- function(pool) {
  if (!is.null(getOption("ptwalk.fork"))) {
    return(pool)
  }
  tryCatch(pool, ptwalk_worker_error = function(error) {
    warn_at_once(c(
      "The work goes on in this session, on one core, with the same result.",
      x = as_template(error$message), as_template(error$body),
      i = if (.Platform$OS.type == "unix" && !can_fork()) {
        "Forks can use pointers, but may be unsafe here. {.code options(ptwalk.fork = TRUE)} uses
         them anyway."
      }
    ), class = "ptwalk_worker_warning")
    NULL
  })
}

# A runner on the pool that `open(brief)` gives. It also has `start()`, which opens the pool the
# first time and says whether there is one, and `tried()`, whether that has been called. Rounds are
# settled here, on `threads`.
new_workers <- function(run, client, threads, open) {
  pool <- NULL
  tried <- FALSE
  seconds <- slice_seconds()
  start <- function() {
    if (!tried) {
      tried <<- TRUE
      pool <<- open(c(
        client[c("target", "variables")],
        list(point_names = client$point_names,
             points = points_to_recheck(current_points(run), client$starts))
      ))
    }
    !is.null(pool)
  }
  advance <- function(status, most) {
    start()
    slice <- min(seconds, most)
    size <- if (is.finite(pool$size)) pool$size else length(status$steps)
    parts <- core_deal(run, size, slice, threads)
    if (length(parts) == 0) {
      return(list(done = TRUE))
    }
    began <- now()
    replies <- pool$apply(lapply(parts, function(part) {
      list(part = part, seconds = slice, noise = noise_of(client))
    }))
    core_take_back(run, lapply(replies, `[[`, "job"))
    worked <- min(slice, max(pluck(replies, "seconds")))
    seconds <<- next_slice_seconds(seconds, now() - began - worked)
    list(done = FALSE, fault = Find(Negate(is.null), lapply(replies, `[[`, "fault")))
  }
  close <- function() if (!is.null(pool)) pool$close()
  list(advance = advance, close = close, start = start, tried = function() tried)
}

# On a worker.
work_slice <- function(handle, job) {
  began <- now()
  reply <- with_noise(handle, job$noise, core_work(job$part, handle, job$seconds))
  reply$seconds <- now() - began
  reply
}
