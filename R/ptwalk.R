#' Sample from a log density
#'
#' Draws from a distribution that may have several modes, given its log density and a rough start.
#' It needs no gradient and no tuning, and it warns when the result should not be trusted.
#'
#' The default method begins warm-up with a search. Scouts climb from the starts, and from far
#' beyond them, to local maxima, and a small population looks for mass that has no maximum. It then
#' fits an atlas to what they found: a mixture of charts, which are t densities that may bend. After
#' warm-up nothing adapts, and the kept draws come from a Markov chain that is exact for any atlas.
#' [modes()] lists the modes and their weights, and [log_evidence()] gives the normalising constant.
#'
#' A run chooses its own length, and goes on while more work could mend a
#' [warning][ptwalk_warnings]. `control = ptwalk_control(ess = 400)` stops as soon as the result can
#' be trusted, and `costly = TRUE` there spends fewer calls still. [ptwalk_control()] also sets
#' limits on the calls and the time.
#'
#' **No method can prove that it found every mode.** So a fit prints how hard it looked: a mode to
#' which fewer than `fit$basin` of the starts would climb could be missed, **with no warning**,
#' whatever its mass. A needle is such a mode: a spike ten times narrower than the normal around it,
#' off its centre, in ten dimensions. Let `init` cover every place where a mode could be, give a
#' start in any narrow one that you know of, and lower `basin` to search for longer.
#'
#' @section With a gradient:
#' The chains can then make Hamiltonian moves, by the No-U-Turn sampler. A value and a gradient at
#' one point are one call, and each leapfrog of a trajectory counts as a step of `warmup` and
#' `iter`. Up to 50 parameters, that move gets the share of the steps that it earns.
#'
#' Above 50, unless a parameter is an integer, the scouts and the chains make no other move, and
#' time and memory grow only in step with the parameters. Such a run works toward `ess = 1000` by
#' default, and keeps one draw for each trajectory. Its chains cannot move between modes. So it
#' estimates the mass of each, and draws the mode of each trajectory by those masses. A weight's
#' standard error includes theirs.
#'
#' @section Starts:
#' A chain is a pair of points, and its draws are the path of the first. `init` may be:
#'
#' * A function of no arguments that returns one start. This is best, above all a draw from the
#'   prior, since it tells the sampler where to look. A start is drawn again, up to 1,000 times,
#'   until its density is finite.
#' * A matrix or data frame with one row a start, or a list of starts. With two for each chain,
#'   consecutive ones pair up. Otherwise each chain takes one. The adaptive method searches from any
#'   that are left over, and the other methods refuse them.
#' * One vector, or a named list of single numbers. For a [model_target()], any start may be a
#'   named list of its blocks.
#' * An earlier fit with the same parameters, as after a change of prior or more data. Its modes are
#'   checked against the new density, and warm-up begins from its atlas. The search uses that fit's
#'   starts, and with `ess` or `costly` makes only two climbs from them, unless `basin` is given.
#'
#' Any further starts are made close to the given ones, at a scale probed from the target.
#'
#' @section When the target misbehaves:
#' | The target | What happens |
#' |---|---|
#' | returns `NaN` or `NA` | The point is rejected, and counted. |
#' | fails at some points | The same, if the chain's current point still evaluates. |
#' | fails there too | An error. |
#' | returns `+Inf` within rounding error of a bound | The point is rejected. |
#' | returns `+Inf` elsewhere, or not one number | An error. |
#' | warns | The warning is muffled, and counted. |
#' | stays at a number such as `-1e10`, in place of `-Inf` | A warning. |
#'
#' The counts are in `fit$failures`. Each kind raises one warning at the end, unless it was met only
#' far from all the draws, as when a formula overflows. From R 4.2, endless recursion is a failure
#' like any other.
#'
#' Errors inherit `ptwalk_error`, and warnings `ptwalk_warning`. An error that ends a run under way
#' has the `$point` where it happened and the `$fit` so far.
#'
#' @section Limits:
#' At most 1,000 chains, and 10,000 parameters (500 for the adaptive method without a gradient),
#' each within 1e150 of zero. A kept draw takes 8 bytes for each parameter and 8 more. A run whose
#' draws would take over 4 GB is refused before it starts, and one that goes on thins them or stops
#' there; see `max_gb` in [ptwalk_control()]. The adaptive method adds 20 bytes of notes to each
#' draw, and a fit takes up to three times its size while it is put together.
#'
#' @param target (function or target object) A `function(x, ...)` that gives the log density at `x`,
#'   up to a constant, and `-Inf` outside the support. Or a target object, such as one from
#'   [model_target()], [cpp_target()] or [stan_target()], which may bring its own names, bounds and
#'   `init`. Or an objective from `MakeADFun()` of TMB or RTMB, whose `fn` is minus the log density.
#' @param init (function, matrix, list, numeric vector or `ptwalk_fit`) Where to start: see the
#'   section on starts. Its names name the parameters, and `x` then carries them on every call.
#' @param ... (any) Data for `target` and `gradient`. To pass data named `t` or `i`, write
#'   `target =` and `init =` in full.
#' @param lower,upper (numeric vectors) Bounds: one value for all, one for each parameter, or named
#'   values for some, where `b` names all of `b[1]`, `b[2]` and so on. The target is never called
#'   outside them.
#' @param gradient (function or `NULL`) A `function(x, ...)` that gives the gradient of the log
#'   density. It is called only within the support. It is checked against the density at the
#'   starts, and a wrong one gets a warning and is not used.
#' @param method (string) `"adaptive"` searches for modes in warm-up and samples on a map of them.
#'   `"twalk"` has the four moves of Christen and Fox (2010), and `"penalised"` adds the penalty
#'   move of Medina-Aguayo and Christen (2022). Those two learn nothing, and weigh modes slowly.
#' @param chains (whole number) How many chains.
#' @param warmup,iter (whole numbers or `NULL`) The steps of each chain that are discarded, and
#'   those that follow. The run chooses any that is `NULL`: see [ptwalk_control()]. It calls the
#'   target at most about `1.25 * chains * (warmup + iter)` times.
#' @param thin (whole number or `NULL`) Keep every `thin`-th step. The default keeps at most 10,000
#'   draws a chain, or as many as a large `ess` needs, and doubles as a run goes on.
#' @param seed (whole number or `NULL`) The seed of the run, `init()` included. By default it is
#'   drawn from R's generator, so [set.seed()] works. R's generator is otherwise left as it was.
#' @param cores (whole number) How many threads to use for a compiled target, or processes for an R
#'   function. The draws are the same for any number.
#' @param future (logical) Whether to run the chains under the current `future::plan()`: on other
#'   machines, or through a batch scheduler.
#' @param checkpoint (string or `NULL`) A file that always holds a whole, recent fit, for
#'   [resume()].
#' @param progress (logical) Whether to show a progress bar, once the run has lasted two seconds.
#' @param control (list) Settings, from [ptwalk_control()].
#'
#' @return A fit, of class `ptwalk_fit`. Read it with [summary()][summary.ptwalk_fit] and
#'   [as.matrix()][ptwalk_draws]. It is plain data, and these elements are for users:
#'   * `moves`: a data frame with one row a move, and how often it was `proposed` and `accepted`
#'     after warm-up.
#'   * `evaluations`: how many times the target was called.
#'   * `basin` and `climbs`: how hard the search looked, if there was one. See [ptwalk_control()].
#'   * `failures`: how many of those calls gave `nan`, an `error` or a `warning`.
#'   * `log_density`: a list with, for each chain, the log density at each kept draw.
#'   * `finished`: `FALSE` if the run was cut short. An interrupt returns the draws so far.
#'   * `warmup`, `iter` and `thin`: as they were given, or as the run chose them.
#'   * `method`, `seed` and `format_version`.
#' @seealso [modes()], [resume()], and [ptwalk_runs] for interrupts, checkpoints, cores and
#' clusters.
#' @references
#' Christen, J. A. and Fox, C. (2010). A general purpose sampling algorithm for continuous
#' distributions (the t-walk). *Bayesian Analysis*, 5(2), 263-281. \doi{10.1214/10-BA603}
#'
#' Medina-Aguayo, F. J. and Christen, J. A. (2022). Penalised t-walk MCMC.
#' *Journal of Statistical Planning and Inference*, 221, 230-247.
#' \doi{10.1016/j.jspi.2022.04.008}
#' @examples
#' log_posterior <- function(x, y) sum(dnorm(y, x[["mu"]], x[["sigma"]], log = TRUE))
#' set.seed(1)
#' fit <- ptwalk(log_posterior, c(mu = 0, sigma = 1), y = sleep$extra, lower = c(sigma = 0))
#' fit
#' @export
ptwalk <- function(target, init, ..., lower = -Inf, upper = Inf, gradient = NULL,
                   method = c("adaptive", "penalised", "twalk"),
                   chains = 4, warmup = NULL, iter = NULL, thin = NULL, seed = NULL,
                   cores = getOption("mc.cores", 1), future = FALSE, checkpoint = NULL,
                   progress = interactive(), control = ptwalk_control()) {
  model <- substitute(list(target, gradient, lower, upper, ...))
  if (missing(target)) target <- NULL
  if (missing(init)) init <- NULL
  check_data_names(sys.call(), parent.frame(), ptwalk, target)
  target <- as_target(target, gradient, list(...), lower, upper)
  request <- list(
    method = check_choice(method, built_in$method), chains = chains, warmup = warmup, iter = iter,
    thin = thin
  )
  settings <- core_settings(control)
  if (settings$vectorised) target <- as_vectorised(target)
  warn_of_no_search(request$method, target, settings)
  if (inherits(init, "ptwalk_fit")) init <- warm_init(init)
  how <- run_options(cores, future, checkpoint, progress)
  how$lock <- lock_checkpoint(how$checkpoint)
  on.exit(how$lock$release())
  check_replaceable(how$checkpoint)
  origin <- if (!is.null(how$checkpoint)) origin_of(model, parent.frame())
  seed <- resolve_seed(seed)

  with_generator(seed = seed, {
    starts <- read_init(init, target)
    settings$warm <- is_warm(init)
    if (is.null(starts$draw)) check_enough_starts(settings$basin, ncol(starts$points))
    variables <- check_blocks_apart(name_variables(starts$names, nrow(starts$points)))
    bounds <- resolve_bounds(lower, upper, variables, target)
    dimension <- dimension_of(new_layout(bounds, target))
    check_dimension(request$method, target, dimension)
    plan <- plan_run(request, dimension, settings, target$goal, length(variables),
                     is_large(request$method, target, dimension))
    advise_on_gradient(request$method, target, dimension)
    fit <- new_fit(target, request$method, variables, starts$names, bounds, plan, seed, control)
    fit$kernel[c("init", "budget")] <- list(init, plan$budget)
    fit$target$needs <- target_needs(target)
    fit$origin <- origin
    conduct_run(fit, open_target(target, fit$point_names), how, starts)
  })
}
