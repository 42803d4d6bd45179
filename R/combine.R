max_combined_gb <- 4

#' Combine chains that are stuck in different modes
#'
#' Pooling stuck chains gives each mode a weight that reflects only where the chains started.
#' `combine_modes()` estimates the mass of each mode, and gives one sample with the right weights.
#' The chains may come from any sampler, and each must mix well within the modes that it visits.
#'
#' The draws are first sorted into [modes()]: chains in the same mode are pooled, a chain that
#' visits several is split, and draws that repeat those of an earlier chain are dropped. A mode that
#' no chain reached gets no weight. One that holds under about a thousandth of a long chain, or a
#' dozen effective draws of it, is counted with its neighbour.
#'
#' Combining mends chains that disagree or seldom cross, and it judges their length afresh. Any
#' other [warning][ptwalk_warnings] of a fit, such as a runaway parameter or a short search, is
#' raised again and stays with the result.
#'
#' @section Methods:
#' * `"bridge"` is bridge sampling (Meng and Wong 1996) within each mode, from a mixture of t
#'   densities fitted to its draws. With \eqn{d} parameters it calls the target \eqn{4000 + 200 d}
#'   times a mode, and at up to 10,000 of the mode's draws if their log densities are not known.
#' * `"kde"` is the jumping-modes chain of Medina-Aguayo and Christen (2022), which
#'   compares the target with a kernel density estimate at each draw. Given `log_density`, it never
#'   calls the target. It needs every bound in `lower` and `upper`, and it warns above 12
#'   parameters. The kernels' shape and width are fitted to each mode. The chain sets how many draws
#'   each mode gets, and the weights are those of its stationary distribution.
#'
#' Both leave a draw's neighbours in time out of the density that it is compared with, and both
#' bound their work by subsampling at even steps. The KDE uses at most 20,000 draws of a mode, and
#' 4,000 kernels for each.
#'
#' @section The combined draws:
#' They are equally weighted, and form one chain in the order of their sources, so a draw may
#' repeat. Take diagnostics from [summary()][summary.ptwalk_fit], since other packages would read
#' that order as a stuck chain. There `rhat` is the worst among the modes, each judged by its source
#' draws. The ESS is the smallest ratio of a mode's own ESS to its weight, or less if the weights
#' are in doubt.
#'
#' @section Limits:
#' At most 500 parameters, all free and continuous unless the target declares otherwise; 1,000
#' chains; and a result of 4 GB. Each mode needs 25 distinct draws and three for each parameter, and
#' a warning asks for 100 effective ones.
#'
#' @param draws (list, matrix, data frame, array or result) The chains, without their warm-up: a
#'   list of matrices or data frames with one row a draw, or just one; an array of iterations by
#'   chains by parameters; a coda `mcmc.list`; a posterior `draws` object; or a fit, or a list of
#'   fits. Columns are matched by name. `deviance`, `.chain`, `.iteration`, `.draw` and names that
#'   end in two underscores, such as `lp__`, are not parameters, unless the fit or the target has
#'   them. Remove any derived quantities, unless the target is a [stan_target()].
#' @param target (function or target object) The log density that the chains sampled, as for
#'   [ptwalk()]. Its argument has the columns in the first chain's order, with their names. A fit
#'   brings its own target, bounds and log densities, and its globals as it does for [resume()].
#'   With `exchangeable` labels, the draws may be in any labelling, and are brought into one.
#' @param ... (any) Data for `target`. To pass data named `d` or `t`, write `draws =` and `target =`
#'   in full.
#' @param lower,upper (numeric vectors) Bounds: one value for all, one for each parameter, or named
#'   values for some. The target is never called outside them.
#' @param method (string) `"bridge"` or `"kde"`: see the section on methods.
#' @param log_density (list, matrix, numeric vector, string or `NULL`) The log density at each draw,
#'   with the same constant in every chain: one vector or column a chain, all of them end to end, or
#'   the name of a column of `draws`. It must be the density of the columns as they are given.
#'   Stan's `lp__` is not, if any parameter is constrained, but it is what a [stan_target()] takes.
#' @param iter (whole number) How many draws the result has. The default is as many as were given.
#' @param seed (whole number or `NULL`) By default it is drawn from R's generator, so [set.seed()]
#'   works. R's generator is otherwise left as it was.
#' @param cores (whole number) Threads for the estimators and for a compiled target. The result is
#'   the same for any number.
#'
#' @return A combined sample, of class `ptwalk_combined`. Read it with [modes()], [log_evidence()],
#'   [summary()][summary.ptwalk_fit] and [as.matrix()][ptwalk_draws]. Its table of modes has the
#'   further column `draws`: how many of the given draws lie in each. It is plain data, and these
#'   elements are for users:
#'   * `evaluations`: how many times the target was called.
#'   * `acceptance`: for `"kde"`, the share of the jumps between modes that were accepted.
#'   * `method`, `iter`, `seed` and `format_version`.
#' @references
#' Medina-Aguayo, F. J. and Christen, J. A. (2022). Penalised t-walk MCMC.
#' *Journal of Statistical Planning and Inference*, 221, 230-247.
#' \doi{10.1016/j.jspi.2022.04.008}
#'
#' Meng, X.-L. and Wong, W. H. (1996). Simulating ratios of normalizing constants via a simple
#' identity: a theoretical exploration. *Statistica Sinica*, 6(4), 831-860.
#' @examples
#' log_mixture <- function(x) log(0.1 * dnorm(x, -20) + 0.9 * dnorm(x, 20))
#'
#' # Three chains in the light mode, and one in the heavy one.
#' set.seed(1)
#' chains <- lapply(c(-20, -20, -20, 20), function(centre) cbind(mu = rnorm(1000, centre)))
#' combine_modes(chains, log_mixture)
#'
#' # From the log densities alone.
#' modes(combine_modes(chains, method = "kde", log_density = lapply(chains, log_mixture)))
#' @export
combine_modes <- function(draws, target, ..., lower = -Inf, upper = Inf,
                          method = c("bridge", "kde"), log_density = NULL, iter = NULL,
                          seed = NULL, cores = getOption("mc.cores", 1)) {
  if (missing(draws)) draws <- NULL
  if (missing(target)) target <- NULL
  check_data_names(sys.call(), parent.frame(), combine_modes, target)
  method <- check_choice(method, c("bridge", "kde"))
  cores <- check_cores(cores)
  input <- read_chains(draws)
  # Values that the user gave, or that came with their own target, need no check against it.
  trusted <- !is.null(log_density) || is.null(target) && inherits(draws, "ptwalk_fit")
  saved <- is.null(target)
  target <- choose_target(target, list(...), input, lower, upper)
  input <- tidy_chains(input, log_density, target)
  check_weighable(method, target, input)
  layout <- new_layout(narrow_bounds(lower, upper, input, target), target)
  input <- check_chain_values(input, layout$bounds, target)
  input$target <- target
  if (method == "kde" && trusted) target <- NULL
  if (saved && !is.null(target$needs)) target <- restore_saved_target(target, input)
  input <- distinct_chains(input)
  iter <- check_count(
    iter %||% sum(chain_sizes(input$chains)),
    max = floor(max_combined_gb * 1e9 / (8 * length(input$variables) + 4)), name = "iter"
  )
  seed <- resolve_seed(seed)

  result <- with_generator(combine_chains(input, target, layout, method, iter, seed, cores), seed)
  result <- with_shown(result, cores)
  inform_of_labelling(result)
  raise_doubts(result$doubts)
  result
}

