#' A model with named, constrained parameters
#'
#' Makes a target whose log density takes its parameters as a named list of numbers, vectors and
#' matrices, each declared by [parameter()]. Draws are named as posterior expects: `mu[1]`,
#' `b[2,3]`, `tau`.
#'
#' @section Starts:
#' A start is a list like `p`, in which a fixed block may be left out; or a row of draws. `init` in
#' [ptwalk()] is one start, an unnamed list of starts, a matrix with one in each row, or best of all
#' a function that draws one from the prior. Bounds are given to [parameter()], not to [ptwalk()].
#'
#' @section Exchangeable labels:
#' A mixture or a hidden Markov model with \eqn{K} components has \eqn{K!} copies of each mode.
#' Name in `exchangeable` the blocks whose elements can be permuted together without changing the
#' density, and it is fitted in one labelling. A matrix is permuted by its rows, and a \eqn{K} by
#' \eqn{K} simplex matrix by its columns too. The symmetry is checked at the starts.
#'
#' Draws have the first of those blocks ascending: a matrix by its first column, and a \eqn{K} by
#' \eqn{K} simplex matrix by its diagonal. That would mix two components that are alike there. If
#' another block or column parts them, the draws are sorted by that instead, and the result says so,
#' in print and by a message of class `ptwalk_labels_message`. Components that none parts stay
#' sorted by the first. Sampling is quickest with the block that best tells them apart put first.
#'
#' [modes()] counts all the labellings of a mode as one, and [log_evidence()] is still the integral
#' over them all.
#'
#' @section Limits:
#' Those of [ptwalk()] count the free coordinates, as its default length does: none for a fixed
#' element, one less than its length for a simplex, and two for a periodic element.
#'
#' @param log_density (function) A `function(p, ...)` that gives the log density, up to a constant.
#'   `p` is a list with an element for each of `parameters`, and the data follow it.
#' @param parameters (named list) The blocks, each from [parameter()].
#' @param data (list) Further arguments for `log_density` and `gradient`.
#' @param gradient (function or `NULL`) A `function(p, ...)` that gives the gradient of the log
#'   density as a list shaped like `p`, without the integers. For a simplex it treats all the
#'   elements as free.
#' @param exchangeable (character vector or `NULL`) Names of blocks: see the section on labels.
#'
#' @return A target, for [ptwalk()] and [combine_modes()].
#' @seealso [derive()] for quantities computed from the draws, [cpp_target()] for the same in C++,
#'   and `vignette("models")`.
#' @examples
#' mixture <- model_target(
#'   function(p, y) {
#'     each <- p$w[1] * dnorm(y, p$mu[1], p$sigma) + p$w[2] * dnorm(y, p$mu[2], p$sigma)
#'     sum(log(each), dnorm(p$mu, 70, 20, log = TRUE), dlnorm(p$sigma, 2, 1, log = TRUE))
#'   },
#'   list(mu = parameter(2), sigma = parameter(lower = 0), w = parameter(2, type = "simplex")),
#'   data = list(y = faithful$waiting), exchangeable = c("mu", "w")
#' )
#' init <- function() list(mu = rnorm(2, 70, 20), sigma = rlnorm(1, 2, 1), w = c(0.5, 0.5))
#' ptwalk(mixture, init, seed = 1, control = ptwalk_control(ess = 1000))
#' @export
model_target <- function(log_density, parameters, data = list(), gradient = NULL,
                         exchangeable = NULL) {
  if (missing(log_density)) log_density <- NULL
  if (missing(parameters)) parameters <- NULL
  if (!is.function(log_density)) {
    abort("{.arg log_density} must be a function, but it is {describe(log_density)}.")
  }
  if (!is.list(data)) abort("{.arg data} must be a list, but it is {describe(data)}.")
  target <- function_target(log_density, gradient, as.list(data), role = "log_density")
  with_parameters(target, parameters, exchangeable)
}

