# Draws as people have them, read into one form.

# Stan's `lp__` and the like, the deviance of JAGS, and posterior's indices.
bookkeeping_pattern <- "__$|^deviance$|^\\.(chain|iteration|draw)$"

# What a method of read_chains() returns. `chains` is a list of numeric matrices with one row a
# draw. A result that knows its origin adds `target` (a target object), `log_density` (that target's
# values, one vector a chain), `bounds`, and `named`: whether the target's argument carries names.
# It adds its `doubts` too, and the names of the columns that are `known` to be parameters.
new_chains <- function(chains, log_density = NULL, target = NULL, bounds = NULL, named = NULL,
                       doubts = NULL, known = NULL) {
  list(
    chains = chains, log_density = log_density, target = target, bounds = bounds, named = named,
    doubts = doubts, known = known
  )
}

read_chains <- function(draws) UseMethod("read_chains")

#' @export
read_chains.default <- function(draws) {
  ways <- length(dim(draws))
  if (!is.numeric(draws) || ways > 3) {
    abort(c(
      "{.arg draws} must hold chains of numbers, but it holds {describe(draws)}.",
      i = "Give a list of matrices or data frames, a fit, an {.cls mcmc.list}, a {.cls draws}
           object, or an array of iterations by chains by parameters."
    ))
  }
  as_chain <- function(values, variables) {
    columns <- if (ways < 2) 1 else dim(draws)[ways]
    matrix(as.double(values), NROW(draws), columns, dimnames = list(NULL, variables))
  }
  if (ways < 3) {
    return(new_chains(list(as_chain(draws, if (ways == 2) colnames(draws)))))
  }
  new_chains(lapply(seq_len(ncol(draws)), function(i) as_chain(draws[, i, ], dimnames(draws)[[3]])))
}

#' @export
read_chains.data.frame <- function(draws) {
  numeric <- vapply(draws, is.numeric, logical(1))
  unfit <- names(draws)[!numeric & !grepl(bookkeeping_pattern, names(draws))]
  if (length(unfit) > 0) {
    abort(c(
      "The column {.field {unfit[1]}} of {.arg draws} is not numeric.",
      i = "Keep only the parameters. A column of chains must be named {.field .chain}."
    ))
  }
  values <- as.matrix(as.data.frame(draws)[numeric], rownames.force = FALSE)
  storage.mode(values) <- "double"
  chain <- draws[[".chain"]] %||% rep(1, nrow(values))
  rows <- unname(split(seq_len(nrow(values)), addNA(chain, ifany = TRUE)))
  new_chains(lapply(rows, function(own) values[own, , drop = FALSE]))
}

#' @export
read_chains.draws <- function(draws) read_chains(as.data.frame(posterior::as_draws_df(draws)))

#' @export
read_chains.mcmc.list <- function(draws) read_chains(unclass(draws))

#' @export
read_chains.ptwalk_fit <- function(draws) {
  fit <- read_fit(draws)
  named <- !is.null(fit$point_names)
  new_chains(fit$draws, fit$log_density, fit$target, fit$bounds, named, fit$doubts, fit$variables)
}

# Several results are taken to share the first one's target. Each one's log densities are checked
# against that target before they are used.
#' @export
read_chains.list <- function(draws) {
  if (is_runtwalk_result(draws)) {
    return(read_runtwalk_chain(draws))
  }
  parts <- lapply(unname(draws), function(part) read_chains(part))
  gather <- function(field) do.call(c, lapply(parts, `[[`, field))
  first <- function(field) Find(Negate(is.null), lapply(parts, `[[`, field))
  chains <- gather("chains")
  log_density <- gather("log_density")
  bounds <- unique(lapply(parts, `[[`, "bounds"))
  new_chains(
    chains, if (length(log_density) == length(chains)) log_density,
    first("target"), if (length(bounds) == 1) bounds[[1]], first("named"), gather("doubts"),
    gather("known")
  )
}
