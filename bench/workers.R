# What workers gain on a costly target, and what is sent to them. The target sleeps, so that 16
# workers need no more cores than one does. Times are on the wall clock.
source("bench/common.R")

# Two modes, of weights 0.3 and 0.7.
sleeper <- function(x, seconds, data = NULL) {
  Sys.sleep(seconds)
  log(0.3 * exp(-sum((x + 3)^2) / 2) + 0.7 * exp(-sum((x - 3)^2) / 2) + 1e-300)
}

run <- function(..., costly = FALSE) {
  ptwalk(sleeper, function() rnorm(2, 0, 4), ..., chains = 4, seed = 1,
         control = ptwalk_control(ess = 400, costly = costly))
}

time_workers <- function(workers, costly) {
  seconds <- seconds_of(fit <- run(seconds = 0.02, cores = workers, costly = costly), "wall")
  table_row(costly, workers, calls = fit$evaluations, seconds,
            `sum of the draws` = sum(as.matrix(fit)))
}

# A first run loads the packages that later ones use.
invisible(summary(run(seconds = 0)))
print_table(stack_rows(c("plain", "costly"), function(kind) {
  part(kind, {
    times <- stack_rows(c(1, 16), time_workers, costly = kind == "costly")
    times$`speed-up` <- times$seconds[1] / times$seconds
    times
  })
}), "A target that sleeps for 20 ms, with four chains and ess = 400")

# The megabytes that this session writes to its sockets while it evaluates `code`.
megabytes_sent <- function(code) {
  bytes <- 0
  count <- function(object, connection) {
    if (inherits(connection, "sockconn")) bytes <<- bytes + length(serialize(object, NULL))
  }
  tracer <- as.call(list(count, quote(object), quote(connection)))
  silently(trace("serialize", tracer, print = FALSE, where = baseenv()))
  on.exit(silently(untrace("serialize", where = baseenv())))
  force(code)
  bytes / 1e6
}

# Forks share this session's memory, and are sent no data.
ship_data <- function(kind, workers = 2) {
  previous <- options(ptwalk.fork = kind == "forks")
  on.exit(options(previous))
  if (kind == "future") {
    future::plan(future::multisession, workers = workers)
    on.exit(future::plan(future::sequential), add = TRUE)
  }
  sent <- megabytes_sent(
    run(seconds = 0.002, data = runif(1e8 / 8), cores = workers, future = kind == "future")
  )
  table_row(workers = kind, `MB sent to each` = sent / workers)
}

need_peers("future")
print_table(part("data", stack_rows(c("forks", "sessions", "future"), ship_data)),
            "A whole run with 100 MB of data, on two workers", 4)
