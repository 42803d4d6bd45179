# Writes the fits that the tests resume, to show that what a release saved is still read: every kind
# of run, cut in each of its stages. Run it once for each release:
#   make install && R_LIBS=.build/library Rscript tools/fixture.R
library(ptwalk)
core <- asNamespace("ptwalk")
options(keep.source = FALSE, ptwalk.slice_seconds = 0, ptwalk.checkpoint_seconds = 0)
invisible(compiler::enableJIT(0)) # Bytecode belongs to one version of R.

path <- sprintf("tests/testthat/fixtures/format-%d-%s.rds", core$format_version, core$own_version())
if (file.exists(path)) stop(path, " exists, and a release's fixture is never remade.")

# Two equal modes in `a`, at 0 and `apart`, and a unit exponential in `b`.
apart <- 4
well <- function(a, centre) exp(-(a - centre)^2 / 2)
wells <- function(x, rate) log(well(x[["a"]], 0) + well(x[["a"]], apart)) - rate * x[["b"]]
slopes <- function(x, rate) {
  list(a = apart * plogis(apart * (x[["a"]] - apart / 2)) - x[["a"]], b = -rate)
}
init <- function() c(a = rnorm(1, 2, 3), b = rexp(1))
blocks <- list(a = parameter(), b = parameter(lower = 0))
model <- model_target(wells, blocks, list(rate = 1), slopes)

# A checkpoint from the middle of each stage, and the finished fit.
cuts <- function(...) {
  file <- tempfile(fileext = ".rds")
  seen <- list()
  suppressMessages(trace(
    "write_checkpoint", where = core, print = FALSE,
    as.call(list(function(fit) seen[[fit$stage]] <<- c(seen[[fit$stage]], list(fit)), quote(fit)))
  ))
  on.exit(suppressMessages(untrace("write_checkpoint", where = core)))
  last <- suppressWarnings(ptwalk(..., chains = 2, seed = 1, checkpoint = file))
  c(lapply(seen, function(fits) fits[[ceiling(length(fits) / 2)]]), finished = list(last))
}

fixed_cuts <- function(...) cuts(..., warmup = 1500, iter = 300, thin = 7)

fits <- c(
  sapply(core$built_in$method, simplify = FALSE, function(method) {
    fixed_cuts(wells, init, rate = 1, lower = c(b = 0), method = method)
  }),
  list(
    gradient = fixed_cuts(model, init),
    ess = cuts(wells, init, rate = 1, lower = c(b = 0), control = ptwalk_control(ess = 400)),
    costly = cuts(wells, init, rate = 1, lower = c(b = 0), control = ptwalk_control(costly = TRUE)),
    # A standard normal, on the route for many parameters.
    large = cuts(function(x) -sum(x^2) / 2, matrix(sin(1:204), 4), gradient = function(x) -x,
                 warmup = 6000, iter = 100)
  )
)
saveRDS(fits, path, compress = "xz")
cat("Wrote ", path, ", of ", file.size(path), " bytes\n", sep = "")
