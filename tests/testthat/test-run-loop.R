test_that("where the slices fall never changes the draws", {
  skip_on_cran()
  for (method in built_in$method) {
    local_slices(10)
    uncut <- wells_run(method = method, chains = 2)
    local_slices(0)
    fit <- wells_run(method = method, chains = 2)
    expect_same_run(fit, uncut)
    expect_identical(fit$evaluations, uncut$evaluations)
  }
})

test_that("an interrupt at any call gives a fit that resumes to the draws of an uncut run", {
  skip_on_cran()
  local_slices(0.001)
  for (method in built_in$method) {
    uncut <- wells_run(noisy_wells, method = method)
    phases <- vapply(c(0.1, 0.3, 0.55, 0.63, 0.9), function(share) {
      target <- with_event(noisy_wells, round(share * uncut$evaluations), feign_interrupt)
      cut <- wells_run(target, method = method)
      expect_false(cut$finished)
      expect_same_run(quietly(resume(cut)), uncut)
      cut$stage
    }, character(1))
    expect_setequal(phases, c(warmup_stages(method), "sampling"))
  }
})

test_that("an interrupted run warns, and can be printed, summarised and converted", {
  local_slices(0.001)
  for (method in built_in$method) {
    for (at in c(300, 3800)) {
      target <- with_event(standard_normal, at, feign_interrupt)
      result <- collect_warnings(ptwalk(target, c(a = 0), method = method, warmup = 600, seed = 1))
      expect_identical(result$classes, "ptwalk_unfinished_warning")
      expect_match(flat_message(result$warnings[[1]]), if (at == 300) "warm-up" else "after \\d")
      expect_output(print(result$value), "resume")
      expect_identical(quietly(summary(result$value))$variable, "a")
      expect_identical(nrow(as.data.frame(result$value)) > 0, at > 300)
    }
  }
})

test_that("the fit in a target's error resumes to the draws of an uncut run", {
  skip_on_cran()
  for (method in built_in$method) {
    uncut <- wells_run(method = method)
    broken <- FALSE
    target <- with_event(function(x) if (broken) stop("no licence") else two_wells(x),
                         round(0.9 * uncut$evaluations), function() broken <<- TRUE)
    error <- expect_refusal(wells_run(target, method = method), "no licence")
    expect_gt(nrow(as.matrix(error$fit)), 0)
    broken <- FALSE
    expect_same_run(quietly(resume(error$fit)), uncut)
  }
})

test_that("an error that is not the target's carries the draws so far too", {
  fit <- wells_run()
  longer <- wells_run(iter = 400)
  fails <- function(...) stop("out of {memory}")
  registerS3method("judged_draws", "too_large", fails, asNamespace("ptwalk"))
  class(fit$target) <- c("too_large", class(fit$target))
  error <- expect_refusal(resume(fit, iter = 100), "out of \\{memory\\}")
  expect_identical(error$fit$draws, longer$draws)
})

test_that("the smallest runs give a result that prints, summarises and converts", {
  skip_on_cran()
  plans <- list(list(iter = 1), list(chains = 1), list(warmup = 0), list(iter = 9, thin = 9))
  for (method in built_in$method) {
    for (plan in plans) {
      arguments <- list(standard_normal, c(a = 0), method = method, cores = 2)
      fit <- do.call(short_run, c(arguments, plan))
      expect_output(print(fit), "1 parameter")
      expect_identical(quietly(summary(fit))$variable, "a")
      expect_equal(dim(as.array(fit)), c(fit$iter %/% fit$thin, plan$chains %||% 4, 1))
    }
    expect_refusal(ptwalk(standard_normal, 0, method = method, iter = 5, thin = 6), "no draw")
  }
})

test_that("the options of a run are checked before the target is called", {
  never <- function(x) stop("called")
  expect_refusal(ptwalk(never, 0, cores = 0), "`cores` must be a whole number from 1 to 1,024")
  expect_refusal(ptwalk(never, 0, future = "yes"), "`future` must be TRUE or FALSE")
  expect_refusal(ptwalk(never, 0, progress = NA), "`progress` must be TRUE or FALSE")
  expect_refusal(ptwalk(never, 0, checkpoint = TRUE), "`checkpoint` must be one string")
})

