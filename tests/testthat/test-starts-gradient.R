# Whether the check lets `gradient` stand, and the calls that it took.
try_gradient <- function(target, init, gradient = NULL, lower = -Inf, upper = Inf, seed = 1) {
  withr::local_seed(test_seed(seed))
  target <- as_target(target, gradient)
  init <- read_init(init, target)
  variables <- name_variables(init$names, nrow(init$points))
  handle <- open_target(target, init$names)
  layout <- new_layout(resolve_bounds(lower, upper, variables, target), target)
  prober <- new_prober(handle, layout, variables)
  starts <- make_starts(init, 2, prober, searching = FALSE)
  before <- prober$tally()$evaluations
  list(right = is.null(find_wrong_slope(handle, starts, prober)),
       calls = prober$tally()$evaluations - before)
}

count_right <- function(..., seeds = 1:5) {
  sum(vapply(seeds, function(seed) try_gradient(..., seed = seed)$right, logical(1)))
}

about <- function(centre, spread) function() centre + spread * rnorm(length(centre))

scales <- 10^c(-9, 0, 9)
awkward <- list(
  `a start at the mode` = list(standard_normal, c(0, 0, 0), function(x) -x),
  `a level of -1e8` = list(function(x) standard_normal(x) - 1e8, about(1:3, 1), function(x) -x),
  `a far start` = list(standard_normal, about(1:3, 1e5), function(x) -x),
  `scales far apart` = list(
    function(x) standard_normal(x / scales - 1e3), 1e3 * scales,
    function(x) (1e3 - x / scales) / scales
  ),
  `a start on a kink` = list(function(x) -sum(abs(x)), c(0, 0, 0), function(x) -sign(x)),
  `steps in the density` = list(
    function(x) standard_normal(x) - sum(floor(x)) / 4, about(1:3, 1), function(x) -x
  ),
  `a solver's noise` = list(
    function(x) standard_normal(x) + 1e-4 * sin(1e7 * sum(x)), about(1:3, 1), function(x) -1.01 * x
  ),
  `six digits` = list(function(x) signif(standard_normal(x), 6), about(1:3, 1), function(x) -x),
  bounds = list(
    function(x) sum(3 * log(x) + log(1 - x)), c(0.5, 1e-9, 1 - 1e-9),
    function(x) 3 / x - 1 / (1 - x), lower = 0, upper = 1
  )
)

test_that("a right gradient stands, and one with the wrong sign does not, on awkward targets", {
  for (name in names(awkward)) {
    case <- awkward[[name]]
    expect_equal(do.call(count_right, case), 5, label = name)
    case[[3]] <- function(x) -awkward[[name]][[3]](x)
    expect_equal(do.call(count_right, case), 0, label = name)
  }
})

test_that("a gradient stands where the density's own slope cannot be told", {
  slope <- function(x) -x
  jitter <- function(x) sin(1e9 * sum(x))
  expect_equal(count_right(function(x) standard_normal(x) + jitter(x), about(1:3, 1), slope), 5)
  expect_equal(count_right(function(x) standard_normal(x) - 1e15, about(1:3, 1), slope), 5)
  expect_equal(count_right(standard_normal, about(1:3, 1), function(x) x * NaN), 5)
  ripples <- function(x) standard_normal(x) + 1e-3 * sum(sin(1e3 * x))
  expect_equal(count_right(ripples, about(1:3, 1), function(x) cos(1e3 * x) - x), 5)
})

test_that("a gradient with another factor, order or term is found out", {
  wrong <- list(function(x) -2 * x, function(x) 0 * x, function(x) -1e6 * x, function(x) -rev(x),
                function(x) 3 - x)
  for (gradient in wrong) {
    expect_equal(count_right(standard_normal, about(c(-2, 0, 3), 1), gradient), 0)
  }
})

test_that("every type of block is checked", {
  target <- every_type()
  expect_equal(count_right(target, every_start), 5)
  target$gradient <- function(p, alpha) lapply(every_type()$gradient(p, alpha), `-`)
  expect_equal(count_right(target, every_start), 0)

  counts <- c(2000, 3000, 5000)
  shares <- function(sign) {
    model_target(function(p) sum(counts * log(p$w)), list(w = parameter(3, type = "simplex")),
                 gradient = function(p) list(w = sign * counts / p$w))
  }
  expect_equal(count_right(shares(1), list(w = counts / 1e4)), 5)
  expect_equal(count_right(shares(-1), list(w = counts / 1e4)), 0)
})

test_that("the check takes as few calls for 10,000 parameters as for one", {
  for (size in c(1, 10000)) {
    right <- try_gradient(standard_normal, about(numeric(size), 1), function(x) -x)
    expect_identical(right, list(right = TRUE, calls = 6))
    wrong <- try_gradient(standard_normal, about(numeric(size), 1), function(x) x)
    expect_false(wrong$right)
    expect_lte(wrong$calls, 48)
  }
})

test_that("a wrong gradient gets one warning, and stays unused on workers and after resume()", {
  used <- local_path()
  state <- new.env()
  wrong <- function(x) {
    if (!state$checking) file.create(used)
    x
  }
  run <- function(...) {
    state$checking <- TRUE
    withCallingHandlers(
      ptwalk(standard_normal, c(a = 0, b = 0), gradient = wrong, warmup = 500, seed = 1, ...),
      ptwalk_gradient_warning = function(warning) state$checking <- FALSE
    )
  }
  found <- collect_warnings(run(iter = 2000))
  expect_identical(found$classes, "ptwalk_gradient_warning")
  expect_match(warning_text(found, "gradient"), "without it.* at a = .* -1 times.*Check its sign")
  expect_moments(found$value)

  local_workers("fork")
  shared <- quietly(run(iter = 1000, cores = 2))
  expect_same_run(expect_silent(resume(shared, iter = 1000)), found$value)
  expect_false(file.exists(used))
})

test_that("a model that is given again to resume() does not bring its wrong gradient back", {
  model <- model_target(function(p) -p$a^2, list(a = parameter()), gradient = function(p) p)
  run <- function(iter) short_run(model, list(a = 0), method = "penalised", iter = iter)
  longer <- quietly(resume(run(100), iter = 100, target = model))
  expect_false(longer$target$has_gradient)
  expect_same_run(longer, run(200))
})
