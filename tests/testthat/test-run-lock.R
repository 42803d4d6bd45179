test_that("a second run is told that the checkpoint is in use, and the first is unharmed", {
  path <- local_path()
  errors <- list()
  intrude <- function() {
    errors <<- list(
      tryCatch(wells_run(seed = 2, checkpoint = path), error = identity),
      tryCatch(resume(path, checkpoint = path), error = identity)
    )
  }
  fit <- wells_run(with_event(two_wells, 2000, intrude), checkpoint = path)
  expect_length(errors, 2)
  for (error in errors) expect_refusal(stop(error), "in use by another", "ptwalk_checkpoint_error")
  expect_same_run(readRDS(path), fit)
  expect_identical(dir(dirname(path)), "fit.rds")
})

test_that("a run that fails, even before its first step, leaves no lock", {
  path <- local_path()
  expect_refusal(wells_run(function(x) NULL, checkpoint = path), "one number")
  expect_refusal(resume(path, checkpoint = path), "no file")
  expect_length(dir(dirname(path)), 0)
})

test_that("another process holds the checkpoint until it is killed", {
  path <- local_path()
  process <- start_script(path = path, {
    ptwalk(example_target("two_modes"), method = "twalk", warmup = 0, iter = 1e11, thin = 1e7,
           checkpoint = path)
  })
  wait_until(function() file.exists(path))
  expect_refusal(resume(path, checkpoint = path), paste("in use.*process", process$get_pid()))
  process$kill()
  expect_true(dir.exists(paste0(path, ".lock")))
  unlink(path)
  expect_true(wells_run(checkpoint = path)$finished)
})

# A lock on `path` whose note is this process's, but for `...`.
plant_lock <- function(path, ...) {
  dir.create(paste0(path, ".lock"), showWarnings = FALSE)
  note <- c(this_process(), list(run = "other", beats = 0, pace = 0.05))
  write_note(paste0(path, ".lock"), utils::modifyList(note, list(...)))
}

test_that("a lock blocks nothing if its process id was reused, or its machine has gone quiet", {
  path <- local_path()
  for (holder in list(list(birth = "earlier"), list(machine = "elsewhere"))) {
    do.call(plant_lock, c(path, holder))
    expect_true(wells_run(checkpoint = path)$finished)
    expect_identical(dir(dirname(path)), "fit.rds")
  }
})

test_that("a holder on another machine is known by its beat", {
  path <- local_path()
  process <- start_script(path = path, {
    utils::assignInNamespace("this_process", ns = "ptwalk", function() {
      list(host = "node7", machine = "node7", pid = 1L)
    })
    ptwalk(example_target("two_modes"), method = "twalk", warmup = 0, iter = 1e11, thin = 1e7,
           checkpoint = path)
  })
  wait_until(function() file.exists(path))
  expect_refusal(resume(path, checkpoint = path), "in use.*on node7")
})

test_that("a run whose lock is taken from it warns, and writes no more", {
  path <- local_path()
  usurp <- function() {
    plant_lock(path)
    writeLines("theirs", path)
  }
  target <- with_event(two_wells, 2000, usurp)
  result <- collect_warnings(ptwalk(target, c(0, 0), warmup = 600, iter = 600, checkpoint = path))
  expect_true(result$value$finished)
  expect_match(flat_message(result$warnings[[1]]), "in use by another run")
  expect_identical(readLines(path), "theirs")
  expect_identical(read_note(paste0(path, ".lock"))$run, "other")
})

# Until the test ends, the package finds no /proc, and perhaps no ps either, as on Windows.
local_no_proc <- function(ps, frame = parent.frame()) {
  for (name in c("process_status", if (!ps) "start_by_ps")) {
    local({
      own <- name
      real <- get(own)
      utils::assignInNamespace(own, function(pid) NULL, "ptwalk")
      withr::defer(utils::assignInNamespace(own, real, "ptwalk"), frame)
    })
  }
}

for (ps in c(TRUE, FALSE)) {
  test_that(paste("with no /proc, a lock blocks only while its own holder lives; ps:", ps), {
    skip_if(ps && (.Platform$OS.type != "unix" || !nzchar(Sys.which("ps"))))
    other <- start_script(Sys.sleep(60))$get_pid()
    local_no_proc(ps)
    path <- local_path()
    is_free <- function(...) {
      plant_lock(path, ...)
      is_abandoned(paste0(path, ".lock"))
    }
    earlier <- if (ps) "Mon Jan  1 00:00:00 2001" else "unknown"
    expect_true(is_free(pid = other, birth = earlier))
    expect_true(is_free(birth = earlier, session = "another"))
    expect_false(is_free())
    if (ps) expect_false(is_free(pid = other, birth = birth_of(other)))
  })
}
