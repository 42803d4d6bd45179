# The parameters of a problem: their names and their bounds.

max_parameters <- 10000

# Called before anything is made for each parameter, such as its name.
check_parameter_count <- function(count) {
  if (count > max_parameters) {
    abort(c(
      "There are {format_count(count)} parameters, and ptwalk takes at most
       {format_count(max_parameters)}.",
      i = "Check that no data are among them. Otherwise integrate some out, or fit a smaller model."
    ))
  }
}

is_point <- function(x) is.numeric(x) && length(x) > 0 && all(is.finite(x))

default_variables <- function(dimension) paste0("x", seq_len(dimension))

# As posterior names the elements of an array with dimensions `dim`, or a number that has none.
element_names <- function(name, dim) {
  if (length(dim) == 0) {
    return(name)
  }
  indices <- unname(as.list(expand.grid(lapply(dim, seq_len))))
  sprintf("%s[%s]", name, do.call(paste, c(indices, sep = ",")))
}

block_of <- function(variables) sub("\\[.*\\]$", "", variables)

# c("b", "b", "s") becomes c("b[1]", "b[2]", "s").
index_repeats <- function(names) {
  repeated <- names %in% names[duplicated(names)] & !is.na(names) & nzchar(names)
  if (any(repeated)) {
    own <- names[repeated]
    names[repeated] <- sprintf("%s[%d]", own, stats::ave(seq_along(own), own, FUN = seq_along))
  }
  names
}

# The same, if that makes them some of `variables`.
match_repeats <- function(names, variables) {
  indexed <- index_repeats(names)
  if (all(indexed %in% variables)) indexed else names
}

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

# posterior gathers the elements of a block into one array, and would lose `b` beside `b[1]`.
check_blocks_apart <- function(variables) {
  blocks <- block_of(variables)
  indices <- substring(variables, nchar(blocks) + 1)
  ranks <- nzchar(indices) + nchar(gsub("[^,]", "", indices))
  first <- match(blocks, blocks)
  other <- which(ranks != ranks[first])[1]
  if (!is.na(other)) {
    abort(c(
      "The names {.val {variables[c(first[other], other)]}} give {.field {blocks[other]}} two
       shapes, so one of them would be lost when the draws are converted.",
      i = "Rename one of them."
    ))
  }
  variables
}

# list(lower, upper), one value a parameter: the user's bounds within the target's own.
resolve_bounds <- function(lower, upper, variables, target = NULL) {
  if (is_stan(target) && !isTRUE(all(lower == -Inf, upper == Inf))) {
    abort(c(
      "A Stan model has its own bounds, and takes no {.arg lower} or {.arg upper} here.",
      i = "Declare them in its {.code parameters} block."
    ))
  }
  if (is_model(target)) {
    if (!isTRUE(all(lower == -Inf, upper == Inf))) {
      abort(c(
        "A model with {.arg parameters} has its own bounds, and takes no {.arg lower} or
         {.arg upper} here.",
        i = "Give them to {.fn parameter}."
      ))
    }
    return(unclass(target)[c("lower", "upper")])
  }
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
      i = "To fix a parameter, pass it to the target as data, or see {.fn parameter}."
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
  names(bound) <- match_repeats(names(bound), variables)
  known <- names(bound) %in% c(variables, block_of(variables))
  unfit <- names(bound)[!known | duplicated(names(bound))]
  if (length(unfit) > 0) {
    abort(c(
      "{.arg {name}} has the name {.val {unfit[1]}}, which is repeated or is not a parameter.",
      i = "The parameters are {.field {variables}}."
    ))
  }
  # An element that is not named takes the bound of its block.
  own <- match(variables, names(bound))
  blocks <- replace(names(bound), names(bound) %in% variables, NA)
  own[is.na(own)] <- match(block_of(variables), blocks)[is.na(own)]
  ifelse(is.na(own), none, as.double(bound)[own])
}

within_bounds <- function(x, bounds) x >= bounds$lower & x <= bounds$upper
