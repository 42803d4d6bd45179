test_that("data reach the target and the gradient, under any short name", {
  skip_on_cran()
  for (name in c("t", "i", "n", "y", "data", "d", "c", "m", "s", "it", "data1", "target1")) {
    seen <- list()
    note <- function(role, ...) seen[[role]] <<- list(...)
    arguments <- list(
      target = function(theta, ...) 0 * length(note("target", ...)) - theta^2, init = 0,
      gradient = function(theta, ...) 0 * length(note("gradient", ...)) - 2 * theta,
      warmup = 0, iter = 20, method = "penalised"
    )
    data <- setNames(list(1:3), name)
    quietly(do.call(ptwalk, c(arguments, data)))
    expect_identical(seen[c("target", "gradient")], list(target = data, gradient = data))
  }
})

test_that("data named x reach a target whose point has another name, and clash if not", {
  fit <- short_run(function(mu, x) -sum((x - mu)^2) * 1e6, 0, x = c(4, 6), warmup = 3000)
  expect_equal(median(as.matrix(fit)), 5, tolerance = 1e-3)
  expect_refusal(ptwalk(function(x, ...) 0, 0, x = 1), "`x` clash with the first argument")
})

test_that("data that R would take for an argument of the sampler are named", {
  expect_refusal(ptwalk(function(x, t) 0, 0, t = 1:3), "`t` for `target`")
  expect_refusal(ptwalk(function(x, i) 0, 0, i = 1:3), "`i` for `init`")
  wrapper <- function(...) ptwalk(function(x, t) 0, 0, ...)
  expect_refusal(wrapper(t = 1), "`t` for `target`")
  expect_refusal(ptwalk(function(x, lower) 0, 0, lower = -1), "`lower` is an argument of the samp")
})

test_that("a misspelt argument is named, and not passed on", {
  expect_refusal(ptwalk(standard_normal, 0, iters = 10), "no argument named `iters`")
  expect_refusal(ptwalk(example_target("bananas"), iters = 10), "takes no data.*`iters`")
})

test_that("a setting that is given as an argument is sent to the control", {
  expect_refusal(ptwalk(standard_normal, 0, ess = 400), "ptwalk_control\\(ess")
  expect_refusal(ptwalk(example_target("bananas"), max_calls = 500), "ptwalk_control\\(max_calls")
})

test_that("a formula, a call, a name and NULL arrive as they are", {
  data <- list(model = y ~ x, code = quote(stop("evaluated")), name = quote(absent), none = NULL)
  seen <- NULL
  target <- function(x, ...) {
    seen <<- list(...)
    -x^2
  }
  short_run(target, 0, model = data$model, code = data$code, name = data$name, none = NULL)
  expect_identical(seen, data)
})

test_that("what is not a target is refused", {
  expect_refusal(ptwalk(3, 0), "must be a function or a target object, but it is 3")
  expect_refusal(ptwalk(function() 0, 0), "takes no arguments")
  expect_refusal(ptwalk(standard_normal, 0, gradient = 1), "`gradient` must be a function")
})

for (method in built_in$method) {
  plain <- function() short_run(standard_normal, c(1, 2), method = method)$draws

  test_that(paste("a target may keep or change x:", method), {
    kept <- copies <- list()
    meddler <- function(x) {
      kept[[length(kept) + 1]] <<- x
      copies[[length(copies) + 1]] <<- x + 0
      value <- standard_normal(x)
      x[] <- 99
      value
    }
    expect_identical(short_run(meddler, c(1, 2), method = method)$draws, plain())
    expect_identical(kept, copies)
  })

  test_that(paste("a target may keep x unevaluated, in a closure:", method), {
    closures <- list()
    lazy <- function(x) {
      closures[[length(closures) + 1]] <<- function() x
      0
    }
    seen <- list()
    eager <- function(x) {
      seen[[length(seen) + 1]] <<- x + 0
      0
    }
    for (target in c(lazy, eager)) short_run(target, 0.5, lower = 0, upper = 1, method = method)
    expect_identical(lapply(closures, function(get) get()), seen)
  })

  test_that(paste("a target that uses R's generator, or Rcpp, changes no draw:", method), {
    skip_on_cran()
    noisy <- function(x) standard_normal(x) + 0 * runif(1)
    reseeding <- function(x) {
      set.seed(5)
      standard_normal(x)
    }
    nested <- function(x) standard_normal(x) + 0 * penalty_proposals(1, 0, 1)[1]
    for (target in c(noisy, reseeding, nested)) {
      expect_identical(short_run(target, c(1, 2), method = method)$draws, plain())
    }
  })
}

test_that("a point that is kept in any other way is not overwritten either", {
  points <- matrix(as.double(1:6), 2)
  keepers <- list(
    frame = function(x) list(environment(), function(kept) kept$x),
    call = function(x) list(match.call(), function(kept) kept$x),
    attribute = function(x) list(structure(1, x = x), function(kept) attr(kept, "x")),
    wrapper = function(x) list(sort(x), identity)
  )
  for (keep in keepers) {
    held <- list()
    # The keeper's own body is the target, so that it holds the very argument.
    target <- keep
    body(target) <- bquote({
      held[[length(held) + 1]] <<- .(body(keep))
      0
    })
    evaluate_target(open_target(as_target(target)), points, c("a", "b"))
    expect_identical(sapply(held, function(one) one[[2]](one[[1]])), points)
  }
})

test_that("a target that reseeds R's generator does not make init() repeat itself", {
  drawn <- NULL
  init <- function() {
    drawn <<- c(drawn, rnorm(1))
    drawn[length(drawn)]
  }
  short_run(function(x) 0 * length(set.seed(5)) - x^2, init)
  expect_identical(anyDuplicated(drawn), 0L)
})

test_that("a target may itself run the sampler", {
  skip_on_cran()
  inner <- function(x) mean(as.matrix(short_run(standard_normal, 0, warmup = 0, iter = 2)))
  outer <- function(target) {
    short_run(target, 1, method = "twalk", chains = 1, warmup = 0, iter = 5)$draws
  }
  expect_identical(outer(function(x) 0 * inner(x) - x^2), outer(function(x) -x^2))
})

test_that("calls into R survive a collection at every allocation", {
  skip_on_cran()
  target <- function(x) if (x[["a"]] > 1) stop("too far") else -sum(x^2)
  handle <- open_target(as_target(target), c("a", "b"))
  points <- cbind(c(0, 1), c(2, 0), c(1, 1))
  evaluate_target(handle, points, c("a", "b"))
  tortured <- function() {
    gctorture(TRUE)
    on.exit(gctorture(FALSE))
    evaluate_columns(handle, points[, -2], FALSE)
  }
  expect_identical(tortured()$values, rbind(c(-1, -2)))
})

test_that("a limit that a target's dots would swallow is named", {
  run <- function(target) verdict_of(target, 0, ess = 400, max_calls = 5e5, warmup = 50, iter = 50)
  expect_match(warning_text(run(function(x, ...) -x^2), "unused"),
               "`ess` and `max_calls` go to the target as data.*ptwalk_control\\(ess = \\)")
  expect_false("ptwalk_unused_warning" %in% run(function(x, ess, max_calls) -x^2)$classes)
})
