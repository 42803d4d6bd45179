# From chains as they were read to chains that the estimators can rely on.

max_combined_chains <- 1000

# `input` from read_chains(), checked. Its chains get the same named columns in the same order, and
# it gains `variables`. `log_density` is the user's argument.
tidy_chains <- function(input, log_density, target) {
  chains <- input$chains
  if (sum(chain_sizes(chains)) == 0) abort("{.arg draws} has no draws.")
  if (length(chains) > max_combined_chains) {
    abort(c(
      "{.arg draws} has {format_count(length(chains))} chains, and the limit is
       {format_count(max_combined_chains)}.",
      i = "An array must be iterations by chains by parameters."
    ))
  }
  if (!is.null(log_density)) input$log_density <- read_log_density(log_density, chains)
  chains <- lapply(chains, parameter_columns, known = c(target$variables, input$known),
                   also_not = if (is.character(log_density)) log_density)
  if (is_stan(target)) chains <- Map(stan_coordinates, chains, seq_along(chains), list(target))
  chains <- match_columns(chains, target$variables)
  input$named <- input$named %||% !is.null(colnames(chains[[1]]))
  input$variables <- name_variables(colnames(chains[[1]]) %||% target$variables, ncol(chains[[1]]))
  input$chains <- lapply(chains, `dimnames<-`, list(NULL, input$variables))
  input
}

# The `known` names are those of parameters, whatever they look like.
parameter_columns <- function(chain, known, also_not) {
  if (".log_weight" %in% colnames(chain)) {
    abort(c(
      "{.arg draws} are weighted, and must be equally weighted.",
      i = "Use {.fn posterior::resample_draws} first."
    ))
  }
  names <- colnames(chain)
  other <- (grepl(bookkeeping_pattern, names) & !names %in% known) | names %in% also_not
  if (any(other)) chain <- chain[, !other, drop = FALSE]
  if (ncol(chain) == 0) abort("{.arg draws} has no column that is a parameter.")
  chain
}

# The names of the columns, in the order that the target takes them. `wanted` are its own, if any.
# Columns that share none of those names are taken by position.
column_order <- function(names, width, wanted) {
  if (is.null(wanted) || length(wanted) == width && !any(names %in% wanted)) {
    return(names)
  }
  if (length(wanted) != width || !setequal(names, wanted)) {
    abort(c(
      "The columns of {.arg draws} are not the parameters of {.arg target}.",
      x = "The target has {.field {wanted}}, and the draws have
           {.field {names %||% count_of(width, 'column')}}."
    ))
  }
  wanted
}

match_columns <- function(chains, wanted) {
  width <- ncol(chains[[1]])
  names <- column_order(Find(Negate(is.null), lapply(chains, colnames)), width, wanted)
  name_variables(names, width)
  Map(function(chain, number) {
    own <- colnames(chain)
    if (ncol(chain) != width || !is.null(own) && !setequal(own, names)) {
      abort(c(
        "The chains must have the same columns, but chain {number} differs.",
        x = "It has {.field {own %||% count_of(ncol(chain), 'column')}}, in place of
             {.field {names %||% count_of(width, 'column')}}."
      ))
    }
    if (is.null(own) || identical(own, names)) {
      return(`colnames<-`(chain, names))
    }
    chain[, match(names, own), drop = FALSE]
  }, chains, seq_along(chains))
}

# One vector a chain.
read_log_density <- function(given, chains) {
  sizes <- chain_sizes(chains)
  if (is.character(given)) {
    return(named_column(chains, check_string(given, "log_density")))
  }
  by_column <- NCOL(given) == 1 || all(sizes == NROW(given))
  if (all(is.numeric(given), length(given) == sum(sizes), by_column)) {
    given <- split(as.double(given), factor(rep(seq_along(sizes), sizes), seq_along(sizes)))
  }
  numbers <- is.list(given) && all(vapply(given, is.numeric, logical(1)))
  if (!numbers || !identical(unname(lengths(given)), sizes)) {
    abort(c(
      "{.arg log_density} must have one number for each draw, but it is {describe(given)}.",
      i = "The chains have {sizes} draws. Give a list with one vector a chain, a matrix with one
           column a chain, or the name of a column of {.arg draws}."
    ))
  }
  unname(lapply(given, as.double))
}

named_column <- function(chains, column) {
  if (!all(vapply(chains, function(chain) column %in% colnames(chain), logical(1)))) {
    abort("{.arg log_density} names the column {.field {column}}, which a chain does not have.")
  }
  lapply(chains, function(chain) chain[, column])
}

