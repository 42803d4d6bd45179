# Rtwalk's interfaces beside Rtwalk: their speed on a cheap R density, and each move's acceptance.
source("bench/common.R")
need_peers("Rtwalk")
invisible(suppressMessages(loadNamespace("Rtwalk")))

log_density <- function(x) -sum(x^2) / 2
energy <- function(x) sum(x^2) / 2
support <- function(x) TRUE

run_of <- function(twalk, steps, d) {
  function() twalk(log_density, steps, numeric(d), rep(1, d), show_progress = FALSE)
}

loop_of <- function(twalk_step, steps, d) {
  function() {
    step <- list(x = numeric(d), xp = rep(1, d))
    for (i in seq_len(steps)) step <- twalk_step(log_density, step$x, step$xp)
  }
}

bare_loop <- function(steps, d) {
  x <- rep(0.5, d)
  function() for (i in seq_len(steps)) if (support(x)) energy(x)
}

runtwalk_of <- function(steps, d) {
  function() Runtwalk(steps, d, energy, support, numeric(d), rep(1, d), PlotLogPost = FALSE)
}

race <- function(call, d, steps, ours, peer, peer_name, goal) {
  seconds <- best_seconds(list(ours, peer), repeats = 7)
  list(
    call = call, d = d, "us a step" = 1e6 * seconds[1] / steps, beside = peer_name,
    "its us" = 1e6 * seconds[2] / steps, "ours / its" = seconds[1] / seconds[2], goal = goal
  )
}

print_table(title = "Speed on a standard normal", do.call(c, lapply(c(2, 10), function(d) {
  list(
    race("twalk()", d, 3e5, run_of(twalk, 3e5, d), run_of(Rtwalk::twalk, 3e5, d), "Rtwalk", "< 1"),
    race("twalk_step()", d, 2000, loop_of(twalk_step, 2000, d),
         loop_of(Rtwalk::twalk_step, 2000, d), "Rtwalk", "< 1/3"),
    race("Runtwalk()", d, 3e5, runtwalk_of(3e5, d), bare_loop(3e5, d), "a bare loop", "< 2")
  )
})))

# Chains start from exact draws, so their rates are independent and unbiased.
targets <- list(
  "normal, d = 2" = list(density = log_density, draw = function(n) matrix(rnorm(2 * n), n)),
  "normal, d = 10" = list(density = log_density, draw = function(n) matrix(rnorm(10 * n), n)),
  "exponential, d = 5" = list(
    density = function(x) if (all(x > 0)) -sum(x) else -Inf,
    draw = function(n) matrix(rexp(5 * n), n)
  )
)

has_penalty <- "penalty_prob" %in% names(formals(Rtwalk::twalk_control))
settings <- c(list(kernel_probs = rep(1, 4)), if (has_penalty) list(penalty_prob = 0.2))

# One row a move, and one column a chain.
rates_of <- function(package, target, chains = 40) {
  result <- getExportedValue(package, "twalk")(
    target$density, 20000, target$draw(chains), target$draw(chains),
    n_chains = chains, n_cores = 1, show_progress = FALSE, thin = 1000,
    control = do.call(getExportedValue(package, "twalk_control"), settings)
  )
  sapply(result$individual_chains, function(chain) {
    stats::setNames(chain$kernel_statistics$acceptance_rate, chain$kernel_statistics$kernel)
  })
}

set.seed(1)
print_table(title = "Acceptance by move", do.call(rbind, Map(function(name, target) {
  ours <- rates_of("ptwalk", target)
  peer <- rates_of("Rtwalk", target)
  error <- sqrt((apply(ours, 1, var) + apply(peer, 1, var)) / ncol(ours))
  data.frame(
    target = name, move = rownames(ours), ptwalk = rowMeans(ours), Rtwalk = rowMeans(peer),
    z = round((rowMeans(ours) - rowMeans(peer)) / error, 1)
  )
}, names(targets), targets)))
if (!has_penalty) cat("\nSkipped: the penalty move, which Rtwalk has from version 2.3.0.\n")
