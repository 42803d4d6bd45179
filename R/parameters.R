# The parameters of a problem: their names and their bounds.

is_point <- function(x) is.numeric(x) && length(x) > 0 && all(is.finite(x))

default_variables <- function(dimension) paste0("x", seq_len(dimension))

# The names in results. A parameter with no name is called after its position.
name_variables <- function(given, dimension) {
  variables <- default_variables(dimension)
  named <- !is.na(given) & nzchar(given)
  variables[named] <- given[named]
  taken <- c(".chain", ".iteration", ".draw", ".log_weight")
  unfit <- variables[duplicated(variables) | variables %in% taken]
  if (length(unfit) > 0) {
    abort(c(
      "The name {.val {unfit[1]}} is used twice, or is reserved.",
      i = "Give each parameter its own name, other than {.val {taken}}."
    ))
  }
  variables
}

# list(lower, upper), one value a parameter: the user's bounds within the target's own.
resolve_bounds <- function(lower, upper, variables, target = NULL) {
  bounds <- list(
    lower = pmax(
      expand_bound(lower, -Inf, variables, "lower"),
      expand_bound(target$lower %||% -Inf, -Inf, variables, "lower")
    ),
    upper = pmin(
      expand_bound(upper, Inf, variables, "upper"),
      expand_bound(target$upper %||% Inf, Inf, variables, "upper")
    )
  )
  empty <- which(bounds$lower >= bounds$upper)[1]
  if (!is.na(empty)) {
    abort(c(
      "{.arg lower} must be below {.arg upper}, but for {.field {variables[empty]}} they are
       {bounds$lower[empty]} and {bounds$upper[empty]}.",
      i = "To fix a parameter, pass it to the target as data."
    ))
  }
  bounds
}

expand_bound <- function(bound, none, variables, name) {
  if (!is.numeric(bound) || anyNA(bound)) {
    abort(c(
      "{.arg {name}} must be numbers with no NA, but it is {describe(bound)}.",
      i = "Use {none} where there is no bound."
    ))
  }
  if (is.null(names(bound))) {
    if (!length(bound) %in% c(1, length(variables))) {
      abort(c(
        "{.arg {name}} has {length(bound)} value{?s} for {length(variables)} parameter{?s}.",
        i = "Give one value for all, one for each, or name those that are bounded."
      ))
    }
    return(rep_len(as.double(bound), length(variables)))
  }
  unfit <- names(bound)[!names(bound) %in% variables | duplicated(names(bound))]
  if (length(unfit) > 0) {
    abort(c(
      "{.arg {name}} has the name {.val {unfit[1]}}, which is repeated or is not a parameter.",
      i = "The parameters are {.field {variables}}."
    ))
  }
  replace(rep(none, length(variables)), match(names(bound), variables), bound)
}

within_bounds <- function(x, bounds) x >= bounds$lower & x <= bounds$upper
