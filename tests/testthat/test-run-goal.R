# A run in two dimensions, whose `...` are settings of its control.
goal_run <- function(target = standard_normal, ..., how = list()) {
  init <- function() c(a = stats::rnorm(1, 3, 3), b = stats::rnorm(1, 3, 3))
  do.call(verdict_of, c(list(target, init, control = ptwalk_control(...)), how))
}

usual_calls <- function(dimension, chains = 4) 2 * chains * default_length(dimension)

test_that("a run stops soon after its ESS, with no warning, under every method", {
  for (method in built_in$method) {
    run <- goal_run(ess = 600, how = list(method = method))
    expect_length(run$classes, 0)
    expect_gte(summary_ess(run$value), 600)
    expect_lt(summary_ess(run$value), 2400)
    expect_moments(run$value)
  }
})

test_that("the adaptive method weighs two modes in a small part of its default calls", {
  run <- verdict_of(example_target("two_modes_uneven"), control = ptwalk_control(ess = 400))
  expect_length(run$classes, 0)
  expect_lt(run$value$evaluations, usual_calls(2) / 5)
  expect_weights(run$value, c(0.9, 0.1), largest_se = 0.025)
  expect_evidence(run$value, 0, largest_se = 0.1)
})

test_that("an ESS that would warn counts as the least that does not", {
  expect_same_run(goal_run(ess = 20)$value, goal_run(ess = min_ess)$value)
})

test_that("given one of warmup and iter, a run keeps it and chooses the other", {
  skip_on_cran()
  run <- goal_run(ess = 1000, how = list(warmup = 1234))
  expect_identical(run$value$warmup, 1234)
  expect_gte(summary_ess(run$value), 1000)
  expect_lt(run$value$iter, default_length(2) / 5)

  run <- goal_run(ess = 1000, how = list(iter = 1234))
  expect_identical(run$value$iter, 1234)
  expect_gte(summary_ess(run$value), 1000)
  expect_lt(run$value$warmup, default_length(2) / 5)
})

test_that("an ESS that the given draws cannot have is reported", {
  skip_on_cran()
  run <- goal_run(ess = 5000, max_calls = 20000, how = list(iter = 300))
  expect_identical(run$value$iter, 300)
  expect_match(warning_text(run, "goal"), "ESS of [0-9,]+ rather than 5,000")
})

test_that("thinning doubles as a run grows, and keeps the draws of a run thinned so throughout", {
  skip_on_cran()
  how <- list(method = "twalk", chains = 1, warmup = 1000)
  fit <- goal_run(ess = 1500, how = how)$value
  expect_true(fit$thin %in% 2^(1:10))
  expect_lte(nrow(as.matrix(fit)), usual_kept)
  expect_gte(nrow(as.matrix(fit)), usual_kept / 2)
  expect_same_run(fit, goal_run(how = c(how, fit[c("iter", "thin")]))$value)
  expect_identical(goal_run(ess = 1500, how = c(how, thin = 1))$value$thin, 1)
})

test_that("a run that is short of memory thins its draws, or else stops", {
  skip_on_cran()
  room <- 8 * 3 * 4 * 1000.5 / 1e9
  run <- goal_run(ess = 1000, max_gb = room, how = list(method = "twalk"))
  expect_length(run$classes, 0)
  expect_lte(nrow(as.matrix(run$value)), 4000)
  run <- goal_run(ess = 1000, max_gb = room, how = list(method = "twalk", thin = 1))
  expect_identical(run$value$iter, 1000)
  expect_match(warning_text(run, "goal"), "max_gb")
})

test_that("an easy target keeps the default length", {
  run <- verdict_of(example_target("two_modes"))
  expect_length(run$classes, 0)
  expect_identical(unlist(run$value[c("warmup", "iter")], use.names = FALSE), c(14000, 14000))
})

