test_that("the last checkpoint is the finished fit, with its verdict", {
  path <- local_path()
  fit <- wells_run(checkpoint = path)
  expect_same_run(readRDS(path), fit)
  expect_gt(length(fit$doubts), 0)
  expect_identical(readRDS(path)$doubts, fit$doubts)
  expect_identical(list.files(dirname(path)), "fit.rds")
})

test_that("a checkpoint from any phase resumes to the draws of an uncut run", {
  skip_on_cran()
  path <- local_path()
  withr::local_options(ptwalk.checkpoint_seconds = 0)
  for (method in built_in$method) {
    local_slices(0.25)
    uncut <- wells_run(method = method)
    moments <- round(c(0.1, 0.55, 0.9) * uncut$evaluations)
    copies <- list()
    copy <- function() copies[[length(copies) + 1]] <<- readRDS(path)
    local_slices(0.001)
    target <- Reduce(function(target, at) with_event(target, at, copy), moments, two_wells)
    wells_run(target, method = method, checkpoint = path)
    local_slices(0.25)
    for (i in 1:3) {
      expect_false(copies[[i]]$finished)
      expect_gt(copies[[i]]$evaluations, moments[i] - 1500)
      expect_same_run(quietly(resume(copies[[i]], target = two_wells)), uncut)
    }
  }
})

test_that("an interrupt and an error each leave their fit in the checkpoint", {
  path <- local_path()
  local_slices(0.001)
  fit <- wells_run(with_event(two_wells, 3000, feign_interrupt), checkpoint = path)
  expect_identical(readRDS(path)$kernel, fit$kernel)
  infinite <- FALSE
  target <- with_event(function(x) if (infinite) Inf else two_wells(x),
                       at = 200, function() infinite <<- TRUE)
  error <- expect_refusal(resume(path, target = target, checkpoint = path), "Inf")
  expect_gt(error$fit$evaluations, fit$evaluations)
  expect_identical(readRDS(path)$kernel, error$fit$kernel)
})

test_that("a process killed at twenty moments while it writes leaves a checkpoint that resumes", {
  skip_on_cran()
  caught_writing <- 0
  phases <- NULL
  uncut <- lapply(built_in$method, function(method) {
    short_run(two_wells, c(a = 0, b = 0), method = method, warmup = 1500, iter = 700, thin = 7)
  })
  for (moment in 1:20) {
    path <- local_path()
    plan <- uncut[[moment %% length(uncut) + 1]]
    process <- start_script(
      path = path, method = plan$method, wells = as_global(two_wells),
      moment = 50 + round(plan$evaluations * (moment / 21)^2), ballast = numeric(2e5),
      {
        options(ptwalk.slice_seconds = 0.002, ptwalk.checkpoint_seconds = 0.03)
        calls <- 0
        target <- function(x, ballast) {
          calls <<- calls + 1
          if (calls == moment - 40) options(ptwalk.checkpoint_seconds = 0)
          if (calls == moment) file.create(paste0(path, ".ready"))
          if (calls > moment - 40) Sys.sleep(0.001)
          wells(x)
        }
        ptwalk(target, c(a = 0, b = 0), ballast = ballast, method = method, warmup = 1500,
               iter = 700, thin = 7, seed = 1, checkpoint = path)
      }
    )
    wait_until(function() file.exists(paste0(path, ".ready")))
    if (moment %% 2 == 0) wait_until(function() file.exists(paste0(path, ".partial")))
    process$kill()
    caught_writing <- caught_writing + file.exists(paste0(path, ".partial"))
    phases <- c(phases, readRDS(path)$stage)
    expect_same_run(quietly(resume(path, target = two_wells, checkpoint = path)), plan)
    expect_false(file.exists(paste0(path, ".partial")))
  }
  expect_gt(caught_writing, 0)
  expect_setequal(setdiff(phases, "starts"), c("search", "refitting", "burn_in", "sampling"))
})

test_that("a run whose folder is removed warns once, goes on, and writes again when it can", {
  skip_on_cran()
  path <- local_path()
  local_slices(0.001)
  withr::local_options(ptwalk.checkpoint_seconds = 0)
  target <- with_event(two_wells, 1000, function() unlink(dirname(path), recursive = TRUE))
  target <- with_event(target, 3000, function() dir.create(dirname(path)))
  result <- collect_warnings(ptwalk(target, c(0, 0), warmup = 600, iter = 600, checkpoint = path))
  expect_identical(sum(result$classes == "ptwalk_checkpoint_warning"), 1L)
  expect_same_run(readRDS(path), result$value)
})

test_that("a write that fails leaves the previous checkpoint whole", {
  path <- local_path()
  block <- function() dir.create(paste0(path, ".partial"))
  result <- collect_warnings(
    ptwalk(with_event(two_wells, 1000, block), c(0, 0), warmup = 600, iter = 600, checkpoint = path)
  )
  expect_true("ptwalk_checkpoint_warning" %in% result$classes)
  expect_same_run(quietly(resume(path, target = two_wells)), result$value)
  expect_refusal(resume(path, checkpoint = path), "Could not write the checkpoint")
})

test_that("a folder that cannot be written to is refused at the start, and survived later", {
  path <- local_path()
  folder <- dirname(path)
  withr::defer(Sys.chmod(folder, "700"))
  Sys.chmod(folder, "500")
  skip_if(suppressWarnings(file.create(path)), "this user can write to any folder")
  expect_refusal(wells_run(checkpoint = path), "Could not write the checkpoint")
  Sys.chmod(folder, "700")
  target <- with_event(two_wells, 1000, function() Sys.chmod(folder, "500"))
  expect_same_run(wells_run(target, checkpoint = path), wells_run())
})

test_that("a checkpoint needs a folder, and stays put when the target changes directory", {
  path <- local_path()
  expect_refusal(wells_run(checkpoint = file.path(path, "fit.rds")), "folder that exists")
  expect_refusal(wells_run(checkpoint = dirname(path)), "must name a file")
  withr::local_dir(dirname(path))
  fit <- wells_run(with_event(two_wells, 1000, function() setwd(tempdir())), checkpoint = "fit.rds")
  expect_same_run(readRDS(path), fit)
})

test_that("a checkpoint replaces neither another unfinished run nor a stranger's file", {
  path <- local_path()
  writeLines("my thesis", path)
  expect_refusal(wells_run(checkpoint = path), "something other than a fit")
  expect_identical(readLines(path), "my thesis")

  unlink(path)
  cut <- wells_run(with_event(two_wells, 1000, feign_interrupt), checkpoint = path)
  expect_refusal(wells_run(checkpoint = path), "unfinished run.*resume")
  expect_refusal(resume(wells_run(seed = 2), checkpoint = path), "unfinished run")
  expect_true(quietly(resume(cut, checkpoint = path))$finished)
  expect_identical(wells_run(seed = 2, checkpoint = path)$seed, readRDS(path)$seed)
})

test_that("a file that is cut off, missing or not a fit gets a clear error", {
  path <- local_path()
  expect_refusal(resume(path), "There is no file")
  compiled_run(checkpoint = path)
  whole <- readBin(path, "raw", file.size(path))
  for (kept in c(0, 10, length(whole) %/% 2, length(whole) - 1)) {
    writeBin(whole[seq_len(kept)], path)
    expect_refusal(resume(path), "cut off or damaged", class = "ptwalk_checkpoint_error")
  }
  saveRDS(1:3, path)
  expect_refusal(resume(path), "must be a fit")
  expect_refusal(resume(), "must be a fit")
})
