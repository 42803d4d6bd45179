# One slice of a run, and who carries it out. A runner is list(advance, close), where
# `advance(status, most)` takes at most about `most` seconds, and gives list(done) or list(fault).

slice_seconds <- function() getOption("ptwalk.slice_seconds", 0.25)
longest_slice_seconds <- 1800

now <- function() unclass(Sys.time())

# See drive_run() for the `client`.
new_runner <- function(run, client, handle, how) {
  if (isTRUE(client$target$wrong_gradient)) handle <- handle_without_gradient(handle, client$target)
  if (how$future) {
    new_workers(run, client, how$cores, function(brief) {
      open_pool(brief, work_slice, handle, future = TRUE)
    })
  } else if (how$cores > 1 && !is_compiled(client$target)) {
    process_runner(run, client, handle, how$cores)
  } else {
    local_runner(run, client, handle, how$cores)
  }
}

noise_of <- function(client) list(seed = client$seed, kind = client$generator_kind)

local_runner <- function(run, client, handle, threads) {
  seconds <- slice_seconds()
  advance <- function(status, most) {
    began <- now()
    slice <- with_noise(handle, noise_of(client), {
      core_advance(run, handle, min(seconds, most), threads)
    })
    overrun <- now() - began - seconds
    # A long settling of a round is no reason for long slices, but slow calls on threads are.
    if (threads > 1 && is_compiled(client$target)) {
      seconds <<- next_slice_seconds(seconds, min(overrun, status$seconds_a_call))
    }
    slice
  }
  list(advance = advance, close = function() NULL)
}

# Workers stand idle while a slice is shipped, and while the last of them ends its step. Slices
# grow until that `lost` time is a twentieth of theirs.
next_slice_seconds <- function(seconds, lost) {
  min(max(20 * lost, slice_seconds()), 4 * seconds, longest_slice_seconds)
}
