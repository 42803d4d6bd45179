#' A target written in Stan
#'
#' Compiles a Stan program, or that of a fit from rstan or brms. The sampler calls it directly, on
#' threads, and with its gradient. [ptwalk()] then needs no `init`.
#'
#' The draws have Stan's names and scale, with the transformed parameters and the generated
#' quantities. The search, the modes, [coef()][coef.ptwalk_draws] and the warnings concern the
#' parameters alone. They are sampled in Stan's unconstrained coordinates, and `fit$log_density` is
#' the density of those. A message that names such a coordinate calls it `log(sigma)` or
#' `unconstrained(w)[1]`.
#'
#' A `reject()`, a `fatal_error()` or any other failure rejects the point, and is counted as an
#' error of the target. `print()` shows nothing. `reduce_sum()` and `map_rect()` use one thread, so
#' that the draws are the same on any number of `cores`. Random numbers in `transformed data` have a
#' fixed seed.
#'
#' @section Starts:
#' Stan starts each coordinate between -2 and 2. The default here draws a reach for each start, from
#' 2 up to 5 for a constrained parameter, and for a free one up to twice the largest value in the
#' arrays of `data` (at least 20, and at most 10,000).
#'
#' If you know better where a mode could be, give `ptwalk()` an `init` function that returns a named
#' list, such as `function() list(mu = rnorm(2, 70, 20), sigma = rexp(2))`. Parameters that it
#' leaves out are drawn as by default. A list of such starts, or rows of draws, will do too.
#'
#' @section The evidence:
#' Stan drops the constants of `~` and `_lupdf`. Here they are kept, and so is each Jacobian, so
#' [log_evidence()] is the log marginal likelihood if the priors integrate to 1. It cannot know of a
#' constant that the program does not state:
#'
#' | In the program | To make the evidence right |
#' |---|---|
#' | A prior cut by a bound, as `normal(0, 1)` on `real<lower=0>` | Add `T[0, ]`. |
#' | A parameter with no prior, even between two bounds or on a simplex | Give it a proper one. |
#' | Independent priors, all alike, on `ordered[K]` | Add `target += lgamma(K + 1)`. |
#' | A `unit_vector` or a `sum_to_zero_vector` | Add the constant of the prior on that set. |
#' | A density of your own, without its constant | Add that. |
#'
#' brms writes the first correction itself, but by default its coefficients have no prior.
#'
#' @section Which Stan:
#' It needs Stan 2.32 or later, and the C++17 compiler that R uses. It takes the first CmdStan that
#' it finds: that of cmdstanr if that is loaded, then the folder in the environment variable
#' `CMDSTAN`, the active conda environment, and `~/.cmdstan`. Otherwise it uses rstan, which it
#' prefers for a fit that rstan made.
#'
#' A program takes about half a minute to compile, once for any data. Its library is kept in
#' `tools::R_user_dir("ptwalk", "cache")`, which you may delete at any time. Each compilation trims
#' that to 50 MB, and removes what has been idle for 90 days. `options(ptwalk.cache = FALSE)` keeps
#' nothing between sessions.
#'
#' The object holds its code and data, and no pointer. So [resume()] and workers need only Stan or
#' the cache, and a fit that has finished is read without either.
#'
#' @param model (string, `stanfit` or `brmsfit`) The path of a Stan file, or Stan code, or a fit
#'   that holds it. An `#include` is looked for beside the file, and in the working directory.
#' @param data (named list or string) The program's data, or the path of a JSON file that holds
#'   them. A factor counts as its codes, a data frame as a matrix, a list of arrays as one with a
#'   further first index, and a list named `"1"`, `"2"` and so on as a tuple. An array of tuples is
#'   not taken. A `stanfit` needs its data again. A `brmsfit` has its own, and any given here
#'   replace those of the same name in `brms::standata()`.
#'
#' @return A target, for [ptwalk()] and [combine_modes()].
#' @seealso `vignette("stan")`
#' @examples
#' \dontrun{
#' # This needs Stan.
#' target <- stan_target(
#'   "data { int n; vector[n] y; }
#'    parameters { real mu; real<lower=0> sigma; }
#'    model { mu ~ normal(0, 10); sigma ~ exponential(1); y ~ normal(mu, sigma); }
#'    generated quantities { real y_new = normal_rng(mu, sigma); }",
#'   data = list(n = 20, y = sleep$extra)
#' )
#' fit <- ptwalk(target)
#' log_evidence(fit)
#' }
#' @export
stan_target <- function(model, data = list()) {
  if (missing(model)) model <- NULL
  read <- read_stan_model(model, data)
  stan <- find_stan(read$kind)[c("kind", "version")]
  with_stan_variables(new_target(
    "stan",
    code = read$code, data = read$data, stan = stan, has_gradient = TRUE, sure_gradient = TRUE
  ))
}

is_stan <- function(target) inherits(target, "ptwalk_target_stan")

# The target's `variables` are the coordinates. It gains the names of all that is `shown`, and a
# `probe`: the values of the parameters, which come first among those, at probe_point().
with_stan_variables <- function(target) {
  program <- stan_program(target)
  names <- lapply(core_stan_names(program), function(text) {
    bracket_names(strsplit(text, "\n", fixed = TRUE)[[1]])
  })
  dimension <- length(names$coordinates)
  if (dimension == 0) {
    abort(c("The model has no parameters to sample.", i = "Declare some, or check their sizes."))
  }
  check_parameter_count(dimension)
  points <- do.call(rbind, lapply(1:3, probe_point, dimension = dimension))
  values <- core_stan_constrain(program, points, length(names$parameters))$values
  target$shown <- names$everything
  target$probe <- values[1, ]
  target$variables <- name_coordinates(
    block_of(names$coordinates), points[1, ], stats::setNames(target$probe, names$parameters)
  )
  # The zeros and ones of a correlation matrix or a Cholesky factor, which may be off by rounding.
  target$constant <- which(colSums(values == 0) == 3 | colSums(abs(values - 1) < 1e-14) == 3)
  free <- target$variables %in% names$parameters
  target$init <- stan_init(target$variables, free, stan_arrays(target$data))
  target
}

# Small coordinates, all different, and with no pattern that a transform could map onto itself.
probe_point <- function(dimension, which = 1) {
  (golden_fractions(dimension, sqrt(which + 4)) - 0.4) / 2
}

stan_parameters <- function(target) target$shown[seq_along(target$probe)]

#' @export
open_target.ptwalk_target_stan <- function(target, names = NULL) {
  program <- stan_program(target)
  count_handle(core_stan_density(program, target$has_gradient), attr(program, "library"))
}

#' @export
print.ptwalk_target_stan <- function(x, ...) {
  warn_unused()
  cat("A ptwalk target in Stan, compiled with ", x$stan$kind, " ", x$stan$version, "\n", sep = "")
  # The name of a block's last element gives its size.
  blocks <- x$shown[!duplicated(block_of(x$shown), fromLast = TRUE)]
  sampled <- blocks %in% stan_parameters(x)
  blocks <- sub("imag]", "2]", blocks, fixed = TRUE)
  parts <- list(Parameters = blocks[sampled], Derived = blocks[!sampled], Data = names(x$data))
  for (title in names(Filter(length, parts))) {
    cat(title, ": ", toString(parts[[title]], width = 78 - nchar(title)), "\n", sep = "")
  }
  invisible(x)
}
