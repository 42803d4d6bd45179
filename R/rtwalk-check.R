# Checks of the arguments that Rtwalk's interfaces share, and of what their targets return.

check_function <- function(value, name = deparse(substitute(value))) {
  if (!is.function(value)) {
    abort("{.arg {name}} must be a function, but it is {describe(value)}.")
  }
}

# Rtwalk calls a parameter with no name theta1, theta2, and so on.
rtwalk_variables <- function(given, dimension) {
  variables <- paste0("theta", seq_len(dimension))
  named <- which(!is.na(given) & nzchar(given))
  replace(variables, named, given[named])
}

name_point <- function(x) stats::setNames(as.vector(x), rtwalk_variables(names(x), length(x)))

# `labels` are the user's names for the two points.
check_pair <- function(x, xp, labels) {
  if (!is_point(x) || !is_point(xp)) {
    abort("{.arg {labels[1 + is_point(x)]}} must be one or more finite numbers.")
  }
  if (length(x) != length(xp)) {
    abort("{.arg {labels}} must have the same length, and not {length(x)} and {length(xp)}.")
  }
  if (all(x == xp)) {
    abort(c(
      "{.arg {labels}} must be different points, but both are {format_point(name_point(x))}.",
      i = "The t-walk scales its moves by the distance between them, so equal points never move."
    ), class = "ptwalk_start_error")
  }
}

check_dim <- function(dim, x, label) {
  if (!is_number(dim) || dim != length(x)) {
    abort(c(
      "{.arg dim} is {describe(dim)}, but {.arg {label}} has {length(x)} value{?s}.",
      i = "{.arg dim} is the number of parameters."
    ))
  }
}

# R matches the start of an argument's name, so data named `t` would be taken for `thin`. Scripts
# do abbreviate, so only a name that `target` is waiting for is a clash.
check_captured_data <- function(call, frame, sampler, target) {
  given <- names(match.call(function(...) NULL, call, envir = frame))
  own <- names(formals(sampler))
  for (name in setdiff(intersect(given, argument_names(target)[-1]), c(own, "..."))) {
    captor <- setdiff(own[startsWith(own, name)], given)
    if (length(captor) > 0) {
      abort(c(
        "R takes the argument named {.arg {name}} for {.arg {captor[1]}}.",
        i = "To pass it on as data, write {.code {captor[1]} =} in full as well, or rename it."
      ))
    }
  }
}

# Gives `value`, which the function `role` returned at `x`, as a log density. `Obj` returns minus
# that.
as_log_density <- function(value, role, x) {
  value <- as_base_matrix(value)
  if (is.numeric(value) && length(value) == 1 && !is.na(value)) {
    log_density <- if (role == "Obj") -value[[1]] else value[[1]]
    if (log_density < Inf) {
      return(as.double(log_density))
    }
  }
  refuse_value(value, role, name_point(x))
}

refuse_value <- function(value, role, point, fit = NULL) {
  abort(c(
    "{.arg {role}} must return one number, finite or {if (role == 'Obj') Inf else -Inf}, but it
     returned {describe(value)} at {format_point(point)}.",
    i = if (is.numeric(value) && length(value) > 1) {
      "Did you forget {.fn sum} around the log likelihood?"
    } else if (role == "Obj") {
      "Return minus the log density, and have {.arg Supp} return FALSE outside the support."
    } else {
      "Return the log density, or -Inf outside the support, from every branch."
    },
    i = if (!is.null(fit)) "The iterations so far are in the error's {.field $fit}."
  ), class = "ptwalk_target_error", point = point, fit = fit)
}

refuse_rtwalk_start <- function(x, label, reason, chain = NULL) {
  point <- name_point(x)
  abort(c(
    "{.arg {label}}{if (is.null(chain)) '' else paste(' of chain', chain)} is outside the support,
     at {format_point(point)}.",
    x = "{reason}",
    i = "Both points must lie where the density is positive."
  ), class = "ptwalk_start_error", point = point)
}

# The point `xp`, with its log density, moved a little in each coordinate that it shares with `x`:
# traverse and walk cannot part them. `at(x)` gives the log density.
part_from <- function(xp, log_xp, x, at) {
  variables <- names(name_point(x))
  quietly <- function(x) tryCatch(at(x), error = function(error) -Inf)
  prober <- list(
    at = quietly, box = list(lower = -Inf, upper = Inf, owners = seq_along(x)),
    user_point = identity, variables = variables
  )
  scale <- ifelse(xp == 0, 1, abs(xp)) / 1000
  move_apart(list(x = xp, log_density = log_xp), list(x = x), scale, prober)
}

# The positions among `variables` that `pars` gives by number or by name.
match_parameters <- function(pars, variables, name = deparse(substitute(pars))) {
  found <- if (is.character(pars)) match(pars, variables) else if (is.numeric(pars)) pars
  if (length(found) == 0 || !all(found %in% seq_along(variables))) {
    abort(c(
      "{.arg {name}} must pick among the {length(variables)} parameter{?s}, by number or by name.",
      i = "They are {.field {variables}}."
    ))
  }
  found
}
