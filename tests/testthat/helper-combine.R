# A chain whose draws are exactly standard Gaussian, with autocorrelation `rho`.
gaussian_chain <- function(n, d, rho = 0) {
  shocks <- matrix(stats::rnorm(n * d), n)
  shocks[-1, ] <- shocks[-1, ] * sqrt(1 - rho^2)
  matrix(stats::filter(shocks, rho, "recursive"), n)
}

# A normalised mixture: 0.1 of a standard Gaussian, and 0.9 of one about 30 that is twice as wide.
# It takes one point, or a matrix with one row a point.
uneven_mixture <- function(x) {
  x <- rbind(x)
  light <- log(0.1) + rowSums(stats::dnorm(x, log = TRUE))
  heavy <- log(0.9) + rowSums(stats::dnorm(x, 30, 2, log = TRUE))
  unname(pmax(light, heavy) + log1p(exp(-abs(light - heavy))))
}

uneven_chains <- function(n = 1000, d = 2, rho = 0) {
  list(gaussian_chain(n, d, rho), 30 + 2 * gaussian_chain(n, d, rho))
}

# The same mixture as a compiled target, which needs no compiler.
uneven_target <- function(d = 2) {
  new_target("mixture", components = list(
    mixture_component(0.1, rep(0, d), diag(d)), mixture_component(0.9, rep(30, d), diag(4, d))
  ))
}