test_that("a default run adds the draws that it lacks", {
  skip_on_cran()
  run <- verdict_of(standard_normal, 0, chains = 1, thin = 50)
  expect_length(run$classes, 0)
  expect_gt(run$value$iter, default_length(1))
  expect_gte(summary_ess(run$value), min_ess)
})

test_that("a default run prolongs a search that is still finding modes, and drops no draws", {
  skip_on_cran()
  search <- function(...) {
    verdict_of(scattered_modes(60), function() runif(2, 0, 12), chains = 1, ...)
  }
  expect_true("ptwalk_search_warning" %in% search(warmup = default_length(2), iter = 1000)$classes)
  run <- search()
  expect_false("ptwalk_search_warning" %in% run$classes)
  expect_gt(run$value$warmup, default_length(2))
  expect_gte(nrow(quietly(modes(run$value))), 58)
  expect_lt(run$value$evaluations - run$value$warmup - run$value$iter, default_length(2) / 2)
})

test_that("a poor atlas gets more warm-up, or more draws if there is no room for that", {
  fit <- goal_run(ess = 400)$value
  goal <- new_goal(1000, 1, free = c("warmup", "iter"))
  course <- function(room, refit = 1.5) {
    lacks <- c(draws = 0, refit = refit, search = 1)
    wanted <- wanted_course(goal, lacks, list())
    choose_course(goal, fit, lacks, wanted, room, stalled = FALSE, gaining = FALSE)
  }
  expect_equal(course(TRUE)[c("iter", "course")], list(iter = 1000, course = "refit"))
  expect_equal(course(TRUE, refit = 0)$course, "search")
  expect_equal(course(FALSE)$iter, 2000)
  expect_equal(course(FALSE, refit = 0)[c("iter", "ended")], list(iter = 1000, ended = "calls"))
})

test_that("too few draws are mended by more, unless a refit would cost less", {
  goal <- new_goal(1000, 1, free = c("warmup", "iter"))
  wanted <- function(excess, walked) {
    wanted_course(goal, c(draws = excess, refit = 0, search = 0),
                  list(steps = rep(1000, 4), walked = walked))
  }
  expect_null(wanted(2, 1000))
  expect_equal(wanted(20, 1000), "refit")
  expect_null(wanted(20, 1e5))
})

test_that("where refits have stalled, a kernel samples on for as long as that helps", {
  fit <- short_run(standard_normal, numeric(2))
  fit$doubts <- list()
  goal <- new_goal(1000, 1, ess = 1000, free = c("warmup", "iter", "thin"))
  goal[c("best", "usual_work")] <- list(c(excess = 3, work = 1e4), 1e4)
  look <- function(goal, ess) {
    fit$ess <- ess
    status <- list(steps = rep(goal$iter, 4), calls = 1e5, work = 1e5, walked = 1e4)
    revise_goal(goal, fit, status, c(warmup = Inf, all = Inf))
  }
  longer <- look(goal, 150)
  expect_gt(longer$iter, goal$iter)
  expect_gt(look(longer, 300)$iter, longer$iter)
  expect_equal(look(longer, 160)$ended, "stalled")
  expect_equal(look(goal, 20)$ended, "stalled")
})

test_that("a default run stops when more work does not help, and says so", {
  skip_on_cran()
  hopeless <- function(x) standard_normal(x) + stats::rnorm(1, 0, 20)
  run <- verdict_of(hopeless, function() rnorm(1), chains = 1, warmup = 1000)
  expect_match(warning_text(run, "goal"), "not helping")
  expect_gt(run$value$evaluations, 1.5 * usual_calls(1, 1))
  expect_lt(run$value$evaluations, 0.9 * patience * usual_calls(1, 1))
})

test_that("with no limit given, a run gives up at ten times the default length", {
  skip_on_cran()
  run <- verdict_of(standard_normal, numeric(3), chains = 1, method = "twalk",
                    control = ptwalk_control(ess = 12000))
  expect_match(warning_text(run, "goal"), "gave up after")
  expect_equal(run$value$evaluations, patience * usual_calls(3, 1), tolerance = 0.001)
})

