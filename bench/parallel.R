# What a second core gains, what a slice costs to ship, and what checkpoints cost. All times are on
# the wall clock, so the machine must be otherwise idle.
source("bench/common.R")
need_peers(character())

# A normal density in five dimensions that takes about `seconds` a call, spent in an R loop.
costly <- function(seconds) {
  spin <- compiler::cmpfun(function(turns) for (turn in seq_len(turns)) turn + 1)
  turns <- round(1e7 * seconds / min(replicate(3, seconds_of(spin(1e7)))))
  function(x) {
    spin(turns)
    -sum(x^2) / 2
  }
}

# A function that makes a run of four chains, with `settings` as R's options meanwhile.
runner <- function(target, steps, ..., settings = list()) {
  init <- if (is.function(target)) function() stats::rnorm(5)
  function() {
    previous <- options(settings)
    on.exit(options(previous))
    suppressWarnings(ptwalk(target, init, warmup = steps, iter = steps, seed = 1, ...))
  }
}

speed_up <- function(label, target, steps, ..., repeats = 3) {
  rivals <- list(runner(target, steps, cores = 1, ...), runner(target, steps, cores = 2, ...))
  seconds <- best_seconds(rivals, repeats, "wall")
  list(target = label, `1 core, s` = seconds[1], `2 cores, s` = seconds[2],
       `speed-up` = seconds[1] / seconds[2])
}

# The most that this machine's second core can give: two runs that share nothing.
machine_limit <- function(run) {
  twice <- function(cores) {
    function() parallel::mclapply(1:2, function(i) run()$evaluations, mc.cores = cores)
  }
  seconds <- best_seconds(list(twice(1), twice(2)), 3, "wall")
  gain <- seconds[1] / seconds[2]
  cat(sprintf("\nTwo separate runs are %.2f times as fast on two cores.\n", gain))
}

bananas <- example_target("bananas")
cheap <- function(x) -sum(x^2) / 2
sessions <- list(ptwalk.fork = FALSE) # as on Windows
millisecond <- costly(1e-3)
print_table(title = "Two cores against one, on four chains (aim: 1.7 for the first five)", list(
  speed_up("compiled, adaptive", bananas, 4e5, repeats = 5),
  speed_up("compiled, penalised", bananas, 1e6, method = "penalised", repeats = 5),
  speed_up("R, 1 ms, adaptive", millisecond, 2000, repeats = 1),
  speed_up("R, 1 ms, penalised", millisecond, 600, method = "penalised", repeats = 2),
  speed_up("R, 1 ms, adaptive, new sessions", millisecond, 2000, settings = sessions, repeats = 1),
  speed_up("compiled, default length", bananas, NULL, repeats = 5),
  speed_up("R, 1 us, default length", cheap, NULL),
  speed_up("R, 1 us, new sessions", cheap, NULL, settings = sessions)
))
if (.Platform$OS.type == "unix") machine_limit(runner(bananas, 5e4))

# The slices of a default run, when each is a whole round, and its calls of the target.
usual <- local({
  core <- asNamespace("ptwalk")
  slices <- 0
  count <- as.call(list(function() slices <<- slices + 1))
  suppressMessages(trace("absorb_slice", count, print = FALSE, where = core))
  on.exit(suppressMessages(untrace("absorb_slice", where = core)))
  calls <- runner(cheap, NULL)()$evaluations
  list(rounds = slices, calls = calls)
})

# With slices of no length, each worker makes one step a slice, and the rest is shipping. Two
# workers save half of a run's time, so they pay once that is more than their start and a slice a
# round.
shipping <- function(label, steps, ..., settings = list()) {
  settings <- c(settings, ptwalk.slice_seconds = 0, ptwalk.worker_seconds = 0)
  timed <- function(steps) {
    run <- runner(cheap, steps, method = "twalk", chains = 2, ..., settings = settings)
    best_seconds(list(run), 2, "wall")
  }
  short <- timed(1)
  slice <- (timed(1 + steps) - short) / (2 * steps)
  start <- max(short - 2 * slice, 0)
  list(workers = label, `start, ms` = 1e3 * start, `a slice, ms` = 1e3 * slice,
       `pays above, us a call` = 1e6 * 2 * (start + usual$rounds * slice) / usual$calls)
}

rows <- list(
  shipping("forks", 300, cores = 2),
  shipping("new sessions", 300, cores = 2, settings = sessions)
)
if (requireNamespace("future", quietly = TRUE)) {
  future::plan(future::multisession, workers = 2)
  rows <- c(rows, list(shipping("future, socket cluster", 10, future = TRUE)))
  future::plan(future::sequential)
} else {
  cat("Skipped: future is not installed.\n")
}
print_table(rows, sprintf(
  "Shipping, and the cheapest target that repays two workers by default (%d rounds, %s calls)",
  usual$rounds, format(usual$calls, big.mark = ",")
))

path <- tempfile(fileext = ".rds")
checkpointed <- function(label, target, steps, ...) {
  rivals <- list(runner(target, steps, ...), function() {
    unlink(path)
    runner(target, steps, ..., checkpoint = path)()
  })
  seconds <- best_seconds(rivals, 2, "wall")
  list(run = label, `file, MB` = file.size(path) / 1e6, `without, s` = seconds[1],
       `with, s` = seconds[2], `cost, %` = 100 * (seconds[2] / seconds[1] - 1))
}
print_table(title = "Checkpoints (aim: under 5%)", list(
  checkpointed("compiled", bananas, 1.5e6, method = "penalised"),
  checkpointed("compiled, one draw in 20 kept", bananas, 1.5e6, method = "penalised", thin = 20)
))
unlink(path)