choose_target <- function(target, data, input, lower, upper) {
  if (!is.null(target)) {
    # A function in place of a fit's own takes what that took.
    by_row <- is.function(target) && isTRUE(input$target[["vectorised"]])
    target <- as_target(target, NULL, data, lower, upper)
    return(if (by_row) as_vectorised(target) else target)
  }
  if (length(data) > 0) {
    abort(c(
      "There is no {.arg target} to take {.arg {data_labels(data)}} as data.",
      i = "Check the spelling of the arguments. A fit's own target already has its data."
    ))
  }
  input$target
}

# The target of a fit, with the globals that it was run with, or ones that are as good.
restore_saved_target <- function(target, input) {
  review <- review_globals(target)
  if (length(review$changed) > 0) {
    if (is.null(input$log_density)) abort_changed(review$changed)
    points <- wide_points(input$chains, input$log_density)
    review <- accept_changes(review, points, input$variables, if (input$named) input$variables)
  }
  restore_target(review)
}

check_weighable <- function(method, target, input) {
  if (is.null(target) && (method == "bridge" || is.null(input$log_density))) {
    abort(c(
      "{.arg target} is missing, and the draws alone cannot say what each mode weighs.",
      i = "Give the log density as a function. Or give its value at each draw as
           {.arg log_density}, with {.code method = \"kde\"}."
    ))
  }
}

# The user's bounds, within those of the target and of the fit.
narrow_bounds <- function(lower, upper, input, target) {
  own <- resolve_bounds(lower, upper, input$variables, target)
  if (is_model(target)) own else resolve_bounds(own$lower, own$upper, input$variables, input$bounds)
}

# `target` is NULL if it is not to be called. The modes are found and weighed in the layout's box.
combine_chains <- function(input, target, layout, method, iter, seed, cores) {
  asker <- NULL
  if (!is.null(target)) {
    handle <- open_target(target, if (input$named) input$variables)
    asker <- new_asker(handle, layout, input$variables, cores)
    asker$check_labels(Find(length, input$chains)[1, ])
    if (!is.null(input$log_density)) input$log_density <- align_log_density(input, asker)
  }
  points <- chains_in_box(layout, input$chains)
  found <- find_partition(points, box_of(layout))
  sources <- gather_modes(input, points, found, layout)
  weighed <- weigh_modes(sources, found, method, asker, seed, cores)

  of_modes <- function(name) vapply(weighed, function(one) one$mass[[name]], numeric(1))
  ranking <- order(of_modes("log_mass"), decreasing = TRUE)
  weighed <- weighed[ranking]
  mass <- share_mass(of_modes("log_mass"), of_modes("se"))
  jumps <- if (method == "kde") {
    core_jump_modes(lapply(weighed, `[[`, "log_ratios"), jumping_steps, seed)
  }
  tally <- if (!is.null(asker)) asker$tally()
  shown <- part_labels(lapply(sources, `[[`, "draws"), input$target)
  for (i in seq_along(sources)) sources[[i]]$draws <- shown$chains[[i]]
  result <- new_combined(
    sources[ranking], mass, jumps$shares %||% mass$weight, iter, input,
    method = method, seed = seed, evaluations = tally$evaluations %||% 0,
    acceptance = jumps$acceptance %||% NA_real_
  )
  result$labelling <- shown$note
  own <- c(
    if (!is.null(tally)) {
      near <- failures_near(tally, lapply(sources, `[[`, "draws"), layout)
      target_doubts(near, input$variables, target)
    },
    combined_doubts(result, weighed, sources[ranking], layout)
  )
  result$doubts <- join_doubts(own, inherited_doubts(input$doubts))
  if (is.null(shown$note)) result else rejoin_combined(result)
}
