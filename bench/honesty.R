# Whether a run that gives no warning is right, on the problems of fresh.R. `ARGS=goal` runs only
# those with ess = 400, and `ARGS=default` the others.
source("bench/common.R")
source("bench/problems/fresh.R")
source("bench/problems/score.R")
problems <- compile_problems(fresh_problems)

runs <- list(
  `ess = 400` = score_problems("goal", problems, 1:5, ess = 400),
  default = score_problems("default", problems, 1:2)
)
runs <- Filter(Negate(is.null), runs)
for (length in names(runs)) print_table(scorecard(runs[[length]]), paste("Length:", length), 2)

pooled <- stack_rows(names(runs), function(length) {
  needles <- startsWith(runs[[length]]$problem, "needle")
  table_row(length, problems = ifelse(needles, "needles", "the others"), runs[[length]])
})
totals <- for_groups(pooled, c("length", "problems"), function(runs) {
  silent <- runs[!runs$warned, ]
  table_row(
    verdicts(runs),
    `weights covered` = sprintf("%d of %d", sum(silent$covered), sum(silent$matched)),
    `evidence covered` = sprintf("%d of %d", sum(silent$evidence <= 2 * silent$evidence_se),
                                 nrow(silent))
  )
})
print_table(totals, "In all. Covered is within two standard errors, in a silent run")
