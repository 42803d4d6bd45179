# Two normals in `d` dimensions, at -1 and 1 in every coordinate, of which the second is `wider`.
far_normals <- function(d = 60, weight = 0.3, wider = 1.3) {
  sds <- outer(seq(0.1, 0.3, length.out = d), c(1, wider))
  parts <- function(x) {
    log(c(weight, 1 - weight)) + colSums(matrix(dnorm(x, rep(c(-1, 1), each = d), sds, TRUE), d))
  }
  list(
    log_density = function(x) max(parts(x)) + log1p(exp(-abs(diff(parts(x))))),
    gradient = function(x) {
      second <- plogis(diff(parts(x)))
      (1 - second) * (-1 - x) / sds[, 1]^2 + second * (1 - x) / sds[, 2]^2
    },
    init = function() runif(d, -2, 2)
  )
}

# A short run on the large route, of a skewed density unless it is given another.
skewed_density <- function(x) -sum(x + exp(-x))
skewed_run <- function(target = skewed_density, ..., warmup = 3000, iter = 600, chains = 2) {
  short_run(target, function() rnorm(55), gradient = function(x) exp(-x) - 1, ..., warmup = warmup,
            iter = iter, chains = chains)
}
