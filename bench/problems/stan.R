# The models of bench/stan.R, each list(code, data). The data are R's own, or simulated.

stan_models <- local({
  set.seed(1)
  regression <- "
    data { int n; int k; matrix[n, k] x; vector[n] y; }
    parameters { real alpha; vector[k] beta; real<lower=0> sigma; }
    model {
      alpha ~ normal(0, 100);
      beta ~ normal(0, 10);
      sigma ~ exponential(0.1);
      y ~ normal_id_glm(x, alpha, beta, sigma);
    }"
  regress <- function(x, y) {
    list(code = regression, data = list(n = nrow(x), k = ncol(x), x = unname(as.matrix(x)), y = y))
  }

  predictors <- matrix(rnorm(1000 * 20), 1000)
  logistic <- list(
    code = "
      data { int n; int k; matrix[n, k] x; array[n] int y; }
      parameters { real alpha; vector[k] beta; }
      model {
        alpha ~ normal(0, 5);
        beta ~ normal(0, 2);
        y ~ bernoulli_logit_glm(x, alpha, beta);
      }",
    data = list(n = 1000, k = 20, x = predictors,
                y = rbinom(1000, 1, plogis(predictors %*% rnorm(20, 0, 0.5))))
  )

  mixture <- list(
    code = "
      data { int n; vector[n] y; }
      parameters { ordered[2] mu; vector<lower=0>[2] sigma; real<lower=0, upper=1> w; }
      model {
        mu ~ normal(0, 2);
        sigma ~ lognormal(-1, 0.5);
        w ~ beta(4, 4);
        for (i in 1:n) {
          target += log_mix(w, normal_lpdf(y[i] | mu[1], sigma[1]),
                            normal_lpdf(y[i] | mu[2], sigma[2]));
        }
      }",
    data = list(n = nrow(faithful), y = c(scale(faithful$waiting)))
  )

  # Counts in groups, each of which has its own level.
  counts_in <- function(groups) {
    group <- rep(seq_len(groups), each = 5)
    x <- rnorm(length(group))
    list(
      code = "
        data { int n; int groups; array[n] int group; vector[n] x; array[n] int y; }
        parameters { real alpha; real beta; real<lower=0> tau; vector[groups] z; }
        model {
          alpha ~ normal(0, 5);
          beta ~ normal(0, 2);
          tau ~ exponential(1);
          z ~ std_normal();
          y ~ poisson_log(alpha + beta * x + tau * z[group]);
        }",
      data = list(n = length(group), groups = groups, group = group, x = x,
                  y = rpois(length(group), exp(0.5 + 0.3 * x + rnorm(groups, 0, 0.6)[group])))
    )
  }

  list(
    regression = regress(scale(mtcars[c("wt", "hp")]), mtcars$mpg),
    collinear = regress(longley[1:6], longley$Employed),
    logistic = logistic, mixture = mixture, groups_30 = counts_in(30), groups_300 = counts_in(300)
  )
})