test_that("max_calls is never passed, and is either used or not needed", {
  skip_on_cran()
  withr::local_seed(test_seed())
  for (case in 1:12) {
    limit <- round(100 * 200^((case - runif(1)) / 12))
    calls <- 0
    counted <- function(x) {
      calls <<- calls + 1
      two_wells(x)
    }
    how <- list(method = sample(built_in$method, 1), chains = sample(5, 1))
    if (case %% 3 == 0) how$gradient <- function(x) -x
    if (case %% 4 == 0) how[c("warmup", "iter")] <- 20000
    run <- goal_run(counted, ess = if (case %% 2 == 1) 400, max_calls = limit, how = how)
    expect_identical(run$value$evaluations, calls)
    expect_lte(calls, limit)
    if (length(run$classes) > 0) {
      expect_gt(calls, 0.6 * limit - 100)
      expect_match(warning_text(run, "goal"), paste("limit of", count_of(limit, "call")))
    }
    expect_output(print(run$value), "A ptwalk fit")
  }
})

test_that("a limit below the default length gives a sound result, if one fits", {
  run <- verdict_of(example_target("two_modes_uneven"), control = ptwalk_control(max_calls = 25000))
  expect_length(run$classes, 0)
  expect_lte(run$value$evaluations, 25000)
  expect_weights(run$value, c(0.9, 0.1))
})

test_that("resume() takes a run on from its limit, by as much again, until it is sound", {
  for (limit in c(100, 1500)) {
    if (limit == 100) skip_on_cran()
    fit <- verdict_of(example_target("two_modes_uneven"),
                      control = ptwalk_control(ess = 400, max_calls = limit))$value
    expect_true("ptwalk_goal_warning" %in% doubt_classes(fit$doubts))
    while (length(fit$doubts) > 0 && fit$evaluations < 30000) {
      before <- fit$evaluations
      fit <- quietly(resume(fit))
      expect_gt(fit$evaluations, before + rechecked_points)
      expect_lte(fit$evaluations, before + limit + rechecked_points)
      if (limit == 100) break
    }
    if (limit > 100) expect_length(fit$doubts, 0)
  }
})

test_that("resume() finishes a given length that a limit had cut, with the same draws", {
  how <- list(method = "twalk", warmup = 100, iter = 1000, thin = 3)
  run <- goal_run(max_calls = 3000, how = how)
  expect_match(warning_text(run, "goal"), "limit of 3,000 calls")
  expect_same_run(quietly(resume(run$value)), goal_run(how = how)$value)
})

test_that("max_seconds ends a run in time, with a judged result", {
  for (method in built_in$method) {
    local({
      target <- local_costly(standard_normal, 0.01)
      run <- goal_run(target, ess = 1e5, max_seconds = 60, how = list(method = method))
      expect_true(run$value$finished)
      expect_lte(run$value$evaluations, 6000)
      expect_gt(run$value$evaluations, 4500)
      expect_match(warning_text(run, "goal"), "limit of 60 seconds")
      longer <- quietly(resume(run$value))
      expect_true(longer$finished)
      expect_equal(longer$evaluations - run$value$evaluations, 5400, tolerance = 0.1)
    })
  }
})

test_that("an interrupted run keeps what is left of its limits", {
  target <- with_event(local_costly(standard_normal, 0.01), 2500, feign_interrupt)
  cut <- goal_run(target, ess = 1e5, max_seconds = 40)$value
  expect_false(cut$finished)
  expect_equal(quietly(resume(cut))$evaluations, 3700, tolerance = 0.08)
  target <- with_event(standard_normal, 2500, feign_interrupt)
  cut <- goal_run(target, ess = 1e5, max_calls = 4000)$value
  expect_equal(quietly(resume(cut))$evaluations, 4000, tolerance = 0.02)
})

