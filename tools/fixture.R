# Writes the fits that the tests resume, to show that a saved format is still read: every method,
# cut in each of its phases. Run it once for each format, and leave a released one's alone:
#   make install && R_LIBS=.build/library Rscript tools/fixture.R
library(ptwalk)
core <- asNamespace("ptwalk")
options(keep.source = FALSE, ptwalk.slice_seconds = 0)
invisible(compiler::enableJIT(0)) # Bytecode belongs to one version of R.

# Two equal modes in `a`, at 0 and `apart`, and a unit exponential in `b`.
apart <- 4
well <- function(a, centre) exp(-(a - centre)^2 / 2)
wells <- function(x, rate) log(well(x[["a"]], 0) + well(x[["a"]], apart)) - rate * x[["b"]]

start <- function(method) {
  request <- list(
    init = function() c(a = rnorm(1, 2, 3), b = rexp(1)), lower = c(b = 0), upper = Inf,
    method = method, chains = 2, warmup = 1500, iter = 300, thin = 7, control = ptwalk_control()
  )
  set.seed(1)
  fit <- core$start_fit(core$as_target(wells, data = list(rate = 1)), request, seed = 1)
  fit$target$needs <- core$target_needs(fit$target)
  fit
}

# The fit after the 100th slice of each phase, and at its end.
cuts <- function(method) {
  fits <- list()
  slices <- c(search = 0, warmup = 0, sampling = 0)
  keep <- function(fit) {
    phase <- core$run_phase(fit$state)
    slices[[phase]] <<- slices[[phase]] + 1
    if (slices[[phase]] == 100) fits[[phase]] <<- core$complete_fit(fit)
    fit
  }
  fit <- start(method)
  last <- core$run_fit(fit, core$open_target(fit$target, fit$point_names), keep = keep)
  c(fits, finished = list(core$add_verdict(last)))
}

path <- sprintf("tests/testthat/fixtures/format-%d.rds", core$format_version)
saveRDS(sapply(core$method_names, cuts, simplify = FALSE), path, compress = "xz")
cat("Wrote ", path, ", of ", file.size(path), " bytes\n", sep = "")
