# ptwalk beside rbacon and rplum on sediment cores: effective draws of the worst age per second,
# each with its defaults on one thread, warm-up counted. Then whether rbacon reads write_bacon()'s
# files as ages_at() does. `ARGS=HP1C` runs one core, and `ARGS=ptwalk` or `ARGS=peer` one side.
# `ARGS=lengths` times cores of 100 to 1,000 sections. `ARGS=long` times a long real core, if it is
# there, beside the build in the library that PTWALK_EARLIER names.
#
# ptwalk is timed from the file to the fit. Of its peers only the engine is timed, not their set-up
# or plots. ESS is posterior's bulk ESS at every boundary of the sections that is not fixed. The
# real cores are the peers' own examples.
source("bench/common.R")
source("tests/testthat/helper-age-plain.R")
need_peers(c("rbacon", "rplum"))
grDevices::pdf(NULL)
coredir <- tempfile("cores")

is_lead <- function(core) !is.null(core$sampled)

make_target <- function(core, ...) {
  arguments <- c(core[intersect(names(core), names(formals(age_depth_target)))], d_min = 0, ...)
  arguments[[if (is_lead(core)) "lead" else "dates"]] <- core$file
  do.call(age_depth_target, arguments)
}

# With the largest errors of a mean and of an sd, where the core has reference ages.
run_ptwalk <- function(seed, core) {
  seconds <- seconds_of(fit <- silently(ptwalk(make_target(core), seed = seed, cores = 1)))
  ages <- silently(summary(fit, core$thick * (is_lead(core):core$sections)))
  found <- if (!is.null(core$depths)) silently(summary(fit, core$depths))
  worst <- function(errors) if (length(errors) > 0) max(abs(errors)) else NA
  table_row(
    seconds, ess = min(ages$ess_bulk[startsWith(ages$variable, "age")]),
    warned = length(fit$doubts) > 0, mean_off = worst((found$mean - core$mean) / core$sd),
    sd_off = worst(found$sd / core$sd - 1)
  )
}

# Has the peer write its engine's input, with the same sections. Gives its `info`.
prepare_peer <- function(core, seed) {
  folder <- file.path(coredir, "peer")
  unlink(folder, recursive = TRUE)
  dir.create(folder, recursive = TRUE)
  file.copy(core$file, file.path(folder, "peer.csv"), copy.mode = FALSE)
  shared <- list(
    core = "peer", thick = core$thick, coredir = coredir, d.min = 0,
    d.max = core$thick * core$sections - 1, acc.mean = core$acc_mean, seed = seed, suggest = FALSE,
    ask = FALSE, run = FALSE
  )
  if (!is_lead(core)) {
    own <- c(list(add.bottom = FALSE), hiatus.depths = core$hiatus)
    return(silently(do.call(rbacon::Bacon, c(shared, own))))
  }
  silently(do.call(rplum::Plum, c(shared, date.sample = core$sampled, n.supp = core$supported)))
  get("info", globalenv())
}

run_peer <- function(seed, core, ssize = 4000) {
  info <- prepare_peer(core, seed)
  stopifnot(info$K == core$sections)
  out <- paste0(info$prefix, ".out")
  curves <- paste0(system.file("extdata", package = "rintcal"), "/")
  engine <- utils::getFromNamespace("bacon", "rbacon")
  seconds <- seconds_of(silently(engine(info$bacon.file, out, ssize + 500, curves)))

  # The peers keep the last `ssize` rows. The engine writes innovations where the rates belong.
  rows <- utils::tail(as.matrix(utils::read.table(out)), ssize)
  rates <- rows[, 1 + seq_len(core$sections)]
  w <- rows[, core$sections + 2]
  broken <- ceiling(core$hiatus / core$thick)
  for (k in setdiff((core$sections - 1):1, c(broken, broken - 1))) {
    rates[, k] <- w * rates[, k + 1] + (1 - w) * rates[, k]
  }
  ages <- rows[, 1] + core$thick * cbind(if (!is_lead(core)) 0, t(apply(rates, 1, cumsum)))
  table_row(seconds, ess = min(apply(ages, 2, posterior::ess_bulk)))
}

compare <- function(name, seeds = 1:2) {
  core <- cores[[name]]
  ours <- part(c(name, "ptwalk"), stack_rows(seeds, run_ptwalk, core))
  theirs <- part(c(name, "peer"), stack_rows(seeds, run_peer, core))
  if (is.null(ours) || is.null(theirs)) {
    return(NULL)
  }
  rate <- function(runs) sum(runs$ess) / sum(runs$seconds)
  table_row(
    core = name, sections = core$sections,
    ESS = round(mean(ours$ess)), seconds = mean(ours$seconds),
    `peer's ESS` = round(mean(theirs$ess)), `peer's seconds` = mean(theirs$seconds),
    `ratio of ESS a second` = rate(ours) / rate(theirs), warned = sum(ours$warned),
    `worst mean, sds` = max(ours$mean_off), `worst sd, %` = 100 * max(ours$sd_off)
  )
}

