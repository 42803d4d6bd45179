#' Compute quantities from the draws
#'
#' Calls a function at each draw, as the target is called: for derived quantities, predictive draws
#' and pointwise log likelihoods.
#'
#' `f` receives what the target does: the vector `x`, or for a model with [parameter()]s the list
#' `p`; and then those of the target's data that it has arguments for. It may draw random numbers.
#' Each draw has its own, so the result is the same for any number of `cores`.
#'
#' For a [stan_target()], `p` has the parameters, the transformed parameters and the generated
#' quantities, each in its own shape.
#'
#' For an objective of TMB or RTMB that integrates out `random` effects, an `f` with an argument
#' named `random` also receives a draw of those, as a list of their blocks. It comes from the normal
#' of Laplace's approximation at that `x`, and takes one call of the objective. So
#' `derive(fit, function(x, random) random)` gives draws of the random effects.
#'
#' An error in `f` names the draw, counted as the rows of `as.matrix(fit)` are. One warning counts
#' its warnings, and those of the fit are raised again. A result of over 4 GB is refused.
#'
#' @param fit (`ptwalk_draws` or string) A fit or a combined sample, or the path of a saved fit.
#' @param f (function) It gives a named numeric vector, or a named list of numeric vectors and
#'   arrays, of the same shape at every draw. Logical values count as 0 and 1.
#' @param draws (whole number or `NULL`) How many evenly spaced draws to use, rounded up to the same
#'   number from each chain. By default, or if there are fewer, all.
#' @param seed (whole number or `NULL`) The seed of the random numbers in `f`. By default it is
#'   drawn from R's generator, so [set.seed()] works. R's generator is otherwise left as it was.
#' @param cores (whole number) How many processes to use. If they do not give this session's value
#'   at the first draw, the work stays here, with a warning: see [ptwalk_runs].
#'
#' @return A [posterior::draws_array] that keeps the chains, cut to one length as by
#'   [as.array()][ptwalk_draws]. Its variables are named as in `ratio`, `y_new[1]` and `b[2,3]`.
#' @seealso [loo()][loo.ptwalk_draws], and `vignette("models")`.
#' @examples
#' normal <- model_target(
#'   function(p, y) sum(dnorm(y, p$mu, p$sigma, log = TRUE)),
#'   list(mu = parameter(), sigma = parameter(lower = 0)),
#'   data = list(y = sleep$extra)
#' )
#' fit <- ptwalk(normal, list(mu = 0, sigma = 1), seed = 1, control = ptwalk_control(ess = 1000))
#' summary(derive(fit, function(p) c(effect = p$mu / p$sigma, y_new = rnorm(1, p$mu, p$sigma))))
#'
#' log_lik <- derive(fit, function(p, y) list(log_lik = dnorm(y, p$mu, p$sigma, log = TRUE)), 400)
#' dim(log_lik)
#' @export
derive <- function(fit, f, draws = NULL, seed = NULL, cores = getOption("mc.cores", 1)) {
  if (missing(fit)) fit <- NULL
  if (missing(f)) f <- NULL
  fit <- as_shown(if (inherits(fit, "ptwalk_combined")) fit else read_fit(fit))
  values <- derive_array(fit, f, draws, seed, cores)
  posterior::as_draws_array(carry_doubts(values, fit$doubts))
}

# Iterations by chains by quantities. `role` is the user's name for `f`.
derive_array <- function(fit, f, draws, seed, cores, role = "f") {
  check_has_draws(fit)
  cores <- check_cores(cores)
  target <- derived_target(f, fit$target, role)
  rows <- derived_rows(chain_sizes(fit$draws), draws)
  points <- as.matrix(fit)[c(rows), , drop = FALSE]
  if (is_stan(fit$target)) {
    places <- stan_places(fit$variables)
    target$parameters <- lapply(places, function(own) list(dim = dim(own) %||% length(own)))
    points <- points[, unlist(places), drop = FALSE]
  }
  seed <- resolve_seed(seed)

  values <- with_generator(seed = seed, {
    seeds <- sample.int(.Machine$integer.max, length(rows))
    job <- function(own, shape = NULL) {
      list(points = points[own, , drop = FALSE], rows = rows[own], seeds = seeds[own],
           kind = r_generator()[1], shape = shape, total = length(rows), role = role)
    }
    derive_all(target, fit[["point_names"]], job, length(rows), cores)
  })
  array(values, c(dim(rows), ncol(values)),
        dimnames = list(iteration = NULL, chain = NULL, variable = colnames(values)))
}

# `f` as a target like the fit's own, with the data that it takes.
derived_target <- function(f, like, role) {
  if (!is.function(f)) abort("{.arg f} must be a function, but it is {describe(f)}.")
  if (!is.null(like[["draw_effects"]]) && "random" %in% argument_names(f)[-1]) {
    return(effects_target(f, like, role))
  }
  data <- as.list(like[["data"]])
  arguments <- argument_names(f)
  if (!"..." %in% arguments[-1]) {
    labels <- names(data) %||% character(length(data))
    taken <- labels %in% arguments[-1]
    by_position <- !nzchar(labels) & cumsum(!nzchar(labels)) < length(arguments) - sum(taken)
    data <- data[taken | by_position]
  }
  target <- function_target(f, NULL, data, role)
  target$parameters <- like[["parameters"]]
  target
}

# `f` as a target that hands it a draw of an objective's random effects.
effects_target <- function(f, like, role) {
  like <- restore_target(review_globals(like))
  target <- function_target(with_effects(f, like$draw_effects), NULL, list(), role)
  target$library <- like$library
  target
}

with_effects <- function(f, draw_effects) {
  force(f)
  force(draw_effects)
  function(x) f(x, random = draw_effects(x))
}

# The rows of as.matrix() to use, with one column a chain.
derived_rows <- function(sizes, draws) {
  sizes <- sizes[sizes > 0]
  each <- min(sizes, if (!is.null(draws)) ceiling(check_count(draws) / length(sizes)))
  outer(evenly_spaced(min(sizes), each), cumsum(sizes) - sizes, `+`)
}

# One row for each of `count` draws. The first sets the shape that the others must have.
derive_all <- function(target, point_names, job, count, cores) {
  handle <- open_target(target, point_names)
  first <- derive_job(handle, job(1))
  shares <- parallel::splitIndices(count - 1, min(cores, count - 1))
  jobs <- lapply(shares, function(own) job(own + 1, first$shape))
  trial <- list(job = job(1, first$shape), values = first$values)
  brief <- list(target = target, point_names = point_names, trial = trial)
  parts <- c(list(first), run_derive_jobs(jobs, brief, handle))
  warn_of_derived(parts, trial$job$role)
  values <- do.call(rbind, lapply(parts, `[[`, "values"))
  colnames(values) <- derived_names(first$shape)
  values
}

# One process a job, if they can be had.
run_derive_jobs <- function(jobs, brief, handle) {
  pool <- if (length(jobs) > 1) {
    brief$target$needs <- target_needs(brief$target)
    pool_if_possible(open_pool(brief, derive_job, handle, length(jobs)))
  }
  if (is.null(pool)) {
    return(lapply(jobs, derive_job, handle = handle))
  }
  on.exit(pool$close())
  pool$apply(jobs)
}

warn_of_derived <- function(parts, role) {
  count <- sum(pluck(parts, "warnings"))
  if (count > 0) {
    example <- unlist(lapply(parts, `[[`, "warning"))[1]
    warn(c("{.arg {role}} raised {count_of(count, 'warning')}, such as:", x = "{example}"),
         class = "ptwalk_target_warning")
  }
}
