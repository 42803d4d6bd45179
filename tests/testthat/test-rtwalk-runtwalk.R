test_that("a script for version 1.8 gets its fields, and draws from the target", {
  set.seed(1)
  energy <- function(x, shape) sum(x - (shape - 1) * log(x))
  info <- short_runtwalk(40000, energy, function(x) all(x > 0), x0 = 1:3, shape = 3, pphi = 0.5)
  expect_named(info, c("dim", "Tr", "acc", "Us", "Ups", "output", "outputp", "recacc"))
  expect_identical(info$output[1, ], c(1, 2, 3))
  expect_identical(dim(info$outputp), c(40001L, 3L))
  expect_equal(info$Us, apply(info$output, 1, energy, 3))
  expect_equal(info$Ups, apply(info$outputp, 1, energy, 3))
  expect_equal(info$recacc[, 2], rowSums(diff(cbind(info$output, info$outputp)) != 0) / 3)
  expect_equal(info$acc, sum(info$recacc[, 2]))
  shares <- c(0.4918, 0.4918, 0.0082, 0.0082)
  expect_gt(stats::chisq.test(tabulate(info$recacc[, 1]), p = shares)$p.value, 1e-5)
  expect_lt(chain_score(info$output[, 1], 3), 4.5)
})

test_that("with one parameter the paths are vectors", {
  info <- short_runtwalk(10, x0 = 0)
  expect_vector(info$output, numeric(), 11)
  expect_vector(info$outputp, numeric(), 11)
})

test_that("Supp comes right before Obj at the same point, at the starts and after a failure too", {
  set.seed(2)
  checked <- NULL
  stale <- 0
  support <- function(x) {
    checked <<- x
    x[["a"]] > -1
  }
  energy <- function(x) {
    stale <<- stale + (!identical(x, checked) || x[["a"]] <= -1)
    checked <<- NULL
    if (x[["b"]] < -1) stop("too low")
    normal_energy(x)
  }
  expect_warning(short_runtwalk(500, energy, support, x0 = c(a = 0, b = 0)), "`Obj` failed")
  expect_identical(stale, 0)
})

test_that("Obj may keep or change its argument", {
  kept <- list()
  energy <- function(x) {
    kept[[length(kept) + 1]] <<- x
    value <- normal_energy(x)
    x[] <- 0
    value
  }
  info <- withr::with_seed(3, short_runtwalk(50, energy))
  expect_identical(info, withr::with_seed(3, short_runtwalk(50)))
  expect_length(unique(kept), 52)
})

test_that("a run that ends early keeps its iterations", {
  ending <- function(instead) short_runtwalk(100, switching_target(23, instead, normal_energy))
  expect_warning(info <- ending(signal_interrupt), "interrupted")
  expect_identical(c(info$Tr, nrow(info$output), nrow(info$recacc)), c(20, 21, 20))
  expect_identical(expect_error(ending(function(x) stop("gone")), "gone")$fit$Tr, 20)
  expect_identical(expect_error(ending(function(x) -Inf), "returned -Inf")$fit$Tr, 20)
})

test_that("bad input is named", {
  expect_error(short_runtwalk(support = function(x) x[1] < 1), "`xp0` is outside the support")
  expect_error(short_runtwalk(xp0 = c(0, 0)), "must be different")
  expect_error(short_runtwalk(xp0 = c(1, 0)), "share theta2")
  expect_error(short_runtwalk(dim = 3), "`dim` is 3, but `x0` has 2")
  expect_error(short_runtwalk(energy = function(x) x^2), "forget `sum")
  expect_error(short_runtwalk(support = function(x) x > -1), "forget `all")
  expect_error(short_runtwalk(F1 = 0.9, F2 = 0.5), "cumulative")
  expect_error(short_runtwalk(0), "`Tr`")
})

test_that("the trace, or the paths over the target, are drawn", {
  run <- function(...) Runtwalk(300, 2, normal_energy, everywhere, c(0, 0), c(1, 1), ...)
  expect_equal(drawn_points(info <- run())[[1]]$y, -info$Us)

  # With slices of one step, the last look at the walk finds nothing new.
  withr::local_options(ptwalk.slice_seconds = 1e-9)
  added <- NULL
  backdrop <- function(add) {
    added <<- c(added, add)
    if (!add) graphics::plot.new()
  }
  curves <- drawn_points(info <- run(PlotObj = backdrop))
  expect_identical(added, c(FALSE, TRUE))
  expect_setequal(unlist(lapply(curves, `[[`, "y")), c(info$output[, 2], info$outputp[, 2]))
})
