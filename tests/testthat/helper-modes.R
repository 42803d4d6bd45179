log_add <- function(a, b) max(a, b) + log1p(exp(-abs(a - b)))

# A normalised mixture of two round Gaussians, at 0 and at `apart` in every coordinate.
two_gaussians <- function(weight = 0.3, apart = 12, sds = c(1, 0.5)) {
  function(x) {
    log_add(
      log(weight) + sum(dnorm(x, 0, sds[1], log = TRUE)),
      log(1 - weight) + sum(dnorm(x, apart, sds[2], log = TRUE))
    )
  }
}

# Equal round Gaussians, one at each column of `centres`. It is not normalised.
normals_at <- function(centres, sd) {
  force(centres)
  function(x) {
    terms <- -colSums((centres - x)^2) / (2 * sd^2)
    max(terms) + log(sum(exp(terms - max(terms))))
  }
}

# ptwalk() on a disguise of the problem, which keeps its weights and its evidence. The fit's
# `reveal(y)` takes draws back to the problem's own parameters.
disguised_run <- function(target, init, ..., lower = -Inf, upper = Inf, seed = test_seed()) {
  mask <- withr::with_seed(seed, new_disguise(init, lower, upper))
  hidden <- function(y) target(mask$offset + mask$unit * y[mask$place]) + mask$log_jacobian
  fit <- ptwalk(hidden, mask$init, ..., lower = mask$lower, upper = mask$upper, seed = seed)
  fit$reveal <- mask$reveal
  fit
}

# Within four standard errors, which must themselves be under `largest_se`.
expect_weights <- function(result, truth, largest_se = 0.01) {
  table <- quietly(modes(result))
  testthat::expect_length(table$weight, length(truth))
  testthat::expect_lt(max(abs(table$weight - truth) / table$se), 4)
  testthat::expect_lt(max(table$se), largest_se)
}

expect_evidence <- function(result, truth, largest_se = 0.05) {
  found <- quietly(log_evidence(result))
  testthat::expect_lt(abs(found[["estimate"]] - truth), 4 * found[["se"]])
  testthat::expect_lt(found[["se"]], largest_se)
}

# `result`, as if its modes past the first `listed` had been too many to list.
with_unlisted <- function(result, listed) {
  table <- mode_table(result)
  rest <- table$weight[-seq_len(listed)]
  rest <- c(count = length(rest), weight = sum(rest))
  result$stand_in <- list(
    table = structure(table[seq_len(listed), ], unlisted = rest),
    labels = lapply(mode_labels(result), function(labels) replace(labels, labels > listed, NA))
  )
  home <- asNamespace("ptwalk")
  registerS3method("mode_table", "stand_in", function(x) x$stand_in$table, home)
  registerS3method("mode_labels", "stand_in", function(x) x$stand_in$labels, home)
  structure(result, class = c("stand_in", class(result)))
}

# `fit`, with the further parameters that `make(draws)` gives for each chain.
with_columns <- function(fit, make) {
  fit <- with_unlisted(fit, nrow(mode_table(fit)))
  fit$draws <- lapply(fit$draws, function(draws) cbind(draws, make(draws)))
  fit$variables <- colnames(fit$draws[[1]])
  all <- as.matrix(fit)
  fit$stand_in$table$centre <- rowsum(all, mode_of(fit)) / tabulate(mode_of(fit))
  fit
}

# A fit with two modes in `x1` and `x2`, and 85 more parameters as a hierarchical model has them.
# `theta[57]` differs by mode, `b[2,3]` mixes slowly, `k` and `on` are whole, and one is `fixed`.
wide_fit <- function() {
  withr::local_seed(test_seed())
  fit <- ptwalk(example_target("two_modes_uneven"), iter = 5000, seed = test_seed())
  with_columns(fit, function(draws) {
    n <- nrow(draws)
    far <- rowSums(draws^2) > 50
    names <- c(sprintf("theta[%d]", 1:75), sprintf("b[%d,%d]", 1:2, rep(1:3, each = 2)))
    blocks <- matrix(rnorm(n * 81), n, dimnames = list(NULL, names))
    blocks[, "theta[57]"] <- blocks[, "theta[57]"] + 9 * far
    blocks[, "b[2,3]"] <- stats::filter(rnorm(n, 0, 0.4), 0.9, "recursive")
    cbind(blocks, fixed = 2.125, tau = rexp(n), k = rpois(n, 3 + 2 * far), on = rbinom(n, 1, 0.3))
  })
}

# Narrow, equal modes in the square from 0 to 12, in no pattern.
scattered_modes <- function(count) {
  normals_at(withr::with_seed(1, matrix(runif(2 * count, 0, 12), 2)), sd = 0.05)
}
