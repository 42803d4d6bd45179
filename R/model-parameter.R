#' A block of a model's parameters
#'
#' Declares a number, a vector or a matrix for [model_target()] or [cpp_target()], and the values
#' that it may take. The sampler keeps to those, and you write no Jacobian.
#'
#' | `type` | Values | Your density is | Bounds |
#' |---|---|---|---|
#' | `"real"` | Any | Over each element | Any |
#' | `"simplex"` | Positive, with sum 1 | Over all but the last, as the Dirichlet's is | None |
#' | `"ordered"` | Ascending | Over each element | The same for all |
#' | `"integer"` | Whole | A probability | Included; whole or infinite |
#' | `"periodic"` | On a circle | Over `[lower, upper)` | Finite: the ends of the period |
#'
#' Each row of a simplex matrix is a simplex, and each row of an ordered one ascends. A real or
#' integer element with `lower == upper` is fixed at that value.
#'
#' Integers suit counts and change points, where near values are about as likely as each other. A
#' label for each observation mixes slowly: sum those out of the density. An integer that changes
#' too seldom for an ESS raises a warning, unless one value has 99% of the draws.
#'
#' A mode that lies across the ends of a period is one mode. Its draws are within the period, and
#' [summary()][summary.ptwalk_fit], [modes()] and [plot()][plot.ptwalk_draws] take them about their
#' circular mean, so a quantile may lie past an end. [mean()] and other packages do not.
#'
#' @param size (one or two whole numbers) The length of a vector, or the rows and columns of a
#'   matrix: at most 10,000 elements. Size 1 is a single number, such as `tau`, unless it is wrapped
#'   in [I()]. Other draws are named as in `mu[1]` and `b[2,3]`.
#' @param lower,upper (numeric vectors or matrices) Bounds: one for all elements, or one for each.
#' @param type (string) One of the types above.
#'
#' @return A `ptwalk_parameter`.
#' @examples
#' parameter(lower = 0)
#' parameter(c(2, 3), type = "simplex")
#' parameter(lower = 0, upper = 24, type = "periodic")
#'
#' # Effects of three groups, of which the first is the baseline.
#' parameter(3, lower = c(0, -Inf, -Inf), upper = c(0, Inf, Inf))
#' @export
parameter <- function(size = 1, lower = -Inf, upper = Inf,
                      type = c("real", "simplex", "ordered", "integer", "periodic")) {
  type <- check_choice(type, c("real", "simplex", "ordered", "integer", "periodic"))
  dim <- check_size(size)
  block <- list(
    type = type, dim = dim, lower = block_bound(lower, dim), upper = block_bound(upper, dim)
  )
  check_block_bounds(block)
  if (type == "simplex") {
    block$lower[] <- if (row_length(block) == 1) 1 else 0
    block$upper[] <- 1
  }
  structure(block, class = "ptwalk_parameter")
}

# The dimensions, of which a single number has none.
check_size <- function(size) {
  if (!is_point(size) || length(size) > 2 || any(size < 1 | size != round(size))) {
    abort(c(
      "{.arg size} must be one or two whole numbers above 0, but it is {describe(size)}.",
      i = "Give the length of a vector, or the rows and columns of a matrix."
    ))
  }
  if (prod(size) > max_parameters) {
    abort(c(
      "A block may have {format_count(max_parameters)} elements, not {format_count(prod(size))}.",
      i = "That is the limit for a whole model too. Integrate some out, or fit a smaller one."
    ))
  }
  if (length(size) == 1 && size == 1 && !inherits(size, "AsIs")) integer() else as.integer(size)
}

block_bound <- function(bound, dim, name = deparse(substitute(bound))) {
  fits <- length(bound) == 1 || (length(bound) == prod(dim) && !is_other_matrix(bound, dim))
  if (!is.numeric(bound) || anyNA(bound) || !fits) {
    abort(c(
      "{.arg {name}} must be numbers with no NA, for {describe_shape(dim)}, but it is
       {describe_array(bound)}.",
      i = "Give one bound for all elements, or one for each."
    ))
  }
  rep_len(as.double(bound), prod(dim))
}

is_other_matrix <- function(value, dim) {
  is.matrix(value) && length(dim) == 2 && any(dim(value) != dim)
}

check_block_bounds <- function(block) {
  lower <- block$lower
  upper <- block$upper
  may_fix <- block$type %in% c("real", "integer") & is.finite(lower)
  empty <- which(lower > upper | (lower == upper & !may_fix))[1]
  if (!is.na(empty)) {
    abort(c(
      "{.arg lower} must be below {.arg upper}, but they are {lower[empty]} and {upper[empty]}.",
      i = "Equal bounds fix a real or integer parameter at a finite value."
    ))
  }
  rule <- switch(block$type,
    simplex = if (any(lower > 0, upper < 1)) "A simplex takes no bounds but its own, 0 and 1.",
    ordered = if (any(lower != lower[1], upper != upper[1])) {
      "The elements of an ordered block must all have the same bounds."
    },
    integer = if (any(c(lower, upper) != round(c(lower, upper)))) {
      "The bounds of an integer must be whole numbers, or infinite."
    },
    periodic = if (!all(is.finite(upper - lower))) {
      "A periodic parameter needs the ends of its period, such as 0 and {.code 2 * pi}."
    }
  )
  if (!is.null(rule)) abort(c(rule, i = "Change {.arg lower} and {.arg upper}, or {.arg type}."))
}

# How many coordinates the sampler has for a block.
count_coordinates <- function(block) {
  free <- sum(block$lower < block$upper)
  switch(block$type, simplex = free - free / row_length(block), periodic = 2 * free, free)
}

# A vector is one row.
row_length <- function(block) utils::tail(c(1L, block$dim), 1)

describe_shape <- function(dim) {
  if (length(dim) == 2) {
    paste("a", dim[1], "by", dim[2], "matrix")
  } else if (length(dim) > 2) {
    paste("a", paste(dim, collapse = " by "), "array")
  } else {
    if (prod(dim) == 1) "one number" else paste(dim, "numbers")
  }
}

describe_array <- function(value) {
  if (is.numeric(value) && length(dim(value)) > 1) describe_shape(dim(value)) else describe(value)
}

#' @export
format.ptwalk_parameter <- function(x, ...) {
  fixed <- x$lower == x$upper
  bound <- function(words, values) {
    values <- unique(values[!fixed])
    if (x$type != "simplex" && any(is.finite(values))) {
      paste(words, if (length(values) == 1) format(values, digits = 4) else "its own bounds")
    }
  }
  if (all(fixed)) {
    return(paste0(describe_shape(x$dim), ", fixed at ", toString(signif(x$lower, 4), width = 40)))
  }
  range <- c(bound("from", x$lower), bound("up to", x$upper))
  toString(c(
    describe_shape(x$dim), x$type, if (length(range) > 0) paste(range, collapse = " "),
    if (any(fixed)) paste(sum(fixed), "fixed")
  ))
}

#' @export
print.ptwalk_parameter <- function(x, ...) {
  warn_unused()
  cat("A ptwalk parameter: ", format(x), "\n", sep = "")
  invisible(x)
}
