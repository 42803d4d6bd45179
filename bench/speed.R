# The time of one iteration on a standard normal, beside other samplers in the same run. Each figure
# is a whole call, from its arguments to its result, over its iterations.
source("bench/common.R")
need_peers(c("mcmc", "Rtwalk"))

log_density <- compiler::cmpfun(function(x) -sum(x^2) / 2)
compiled <- cpp_target("return -x.squaredNorm() / 2;")

steps <- 1e6
kept <- 1e4

time_rivals <- function(dimension) {
  starts <- matrix(rnorm(2 * dimension), 2)
  x <- starts[1, ]
  ours <- function(target, method, iter = steps) {
    function() {
      suppressWarnings(classes = "ptwalk_warning", ptwalk(
        target, starts, method = method, chains = 1, warmup = 0, iter = iter, thin = iter / kept
      ))
    }
  }
  # Every sampler keeps the same number of draws. Compiled runs are longer, to be timed as well.
  rivals <- list(
    loop = compiler::cmpfun(function() for (step in seq_len(steps)) log_density(x)),
    metrop = function() {
      mcmc::metrop(log_density, x, kept, nspac = steps / kept, scale = 2.4 / sqrt(dimension))
    },
    Rtwalk = function() {
      suppressMessages(Rtwalk::twalk(
        log_density, steps, x, starts[2, ], show_progress = FALSE, thin = steps / kept
      ))
    },
    twalk = ours(log_density, "twalk"),
    penalised = ours(log_density, "penalised"),
    `twalk, C++` = ours(compiled, "twalk", 5 * steps),
    `penalised, C++` = ours(compiled, "penalised", 5 * steps)
  )
  1e9 * best_seconds(rivals, 3) / ifelse(endsWith(names(rivals), "C++"), 5 * steps, steps)
}

set.seed(1)
dimensions <- c(2, 10, 100)
times <- as.data.frame(t(sapply(dimensions, time_rivals)))
print_table(cbind(d = dimensions, round(times)), "Nanoseconds an iteration")

ratio <- function(what, aim, values) {
  c(list(ratio = what, aim = aim), setNames(as.list(round(values, 2)), paste("d =", dimensions)))
}
print_table(title = "Ratios of those times", list(
  ratio("twalk / loop", "at most 1.5", times$twalk / times$loop),
  ratio("metrop / twalk", "1.5", times$metrop / times$twalk),
  ratio("Rtwalk / twalk", "1.25 (d = 2), 1.5 (100)", times$Rtwalk / times$twalk),
  ratio("Rtwalk / twalk, C++", "12 (d = 2), 10 (100)", times$Rtwalk / times$`twalk, C++`),
  ratio("penalised / twalk", "", times$penalised / times$twalk),
  ratio("penalised / twalk, C++", "", times$`penalised, C++` / times$`twalk, C++`)
))

# R's peak counts what is not yet collected, so the target here is one that allocates nothing in R.
peak_megabytes <- function(iter) {
  before <- sum(gc(reset = TRUE)[, 2])
  ptwalk(compiled, numeric(10), method = "twalk", iter = iter, thin = iter / kept, seed = 1)
  sum(gc()[, 6]) - before
}
iter <- c(1e6, 1e7)
print_table(
  data.frame(iter, thin = iter / kept, megabytes = sapply(iter, peak_megabytes)),
  "R's peak memory, for four chains at d = 10"
)