# A target with `parameters`, and all that follows from them.
with_parameters <- function(target, parameters, exchangeable) {
  check_parameters(parameters)
  check_parameter_count(sum(vapply(parameters, count_coordinates, numeric(1))))
  variables <- unlist(Map(element_names, names(parameters), lapply(parameters, `[[`, "dim")))
  each <- function(field) unlist(lapply(parameters, `[[`, field), use.names = FALSE)
  target$parameters <- parameters
  target$variables <- name_variables(unname(variables), length(variables))
  target[c("lower", "upper")] <- list(each("lower"), each("upper"))
  target$exchangeable <- check_exchangeable(exchangeable, parameters)
  target$layout <- c(list(blocks = core_blocks(parameters)), core_labels(parameters, exchangeable))
  target$discrete <- target$variables[places_of(target$layout, c("fixed", "integer"))]
  if (all(target$lower == target$upper)) {
    abort(c("Every parameter is fixed, so there is nothing to sample.", i = "Free at least one."))
  }
  target
}

is_model <- function(target) !is.null(target[["parameters"]])

check_parameters <- function(parameters) {
  if (!rlang::is_bare_list(parameters) || length(parameters) == 0 || !rlang::is_named(parameters)) {
    abort(c(
      "{.arg parameters} must be a list with a name for each block, but it is
       {describe(parameters)}.",
      i = "An example is {.code list(mu = parameter(2), sigma = parameter(lower = 0))}."
    ))
  }
  unfit <- names(parameters)[duplicated(names(parameters)) | grepl("[][]", names(parameters))]
  if (length(unfit) > 0) {
    abort(c(
      "{.val {unfit[1]}} cannot name a block.",
      i = "Give each block its own name, with no square brackets."
    ))
  }
  unfit <- names(parameters)[!vapply(parameters, inherits, logical(1), "ptwalk_parameter")][1]
  if (!is.na(unfit)) {
    abort(c(
      "The block {.field {unfit}} must come from {.fn parameter}, but it is
       {describe(parameters[[unfit]])}.",
      i = "Starting values go to {.fn ptwalk}, as {.arg init}."
    ))
  }
}

# The list `p`, full of zeros.
block_shapes <- function(parameters) {
  lapply(parameters, function(block) {
    zeros <- numeric(prod(block$dim))
    if (length(block$dim) >= 2) array(zeros, block$dim) else zeros
  })
}

# The user's `gradient` as a function that gives one number a parameter.
flat_gradient <- function(gradient, parameters) {
  force(gradient)
  places <- block_places(parameters)
  needed <- names(Filter(function(block) {
    block$type != "integer" && any(block$lower < block$upper)
  }, parameters))
  size <- sum(lengths(places))
  # The checks take longer than a simple gradient, so a list like the last is not checked again.
  checked <- NULL
  function(...) {
    slopes <- gradient(...)
    flat <- numeric(size)
    form <- if (is.list(slopes)) list(lengths(slopes), lapply(slopes, dim))
    values <- if (!is.null(form) && identical(form, checked)) unlist(slopes[needed], FALSE, FALSE)
    if (is.double(values)) {
      return(replace(flat, unlist(places[needed], FALSE, FALSE), values))
    }
    check_block_names(slopes, parameters, needed, "gradient")
    for (name in needed) {
      flat[places[[name]]] <- check_shape(slopes[[name]], name, parameters[[name]]$dim, "gradient")
    }
    checked <<- form
    flat
  }
}

# `values` came from the argument called `source`, and must have the blocks that are `needed`.
check_block_names <- function(values, parameters, needed, source) {
  given <- names(values)
  unknown <- given[!given %in% names(parameters) | duplicated(given)]
  lacking <- needed[!needed %in% given]
  problem <- if (!is.list(values) || is.null(given)) {
    "{.arg {source}} must give a named list, but it gave {describe(values)}."
  } else if (length(unknown) > 0) {
    "{.arg {source}} gave {.val {unknown[1]}}, which is repeated or is not a block."
  } else if (length(lacking) > 0) {
    "{.arg {source}} gave no value for {.field {lacking}}."
  }
  if (!is.null(problem)) abort(c(problem, i = "Give one element for each of {.field {needed}}."))
}

# One row or one column may stand for a vector, and a vector for either.
check_shape <- function(value, name, dim, source) {
  value <- as_base_matrix(value)
  long <- function(sizes) as.integer(sizes[sizes != 1])
  if (!is.numeric(value) || !identical(long(dim(value) %||% length(value)), long(dim))) {
    abort(c(
      "{.field {name}} must be {describe_shape(dim)}, but {.arg {source}} gave
       {describe_array(value)}.",
      i = "Give each block the shape that {.fn parameter} declares."
    ))
  }
  as.double(value)
}
