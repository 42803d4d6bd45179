# Effective draws for the time and for the calls, on targets with one mode, beside three peers.
# Every sampler gets four chains and one budget of calls, and half of it is warm-up, which is
# counted.
source("bench/common.R")
source("bench/problems.R")
need_peers(c("Rtwalk", "mcmc", "adaptMCMC"))

# Each gives a list of four matrices of draws, from `steps` steps of warm-up and as many kept.
each_chain <- function(run) {
  function(problem, steps) replicate(4, run(problem, steps), simplify = FALSE)
}
later_half <- function(draws) draws[-seq_len(nrow(draws) / 2), , drop = FALSE]
# mcmc::metrop() times each pilot run with system.time(), which first collects R's garbage. That
# would be most of its time on a cheap target, so it is switched off.
no_collection <- quote(assign("gcFirst", FALSE))
invisible(suppressMessages(trace("system.time", no_collection, print = FALSE, where = baseenv())))
samplers <- list(
  ptwalk = function(problem, steps) {
    fit <- suppressWarnings(ptwalk(
      problem$log_density, problem$init, lower = problem$lower, upper = problem$upper,
      warmup = steps, iter = steps, thin = 1
    ))
    asplit(as.array(fit), 2)
  },
  Rtwalk = each_chain(function(problem, steps) {
    later_half(Rtwalk::twalk(problem$log_density, 2 * steps, problem$init(), problem$init(),
                             show_progress = FALSE)$samples)
  }),
  # Ten pilot runs set the proposal to the covariance so far, scaled toward 25% acceptance.
  metrop = each_chain(function(problem, steps) {
    run <- mcmc::metrop(problem$log_density, problem$init(), steps / 10, scale = 0.1)
    shape <- diag(0.1, problem$dim)
    for (pilot in 1:9) {
      shape <- if (run$accept * steps / 10 > 3 * problem$dim) {
        t(chol(stats::cov(run$batch) + 0.01 * tcrossprod(shape))) * 2.38 / sqrt(problem$dim) *
          min(1, sqrt(run$accept / 0.1))
      } else {
        shape / 4
      }
      run <- mcmc::metrop(run, scale = shape)
    }
    mcmc::metrop(run, nbatch = steps)$batch
  }),
  adaptMCMC = each_chain(function(problem, steps) {
    utils::capture.output(run <- adaptMCMC::MCMC(
      problem$log_density, 2 * steps, problem$init(), scale = rep(0.01, problem$dim),
      adapt = steps, acc.rate = 0.234, showProgressBar = FALSE
    ))
    later_half(run$samples)
  })
)

smallest_ess <- function(chains) {
  min(vapply(seq_len(ncol(chains[[1]])), function(j) {
    posterior::ess_bulk(vapply(chains, function(draws) draws[, j], numeric(nrow(chains[[1]]))))
  }, numeric(1)))
}

# Medians over three seeds.
measure <- function(name, problem, budget) {
  figures <- vapply(samplers, function(sampler) {
    runs <- vapply(1:3, function(seed) {
      set.seed(seed)
      gc()
      seconds <- seconds_of(chains <- sampler(problem, budget / 8))
      ess <- suppressWarnings(smallest_ess(chains))
      c(second = ess / seconds, calls = 1000 * ess / budget)
    }, numeric(2))
    apply(runs, 1, stats::median, na.rm = TRUE)
  }, numeric(2))
  data.frame(problem = name, figures, ratio = figures[, 1] / apply(figures[, -1], 1, max))
}

easy <- shared_problems()
budgets <- c(eight_schools = 1e5, arK = 1e5, garch11 = 4e4)[if (length(easy) > 0) 1:3]
hard <- c("correlated", "ridge", "funnel")
results <- c(
  Map(measure, names(budgets), easy[names(budgets)], budgets),
  Map(measure, hard, own_problems[hard], 2e5)
)
rows <- function(which) do.call(rbind, lapply(results, function(result) result[which, ]))
print_table(rows("second"), "Smallest bulk ESS for each second; `ratio` is to the best peer")
print_table(rows("calls"), "Smallest bulk ESS for each 1,000 calls")
