# What the shared program leaves out, since it is slow to compile: solvers, and a correlation.
solver_code <- "
functions {
  vector decay(real t, vector y, real rate) { return -rate * y; }
  vector cube_gap(vector y, real cube) { return y ^ 3 - cube; }
}
parameters {
  real<lower=0.5, upper=2> rate;
  corr_matrix[2] R;
}
transformed parameters {
  real left = ode_bdf(decay, [1]', 0, {1.0}, rate)[1, 1];
  real root = solve_newton(cube_gap, [1]', rate)[1];
}
model {
  target += left + root;
}"

test_that("a program may call the solvers of SUNDIALS, for its values and its gradient", {
  local_stan()
  target <- stan_target(solver_code)
  draws <- as.data.frame(short_run(target, method = "twalk", warmup = 0, iter = 20))
  expect_equal(draws$left, exp(-draws$rate), tolerance = 1e-6)
  expect_equal(draws$root, draws$rate^(1 / 3), tolerance = 1e-6)

  # At the middle of the bounds the Jacobian is level, and the rate has the slope 1.5 / 4.
  slopes <- evaluate_target(open_target(target), c(0, 0), target$variables, gradient = TRUE)$values
  expect_equal(slopes[1], 1.5 / 4 * (1.25^(-2 / 3) / 3 - exp(-1.25)), tolerance = 1e-4)
})

test_that("the diagonal of a correlation matrix is exactly 1, and is not judged", {
  local_stan()
  target <- stan_target(solver_code)
  fit <- short_run(target, method = "twalk", warmup = 0, iter = 20)
  expect_identical(unique(c(as.matrix(fit)[, c("R[1,1]", "R[2,2]")])), 1)
  expect_identical(colnames(judged_draws(target, fit$draws)[[1]]), c("rate", "R[2,1]", "R[1,2]"))
})
