# The problems on which the defaults were developed: the calls that a trustworthy answer takes, and
# the errors of default runs. `make bench NAME=modes ARGS="nine_modes eggbox"` runs only those, and
# `ARGS=goal` or `ARGS=default` one of the tables.
source("bench/common.R")
source("bench/problems/development.R")
source("bench/problems/score.R")
problems <- compile_problems(development_problems)

chosen <- c(
  "two_modes", "two_modes_uneven", "two_modes_far", "nine_modes", "faithful", "autoregression",
  "eggbox", "shells_2", "loggamma_10", "rosenbrock_pairs_10", "unequal_20", "t_leverage", "wide_8",
  "schools_shelf", "aliases"
)
runs <- score_problems("goal", problems[chosen], 1:5, ess = 400)
if (!is.null(runs)) print_table(scorecard(runs), "With ess = 400", 2)

# These take minutes, and are run only by name.
left_out <- setdiff(c("spike_slab", "galaxies_4"), commandArgs(trailingOnly = TRUE))
runs <- score_problems("default", problems[setdiff(names(problems), left_out)], 1)
if (!is.null(runs)) print_table(scorecard(runs), "With the defaults", 2)
