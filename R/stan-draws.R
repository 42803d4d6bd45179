# The draws of a Stan program. A result's `draws` and `variables` are always the sampler's, in
# unconstrained coordinates. Beside them it keeps `shown`, with the draws on Stan's scale, and
# read_result() puts those in their place for whatever reads the result for a user.

# The result with its `shown` draws, which are handed to `keep()` too. Generated quantities may take
# long, so an interrupt or a failure leaves it as it was, and the first reader tries again.
with_shown <- function(result, cores, keep = identity) {
  if (!is_stan(result$target)) {
    return(result)
  }
  unshown <- function(condition) NULL
  result$shown <- tryCatch(allowInterrupts(show_draws(result, cores)),
                           interrupt = unshown, error = unshown)
  if (!is.null(result$shown)) {
    keep(result)
    raise_doubts(result$shown$gaps)
  }
  result
}

# A view of the result, which has the original as `sampled`. Any other result is its own view.
as_shown <- function(result) {
  if (!is_stan(result[["target"]]) || inherits(result, "ptwalk_shown")) {
    return(result)
  }
  shown <- result[["shown"]]
  if (is.null(shown) || ncol(shown$draws[[1]]) < length(shown_variables(result))) {
    shown <- show_draws(result, check_cores(getOption("mc.cores", 1)))
    raise_doubts(shown$gaps)
  }
  view <- result
  view[c("draws", "variables", "sampled")] <- list(shown$draws, colnames(shown$draws[[1]]), result)
  for (k in seq_along(shown$sources)) view$sources[[k]]$draws <- shown$sources[[k]]
  structure(view, class = c("ptwalk_shown", class(result)))
}

# How many of a view's variables are parameters. They come before those that are derived.
parameter_count <- function(view) {
  length(if (inherits(view, "ptwalk_shown")) view$target$probe else view$variables)
}

#' @export
mode_labels.ptwalk_shown <- function(x) mode_labels(x$sampled)

#' @export
mode_table.ptwalk_shown <- function(x) {
  table <- mode_table(x$sampled)
  columns <- seq_len(parameter_count(x))
  pieces <- if (is.null(x[["sources"]])) {
    labels <- factor(unlist(mode_labels(x)), seq_len(nrow(table)))
    split.data.frame(do.call(rbind, take_columns(x$draws, columns)), labels)
  } else {
    take_columns(lapply(x$sources, `[[`, "draws"), columns)
  }
  table$centre <- do.call(rbind, lapply(unname(pieces), colMeans))
  table
}

shown_gb <- function(result) {
  rows <- sum(chain_sizes(c(result$draws, lapply(result[["sources"]], `[[`, "draws"))))
  8 * rows * length(result$target$shown) / 1e9
}

# All of the program's variables if there is room for them, and otherwise its parameters.
shown_variables <- function(result) {
  fits <- shown_gb(result) <= (result[["control"]]$max_gb %||% max_combined_gb)
  if (fits) result$target$shown else stan_parameters(result$target)
}

# list(draws, sources, gaps): each chain, each source of a combined sample, and doubts that tell of
# values that are missing. The random numbers of a draw depend on its chain and its step alone.
show_draws <- function(result, cores) {
  target <- result$target
  variables <- shown_variables(result)
  whole <- length(variables) == length(target$shown)
  chains <- c(result$draws, lapply(result[["sources"]], `[[`, "draws"))
  failures <- NULL
  shown <- lapply(seq_along(chains), function(chain) {
    steps <- (result[["thin"]] %||% 1) * seq_len(nrow(chains[[chain]]))
    found <- core_stan_constrain(stan_program(target), chains[[chain]], length(variables),
                                 if (whole) result$seed, chain, steps, cores)
    if (chain <= length(result$draws)) failures <<- c(failures, stats::na.omit(found$messages))
    for (j in target$constant) found$values[, j] <- round(target$probe[j])
    dimnames(found$values) <- list(NULL, variables)
    found$values
  })
  own <- seq_along(result$draws)
  list(draws = shown[own], sources = shown[-own], gaps = c(
    if (length(failures) > 0) list(failed_quantities_doubt(failures, target)),
    if (!whole) list(omitted_quantities_doubt(result))
  ))
}

failed_quantities_doubt <- function(failures, target) {
  doubt("ptwalk_quantities_warning", c(
    "The generated quantities failed at {count_of(length(failures), 'draw')}, and are NaN there.",
    x = "{tidy_stan_message(failures[1], target)}",
    i = "The draws of the parameters are not affected."
  ))
}

omitted_quantities_doubt <- function(result) {
  doubt("ptwalk_quantities_warning", c(
    "The draws have the parameters alone: with the model's other variables, they would take
     {signif(shown_gb(result), 2)} GB.",
    i = if (inherits(result, "ptwalk_fit")) {
      "Raise {.arg thin}; or if there is memory for them, raise {.code fit$control$max_gb}, and they
       are computed when the fit is read."
    } else {
      "Lower {.arg iter}, or give fewer draws."
    }
  ))
}

#' @export
judged_draws.ptwalk_target_stan <- function(target, chains) {
  moving <- setdiff(seq_along(target$probe), target$constant)
  take_columns(lapply(chains, constrain, target = target), moving)
}

# A point of the sampler, with names, as a message should give it.
shown_point <- function(point, variables, target) {
  if (is_stan(target)) constrain(target, rbind(point))[1, ] else stats::setNames(point, variables)
}

# The `number`-th chain that was given to combine_modes(), in the target's coordinates.
stan_coordinates <- function(chain, number, target) {
  if (identical(colnames(chain), target$variables)) {
    return(chain)
  }
  lacking <- setdiff(stan_parameters(target), colnames(chain))
  if (length(lacking) > 0) {
    abort(c(
      "Chain {number} has no column for {.field {lacking}}.",
      i = "Give every parameter of the Stan model, under its own name."
    ))
  }
  point <- probe_point(length(target$variables))
  if (!isTRUE(all.equal(c(unconstrain(target, rbind(target$probe))$values), point))) {
    abort(c(
      "These draws do not determine Stan's coordinates, as those of a unit_vector do not.",
      i = "Sample the model with {.fn ptwalk}."
    ))
  }
  found <- unconstrain(target, chain[, stan_parameters(target), drop = FALSE])
  row <- which(!is.na(found$messages))[1]
  if (!is.na(row)) {
    abort(c(
      "Draw {row} of chain {number} breaks the model's constraints.",
      x = "{tidy_stan_message(found$messages[row], target)}",
      i = "If it was read from a file, keep more digits: in CmdStan, {.code sig_figs = 18}."
    ))
  }
  found$values
}
