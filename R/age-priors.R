# The priors and bounds of an age-depth model.

# `given` is the frame of age_depth_target(), with its arguments.
core_priors <- function(given, grid, sampled) {
  segments <- nrow(grid$breaks) + 1
  hiatuses <- sum(grid$breaks$hiatus)
  one <- function(name, min, max) check_number(given[[name]], min, max, name)
  each <- function(name, ...) check_each(given[[name]], ..., name = name)
  youngest <- youngest_age(given$youngest, sampled)
  list(
    acc_mean = each("acc_mean", segments, "segment", 1e-6, 1e9),
    acc_shape = each("acc_shape", segments, "segment", 0.1, 1e4),
    mem_mean = one("mem_mean", 0.001, 0.999),
    mem_strength = one("mem_strength", 0.1, 1e6),
    hiatus_mean = each("hiatus_mean", hiatuses, "hiatus", 1e-6, 1e9),
    hiatus_shape = each("hiatus_shape", hiatuses, "hiatus", 0.1, 1e4),
    hiatus_max = longest_hiatuses(given$hiatus_max, hiatuses),
    influx_mean = one("influx_mean", 1e-6, 1e9),
    influx_shape = one("influx_shape", 0.1, 1e6),
    supported_mean = one("supported_mean", 1e-6, 1e9),
    supported_shape = one("supported_shape", 0.1, 1e6),
    youngest = youngest, oldest = oldest_age(given$oldest, youngest)
  )
}

# One number for each of `count` things, from one for all or one for each.
check_each <- function(values, count, thing, min, max, name) {
  if (!is.numeric(values) || !length(values) %in% c(1, count)) {
    abort(paste0(
      "{.arg {name}} must be one number", if (count > 1) ", or {count}: one for each {thing}",
      ", but it is {describe(values)}."
    ))
  }
  rep_len(vapply(values, check_number, numeric(1), min, max, name, USE.NAMES = FALSE), count)
}

longest_hiatuses <- function(most, count) {
  open <- is.numeric(most) & most %in% Inf
  most <- check_each(replace(most, open, 1e9), count, "hiatus", 1e-3, 1e9, "hiatus_max")
  if (count == 0 && !all(open)) {
    abort(c("{.arg hiatus_max} is given, but there is no {.arg hiatus}.",
            i = "Give the depth of the hiatus too."))
  }
  replace(most, rep_len(open, count), Inf)
}

youngest_age <- function(youngest, sampled) {
  this_year <- as.numeric(format(Sys.Date(), "%Y"))
  year <- if (is.null(sampled)) this_year else check_number(sampled, 1800, this_year + 1)
  youngest <- youngest %||% (1950 - year)
  if (identical(youngest, -Inf)) -Inf else check_number(youngest, -1e9, 1e9, "youngest")
}

oldest_age <- function(oldest, youngest) {
  if (!identical(oldest, Inf) && check_number(oldest, -1e9, 1e9) <= youngest) {
    abort(c("{.arg oldest} is {oldest}, but the top is no younger than {youngest} cal BP.",
            i = "Give it in years before 1950."))
  }
  as.double(oldest)
}
