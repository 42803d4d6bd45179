simulated_file <- function(name = "core") {
  system.file("extdata", paste0("simulated-", name, ".csv"), package = "ptwalk")
}

# Calendar dates at 20 years a cm, which need no curve.
calendar_dates <- function(depth = c(2, 11, 23, 30), age = 1000 + 20 * depth, error = 30) {
  data.frame(id = letters[seq_along(depth)], age, error, depth, cc = 0)
}

short_age_fit <- function(dates = calendar_dates(), ...) {
  fit <- quietly(ptwalk(age_depth_target(dates, ...), method = "twalk", warmup = 3000, iter = 1000,
                        seed = 1))
  # It is too short to be trusted, and is only to be read.
  fit$doubts <- NULL
  fit
}

# Draws of the posterior by importance resampling from the target's own starts, in place of a fit's.
# That is far quicker than a run, and tests the coordinates apart from the sampler.
resampled_fit <- function(target, draws = 2000, proposals = 3 * draws) {
  points <- replicate(proposals, target$init())
  memory <- target$variables == "logit_memory"
  # Wider than the starts, so that the weights are bounded.
  centre <- mean(points[memory, ])
  scale <- 1.2 * stats::sd(points[memory, ])
  points[memory, ] <- centre + scale * stats::rt(proposals, 8)
  logs <- target_density(target, points) + colSums(points[!memory, ]^2) / 2 -
    stats::dt((points[memory, ] - centre) / scale, 8, log = TRUE)
  weights <- exp(logs - max(logs))
  fit <- quietly(ptwalk(target, method = "twalk", chains = 1, warmup = 0, iter = 1, seed = 1))
  chosen <- sample(proposals, draws, TRUE, weights)
  fit$draws[[1]] <- t(points[, chosen])
  colnames(fit$draws[[1]]) <- target$variables
  fit$doubts <- NULL
  structure(fit, acceptance = mean(pmin(weights[seq_len(draws)] / weights[chosen], 1)))
}

# That `ranks`, the posterior probabilities below true values, are uniform.
expect_calibrated <- function(ranks) {
  count <- length(ranks)
  expect_gte(sum(abs(ranks - 0.5) < 0.475), stats::qbinom(0.001, count, 0.95))
  expect_gt(suppressWarnings(stats::ks.test(ranks, "punif"))$p.value, 0.001)
}

# That a default run is silent, and has these means and standard deviations.
expect_reference <- function(target, depths, mean, sd, within = c(mean = 0.3, sd = 0.25)) {
  expect_no_warning(fit <- ptwalk(target, seed = 1))
  table <- summary(fit, depths)
  expect_lt(max(abs(table$mean - mean) / sd), within[["mean"]])
  expect_lt(max(abs(table$sd / sd - 1)), within[["sd"]])
}

# A file that lasts as long as the calling test. `content` is lines of text, or bytes.
local_core_file <- function(content, envir = parent.frame()) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = envir)
  if (!is.raw(content)) content <- charToRaw(enc2utf8(paste0(content, "\n", collapse = "")))
  writeBin(content, path)
  path
}

read_lines <- function(lines, ...) read_core(local_core_file(lines), ...)

# The dates, whatever is said of them.
read_quietly <- function(lines, ...) suppressMessages(quietly(read_lines(lines, ...)))

awkward_file <- function(name) testthat::test_path("fixtures", "awkward", paste0(name, ".csv"))

target_density <- function(target, x) {
  evaluate_target(open_target(target), x, target$variables)$values
}

real_core <- function(name) {
  path <- testthat::test_path("..", "..", "..", "shared", "cores", paste0(name, ".csv"))
  testthat::skip_if_not(file.exists(path), "../shared is not there")
  path
}
