# Targets that are R functions, and the data that reach them through `...`.

function_target <- function(log_density, gradient, data, role = "target") {
  if (!is.null(gradient) && !is.function(gradient)) {
    abort("{.arg gradient} must be a function or NULL, but it is {describe(gradient)}.")
  }
  check_takes_data(log_density, data, role)
  if (!is.null(gradient)) check_takes_data(gradient, data, "gradient")
  new_target(
    "function",
    log_density = log_density, gradient = gradient, data = data, has_gradient = !is.null(gradient)
  )
}

# The handle is an environment that the C++ side reads. Each datum is bound to a name in the frame
# of the call, so a formula or a call arrives as it is.
#' @export
open_target.ptwalk_target_function <- function(target, names = NULL) {
  load_objective_library(target[["library"]])
  slots <- sprintf("data%d", seq_along(target$data))
  bindings <- c(
    list(target = target$log_density, gradient = target[["gradient"]]),
    stats::setNames(target$data, slots)
  )
  call_to <- function(name) {
    point <- stats::setNames(list(NULL), point_tag(bindings[[name]], target$data))
    as.call(c(as.name(name), point, stats::setNames(lapply(slots, as.name), names(target$data))))
  }
  frame <- list2env(bindings, parent = globalenv())
  if (is_model(target) && target$has_gradient) {
    frame$gradient <- flat_gradient(target$gradient, target$parameters)
  }
  list2env(list(
    frame = frame,
    names = names,
    vectorised = if (isTRUE(target[["vectorised"]])) TRUE,
    shapes = if (is_model(target)) block_shapes(target$parameters),
    density_call = call_to("target"),
    gradient_call = if (target$has_gradient) call_to("gradient"),
    failure = NULL
  ), parent = emptyenv())
}

argument_names <- function(f) names(formals(args(f) %||% function(...) NULL))

data_labels <- function(data) {
  labels <- names(data) %||% character(length(data))
  ifelse(nzchar(labels), labels, paste0("..", seq_along(data)))
}

# R would match data named `t` to a first argument `theta`. Naming the point in full prevents it.
point_tag <- function(f, data) {
  first <- c(argument_names(f), "")[1]
  given <- setdiff(names(data), "")
  if (length(given) > 0 && any(startsWith(first, given))) first else ""
}

check_takes_data <- function(f, data, role) {
  arguments <- argument_names(f)
  if (length(arguments) == 0) {
    abort("{.arg {role}} must take the point as its first argument, but it takes no arguments.")
  }
  if (arguments[1] %in% names(data)) {
    abort(c(
      "The data named {.arg {arguments[1]}} clash with the first argument of {.arg {role}}.",
      i = "That argument receives the point. Rename it, or the data."
    ))
  }
  given <- setdiff(names(data), "")
  unused <- given[is.na(pmatch(given, arguments[-1]))]
  if (length(unused) > 0 && !"..." %in% arguments) {
    abort(c(
      "{.arg {role}} has no argument named {.arg {unused}}.",
      i = "It receives all the data: a model's {.arg data}, or else whatever is not an argument of
           the sampler.",
      i = if (role == "target") advise_on_settings(unused)
    ))
  }
}

# A setting such as `ess` is easily taken for an argument of ptwalk().
advise_on_settings <- function(given) {
  setting <- intersect(given, names(formals(ptwalk_control)))[1]
  if (!is.na(setting)) {
    sprintf("For the setting of that name, write {.code control = ptwalk_control(%s = )}.", setting)
  }
}

# R matches the start of an argument's name, so `t = times` would be taken for `target`; and an
# exact name such as `lower` never reaches `...`. `call` is the user's call of `sampler`.
check_data_names <- function(call, frame, sampler, target) {
  given <- setdiff(c(names(match.call(function(...) NULL, call, envir = frame)), ""), "")
  own <- names(formals(sampler))
  for (leading in setdiff(own[seq_len(match("...", own) - 1)], given)) {
    captured <- given[startsWith(leading, given)]
    if (length(captured) > 0) {
      abort(c(
        "R takes the argument named {.arg {captured[1]}} for {.arg {leading}}.",
        i = "If it is data for the target, write {.code {leading} =} in full, or rename it."
      ))
    }
  }
  if (is.function(target) && !is.primitive(target)) {
    check_shared_names(formals(target)[-1], intersect(given, own))
    if ("control" %in% own) check_swallowed_settings(names(formals(target)), given)
  }
}

# A target that has `...` takes any name for data, and the run would then ignore a limit unseen.
check_swallowed_settings <- function(arguments, given) {
  swallowed <- setdiff(intersect(given, c("ess", "max_calls", "max_seconds", "costly")), arguments)
  if ("..." %in% arguments && length(swallowed) > 0) {
    warn_at_once(c(
      "{.arg {swallowed}} {?goes/go} to the target as data, and {?does/do} not set the length of the
       run.",
      i = advise_on_settings(swallowed)
    ), class = "ptwalk_unused_warning")
  }
}

check_shared_names <- function(arguments, taken) {
  shared <- intersect(names(arguments), taken)
  if (length(shared) == 0) {
    return(invisible())
  }
  message <- c(
    "{.arg {shared[1]}} is an argument of the sampler, so the target does not receive it.",
    i = "If it is meant as data, rename it in the target and in the call."
  )
  required <- !nzchar(vapply(arguments[shared], function(x) deparse(x)[1], character(1)))
  if (any(required)) abort(message) else warn(message, class = "ptwalk_unused_warning")
}
