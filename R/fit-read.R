# The one way in for a saved fit. Every reader passes its fit through here.

# `fit` is a fit, or the path of a file that holds one. Gives it in the present format.
read_fit <- function(fit) {
  if (is.character(fit)) fit <- read_checkpoint(check_string(fit))
  if (!inherits(fit, "ptwalk_fit") || !is.list(fit)) {
    abort(c(
      "{.arg fit} must be a fit from {.fn ptwalk}, or a file that holds one, but it is
       {describe(fit)}.",
      i = if (inherits(fit, "condition")) "Pass the {.field $fit} of the error."
    ))
  }
  if (!is_number(fit$format_version) || fit$format_version < 1) refuse_damaged("format_version")
  if (fit$format_version > format_version) {
    abort(c(
      "This fit has format {fit$format_version}, and ptwalk {own_version()} reads formats up to
       {format_version}.",
      i = "It was made by a newer version. Update ptwalk."
    ), class = "ptwalk_format_error")
  }
  check_result(fit)
  if (fit$format_version == 1) fit <- upgrade_format_1(fit)
  # Format 3 only adds to format 2: moves and charts that an earlier version could not read.
  fit$format_version <- format_version
  check_state(fit)
  fit
}

# Any result, with its draws as the user is to see them.
read_result <- function(x) as_shown(if (inherits(x, "ptwalk_fit")) read_fit(x) else x)

check_result <- function(fit) {
  is_chain <- function(draws) is.matrix(draws) && is.double(draws)
  check_parts(fit, list(
    variables = is.character,
    draws = function(draws) {
      is.list(draws) && length(draws) > 0 && all(vapply(draws, is_chain, logical(1))) &&
        all(vapply(draws, ncol, integer(1)) == length(fit$variables))
    },
    log_density = function(values) is.list(values) && length(values) == length(fit$draws),
    method = rlang::is_string, finished = rlang::is_bool, target = is.list, control = is.list,
    warmup = is_number, iter = is_number, thin = is_number, evaluations = is_number,
    recheck_evaluations = is_number, seed = is_number, generator_kind = is_number,
    doubts = or_null(is.list), account = or_null(is.list), starts = or_null(is.list),
    point_names = or_null(is.character)
  ))
}

# What a fit of the present format has besides.
check_state <- function(fit) {
  check_parts(fit, list(
    stage = rlang::is_string, mapped = rlang::is_bool, steps = is.numeric, bounds = is.list,
    kernel = function(kernel) is.list(kernel) && is.list(kernel$goal), scratch = or_null(is.list)
  ))
  if (has_starts(fit)) {
    check_parts(fit, list(start_size = is.numeric, warned_at_start = rlang::is_bool))
  }
}

check_parts <- function(fit, sound) {
  for (part in names(sound)) if (!sound[[part]](fit[[part]])) refuse_damaged(part)
}

or_null <- function(is_sound) function(value) is.null(value) || is_sound(value)

refuse_damaged <- function(part) {
  abort(c(
    "This fit is damaged: its element {.field {part}} is missing, or is not as it was saved.",
    i = "Use another copy of it. Whatever draws it still has are in {.code fit$draws}."
  ), class = "ptwalk_format_error")
}

read_checkpoint <- function(path) {
  if (!file.exists(path) || dir.exists(path)) {
    abort("There is no file {.file {path}}.", class = "ptwalk_checkpoint_error")
  }
  tryCatch(suppressWarnings(readRDS(path)), error = function(error) {
    abort(c(
      "{.file {path}} is cut off or damaged, or is not a checkpoint.",
      x = "{conditionMessage(error)}",
      i = "If it is a copy, copy the original again."
    ), class = "ptwalk_checkpoint_error")
  })
}
