test_that("a changed global is refused by name, though it shows only in a tail", {
  skip_on_cran()
  local_script({
    far <- 1
    make <- function(height) function(x) height
    beyond <- make(0)
    model <- function(x) -sum(x^2) / 2 + if (x[1] > 2.5) far + beyond(x) - 1 else 0
  })
  home <- globalenv()
  fit <- wells_run(model, iter = 2000)
  expect_lt(max(vapply(every_saved_point(fit)[1:4], function(point) point$x[1], 0)), 2.5)
  longer <- quietly(resume(fit, iter = 50))
  expect_changed <- function(name, value) {
    before <- home[[name]]
    home[[name]] <- value
    pattern <- paste0("is now.*`", name, "` has changed")
    expect_refusal(resume(fit, iter = 50), pattern, "ptwalk_changed_error")
    expect_refusal(resume(fit, target = model), pattern, "ptwalk_changed_error")
    expect_refusal(combine_modes(fit), pattern, "ptwalk_changed_error")
    home[[name]] <- before
  }
  expect_changed("far", 1.001)
  expect_changed("beyond", make(1))

  home$beyond <- make(0) # The same again, as when a script is run twice.
  found <- collect_warnings(resume(fit, iter = 50))
  expect_same_run(found$value, longer)
  expect_false("ptwalk_changed_warning" %in% found$classes)
})

test_that("a run that failed on a global goes on once that is mended", {
  local_script({
    folder <- "old"
    disk <- list2env(list(old = 3))
    read <- function(folder) if (is.null(disk[[folder]])) stop("cannot open") else disk[[folder]]
    plain <- function(x) -sum((x - read(folder))^2) / 2
    hidden <- function(x) -sum((x - with(list(), read(folder)))^2) / 2
  })
  home <- globalenv()
  for (model in list(plain, hidden)) {
    for (call in c(300, 3000)) {
      home$folder <- "old"
      list2env(list(old = 3, new = 3), disk)
      uncut <- wells_run(model, method = "twalk")
      moving <- with_event(model, call, function() rm("old", envir = disk))
      cut <- expect_refusal(wells_run(moving, method = "twalk"), "cannot open")$fit

      home$folder <- "new"
      found <- collect_warnings(resume(cut))
      expect_match(warning_text(found, "changed"), "`folder` has changed.*same at [0-9]+ saved")
      expect_same_run(found$value, uncut)
      given <- collect_warnings(resume(cut, target = model))
      expect_same_run(given$value, uncut)
      again <- collect_warnings(resume(found$value, iter = 7))
      expect_false("ptwalk_changed_warning" %in% c(given$classes, again$classes))
    }
  }
  fit <- short_run(plain, c(a = 3))
  home$folder <- "newer"
  disk$newer <- 3
  found <- collect_warnings(combine_modes(fit, seed = 1))
  expect_match(warning_text(found, "changed"), "`folder` has changed")
})

test_that("a global that the target only mentions, or assigns to, may change", {
  local_script({
    i <- a <- t <- calls <- 0
    slope <- 1
    model <- function(x) {
      calls <<- calls + 1
      for (i in 1:2) x[i] <- t(x[i])
      -(x[["a"]]^2 + x[2]^2) / 2 - with(list(), if (abs(x[2]) > 2.5) slope else 0)
    }
  })
  fit <- wells_run(model, method = "twalk", chains = 1)
  longer <- quietly(resume(fit, iter = 3000))
  home <- globalenv()
  home$i <- home$a <- home$t <- home$slope <- 100
  before <- home$calls
  expect_same_run(quietly(resume(fit, iter = 3000)), longer)
  expect_gt(home$calls, before + 1000)
})

test_that("changed data in the target's enclosure are named in a warning", {
  far <- calls <- 0
  fit <- wells_run(function(x) {
    calls <<- calls + 1
    -sum(x^2) / 2 - if (x[1] > 50) far else 0
  })
  expect_false("ptwalk_changed_warning" %in% collect_warnings(resume(fit, iter = 50))$classes)
  far <- 1
  found <- collect_warnings(resume(fit, iter = 50))
  expect_identical(found$classes[1], "ptwalk_changed_warning")
  expect_match(flat_message(found$warnings[[1]]), "uses `far`, which has changed")
})

test_that("a saved fit of the first release notices a changed global", {
  local_script(centres <- c(-12, 0, 12.001))
  fit <- readRDS(test_path("fixtures", "format-1-results.rds"))$adaptive$result
  expect_refusal(resume(fit), "`centres` has changed", "ptwalk_changed_error")
})

test_that("what stands for a value is the same for a copy, and leaves pointers out", {
  make <- function(n) {
    handle <- open_target(example_target("two_modes"))
    list(f = function(x) c(handle, n), frame = model.frame(mpg ~ wt, mtcars), g = approxfun(1:n))
  }
  expect_identical(fingerprints(list(make(3))), fingerprints(list(make(3))))
  expect_false(fingerprints(list(make(3))) == fingerprints(list(make(4))))
  expect_true(same_value(make(3), unserialize(serialize(make(3), NULL))))
  expect_false(same_value(function(x) "a b", function(x) "ab"))
  expect_false(same_value(list(a = 1), list(b = 1)))
})

test_that("the restart recipe notices an edit to the model, its data or its bounds", {
  skip_on_cran()
  path <- local_path()
  job <- function(penalty = 0, y = c(1, 2), bound = -1000, edited = FALSE) {
    model <- function(x, y) -sum((y - x)^2) / 2 - if (x > 50) penalty else 0
    if (edited) model <- function(x, y) -sum((y - x)^2) / 2 - if (x > 51) penalty else 0
    quietly(if (file.exists(path)) {
      resume(path, checkpoint = path)
    } else {
      ptwalk(model, c(a = 0), y = 2 * y, lower = bound, iter = 99, warmup = 99, checkpoint = path)
    })
  }
  fit <- job()
  expect_same_run(job(), fit)
  expect_refusal(job(edited = TRUE), "`model` has changed.*delete", "ptwalk_changed_error")
  expect_refusal(job(penalty = 1), "`model` has changed")
  expect_refusal(job(y = c(1, 3)), "`y` has changed")
  expect_refusal(job(bound = 0), "`bound` has changed")
  y <- "no longer the data"
  expect_same_run(quietly(resume(readRDS(path), checkpoint = path)), fit)
})

test_that("a script that is run again resumes in a new process, until it is edited", {
  skip_if_not_installed("RcppEigen")
  path <- local_path()
  job <- function(centre) {
    script_result(start_script(path = path, centre = centre, {
      target <- cpp_target("return -(x.array() - centre).square().sum();", list(centre = centre))
      tryCatch(ptwalk_changed_error = function(error) "refused", if (file.exists(path)) {
        resume(path, checkpoint = path)
      } else {
        ptwalk(target, c(a = 0), checkpoint = path)
      })
    }))
  }
  first <- job(1)
  expect_same_run(job(1), first)
  expect_identical(job(2), "refused")
})

test_that("twalk_continue() names a changed global or datum that no current point shows", {
  withr::local_seed(1)
  local_script({
    far <- 1
    model <- function(x, other) -x^2 / 2 - if (x > 50) far + other else 0
  })
  begun <- twalk(model, 100, 0, 1, show_progress = FALSE, other = 1)
  go_on <- function(other) twalk_continue(begun, model, 100, show_progress = FALSE, other = other)
  expect_silent(go_on(1))
  expect_warning(go_on(2), "`other` is not", class = "ptwalk_changed_warning")
  assign("far", 2, globalenv())
  expect_warning(go_on(1), "`far` is not", class = "ptwalk_changed_warning")
})
