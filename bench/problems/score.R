# Runs of the default method on problems with known answers, and how they are judged. Each seed
# has its own disguise of the problem.
source("bench/common.R")
source("tests/testthat/helper-disguise.R")

# The errors of equally weighted draws: the total variation of the regions' weights, and the largest
# error of a mean, in standard deviations.
draw_errors <- function(draws, truth) {
  shares <- tabulate(truth$region(draws), length(truth$weights)) / nrow(draws)
  table_row(
    weights = 1 - sum(pmin(shares, truth$weights)),
    means = if (is.null(truth$means)) NA else max(abs(colMeans(draws) - truth$means) / truth$sds)
  )
}

# How many listed modes of weight over 0.02 are each a region of the truth, and how many of those
# have its weight within two standard errors.
weight_coverage <- function(fit, draws, truth) {
  found <- modes(fit)
  if (nrow(found) < 2) {
    return(table_row(matched = 0, covered = 0))
  }
  counts <- table(factor(mode_of(fit), seq_len(nrow(found))),
                  factor(truth$region(draws), seq_along(truth$weights)))
  region <- max.col(counts, "first")
  shared <- counts[cbind(seq_along(region), region)]
  matched <- found$weight > 0.02 & shared > 0.98 * pmax(rowSums(counts), colSums(counts)[region])
  close <- abs(found$weight - truth$weights[region]) <= 2 * found$se
  table_row(matched = sum(matched), covered = sum(matched & close))
}

score_run <- function(seed, problem, truth, ess) {
  set.seed(seed)
  mask <- new_disguise(problem$init, problem$lower, problem$upper)
  target <- problem$target(mask)
  warned <- FALSE
  seconds <- seconds_of(fit <- withCallingHandlers(
    ptwalk(target, mask$init, lower = mask$lower, upper = mask$upper, seed = seed, cores = 1,
           control = ptwalk_control(ess = ess)),
    ptwalk_warning = function(warning) {
      warned <<- TRUE
      invokeRestart("muffleWarning")
    }
  ))
  draws <- mask$reveal(unname(as.matrix(fit)))
  evidence <- tryCatch(silently(log_evidence(fit)), ptwalk_error = function(error) c(Inf, 0))
  table_row(
    d = ncol(draws), seed, calls = fit$evaluations, seconds, warned, draw_errors(draws, truth),
    evidence = abs(evidence[[1]] - truth$log_evidence), evidence_se = evidence[[2]],
    silently(weight_coverage(fit, draws, truth))
  )
}

# One row a run, and one part a problem. With no `ess`, runs have the default length. `off` is a
# run's largest error over its tolerance, which is twice as wide with `ess`.
score_problems <- function(label, problems, seeds, ess = NULL) {
  stack_rows(names(problems), function(name) {
    part(c(label, name), {
      set.seed(1)
      truth <- problems[[name]]$truth()
      runs <- stack_rows(seeds, score_run, problems[[name]], truth, ess)
      off <- pmax(runs$weights / 0.05, runs$means / 0.15, runs$evidence / 0.1, na.rm = TRUE)
      table_row(problem = name, runs, off = off / if (is.null(ess)) 1 else 2)
    })
  })
}

verdicts <- function(runs) {
  silent <- !runs$warned
  table_row(runs = nrow(runs), warned = sum(!silent), solved = sum(silent & runs$off <= 1),
            misled = sum(silent & runs$off > 2))
}

# The median cost, and the worst errors.
scorecard <- function(runs) {
  for_groups(runs, c("problem", "d"), function(runs) {
    table_row(calls = signif(median(runs$calls), 2), seconds = median(runs$seconds), verdicts(runs),
              lapply(runs[c("weights", "means", "evidence")], function(off) round(max(off), 3)))
  })
}
