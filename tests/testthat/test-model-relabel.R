# Two components that are normal about the rows of `centres`, in either order.
rows_about <- function(centres, sd = 0.2) {
  model_target(
    function(p) {
      each <- vapply(list(1:2, 2:1), function(k) sum(dnorm(p$B, centres[k, ], sd, log = TRUE)), 0)
      max(each) + log(mean(exp(each - max(each))))
    },
    list(B = parameter(dim(centres))), exchangeable = "B"
  )
}

# Exact draws of any number of them, each in a labelling of its own.
shuffled_draws <- function(centres, sd = 0.2, count = 2000) {
  draws <- t(replicate(count, c(centres[sample(nrow(centres)), ]) + rnorm(length(centres), 0, sd)))
  `colnames<-`(draws, element_names("B", dim(centres)))
}

# That `draws`, which are worth `size` independent ones, have each component in its own columns.
expect_components <- function(draws, centres, sd = 0.2, size = nrow(draws)) {
  means <- matrix(colMeans(draws), nrow(centres))
  nearest <- apply(centres, 1, function(centre) which.min(colSums((t(means) - centre)^2)))
  expect_lt(max(abs(means[nearest, ] - centres)), 4.5 * sd / sqrt(size))
  expect_lt(max(abs(apply(draws, 2, stats::sd) / sd - 1)), 4.5 / sqrt(2 * size))
}

lines <- rbind(c(1, -1), c(1, 2))

test_that("two regressions with one intercept keep their slopes, and the fit says how", {
  start <- function() list(B = matrix(rnorm(4, 0, 2), 2))
  control <- ptwalk_control(ess = 1000)
  expect_no_warning(expect_message(
    fit <- ptwalk(rows_about(lines), start, seed = test_seed(), control = control),
    "told apart by B[, 2]", fixed = TRUE, class = "ptwalk_labels_message"
  ))
  expect_components(as.matrix(fit), lines, size = 1000)
  expect_gte(summary_ess(fit), 1000)
  expect_equal(c(modes(fit)$centre), unname(colMeans(as.matrix(fit))))
  expect_true(all(mode_of(fit) == 1))
  expect_evidence(fit, 0)
  expect_output(print(fit), "told apart by B[, 2], as sorting by B[, 1] would mix", fixed = TRUE)
})

test_that("a run whose labels are sorted again is the same after resume()", {
  run <- function(iter) short_run(rows_about(lines), list(B = lines), warmup = 600, iter = iter)
  suppressMessages({
    half <- run(300)
    expect_match(half$labelling, "told apart")
    expect_same_run(quietly(resume(half, iter = 300)), run(600))
  })
})

test_that("a combined sample is sorted in the same way", {
  withr::local_seed(test_seed())
  expect_message(combined <- combine_modes(shuffled_draws(lines), rows_about(lines)), "told apart")
  expect_components(as.matrix(combined), lines)
  expect_equal(modes(combined)$weight, 1)
  expect_equal(summary(combined, mode = 1)$mean, summary(combined)$mean)
  expect_output(print(combined), "told apart")
})

test_that("components that no one key parts are told apart by several", {
  withr::local_seed(test_seed())
  for (centres in list(cbind(c(0, 0, 3), c(-1, 2, 2)), cbind(0, c(0, 0, 3), c(-1, 2, 2)))) {
    target <- model_target(function(p) 0, list(B = parameter(dim(centres))), exchangeable = "B")
    expect_components(part_labels(list(shuffled_draws(centres)), target)$chains[[1]], centres)
  }
})

test_that("a key that swaps the components only now and then is replaced too", {
  withr::local_seed(test_seed())
  centres <- cbind(c(1, 1.7), c(-1, 2))
  found <- part_labels(list(shuffled_draws(centres, count = 1000)), rows_about(centres))
  expect_components(found$chains[[1]], centres)
})

test_that("the first key stays where it parts the components, or where none does", {
  withr::local_seed(test_seed())
  target <- rows_about(lines)
  for (centres in list(rbind(c(0, 9), c(2, -9)), rbind(c(0, 0), c(0, 0.1)))) {
    found <- part_labels(list(shuffled_draws(centres)), target)
    expect_null(found$note)
    expect_true(all(found$chains[[1]][, 1] < found$chains[[1]][, 2]))
  }
})

test_that("the pieces of a mode are listed as one, and other modes stay apart", {
  withr::local_seed(test_seed())
  target <- rows_about(lines)
  blob <- function(count, centres = lines, sd = 0.2) t(replicate(count, rnorm(4, centres, sd)))
  halves <- function(draws) unname(split.data.frame(draws, draws[, 1] < draws[, 2]))
  pieces <- c(list(blob(400, lines + 5)), halves(blob(600)))
  whole <- whole_modes(pieces, c(0.4, 0.3, 0.3), target)
  expect_identical(whole, c(2L, 1L, 1L))
  table <- new_modes(c(0.4, 0.3, 0.3), c(0.01, 0.02, 0.02), cbind(a = c(9, 1, 2)), scouts = 1:3)
  expect_equal(join_rows(table, whole),
               new_modes(c(0.6, 0.4), c(0.01, 0.01), cbind(a = c(1.5, 9)), scouts = c(5, 1)))
  # A spike within a slab, on one side of the sampler's edge.
  inside <- rbind(c(1, -1), c(2, 2))
  expect_identical(whole_modes(list(blob(99, inside), blob(99, inside, 0.01)), 2:1, target), 1:2)
})

test_that("draws are permuted as the core permutes them", {
  blocks <- list(move = parameter(c(3, 3), type = "simplex"), b = parameter(c(3, 2)),
                 s = parameter())
  target <- model_target(function(p) 0, blocks, exchangeable = c("move", "b"))
  withr::local_seed(test_seed())
  p <- list(move = proportions(matrix(rexp(9), 3), 1), b = matrix(rnorm(6), 3), s = 7)
  k <- c(3, 1, 2)
  found <- permute_labels(rbind(unlist(p), unlist(p)), rbind(1:3, k), target$layout)
  expect_identical(unname(found), unname(rbind(unlist(p), c(p$move[k, k], p$b[k, ], 7))))
  expect_named(label_keys(target), c("diag(move)", "b[, 1]", "b[, 2]"))
})