# Goals that add draws, that add warm-up, and that end at a limit.
goal_cases <- list(
  draws = list(ess = 1000),
  warmup = list(ess = 3000, max_calls = 15000, how = list(iter = 500)),
  limit = list(max_calls = 3000)
)

expect_same_ending <- function(fit, uncut) {
  expect_same_run(fit, uncut)
  same <- c("warmup", "thin", "account")
  expect_identical(fit[same], uncut[same])
  expect_identical(doubt_classes(fit$doubts), doubt_classes(uncut$doubts))
}

for (name in names(goal_cases)) {
  run <- function(target, ...) {
    case <- goal_cases[[name]]
    case$how <- c(case$how, list(...))
    do.call(goal_run, c(list(target), case))$value
  }

  test_that(paste("interrupts and checkpoints do not change where a goal leads:", name), {
    skip_on_cran()
    uncut <- run(noisy_wells)
    target <- noisy_wells
    for (share in 1:4 / 4.5) {
      target <- with_event(target, round(share * uncut$evaluations), feign_interrupt)
    }
    fit <- run(target)
    for (cut in 1:4) {
      expect_false(fit$finished)
      fit <- quietly(resume(fit))
    }
    expect_same_ending(fit, uncut)

    local_slices(0.01)
    withr::local_options(ptwalk.checkpoint_seconds = 0)
    saved <- checkpoints_of(run(noisy_wells, checkpoint = local_path()))
    local_slices(0.25)
    saved <- Filter(has_starts, saved)
    expect_same_ending(quietly(resume(saved[[ceiling(0.7 * length(saved))]])), uncut)
  })

  test_that(paste("more workers than chains do not change where a goal leads:", name), {
    skip_on_cran()
    local_workers("fork")
    # Proposals are evaluated ahead only where a call is slow.
    slow <- function(x) noisy_wells(x) + 0 * sum(sin(1:1500))
    expect_same_ending(run(slow, chains = 2, cores = 5), run(noisy_wells, chains = 2))
  })
}

test_that("workers beyond the chains evaluate fresh proposals, and change no draw", {
  skip_on_cran()
  local_workers("fork")
  local_slices(0.02)
  folder <- dirname(local_path())
  noted <- function(x) {
    file.create(file.path(folder, Sys.getpid()))
    Sys.sleep(1e-4)
    noisy_wells(x)
  }
  begun <- wells_run(noisy_wells, chains = 1, warmup = 3000)
  shared <- quietly(resume(begun, iter = 1500, target = noted, cores = 4))
  expect_length(setdiff(dir(folder), Sys.getpid()), 4)
  expect_same_run(shared, quietly(resume(begun, iter = 1500)))
})

test_that("a short search finds a narrow mode that mirrors a wide one", {
  skip_on_cran()
  mirrored <- function(x) {
    parts <- c(sum(dnorm(x, 1, 0.4, log = TRUE)), sum(dnorm(x, -1, 0.15, log = TRUE)))
    max(parts) + log1p(exp(-abs(diff(parts))))
  }
  init <- function() runif(16, -2, 2)
  fit <- ptwalk(mirrored, init, control = ptwalk_control(ess = 400), seed = 1)
  expect_weights(fit, c(0.5, 0.5), largest_se = 0.03)
})

test_that("a cheap target uses the time that it is given, however slow its starts were", {
  slow_start <- function() {
    Sys.sleep(0.002)
    rnorm(2)
  }
  fit <- expect_silent(ptwalk(example_target("two_modes"), slow_start, seed = 1,
                              control = ptwalk_control(max_seconds = 100)))
  expect_identical(fit$iter, default_length(2))
})

test_that("too short an `iter` does not reopen a warm-up that could not make up for it", {
  run <- verdict_of(example_target("two_modes"), iter = 60)
  expect_true("ptwalk_ess_warning" %in% run$classes)
  expect_identical(run$value$warmup, default_length(2))
})
