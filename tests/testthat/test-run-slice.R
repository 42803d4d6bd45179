test_that("threads give the draws of one core, however the chains divide among them", {
  for (method in method_names) {
    for (chains in c(1, 3, 4)) {
      local_slices(if (chains == 3) 1e-4 else 0.25)
      alone <- compiled_run(method = method, chains = chains)
      shared <- compiled_run(method = method, chains = chains, cores = 2)
      expect_same_run(shared, alone)
      expect_identical(shared$evaluations, alone$evaluations)
    }
  }
})

test_that("every task is dealt once, and hands differ in size by at most one", {
  for (count in 1:9) {
    for (most in 1:5) {
      hands <- core_deal(seq_len(count), most)
      expect_equal(sort(unlist(hands)), seq_len(count))
      expect_length(hands, min(count, most))
      expect_lte(diff(range(lengths(hands))), 1)
    }
  }
})

test_that("a target that throws on a thread is a counted rejection, or an error with the fit", {
  skip_on_cran()
  skip_if_not_installed("RcppEigen")
  fragile <- function(limit, edge) {
    cpp_target(
      c("if (++calls > limit || x[0] > edge) throw std::runtime_error(\"solver stopped\");",
        "return -x.squaredNorm() / 2;"),
      data = list(limit = limit, edge = edge),
      includes = "#include <atomic>\nstatic std::atomic<long> calls{0};"
    )
  }
  error <- expect_refusal(
    ptwalk(fragile(5000, Inf), c(a = 0), method = "twalk", warmup = 100, cores = 2),
    "solver stopped"
  )
  expect_named(error$point, "a")
  expect_gt(nrow(as.matrix(error$fit)), 0)

  result <- collect_warnings(ptwalk(fragile(Inf, 2), c(a = 0), seed = 1, cores = 2))
  expect_true("ptwalk_thrown_warning" %in% result$classes)
  expect_same_run(result$value, quietly(ptwalk(fragile(Inf, 2), c(a = 0), seed = 1)))
})

test_that("a noisy target gives the same draws whatever the slices", {
  skip_on_cran()
  for (method in method_names) {
    local_slices(10)
    uncut <- wells_run(noisy_wells, method = method, chains = 2)
    local_slices(1e-4)
    expect_same_run(wells_run(noisy_wells, method = method, chains = 2), uncut)
  }
})

test_that("no two chains or rounds share the target's random numbers", {
  local_slices(0.001)
  seen <- numeric()
  wells_run(function(x) {
    seen[[length(seen) + 1]] <<- stats::rnorm(1)
    two_wells(x)
  })
  expect_gt(length(seen), 2000)
  expect_identical(anyDuplicated(seen), 0L)
})

test_that("a target that sets its own seed draws what it would outside a run", {
  common <- function() {
    set.seed(5)
    stats::runif(1)
  }
  seen <- NULL
  wells_run(function(x) {
    seen <<- union(seen, common())
    two_wells(x)
  })
  expect_identical(seen, with_generator(common()))
})

test_that("a target that draws no random numbers carries no generator", {
  expect_identical(unname(lengths(wells_run()$state$generators)), rep(1L, 4))
})

test_that("slices grow with the time lost to shipping, by steps and within a limit", {
  expect_identical(next_slice_seconds(0.25, 0.001), 0.25)
  expect_identical(next_slice_seconds(1, 0.1), 2)
  expect_identical(next_slice_seconds(1, 60), 4)
  expect_identical(next_slice_seconds(1000, 600), 1800)
})
