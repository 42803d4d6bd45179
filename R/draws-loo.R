#' Leave-one-out cross-validation
#'
#' A method for `loo::loo()`, which estimates how well a model predicts by Pareto-smoothed
#' importance sampling. It allows for the autocorrelation of the chains, and repeats any
#' [warning][ptwalk_warnings] of the result.
#'
#' @param x (`ptwalk_draws`) A fit or a combined sample.
#' @param log_lik (function or string) The log likelihood of each observation: a function as
#'   [derive()] takes, whose value needs no names, or the name of a variable of a [stan_target()].
#' @param ... (any) For `loo::loo()`, such as `save_psis`.
#' @param draws (whole number or `NULL`) How many evenly spaced draws to use. By default, all.
#' @param cores (whole number) How many processes to use.
#'
#' @return What `loo::loo()` gives, for `loo::loo_compare()` and the rest.
#' @examplesIf requireNamespace("loo", quietly = TRUE)
#' log_lik <- function(x, y) dnorm(y, x[["mu"]], 2, log = TRUE)
#' fit <- ptwalk(function(x, y) sum(log_lik(x, y)), c(mu = 0), y = sleep$extra, seed = 1)
#' loo::loo(fit, log_lik, draws = 2000)
#' @method loo ptwalk_draws
#' @rawNamespace S3method(loo::loo, ptwalk_draws)
loo.ptwalk_draws <- function(x, log_lik = "log_lik", ..., # nolint: object_name_linter.
                             draws = NULL, cores = getOption("mc.cores", 1)) {
  x <- read_result(x)
  check_has_draws(x)
  values <- if (is.function(log_lik)) {
    derive_array(x, log_lik, draws, x$seed, cores, role = "log_lik")
  } else {
    stored_log_lik(x, log_lik, draws)
  }
  check_log_lik(values)
  of_array <- function(..., r_eff = relative_efficiency(values)) {
    loo::loo(values, ..., r_eff = r_eff, cores = check_cores(cores))
  }
  found <- of_array(...)
  carry_doubts(NULL, x$doubts)
  found
}

# Iterations by chains by observations.
stored_log_lik <- function(x, name, draws) {
  if (!rlang::is_string(name)) {
    abort("{.arg log_lik} must be a function or a name, but it is {describe(name)}.")
  }
  columns <- which(block_of(x$variables) == name)
  if (length(columns) == 0) {
    abort(c(
      "The draws have no variable {.field {name}}.",
      i = "Give {.arg log_lik} a function that returns the log likelihood of each observation.",
      i = if (is_stan(x$target)) "Or compute that in the model's generated quantities."
    ))
  }
  rows <- derived_rows(chain_sizes(x$draws), draws)
  values <- do.call(rbind, take_columns(x$draws, columns))[c(rows), , drop = FALSE]
  array(values, c(dim(rows), length(columns)), list(NULL, NULL, x$variables[columns]))
}

check_log_lik <- function(values) {
  if (dim(values)[3] == 1) {
    abort(c(
      "{.arg log_lik} must give a value for each observation, but it gives one in all.",
      i = "Leave out any {.fn sum}."
    ))
  }
  unfit <- which(!is.finite(values))[1]
  if (!is.na(unfit)) {
    abort(c(
      "The log likelihood of observation {arrayInd(unfit, dim(values))[3]} is {values[unfit]} at a
       draw.",
      i = "It must be finite wherever the model has mass. Compute it on the log scale throughout."
    ))
  }
}

# Each observation's likelihoods are divided by their largest, or exp() could underflow. One that is
# constant has no autocorrelation.
relative_efficiency <- function(values) {
  efficiency <- loo::relative_eff(exp(sweep(values, 3, apply(values, 3, max))), cores = 1)
  replace(efficiency, is.na(efficiency), 1)
}