# Gives `input`, with the draws of a model as its blocks have them.
check_chain_values <- function(input, bounds, target) {
  for (number in seq_along(input$chains)) {
    chain <- input$chains[[number]]
    for (j in seq_along(input$variables)) check_finite(chain[, j], input$variables[j], number)
    if (is_model(target)) input$chains[[number]] <- chain <- model_chain(chain, number, target)
    for (j in seq_along(input$variables)) {
      check_within(chain[, j], input$variables[j], number, bounds$lower[j], bounds$upper[j])
      if (is_continuous(target, input$variables[j])) check_not_whole(chain[, j], input$variables[j])
    }
    values <- input$log_density[[number]]
    bad <- which(!is.finite(values))[1]
    if (!is.na(bad)) {
      abort(c(
        "{.arg log_density} is {values[bad]} at draw {bad} of chain {number}.",
        i = "Every draw must have a finite log density. Remove the warm-up, if it is still there."
      ))
    }
  }
  input
}

model_chain <- function(chain, number, target) {
  where <- function(row) paste("draw", row, "of chain", number)
  chain <- conform_blocks(chain, target, where)
  for (j in places_of(target$layout, c("simplex", "ordered"))) {
    edge <- chain[, j] == target$lower[j] |
      (chain[, j] == target$upper[j] & j %in% places_of(target$layout, "ordered"))
    if (any(edge)) {
      abort(c(
        "{.field {colnames(chain)[j]}} is on its bound at {where(which(edge)[1])}.",
        i = "A simplex or an ordered block lies strictly within its bounds. Keep more digits."
      ))
    }
  }
  chain
}

check_finite <- function(values, variable, chain) {
  bad <- which(is.na(values) | abs(values) > 1e150)[1]
  if (!is.na(bad)) {
    abort(c(
      "{.field {variable}} is {values[bad]} at draw {bad} of chain {chain}.",
      i = "Draws must be finite numbers, within 1e150 of zero. Remove those that are not."
    ))
  }
}

check_within <- function(values, variable, chain, lower, upper) {
  bad <- which(values < lower | values > upper)[1]
  if (!is.na(bad)) {
    abort(c(
      "{.field {variable}} is {signif(values[bad], 4)} at draw {bad} of chain {chain}, outside its
       bounds of {lower} and {upper}.",
      i = "Check {.arg lower} and {.arg upper}."
    ))
  }
}

check_not_whole <- function(values, variable) {
  levels <- if (all(values == round(values))) count_distinct(values) else Inf
  if (levels > 1 && levels <= length(values) / 10) {
    abort(c(
      "{.field {variable}} takes only whole values, and must be continuous.",
      i = "Sum it out of the target, and remove its column; or declare it in a {.fn model_target}."
    ))
  }
}

# A number for each row, the same for equal rows and almost surely not for others.
row_keys <- function(draws) {
  keys <- 0
  for (j in seq_len(ncol(draws))) keys <- keys + draws[, j] / sqrt(j + pi)
  keys
}

count_distinct <- function(values) length(unique(values))

# Drops the draws that repeat an earlier chain's, as when a run is given with its own continuation.
# Then every chain that is left must move. Draws of whole numbers alone repeat by chance.
distinct_chains <- function(input) {
  if (!any(is_continuous(input$target, input$variables))) {
    return(input)
  }
  keys <- lapply(input$chains, row_keys)
  owner <- rep(seq_along(keys), lengths(keys))
  first_owner <- owner[match(unlist(keys), unlist(keys))]
  fresh <- split(first_owner == owner, factor(owner, seq_along(keys)))
  for (number in seq_along(keys)) {
    size <- length(keys[[number]])
    distinct <- count_distinct(keys[[number]])
    if (distinct < min(5, size / 5)) {
      abort(c(
        "Chain {number} has too few distinct draws: {distinct} in {format_count(size)}.",
        i = "It hardly moved, so it says nothing of its mode. Run it again, or leave it out."
      ))
    }
    if (all(fresh[[number]])) next
    input$chains[[number]] <- input$chains[[number]][fresh[[number]], , drop = FALSE]
    input$log_density[[number]] <- input$log_density[[number]][fresh[[number]]]
  }
  input
}

# The draws of one mode must fill some volume.
check_mode_draws <- function(draws, fewest, where) {
  distinct <- count_distinct(row_keys(draws))
  if (distinct < fewest) {
    abort(c(
      "There are too few distinct draws near {where}: {distinct}. With
       {count_of(ncol(draws), 'parameter')}, a mode needs at least {fewest}.",
      i = "Run the chains there for longer."
    ))
  }
  for (variable in colnames(draws)) {
    values <- draws[, variable]
    if (all(values == values[1])) {
      abort(c(
        "{.field {variable}} is constant, at {signif(values[1], 4)}, in the draws near {where}.",
        i = "Every column must be a continuous parameter that the chain moves. Remove it, and pass
             its value to the target as data."
      ))
    }
  }
}

# A column that is computed from others leaves the draws with no volume to weigh.
check_full_rank <- function(draws) {
  if (count_distinct(row_keys(draws)) <= 10 * ncol(draws)) {
    return(invisible())
  }
  factored <- qr(scale(draws), tol = 1e-10)
  if (factored$rank < ncol(draws)) {
    abort(c(
      "{.field {colnames(draws)[factored$pivot[ncol(draws)]]}} is a linear function of other
       columns.",
      i = "Keep only the free parameters: no derived quantities, and one less of a set of shares."
    ))
  }
}
