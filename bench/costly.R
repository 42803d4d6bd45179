# For a costly density: the calls and errors of `costly = TRUE` beside PyVBMC's, and the time that
# `vectorised = TRUE` saves on an ODE in R. `ARGS=ptwalk` runs all but the peer, `ARGS=emulated` and
# `ARGS=pyvbmc` one side of the first table, and `ARGS=vectorised` the second.
#
# Install pyvbmc by hand, for the Python that PTWALK_PYTHON names, or else python3. It is skipped if
# it is absent. Its version 1.0.4 works with NumPy 2.3, and fails with 2.5. A run that reaches its
# cap of CPU seconds is judged on what it has by then, and PTWALK_PEER_SECONDS sets another cap.
source("bench/common.R")
source("bench/problems/costly.R")
need_peers("jsonlite")
invisible(loadNamespace("posterior"))

# Each sampler gives its calls, its seconds and its means. The densities are so cheap that the
# seconds are all but wholly its own.
run_ptwalk <- function(name, seed) {
  problem <- costly_problems[[name]]
  calls <- 0
  counted <- function(x) {
    calls <<- calls + 1
    problem$log_density(t(x))
  }
  seconds <- seconds_of(fit <- silently(ptwalk(
    counted, problem$init, seed = seed, cores = 1, control = ptwalk_control(costly = TRUE)
  )))
  list(sampler = paste("ptwalk", packageVersion("ptwalk")), calls = calls, seconds = seconds,
       ended = if (length(fit$doubts) > 0) "warned" else "silent", means = colMeans(as.matrix(fit)))
}

run_pyvbmc <- function(name, seed) {
  problem <- costly_problems[[name]]
  run <- ask_python("bench/costly.py", c(
    list(problem = name, seed = seed, cap = peer_cap(180)), problem[c("centre", "sd", "data")]
  ))
  gap <- problem$log_density(t(run$means)) - run$at_means
  stopifnot("the densities in R and Python differ" = abs(gap) < 1e-6)
  c(run, sampler = paste("PyVBMC", run$version),
    ended = if (run$capped) "capped" else if (run$converged) "silent" else "warned")
}

score_sampler <- function(sampler, name, seeds) {
  truth <- truth_by_importance(costly_problems[[name]])
  stack_rows(seeds, function(seed) {
    run <- sampler(name, seed)
    table_row(problem = name, run["sampler"], seed, run[c("ended", "calls", "seconds")],
              means = max(abs(run$means - truth$means) / truth$sds))
  })
}

has_pyvbmc <- in_python("pyvbmc")
runs <- stack_rows(names(costly_problems), function(name) {
  rbind(part(c(name, "emulated", "ptwalk"), score_sampler(run_ptwalk, name, 1:5)),
        if (has_pyvbmc) part(c(name, "pyvbmc"), score_sampler(run_pyvbmc, name, 1)))
})
if (!is.null(runs)) {
  print_table(for_groups(runs, c("problem", "sampler"), function(runs) {
    ends <- table(runs$ended)
    table_row(
      runs = toString(paste(ends, names(ends))), calls = median(runs$calls),
      `own ms a call` = median(1000 * runs$seconds / runs$calls),
      `means, median` = median(runs$means), `means, worst` = max(runs$means)
    )
  }), "The median cost, and the largest error of a mean, in sds", 2)
}

# One run of each form on the same seed. `batches` counts the calls of the vectorised function.
time_forms <- function(seed, problem) {
  batches <- 0
  counted <- function(x) {
    batches <<- batches + 1
    problem$vectorised(x)
  }
  run <- function(target, vectorised) {
    control <- ptwalk_control(ess = 400, vectorised = vectorised)
    wall <- seconds_of(clock = "wall", cpu <- seconds_of(fit <- silently(
      ptwalk(target, problem$init, seed = seed, cores = 1, control = control)
    )))
    list(fit = fit, wall = wall, cpu = cpu)
  }
  plain <- run(problem$plain, FALSE)
  together <- run(counted, TRUE)
  table_row(
    seed, calls = plain$fit$evaluations, rows = together$fit$evaluations, batches,
    `plain, s` = plain$cpu, `vectorised, s` = together$cpu, `CPU ratio` = plain$cpu / together$cpu,
    `wall ratio` = plain$wall / together$wall, warned = length(plain$fit$doubts) > 0,
    `same draws` = identical(as.array(plain$fit), as.array(together$fit))
  )
}

print_table(part(c("vectorised", "ptwalk"), {
  problem <- sir_problem()
  # This also has R compile both forms before they are timed.
  points <- t(replicate(20, problem$init()))
  for (pass in 1:3) {
    stopifnot(identical(problem$vectorised(points), apply(points, 1, problem$plain)))
  }
  silently(ptwalk(function(x) -sum(x^2), c(0, 0), seed = 1, control = ptwalk_control(ess = 400)))
  stack_rows(1:3, time_forms, problem)
}), "An SIR model with ess = 400, as a plain function and as a function of a matrix", 2)
