# The starts of a Stan program: its own, and the user's, which are on the scale of its parameters.

# Stan starts every coordinate within 2 of zero, so its chains often agree only because they began
# together. Here each start has its own reach, from that up to a widest, evenly in the log.
stan_reach <- 2
# A coordinate that is a log or a logit: a factor of 150 either way.
widest_constrained <- 5
# A free parameter may be on the scale of the data, within these limits.
widest_free <- c(20, 1e4)

# The default `init`. `free` says which coordinates are parameters as they stand.
stan_init <- function(variables, free, arrays) {
  # A number alone is often a size.
  largest <- vapply(arrays, function(array) {
    values <- array[[2]]
    if (length(values) > 1) max(abs(values[is.finite(values)]), 0) else 0
  }, numeric(1))
  widest <- min(max(2 * largest, widest_free[1]), widest_free[2])
  draw_within(stats::setNames(ifelse(free, widest, widest_constrained), variables))
}

# Made apart, so that it holds on to no data.
draw_within <- function(widest) {
  force(widest)
  function() {
    reach <- stan_reach * (widest / stan_reach)^stats::runif(1)
    structure(reach * stats::runif(length(widest), -1, 1), class = "ptwalk_coordinates")
  }
}

# Those that depend on each other's bounds may take a few draws to fit.
filling_attempts <- 100

# The coordinates of a start. Parameters that it leaves out are drawn as they are by default.
stan_start <- function(start, target) {
  if (inherits(start, "ptwalk_coordinates")) {
    return(as.double(start))
  }
  given <- stan_start_values(start, target)
  lacking <- is.na(given)
  for (attempt in seq_len(if (any(lacking)) filling_attempts else 1)) {
    if (any(lacking)) given[lacking] <- constrain(target, rbind(target$init()))[lacking]
    found <- unconstrain(target, rbind(given))
    if (is.na(found$messages)) {
      return(c(found$values))
    }
  }
  abort(c(
    "{.arg init} gave a start that the model's constraints do not allow.",
    x = "{tidy_stan_message(found$messages, target)}",
    i = "Give values strictly within the bounds of each parameter."
  ), class = "ptwalk_start_error")
}

# One value for each parameter, or NA. A row of draws has the model's other variables too.
stan_start_values <- function(start, target) {
  parameters <- stan_parameters(target)
  places <- stan_places(parameters)
  if (!is.list(start)) {
    if (!is.numeric(start) || !rlang::is_named(start)) refuse_stan_start(describe(start), places)
    start <- split(unname(start), factor(names(start), unique(names(start))))
  }
  if (!rlang::is_named(start)) refuse_stan_start("a list without names", places)
  others <- c(target$shown, block_of(target$shown), "lp__")
  unknown <- names(start)[!names(start) %in% others | duplicated(names(start))]
  if (length(unknown) > 0) {
    refuse_stan_start(sprintf("`%s`, which is repeated or is not in the model", unknown[1]), places)
  }
  wanted <- c(places, stats::setNames(as.list(seq_along(parameters)), parameters))
  wanted <- wanted[intersect(names(start), names(wanted))]
  if (length(wanted) == 0) refuse_stan_start("no parameter", places)
  values <- rep(NA_real_, length(parameters))
  values[unlist(wanted)] <- unlist(Map(block_start, start[names(wanted)], names(wanted), wanted))
  values
}

# The numbers that a start gives to the `places` of one parameter.
block_start <- function(value, name, places) {
  value <- as_stan_array(value) %||% value
  long <- function(x) Filter(function(size) size != 1, dim(x) %||% length(x))
  if (!is.numeric(value) || !identical(long(value), long(places))) {
    shape <- function(x) count_of(length(x), "number") # nolint: object_usage_linter.
    if (length(long(places)) > 1) shape <- function(x) paste(long(x), collapse = " by ")
    abort(c(
      "{.field {name}} must be {shape(places)}, but {.arg init} gave
       {if (is.numeric(value) && length(value) > 1) shape(value) else describe(c(value))}.",
      i = "Give each parameter the shape that the model declares."
    ))
  }
  if (!is_point(value)) abort("A start must be finite, but {.field {name}} is not.")
  c(value)
}

refuse_stan_start <- function(found, places) {
  abort(c(
    "A start of a Stan model must name its parameters, but {.arg init} gave {found}.",
    i = "Give a list with some or all of {.field {names(places)}}, each on its own scale."
  ))
}
