# ptwalk beside rbacon on sediment cores: effective draws of the worst age per second, each with its
# defaults on one thread, warm-up counted. Then the accuracy, the cost of the density, and whether
# rbacon reads write_bacon()'s files as ages_at() does.
#
# ptwalk is timed from the file to the fit. Of rbacon only the engine is timed, not its set-up or
# plots. ESS is posterior's bulk ESS at every boundary within the core.
source("bench/common.R")
source("tests/testthat/helper-age.R")
need_peers("rbacon")
grDevices::pdf(NULL)
coredir <- tempfile("cores")

silently <- function(code) {
  utils::capture.output(value <- suppressMessages(code))
  value
}

run_ptwalk <- function(core, seed) {
  seconds <- seconds_of({
    target <- age_depth_target(core$file, core$thick, d_min = 0, sections = core$sections,
                               acc_mean = core$acc_mean)
    fit <- suppressWarnings(ptwalk(target, seed = seed, cores = 1))
  })
  ages <- ages_at(fit, core$thick * 0:core$sections)
  ess <- apply(ages, 2, function(age) posterior::ess_bulk(matrix(age, ncol = length(fit$draws))))
  list(seconds = seconds, ess = min(ess), ages = ages, fit = fit)
}

run_rbacon <- function(core, seed, ssize = 4000) {
  folder <- file.path(coredir, "peer")
  unlink(folder, recursive = TRUE)
  dir.create(folder, recursive = TRUE)
  file.copy(core$file, file.path(folder, "peer.csv"), copy.mode = FALSE)
  # These give rbacon the same sections.
  info <- silently(rbacon::Bacon(
    "peer", core$thick, coredir, d.min = 0, d.max = core$thick * core$sections - 1,
    add.bottom = FALSE, acc.mean = core$acc_mean, seed = seed, suggest = FALSE, ask = FALSE,
    run = FALSE
  ))
  stopifnot(info$K == core$sections)
  out <- paste0(info$prefix, ".out")
  curves <- paste0(system.file("extdata", package = "rintcal"), "/")
  engine <- utils::getFromNamespace("bacon", "rbacon")
  seconds <- seconds_of(silently(engine(info$bacon.file, out, ssize + 500, curves)))

  # rbacon keeps the last `ssize` rows. Its engine writes innovations where the rates belong.
  rows <- utils::tail(as.matrix(utils::read.table(out)), ssize)
  w <- rows[, core$sections + 2]
  for (k in core$sections:2) rows[, k] <- w * rows[, k + 1] + (1 - w) * rows[, k]
  ages <- rows[, 1] + core$thick * cbind(0, t(apply(rows[, 1 + 1:core$sections], 1, cumsum)))
  list(seconds = seconds, ess = min(apply(ages, 2, posterior::ess_bulk)))
}

# Nanoseconds a call, at the fit's own draws.
density_cost <- function(fit) {
  points <- t(as.matrix(fit))
  internal <- asNamespace("ptwalk")
  handle <- internal$open_target(fit$target)
  call <- function() internal$evaluate_target(handle, points, fit$variables)
  1e9 * best_seconds(list(call), 3) / ncol(points)
}

# The largest difference between rbacon's mean ages, from write_bacon()'s files, and ages_at()'s.
handover_gap <- function(fit, name, depths) {
  paths <- silently(write_bacon(fit, name, coredir, draws = nrow(as.matrix(fit))))
  info <- silently(do.call(rbacon::Bacon, c(attr(paths, "bacon"), ask = FALSE)))
  info <- silently(rbacon::agedepth(info, d.res = 20, age.res = 20))
  theirs <- vapply(depths, function(depth) mean(rbacon::Bacon.Age.d(depth, info)), numeric(1))
  max(abs(theirs - colMeans(ages_at(fit, depths))))
}

compare <- function(name, core) {
  ours <- lapply(core$seeds, run_ptwalk, core = core)
  theirs <- lapply(core$seeds, run_rbacon, core = core)
  mean_of <- function(runs, field) mean(vapply(runs, `[[`, numeric(1), field))
  rate <- function(runs) mean_of(runs, "ess") / mean_of(runs, "seconds")
  fit <- ours[[1]]$fit
  worst <- function(error) {
    if (is.null(core$mean)) {
      return(NA)
    }
    max(vapply(ours, function(run) max(abs(error(run$ages[, 1 + 0:5 * core$sections / 5]))), 0))
  }
  list(
    speed = list(
      core = name, sections = core$sections,
      `ptwalk s` = mean_of(ours, "seconds"), `ptwalk ESS` = mean_of(ours, "ess"),
      `rbacon s` = mean_of(theirs, "seconds"), `rbacon ESS` = mean_of(theirs, "ess"),
      `ratio of ESS/s` = rate(ours) / rate(theirs), `density ns` = density_cost(fit),
      `step ns` = 1e9 * ours[[1]]$seconds / fit$evaluations
    ),
    accuracy = list(
      core = name, runs = length(ours),
      warned = sum(vapply(ours, function(run) length(run$fit$doubts) > 0, logical(1))),
      `worst mean, in sd` = worst(function(ages) (colMeans(ages) - core$mean) / core$sd),
      `worst sd, %` = worst(function(ages) 100 * (apply(ages, 2, stats::sd) / core$sd - 1)),
      `rbacon's reading, years off` = if (!is.null(core$mean)) {
        handover_gap(fit, paste0(name, "-ptwalk"), seq(0, core$thick * core$sections - 1, by = 7))
      } else {
        NA
      }
    )
  )
}

cores <- list(
  MSB2K = list(
    file = shared_path("cores", "MSB2K.csv"), thick = 5, sections = 20, acc_mean = 20, seeds = 1:2,
    mean = c(4522.0, 4829.5, 5553.8, 6032.3, 6406.6, 6726.7), sd = c(73, 43, 43, 49, 44, 71)
  ),
  RLGH3 = list(
    file = shared_path("cores", "RLGH3.csv"), thick = 5, sections = 45, acc_mean = 50, seeds = 1,
    mean = c(-35.6, 1262.9, 2094.3, 3932.1, 6789.4, 10343.6), sd = c(14, 69, 125, 277, 267, 221)
  ),
  simulated = list(
    file = tempfile(fileext = ".csv"), thick = 5, sections = 200, acc_mean = 20, seeds = 1
  )
)
set.seed(1)
dates <- simulate_core(sort(round(stats::runif(40, 0, 995))), top_age = 500, cc = 1)$dates
utils::write.csv(transform(dates, age = round(age)), cores$simulated$file, quote = FALSE,
                 row.names = FALSE)

# `make bench NAME=age-depth ARGS=MSB2K` runs one core. The simulated one takes 15 minutes.
chosen <- if (length(commandArgs(TRUE)) > 0) commandArgs(TRUE) else names(cores)
cores <- Filter(function(core) !is.null(core$file), cores[chosen])
results <- Map(compare, names(cores), cores)
print_table(lapply(results, `[[`, "speed"), "The smallest ESS of an age, and CPU seconds")
print_table(lapply(results, `[[`, "accuracy"), "Errors against the reference ages")
