# A compiled mixed model of 100 to 10,000 parameters. `ARGS=scaling` gives the time a call and the
# memory with a gradient, and `ARGS=whole` whole runs. `ARGS=plain` gives ptwalk's own time a call
# with no gradient, beside the build in the library that PTWALK_EARLIER names. `ARGS=ptwalk` runs
# all but that build.
#
# ptwalk's own time is all that a run spends outside the density and its gradient, from the checks
# of its arguments to the verdict.
source("bench/common.R")
source("bench/problems/mixed.R")

# In megabytes. Only Linux tells.
resident <- function(field) {
  if (!file.exists("/proc/self/status")) {
    return(NA)
  }
  line <- grep(paste0("^", field), readLines("/proc/self/status"), value = TRUE)
  as.numeric(gsub("\\D", "", line)) * 1024 / 1e6
}

# In a fork, which has the compiled target, and whose peak of memory is that of this run alone.
scale_to <- function(d) {
  target <- mixed_target(d, gradient = TRUE)
  loadNamespace("posterior")
  gc()
  row <- parallel::mccollect(parallel::mcparallel({
    before <- resident("VmRSS")
    run <- time_mixed(target, d, ptwalk_control(max_calls = 2e4))
    peak <- resident("VmHWM") - before
    table_row(d, microseconds_a_call(run), `ns a call / d` = 1e9 * run$seconds /
                run$fit$evaluations / d, `peak MB` = peak, `peak kB / d` = 1000 * peak / d)
  }))[[1]]
  if (!is.data.frame(row)) stop("The run with ", d, " parameters failed. ", row)
  row
}

print_table(stack_rows(c(100, 1000, 10000), function(d) {
  part(c("scaling", paste0("d", d), "ptwalk"), scale_to(d))
}), "With a gradient and max_calls = 20,000. Times are microseconds of CPU a call")

run_whole <- function(seed, d) {
  run <- time_mixed(mixed_target(d, gradient = TRUE), d, ptwalk_control(ess = 400), seed)
  table_row(
    d, seed, calls = run$fit$evaluations, seconds = run$seconds,
    `own / target` = run$seconds / run$target - 1,
    ESS = round(min(apply(as.array(run$fit), 3, posterior::ess_bulk))),
    warned = length(run$fit$doubts) > 0
  )
}

print_table(stack_rows(c(100, 1000), function(d) {
  part(c("whole", paste0("d", d), "ptwalk"), stack_rows(1:2, run_whole, d))
}), "Whole runs with a gradient and ess = 400. The ESS is the smallest bulk ESS")

# In a process of its own, which takes ptwalk from `library`.
time_plain <- function(library) {
  callr::r(libpath = c(library, .libPaths()), function() {
    source("bench/problems/mixed.R")
    control <- ptwalk_control(ess = 400, max_calls = 5e4)
    stack_rows(c(100, 300), function(d) {
      run <- time_mixed(mixed_target(d, gradient = FALSE), d, control)
      table_row(d, ptwalk = format(packageVersion("ptwalk")), microseconds_a_call(run))
    })
  })
}

library_before <- Sys.getenv("PTWALK_EARLIER")
has_earlier <- nzchar(library_before) && dir.exists(file.path(library_before, "ptwalk"))
if (!has_earlier) cat("Skipped: PTWALK_EARLIER names no library with an earlier ptwalk.\n")
now <- part(c("plain", "ptwalk"), time_plain(dirname(find.package("ptwalk"))))
earlier <- if (has_earlier) part(c("plain", "earlier"), time_plain(library_before))
if (!is.null(now) && !is.null(earlier)) {
  now$`own / earlier's` <- now$own / earlier$own
  earlier$`own / earlier's` <- NA
}
print_table(rbind(now, earlier),
            "With no gradient and max_calls = 50,000. Times are microseconds of CPU a call")
