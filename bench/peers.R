# Calls, seconds and errors beside nautilus and dynesty, each at its defaults, on four disguised
# problems. A seed has one disguise, for every sampler. Each has the density in its own language,
# uncompiled, and one core. `ARGS=ptwalk` runs one sampler, and `ARGS=wide_8` one problem.
#
# Install the peers by hand: nautilus-sampler and dynesty, for the Python that PTWALK_PYTHON names,
# or else python3. One that is absent is skipped. A run that reaches its cap of CPU seconds is
# judged on what it has by then, and PTWALK_PEER_SECONDS sets another cap.
source("bench/common.R")
source("bench/problems/development.R")
source("bench/problems/score.R")
source("tests/testthat/helper-disguise.R")
need_peers("jsonlite")

caps <- c(nautilus = peer_cap(300), dynesty = peer_cap(60))

log_add <- function(u, v) max(u, v) + log1p(exp(-abs(u - v)))
densities <- list(
  shells_2 = function(x) {
    shells <- -50 * (sqrt((x[[1]] - c(-3.5, 3.5))^2 + x[[2]]^2) - 2)^2
    log_add(shells[[1]], shells[[2]]) - log(0.02 * pi) / 2 - 2 * log(12)
  },
  wide_8 = function(x) {
    squares <- sum((x - 20)^2)
    log_add(log(0.1) - squares / 2, log(0.9) - squares / 2e4 - 8 * log(100)) - 4 * log(2 * pi)
  },
  t_leverage = local({
    design <- development_problems$t_leverage$a
    response <- drop(development_problems$t_leverage$b)
    function(x) {
      z <- (response - design %*% x[1:5]) / x[[6]]
      sum(dt(z, x[[7]], log = TRUE) - log(x[[6]]), dnorm(x[1:5], 0, 10, log = TRUE),
          dlnorm(x[[6]], 0, 1.5, log = TRUE), dgamma(x[[7]] - 1, 2, 0.1, log = TRUE))
    }
  }),
  loggamma_10 = function(x) {
    y <- 30 * x - 20
    skewed <- y - exp(y)
    log_add(skewed[[1]], y[[1]] + 10 - exp(y[[1]] + 10)) +
      log_add(-y[[2]]^2 / 2, -(y[[2]] + 10)^2 / 2) + sum(skewed[3:6], -y[7:10]^2 / 2) +
      10 * log(30) - log(4) - 2.5 * log(2 * pi)
  }
)

# A start of the disguise, once revealed, is shift + stretch * s, where s is the problem's own start
# from the same random numbers. Two starts fix that line, and a third checks it.
start_map <- function(problem, mask) {
  three <- function(init) {
    set.seed(1)
    replicate(3, init())
  }
  own <- three(problem$init)
  moved <- t(mask$reveal(t(three(mask$init))))
  stretch <- (moved[, 1] - moved[, 2]) / (own[, 1] - own[, 2])
  shift <- moved[, 1] - stretch * own[, 1]
  stopifnot(isTRUE(all.equal(shift + stretch * own[, 3], moved[, 3])))
  list(shift = shift, stretch = stretch)
}

# Each sampler gives its calls, seconds, ESS, log evidence and equally weighted draws of y.
run_ptwalk <- function(ess) {
  function(name, mask, seed) {
    density <- densities[[name]]
    target <- function(y) density(mask$offset + mask$unit * y[mask$place]) + mask$log_jacobian
    seconds <- seconds_of(fit <- silently(ptwalk(
      target, mask$init, lower = mask$lower, upper = mask$upper, seed = seed, cores = 1,
      control = ptwalk_control(ess = ess)
    )))
    list(
      sampler = paste0("ptwalk ", packageVersion("ptwalk"), if (!is.null(ess)) ", ess = ", ess),
      calls = fit$evaluations, seconds = seconds,
      ended = if (length(fit$doubts) > 0) "warned" else "silent",
      ess = min(apply(as.array(fit), 3, posterior::ess_bulk)),
      log_evidence = tryCatch(silently(log_evidence(fit))[[1]], ptwalk_error = function(error) NA),
      draws = unname(as.matrix(fit))
    )
  }
}

run_python <- function(sampler) {
  function(name, mask, seed) {
    problem <- development_problems[[name]]
    run <- ask_python("bench/peers.py", list(
      sampler = sampler, problem = name, seed = seed, cap = caps[[sampler]], a = problem$a,
      b = problem$b, mask = c(mask[c("offset", "unit", "place")], start_map(problem, mask))
    ))
    heaviest <- mask$reveal(run$points[which.max(run$weights), , drop = FALSE])
    gap <- densities[[name]](drop(heaviest)) - run$at_heaviest
    stopifnot("the densities in R and Python differ" = abs(gap) < 1e-6)
    chosen <- 1 + findInterval(sum(run$weights) * ppoints(1e5), cumsum(run$weights))
    c(run[c("calls", "seconds", "log_evidence")], list(
      sampler = paste(sampler, run$version), ended = if (run$capped) "capped" else "finished",
      ess = sum(run$weights)^2 / sum(run$weights^2), draws = run$points[chosen, ]
    ))
  }
}

# Each is under the names of its part. nautilus takes minutes, so it has one seed.
samplers <- list(
  list(names = c("ptwalk", "default"), run = run_ptwalk(NULL), seeds = 1:3),
  list(names = c("ptwalk", "goal"), run = run_ptwalk(2000), seeds = 1:3),
  if (in_python("nautilus")) list(names = "nautilus", run = run_python("nautilus"), seeds = 1),
  if (in_python("dynesty")) list(names = "dynesty", run = run_python("dynesty"), seeds = 1:3)
)

score_sampler <- function(sampler, name) {
  problem <- development_problems[[name]]
  set.seed(1)
  truth <- problem$truth()
  runs <- NULL
  for (seed in sampler$seeds) {
    set.seed(seed)
    mask <- new_disguise(problem$init, problem$lower, problem$upper)
    run <- sampler$run(name, mask, seed)
    runs <- rbind(runs, table_row(
      problem = name, run["sampler"], seed, run[c("ended", "calls", "seconds")], ESS = run$ess,
      draw_errors(mask$reveal(run$draws), truth),
      evidence = abs(run$log_evidence - truth$log_evidence)
    ))
    if (run$ended == "capped") break
  }
  runs
}

runs <- stack_rows(names(densities), function(name) {
  stack_rows(Filter(length, samplers), function(sampler) {
    part(c(name, sampler$names), score_sampler(sampler, name))
  })
})
if (!is.null(runs)) {
  print_table(for_groups(runs, c("problem", "sampler"), function(runs) {
    ends <- table(runs$ended)
    table_row(
      runs = toString(paste(ends, names(ends))),
      lapply(runs[c("calls", "seconds", "ESS")], function(cost) signif(median(cost), 2)),
      lapply(runs[c("weights", "means", "evidence")], function(off) {
        paste(round(off, 3), collapse = " / ")
      })
    )
  }), "The median cost, and the errors of each seed")
}
