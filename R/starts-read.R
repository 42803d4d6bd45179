# Reads the forms of `init` into one: list(points, draw, names). `points` has one column a start,
# and `draw` gives a further start if `init` is a function.

read_init <- function(init, target) {
  init <- init %||% target$init
  if (is_warm(init)) {
    return(read_warm_init(init, target))
  }
  if (is.null(init)) {
    abort(c(
      "{.arg init} is missing, and the target brings none.",
      i = "Give a function that draws a start, such as a draw from the prior, or one rough start."
    ))
  }
  starts <- if (is.function(init)) list(call_init(init)) else split_starts(init, target)
  first <- if (is.null(target$variables)) check_start(starts[[1]])
  check_parameter_count(length(first))
  names <- target$variables %||% names(first)
  dimension <- length(target$variables %||% first)
  conform <- function(start) {
    if (is_model(target)) {
      return(model_start(start, target))
    }
    if (is_stan(target)) {
      return(stan_start(start, target))
    }
    conform_start(check_start(join_named(start, target)), names, dimension)
  }
  list(
    points = matrix(vapply(starts, conform, numeric(dimension)), nrow = dimension),
    draw = if (is.function(init)) function() conform(call_init(init)),
    names = names
  )
}

call_init <- function(init) {
  with_user_handlers(init(), on_error = function(error) {
    abort(c(
      "{.arg init} failed.",
      x = "{conditionMessage(error)}",
      i = "It must be a function of no arguments that returns one start."
    ))
  })
}

# Whether `x` is a list of the blocks of a target that names its parameters, such as `b` for `b[1]`.
is_list_of_blocks <- function(x, target) {
  is.list(x) && any(names(x) %in% block_of(target$variables))
}

# Such a list as a vector, with each block's name once for each of its elements.
join_named <- function(start, target) {
  if (!is_list_of_blocks(start, target)) {
    return(start)
  }
  values <- unlist(start, use.names = FALSE)
  if (length(values) == sum(lengths(start))) names(values) <- rep(names(start), lengths(start))
  values
}

split_starts <- function(init, target) {
  if (is.data.frame(init)) init <- as.matrix(init)
  starts <- if (is.matrix(init)) {
    lapply(seq_len(nrow(init)), function(row) stats::setNames(init[row, ], colnames(init)))
  } else if (is.list(init) && !is_one_start(init, target)) {
    init
  } else {
    list(init)
  }
  if (length(starts) == 0) abort("{.arg init} holds no starts.")
  starts
}

is_one_start <- function(x, target) {
  if (is_model(target) || is_stan(target)) {
    !is.null(names(x)) && !all(vapply(x, is.list, logical(1)))
  } else {
    is_list_of_blocks(x, target) || is_list_of_parameters(x)
  }
}

# list(mu = 0, beta = c(1, 2)) is one start, as it is in other samplers.
is_list_of_parameters <- function(x) {
  bare <- vapply(x, function(value) is.null(names(value)), logical(1))
  if (is.null(names(x)) || !all(bare)) {
    return(FALSE)
  }
  sizes <- unique(lengths(x))
  if (length(x) > 1 && length(sizes) == 1 && sizes > 1) {
    abort(c(
      "{.arg init} could be {length(x)} starts, or the parts of one.",
      i = "For several starts, give {.code unname(init)}. For one, give {.code unlist(init)}."
    ))
  }
  TRUE
}

check_start <- function(start) {
  if (is.list(start) && !is.null(names(start))) start <- unlist(start)
  if (!is.numeric(start) || length(start) == 0) {
    abort(c(
      "A start must be a vector of numbers, but {.arg init} gave {describe(start)}.",
      i = "{.arg init} is a function that returns one, or a matrix or list of them, or one alone."
    ))
  }
  unfit <- which(!is.finite(start) | abs(start) > 1e150)[1]
  if (!is.na(unfit)) {
    abort("A start must be finite and below 1e150, but its element {unfit} is {start[unfit]}.")
  }
  start
}

conform_start <- function(start, names, dimension) {
  if (length(start) != dimension) {
    abort("{.arg init} gave a start of length {length(start)}, for {dimension} parameter{?s}.")
  }
  names(start) <- match_repeats(names(start), names)
  if (is.null(names(start)) || identical(names(start), names)) {
    return(as.double(start))
  }
  if (!setequal(names(start), names) || anyDuplicated(names)) {
    abort(c(
      "{.arg init} gave a start named {.field {names(start)}}.",
      i = "The parameters are {.field {names %||% 'unnamed'}}. Name every start alike."
    ))
  }
  as.double(start[names])
}
