# Writes small fits of age-depth models, with what the installed ptwalk reads from them, so that the
# tests can hold every later version to those values. Run it once for each version of the model's
# coordinates, and leave a released one's file alone:
#   make install && R_LIBS=.build/library Rscript tools/fixture-age.R
# With the argument `release`, it writes one default run of the installed release, with its
# evidence.
library(ptwalk)

knots <- seq(0, 3000, by = 20)
dates <- data.frame(
  id = letters[1:5], age = c(1010, 1075, 1500, 1190, 1260), error = c(10, 25, 30, 25, 40),
  depth = c(0.5, 3, 5.5, 7, 9), cc = c(0, 4, 4, 4, 0), delta_r = c(0, 20, 20, 20, 0),
  delta_sd = c(0, 10, 10, 10, 0)
)

# A weak prior on the memory takes the draws through every table of the target.
dated <- function(...) {
  age_depth_target(dates, mem_mean = 0.7, mem_strength = 3,
                   curve = cbind(knots, knots + 40 * sin(knots / 30), 10), ...)
}

record <- function(target, depths, ...) {
  fit <- ptwalk(target, chains = 2, seed = 1, ...)
  list(
    fit = fit, depths = depths, ages = ages_at(fit, depths), draws = as.matrix(fit),
    means = summary(fit, rates = TRUE)$mean, weights = modes(fit)$weight,
    evidence = if (fit$method == "adaptive") log_evidence(fit)[c("estimate", "se")]
  )
}

# Any rising quantiles make valid coordinates, and short ones make a small file.
version_1 <- function() {
  target <- dated(thick = 2)
  target$guides <- lapply(target$guides, function(guide) {
    guide$steps <- lapply(guide$steps, function(step) {
      step$roots <- apply(step$roots, 2, function(roots) cumsum(ceiling(diff(c(0, roots)) * 2^10)))
      step$roots <- step$roots / 2^10
      step
    })
    guide
  })
  record(target, c(0, 3.3, 7, 12), warmup = 20000, iter = 20000, thin = 50)
}

# So do any of a guide's nodes.
with_fewer_nodes <- function(guide) {
  some <- function(values, count) unique(round(seq(1, length(values), length.out = count)))
  layers <- some(guide$memories, 3)
  for (k in seq_along(guide$nodes)) {
    nodes <- guide$nodes[[k]]
    ages <- some(nodes$ages, 6)[2:5]
    rates <- some(nodes$rates, 3)
    columns <- array(seq_len(ncol(guide$tables[[k]])),
                     lengths(list(nodes$rates, guide$memories, nodes$ages)))
    guide$tables[[k]] <- guide$tables[[k]][, c(columns[rates, layers, ages])]
    guide$nodes[[k]][c("ages", "rates", "lags")] <-
      list(nodes$ages[ages], nodes$rates[rates], nodes$lags[layers])
  }
  guide$memories <- guide$memories[layers]
  guide$bottom <- guide$bottom[, layers]
  guide
}

version_2 <- function() {
  slices <- data.frame(depth = c(1, 3, 4), density = 0.1, activity = c(200, 150, 80), error = 12,
                       thickness = c(1, 2, 1), radium = c(9, 12, 10), radium_sd = 2)
  of_lead <- function(dates, ...) {
    age_depth_target(dates, lead = slices, sampled = 2020, sections = 4, acc_mean = 5, ...)
  }
  targets <- list(
    breaks = dated(thick = 1, hiatus = 2.5, hiatus_mean = 50, boundary = 7.5, slump = c(4, 5),
                   acc_mean = c(20, 30, 40), sampled = 2020),
    straight = age_depth_target(data.frame(age = c(0, 700), error = 5, depth = c(0, 8), cc = 0),
                                thick = 1, sections = 8, mem_mean = 0.7, sampled = 2020),
    lead = of_lead(NULL, radium = "varying"),
    both = of_lead(data.frame(age = -50, error = 2, depth = 3.5, cc = 0))
  )
  lapply(targets, function(target) {
    target$guides$guides <- lapply(target$guides$guides, with_fewer_nodes)
    record(target, c(0.5, 2.5, 2.6, 4), method = "twalk", warmup = 5000, iter = 5000, thin = 100)
  })
}

release <- function() {
  target <- dated(thick = 2, hiatus = 4.5, hiatus_mean = 50, sampled = 2020)
  target$guides$guides <- lapply(target$guides$guides, with_fewer_nodes)
  record(target, c(0, 4.5, 4.6, 9), warmup = 20000, iter = 20000, thin = 50)
}

version <- dated(thick = 2)[["coordinates"]]
kind <- if ("release" %in% commandArgs(TRUE)) "release" else paste0("version_", max(version, 1))
name <- switch(kind, release = sprintf("age-release-%s.rds", utils::packageVersion("ptwalk")),
               version_1 = "format-1-age.rds", sprintf("age-coordinates-%d.rds", version))
path <- file.path("tests", "testthat", "fixtures", name)
saveRDS(suppressWarnings(match.fun(kind)()), path, compress = "xz")
cat("Wrote ", path, ", of ", file.size(path), " bytes\n", sep = "")