# The largest difference between rbacon's mean ages, from write_bacon()'s files, and ages_at()'s.
hand_over <- function(name, target) {
  fit <- silently(ptwalk(target, seed = 1, cores = 1, control = ptwalk_control(ess = 1000)))
  draws <- nrow(as.matrix(fit))
  paths <- silently(write_bacon(fit, name, coredir, draws = draws))
  info <- silently(do.call(rbacon::Bacon, c(attr(paths, "bacon"), ask = FALSE)))
  info <- silently(rbacon::agedepth(info, d.res = 20, age.res = 20, plot.pdf = FALSE,
                                    ssize = draws))
  depths <- seq(0.5, info$d.max - 1, length.out = 50)
  theirs <- vapply(depths, function(depth) mean(rbacon::Bacon.Age.d(depth, info)), numeric(1))
  table_row(core = name, years = max(abs(theirs - colMeans(silently(ages_at(fit, depths))))))
}

example_file <- function(name, package) {
  system.file("extdata", "Cores", name, paste0(name, ".csv"), package = package, mustWork = TRUE)
}

simulated_file <- function(depths, seed, ...) {
  set.seed(seed)
  dates <- simulate_core(depths, top_age = 500, cc = 1, ...)$dates
  dates$age <- round(dates$age)
  path <- tempfile(fileext = ".csv")
  utils::write.csv(dates, path, quote = FALSE, row.names = FALSE)
  path
}

# The reference values are from long runs of the peers' engine. HP1C's last two are its influx and
# its supported activity.
cores <- list(
  MSB2K = list(
    file = example_file("MSB2K", "rbacon"), thick = 5, sections = 20, acc_mean = 20,
    depths = 0:5 * 20, mean = c(4522.0, 4829.5, 5553.8, 6032.3, 6406.6, 6726.7),
    sd = c(73, 43, 43, 49, 44, 71)
  ),
  RLGH3 = list(
    file = example_file("RLGH3", "rbacon"), thick = 5, sections = 45, acc_mean = 50,
    depths = 0:5 * 45, mean = c(-35.6, 1262.9, 2094.3, 3932.1, 6789.4, 10343.6),
    sd = c(14, 69, 125, 277, 267, 221)
  ),
  hiatus = list(
    file = simulated_file(seq(5, 195, by = 10), 1, hiatus = 102), thick = 5, sections = 40,
    acc_mean = 20, hiatus = 102
  ),
  HP1C = list(
    file = example_file("HP1C", "rplum"), thick = 1, sections = 30, acc_mean = 10, sampled = 2018.5,
    supported = 4, depths = c(5, 10, 15, 20, 25, 28),
    mean = c(-59.86, -47.27, -34.67, -18.94, 56.4, 86.4, 139.0, 8.65),
    sd = c(0.22, 0.46, 0.78, 1.34, 6.7, 15.4, 2.1, 0.54)
  )
)

print_table(stack_rows(names(cores), compare), "The smallest ESS of an age, and CPU seconds", 2)

# The core has a date every 50 cm, whatever its length. A run that is refused has no time.
time_length <- function(sections) {
  file <- simulated_file(seq(10, 5 * sections - 10, by = 50), 2, acc_mean = 8)
  set_up <- seconds_of(target <- silently(make_target(list(
    file = file, sections = sections, acc_mean = 8
  ))))
  run <- seconds_of(fit <- tryCatch(silently(ptwalk(target, seed = 1, cores = 1)),
                                    ptwalk_error = function(error) NULL))
  times <- table_row(sections, `set-up` = set_up, run = if (is.null(fit)) NA else run)
  table_row(times, `ms a section` = 1000 * (times$run + set_up) / sections,
            calls = c(fit$evaluations, NA)[1],
            `summary at 284 depths` = if (is.null(fit)) NA else seconds_of(silently(
              summary(fit, seq(0, 5 * sections, length.out = 284))
            )))
}

print_table(part(c("lengths", "ptwalk"), stack_rows(c(100, 220, 490, 1000), time_length)),
            "Simulated cores of more and more sections, in CPU seconds")

# In a process of its own, which takes ptwalk from `library`.
time_long_core <- function(library, file) {
  callr::r(args = list(file), libpath = c(library, .libPaths()), function(file) {
    loadNamespace("ptwalk")
    loadNamespace("rintcal")
    cpu <- function(code) sum(system.time(suppressWarnings(code))[1:2])
    set_up <- cpu(target <- ptwalk::age_depth_target(file, cc = 2, d_max = 1100))
    run <- cpu(fit <- ptwalk::ptwalk(target, seed = 1, cores = 1))
    data.frame(set_up, run, both = set_up + run, ess = round(fit$ess),
               summary = cpu(summary(fit, seq(10, 1100, length.out = 284))))
  })
}

long_core <- "../shared/cores/64PE304-80.csv"
libraries <- c(this = dirname(find.package("ptwalk")), earlier = Sys.getenv("PTWALK_EARLIER"))
libraries <- libraries[nzchar(libraries)]
if (file.exists(long_core)) {
  print_table(part(c("long", "ptwalk"), table_row(
    build = names(libraries), stack_rows(libraries, time_long_core, long_core)
  )), "64PE304-80, of 220 sections, in CPU seconds")
}

gaps <- part(c("handover", "ptwalk"), rbind(
  hand_over("hiatus", make_target(cores$hiatus)),
  hand_over("slump", make_target(cores$MSB2K[c("file", "thick")], slump = list(c(31, 38))))
))
print_table(gaps, "The largest difference of rbacon's mean ages from ours, on our files", 2)
