# The table and the examples of Medina-Aguayo and Christen (2020), with our figures beside theirs.
source("bench/common.R")
set.seed(1)

# Table 1 ------------------------------------------------------------------------------------------

rates <- expand.grid(kappa = 2:4, d = c(2, 4, 8, 16), penalty = c("gaussian", "t"),
                     stringsAsFactors = FALSE)[3:1]
rates$paper <- c(
  0.8392, 0.9148, 0.94856, 0.9516, 0.9832, 0.9925, 0.9897, 0.9983, 0.9997, 0.9991, 0.9999, 1,
  0.8671, 0.9275, 0.9551, 0.9802, 0.9931, 0.9970, 0.9993, 0.9999, 1, 1, 1, 1
)
rates$ours <- unlist(Map(function(penalty, d, kappa) {
  control <- ptwalk_control(penalty = penalty, kappa = kappa)
  attr(penalty_proposals(1e6, numeric(d), rep(1, d), control = control), "acceptance")
}, rates$penalty, rates$d, rates$kappa))
print_table(rates, "Table 1: the rejection sampler's acceptance rate", digits = 4)
cat(sprintf("\nThe largest difference is %.4f.\n", max(abs(rates$ours - rates$paper))))

# Examples 1 to 4 ----------------------------------------------------------------------------------

# The paper shows one run of each. They vary widely, so we give the median and the range of several.
runs <- 5

# The component of the mixture that is highest at each draw.
component_of <- function(draws, target) {
  heights <- vapply(target$components, function(component) {
    draws[, 2] <- draws[, 2] + component$bend * (draws[, 1]^2 - 100)
    component$log_constant - mahalanobis(draws, component$centre, component$precision, TRUE) / 2
  }, numeric(nrow(draws)))
  max.col(heights, "first")
}

measure <- function(seed, target, method, iter, init) {
  fit <- suppressWarnings(classes = "ptwalk_warning", ptwalk(
    target, init, method = method, chains = 1, warmup = 0, iter = iter, thin = iter / 5e4,
    seed = seed
  ))
  component <- component_of(as.matrix(fit), target)
  penalty <- fit$moves[fit$moves$move == "penalty", ]
  c(
    `modes visited` = length(unique(component)),
    `changes of mode` = sum(diff(component) != 0),
    `% in the first mode` = 100 * mean(component == 1),
    `% accepted` = 100 * sum(fit$moves$accepted) / iter,
    `% of penalty moves accepted` = 100 * sum(penalty$accepted) / sum(penalty$proposed),
    `IAT of the log density` = iter / suppressWarnings(posterior::ess_basic(fit$log_density[[1]]))
  )
}

# `paper` has, for each method, the paper's figures in the order of measure().
report <- function(title, target, iter, paper) {
  dimension <- length(target$variables)
  columns <- Map(function(method, steps) {
    found <- sapply(seq_len(runs), measure, target, method, steps, function() rnorm(dimension))
    cells <- apply(signif(found, 3), 1, function(values) {
      if (anyNA(values)) NA else sprintf("%g (%g to %g)", median(values), min(values), max(values))
    })
    setNames(data.frame(cells, paper[[method]]), c(method, "paper"))
  }, c("twalk", "penalised"), iter)
  table <- do.call(cbind, unname(columns))
  print_table(cbind(figure = rownames(table), table), title)
}

report(
  "Example 1: two modes, with a gradient; 500,000 t-walk steps, and 50,000 penalised",
  example_target("two_modes", gradient = TRUE), c(5e5, 5e4),
  list(twalk = c(2, 1, NA, NA, NA, NA), penalised = c(2, "regular", NA, NA, NA, NA))
)
report(
  "Example 2: two modes, with no gradient; 5 million steps",
  example_target("two_modes"), 5e6,
  list(twalk = c(NA, NA, NA, 33, NA, 387), penalised = c(2, "often", NA, 16, 3, 955))
)
report(
  "Example 3: nine modes; a million steps",
  example_target("nine_modes"), 1e6,
  list(twalk = c(1, 0, NA, NA, NA, NA), penalised = c(9, NA, NA, 4, NA, NA))
)
report(
  "Example 4: three bananas in ten dimensions; 2 million steps",
  example_target("bananas"), 2e6,
  list(twalk = c(3, NA, NA, 13, NA, 630), penalised = c(3, NA, NA, 10, 0.3, 578))
)

cat("
Where they can differ:
- The paper gives no settings for Example 1, and no starts. These are its later defaults, from
  starts about the origin. Under them a gradient does not make changes of mode more frequent.
- Acceptance falls while the two points are in different modes, so it varies with the time that a
  run spends that way.
- The IAT here counts the slow changes of mode, which an estimate from the first lags leaves out.
- Example 3's variances and Example 4's map are ours: see ?example_target.
")

# Example 5 ----------------------------------------------------------------------------------------

# One t-walk chain in each mode, of 10,000 draws. Pooled, they would give the modes a half each.
uneven <- example_target("two_modes_uneven")
combined <- sapply(seq_len(runs), function(seed) {
  set.seed(seed)
  starts <- matrix(rnorm(8), 4) + cbind(c(0, 0, 20, 20), c(0, 0, -20, -20))
  fit <- suppressWarnings(classes = "ptwalk_warning", ptwalk(
    uneven, starts, method = "twalk", chains = 2, warmup = 2000, iter = 1e5, thin = 10, seed = seed
  ))
  kde <- combine_modes(fit, method = "kde", iter = 1e5)
  light <- function(result) mean(component_of(as.matrix(result), uneven) == 1)
  100 * c(
    `% in the light mode, pooled` = light(fit),
    `% in the light mode, "kde"` = light(kde),
    `% in the light mode, "bridge"` = light(combine_modes(fit, iter = 1e5)),
    `% of jumps accepted` = kde$acceptance
  )
})
print_table(
  data.frame(
    figure = rownames(combined), median = apply(combined, 1, median),
    least = apply(combined, 1, min), most = apply(combined, 1, max), paper = c(NA, 10, NA, 20)
  ),
  "Example 5: weights of 0.1 and 0.9, from two stuck chains"
)