test_that("twenty real interrupts leave the draws of an uncut run", {
  skip_on_os("windows")
  for (cores in 1:2) {
    path <- local_path()
    process <- start_script(path = path, cores = cores, wells = as_global(two_wells), {
      options(ptwalk.slice_seconds = 0.01, ptwalk.worker_seconds = 0)
      slow <- function(x) {
        Sys.sleep(1e-4)
        file.create(path)
        wells(x)
      }
      attempt <- function(code) {
        tryCatch(allowInterrupts(suppressWarnings(code)), interrupt = function(interrupt) NULL)
      }
      fits <- list()
      suspendInterrupts(while (length(fits) < 20) {
        fits <- c(fits, list(attempt(if (length(fits) == 0) {
          ptwalk(slow, c(a = 0, b = 0), warmup = 600, iter = 1e6, thin = 7, seed = 1, cores = cores)
        } else {
          resume(fits[[length(fits)]], cores = cores)
        })))
        fits <- Filter(Negate(is.null), fits)
      })
      suspendInterrupts(saveRDS(fits, paste0(path, ".new")))
      file.rename(paste0(path, ".new"), paste0(path, ".all"))
    })
    wait_until(function() file.exists(path))
    wait_until(seconds = 120, function() {
      Sys.sleep(stats::runif(1, 0.1, 0.25))
      file.exists(paste0(path, ".all")) || !process$interrupt()
    })
    fits <- readRDS(paste0(path, ".all"))
    iter <- max(fits[[20]]$steps) + 50
    uncut <- short_run(two_wells, c(a = 0, b = 0), warmup = 600, iter = iter, thin = 7)
    for (fit in fits) {
      expect_false(fit$finished)
      more <- iter - max(fit$steps)
      expect_same_run(quietly(resume(fit, iter = more, target = two_wells)), uncut)
    }
    expect_gt(length(unique(vapply(fits, `[[`, numeric(1), "evaluations"))), 10)
  }
})

test_that("a compiled run answers a real interrupt, even in a slice that would last for hours", {
  skip_on_os("windows")
  for (cores in 1:2) {
    path <- local_path()
    process <- start_script(path = path, cores = cores, {
      options(ptwalk.slice_seconds = if (cores > 1) 1e4 else 0.05)
      ptwalk(example_target("two_modes"), method = "twalk", warmup = 0, iter = 1e11, thin = 1e7,
             seed = 1, cores = cores, checkpoint = path)
    })
    wait_until(function() file.exists(path))
    Sys.sleep(0.5)
    process$interrupt()
    fit <- script_result(process)
    expect_false(fit$finished)
    expect_identical(readRDS(path)$kernel, fit$kernel)
  }
})

test_that("after an interrupt, a slow compiled target is not called again", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("RcppEigen")
  process <- start_script({
    # From its 200th call it is very slow, and that call interrupts the process twice.
    target <- cpp_target(
      c("if (x[0] == 123) return calls.exchange(0);",
        "const int call = ++calls;",
        "if (call == 200) kill(getpid(), SIGINT);",
        "std::this_thread::sleep_for(std::chrono::milliseconds(call < 200 ? 1 : 400));",
        "if (call == 200) kill(getpid(), SIGINT);",
        "return -x.squaredNorm() / 2;"),
      includes = c("#include <signal.h>", "#include <unistd.h>", "#include <atomic>",
                   "#include <thread>", "static std::atomic<int> calls{0};")
    )
    handle <- ptwalk:::open_target(target)
    lapply(1:2, function(cores) {
      options(ptwalk.slice_seconds = 1000)
      fit <- ptwalk(target, c(0, 0), method = "penalised", seed = 1, cores = cores)
      list(fit = fit, calls = ptwalk:::evaluate_columns(handle, cbind(c(123, 0)), FALSE)$values[1])
    })
  })
  results <- script_result(process)
  for (cores in 1:2) {
    expect_false(results[[cores]]$fit$finished)
    expect_lte(results[[cores]]$calls, 199 + cores)
  }
})
