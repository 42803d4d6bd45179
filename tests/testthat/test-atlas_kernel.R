# Each arm of the adaptive kernel is run alone, in the installed core, on many one-off chains.

arms <- c(
  fresh = 1, jump = 2, penalty = 3, plain = 4, whitened = 5, long_refresh = 6, short_refresh = 9
)

# Two round Gaussians that overlap, so that local moves cross between them too.
overlapping <- function(d) {
  weights <- c(0.3, 0.7)
  centres <- c(-1, 1.5) / sqrt(d)
  sds <- c(0.6, 1)
  log_density <- function(x) {
    log(weights[1] * prod(dnorm(x, centres[1], sds[1])) +
          weights[2] * prod(dnorm(x, centres[2], sds[2])))
  }
  list(
    d = d, lower = -Inf, log_density = log_density, centres = centres, sds = sds,
    draw = function(n) {
      k <- sample(2, n, TRUE, weights)
      matrix(rnorm(n * d, centres[k], sds[k]), n)
    },
    to_uniform = function(v) {
      weights[1] * pnorm(v, centres[1], sds[1]) + weights[2] * pnorm(v, centres[2], sds[2])
    },
    at = function(v) apply(v, 1, log_density)
  )
}

# Gammas, which the kernel sees on the log scale.
skewed <- function(d) {
  list(
    d = d, lower = 0, log_density = function(x) sum(log(x) - x), centres = c(0, 0.8),
    sds = c(0.9, 0.5), draw = function(n) matrix(log(rgamma(n * d, 2)), n),
    to_uniform = function(v) pgamma(exp(v), 2), at = function(v) rowSums(2 * v - exp(v))
  )
}

atlases <- function(problem) {
  d <- problem$d
  chart <- function(k, weight, shift = 0, df = 7, shear = 0) {
    factor <- diag(problem$sds[k], d)
    factor[lower.tri(factor)] <- shear / d
    list(centre = rep(problem$centres[k] + shift, d), factor = factor, df = df, weight = weight)
  }
  list(
    good = list(chart(1, 0.3), chart(2, 0.7)),
    wrong_weights = list(chart(1, 0.8, df = 3), chart(2, 0.15, df = 30), chart(2, 0.05, 0.2)),
    shifted = list(chart(1, 0.3, 0.8 / sqrt(d), shear = 1), chart(2, 0.7, -0.8 / sqrt(d))),
    missing_chart = list(chart(1, 0.6), chart(1, 0.4, -0.2, df = 4))
  )
}

# The invariance score of `steps` steps with these shares of the arms.
score_arms <- function(problem, atlas, shares, high_log_rho = Inf, pairs = 2500, steps = 8,
                       kernel_target = problem$log_density) {
  d <- problem$d
  before <- list(problem$draw(pairs), problem$draw(pairs))
  heights <- lapply(before, problem$at)
  point <- function(which, i) list(x = before[[which]][i, ], log_density = heights[[which]][i])
  bounds <- list(lower = rep(problem$lower, d), upper = rep(Inf, d))
  state <- list(
    method = 2L, phase = 2L, bounds = bounds, iter = steps, thin = steps,
    chains = lapply(seq_len(pairs), function(i) {
      list(rng = as.raw(sample(0:255, 32, TRUE)), first = point(1, i), second = point(2, i))
    }),
    adaptation = list(
      space = list(bounds = bounds, centre = numeric(d), scale = rep(1, d)), atlas = atlas,
      shares = list(arms = shares, pivot = 0.3, high_log_rho = high_log_rho)
    )
  )
  handle <- open_target(as_target(kernel_target))
  turns <- core_advance_function(state, handle, seq_len(pairs), 1e9, function(...) NULL)$advanced
  after <- lapply(c("first", "second"), function(which) {
    do.call(rbind, lapply(turns, function(turn) turn$task[[which]]$x))
  })
  features <- function(pair) do.call(pair_features, lapply(pair, problem$to_uniform))
  invariance_score(features(before), features(after))
}

only <- function(arm) replace(numeric(11), arm, 1)

test_that("each move alone leaves the target invariant, however poor the atlas", {
  skip_on_cran()
  set.seed(test_seed(41))
  for (problem in list(overlapping(1), overlapping(2), overlapping(10), skewed(3))) {
    each <- atlases(problem)
    for (atlas in names(each)) {
      # The plain moves use the atlas only when the choice of move depends on it, as below.
      for (arm in setdiff(names(arms), if (atlas != "good") c("plain", "penalty"))) {
        score <- score_arms(problem, each[[atlas]], only(arms[[arm]]))
        expect_lt(score, invariance_limit, label = paste(arm, atlas, problem$d))
      }
    }
  }
})

test_that("turning to local moves where rho is high leaves the target invariant", {
  set.seed(test_seed(42))
  problem <- overlapping(2)
  atlas <- atlases(problem)$missing_chart
  for (shares in list(only(1), (only(1) + only(3) + only(4)) / 3)) {
    score <- score_arms(problem, atlas, shares, high_log_rho = -1.5, steps = 20)
    expect_lt(score, invariance_limit)
  }
})

test_that("the test fails on a kernel that leaves the atlas out of its ratio", {
  set.seed(test_seed(43))
  problem <- overlapping(2)
  atlas <- atlases(problem)$shifted
  log_q <- function(x) {
    log(sum(vapply(atlas, function(chart) {
      z <- forwardsolve(chart$factor, x - chart$centre)
      chart$weight / prod(diag(chart$factor)) * (1 + sum(z^2) / chart$df)^(-chart$df / 2 - 1)
    }, 0)))
  }
  # On pi Q, the ratio of rho is the ratio of pi alone.
  wrong <- function(x) problem$log_density(x) + log_q(x)
  problem$at <- function(v) apply(v, 1, wrong)
  for (arm in arms[c("fresh", "jump", "whitened", "long_refresh")]) {
    score <- score_arms(problem, atlas, only(arm), pairs = 1000, kernel_target = wrong)
    expect_gt(score, invariance_limit)
  }
})
