# `make demo`: a real model written in R, and then Example 2 of the paper.
library(ptwalk)
options(warn = 1)

cat("The waits between eruptions of Old Faithful, as a mixture of two normals.\n")
cat("The components can swap labels, so the posterior has two modes of equal weight.\n\n")

log_posterior <- function(x, y) {
  means <- x[c("mu1", "mu2")]
  sds <- x[c("sigma1", "sigma2")]
  each <- x[["p"]] * dnorm(y, means[1], sds[1]) + (1 - x[["p"]]) * dnorm(y, means[2], sds[2])
  sum(log(each), dnorm(means, 70, 15, log = TRUE), dlnorm(sds, log(6), 0.5, log = TRUE))
}

draw_prior <- function() {
  c(mu = rnorm(2, 70, 15), sigma = rlnorm(2, log(6), 0.5), p = runif(1))
}

print(ptwalk(
  log_posterior, draw_prior, y = faithful$waiting,
  lower = c(sigma1 = 0, sigma2 = 0, p = 0), upper = c(p = 1), seed = 1
))

cat("\nExample 2 of the paper: modes of equal weight at (0, 0) and (20, -20), so the mean is\n")
cat("(10, -10). Every chain starts in the first.\n\n")
print(ptwalk(example_target("two_modes"), seed = 1))
