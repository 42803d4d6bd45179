fit <- compiled_run()

readers <- list(
  print = function(x) utils::capture.output(print(x)), summary = summary, modes = modes,
  mode_of = mode_of, log_evidence = log_evidence, as.matrix = as.matrix, as.array = as.array,
  as.data.frame = as.data.frame, plot = plot, as_draws = posterior::as_draws,
  resume = function(x) resume(x, iter = 7), combine_modes = function(x) combine_modes(x, seed = 1),
  derive = function(x) derive(x, function(x) c(first = x[[1]]), draws = 4)
)
if (requireNamespace("coda", quietly = TRUE)) readers$coda <- coda::as.mcmc.list

test_that("every reader refuses a newer format, and says what to do", {
  fit$format_version <- format_version + 1L
  for (read in readers) expect_refusal(read(fit), "newer version. Update", "ptwalk_format_error")
})

test_that("every reader refuses a fit whose draws are damaged", {
  damaged <- list(
    draws = NULL, draws = list(), draws = lapply(fit$draws, function(draws) draws[, 1]),
    draws = lapply(fit$draws, function(draws) cbind(draws, 0)), log_density = fit$log_density[-1],
    format_version = "2"
  )
  for (i in seq_along(damaged)) {
    broken <- fit
    broken[[names(damaged)[i]]] <- damaged[[i]]
    for (read in if (i == 3) readers else readers["summary"]) {
      expect_refusal(read(broken), paste("damaged.*", names(damaged)[i]), "ptwalk_format_error")
    }
  }
})

test_that("whatever element is lost or spoilt, a reader works or names it", {
  skip_on_cran()
  expect_clear <- function(code, part) {
    ending <- tryCatch(quietly(code), ptwalk_error = function(error) NULL, error = identity)
    expect(!inherits(ending, "error"), paste("A damaged", part, "gives an obscure error."))
  }
  old <- readRDS(test_path("fixtures", "format-1.rds"))$adaptive$finished
  for (whole in list(fit, old)) {
    for (part in names(whole)) {
      lost <- spoilt <- whole
      lost[[part]] <- NULL
      spoilt[[part]] <- sum
      expect_clear(modes(lost), part)
      expect_clear(resume(lost), part)
      expect_clear(resume(spoilt), part)
    }
  }
})

test_that("a kernel or a warm-up that was altered is never run", {
  altered <- fit
  altered$kernel$run$atlas[[1]]$centre <- 0
  expect_refusal(resume(altered, iter = 7), "damaged.*kernel", "ptwalk_format_error")
  altered <- fit
  altered$log_density <- lapply(fit$log_density, `[`, -1)
  expect_refusal(resume(altered, iter = 7), "damaged.*draws", "ptwalk_format_error")
  altered <- wells_run(with_event(two_wells, 2000, feign_interrupt))
  altered$scratch$state$warmup$rounds <- 99
  expect_refusal(resume(altered), "damaged.*scratch", "ptwalk_format_error")
})

test_that("warm-up from another version starts again from the modes that it had found", {
  hidden <- two_gaussians(0.3, 30, c(1, 0.01))
  starts <- rbind(c(30, 30), c(0, 0))
  cut <- short_run(with_event(hidden, 9000, feign_interrupt), starts, warmup = 3000, iter = 2000,
                   seed = test_seed())
  expect_identical(cut$stage, "refitting")
  cut$scratch <- list(engine = "another", state = list(of = "no use"))
  status <- core_status(open_run(cut))
  expect_identical(status[c("stage", "modes")], list(stage = "search", modes = 2))
  expect_weights(expect_silent(resume(cut)), c(0.7, 0.3), largest_se = 0.02)
})

test_that("a run that is sampling needs no warm-up of its own version", {
  other <- fit
  other$scratch$engine <- "another"
  expect_same_run(quietly(resume(other, iter = 100)), quietly(resume(fit, iter = 100)))

  control <- ptwalk_control(ess = 400, max_calls = 700)
  short <- quietly(ptwalk(example_target("two_modes_uneven"), seed = 1, control = control))
  short$scratch$engine <- "another"
  expect_gt(quietly(resume(short))$warmup, short$warmup)
})
