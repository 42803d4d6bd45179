#' The draws of a result
#'
#' Draws are always equally weighted. A chain's draws are the path of its first point alone. In a
#' run that was cut short, chains may differ in length: `as.matrix()` and `as.data.frame()` then
#' have every kept draw, and `as.array()` is cut to the shortest chain that has any.
#'
#' @param x (`ptwalk_draws`) A fit or a combined sample.
#' @param row.names (character vector or `NULL`) Names for the rows.
#' @param optional (logical) Without effect: the parameters always keep their names.
#' @param mode (whole number or `NULL`) A row of [modes()], to use the draws in that mode alone.
#' @param ... (any) Not used, and named in a warning.
#'
#' @return
#' * `as.matrix()`: draws by parameters, with the chains one after another.
#' * `as.array()`: iterations by chains by parameters.
#' * `as.data.frame()`: one column a parameter, then `.chain` and `.iteration`, which counts a
#'   chain's kept draws, in every mode.
#' @examples
#' fit <- ptwalk(function(x) -sum(x^2) / 2, c(a = 0, b = 0), seed = 1)
#' colMeans(as.matrix(fit))
#' dim(as.array(fit))
#' head(as.data.frame(fit))
#' @name ptwalk_draws
NULL

#' @rdname ptwalk_draws
#' @export
as.matrix.ptwalk_draws <- function(x, ..., mode = NULL) {
  warn_unused("rownames.force")
  do.call(rbind, chains_in_mode(read_result(x), mode))
}

#' @rdname ptwalk_draws
#' @export
as.array.ptwalk_draws <- function(x, ...) {
  warn_unused()
  stack_chains(read_result(x)$draws)
}

#' @rdname ptwalk_draws
#' @export
as.data.frame.ptwalk_draws <- function(x, row.names = NULL, # nolint: object_name_linter.
                                       optional = FALSE, ..., mode = NULL) {
  warn_unused(c("stringsAsFactors", "check.names", "validRN")) # data.frame() passes these.
  x <- read_result(x)
  rows <- if (is.null(mode)) lapply(chain_sizes(x$draws), seq_len) else rows_in_mode(x, mode)
  data.frame(
    do.call(rbind, take_rows(x$draws, rows)),
    .chain = rep(seq_along(rows), lengths(rows)), .iteration = unlist(rows),
    row.names = row.names, check.names = FALSE
  )
}

chain_sizes <- function(chains) vapply(chains, nrow, integer(1))

# Those of `chains` that have any draws, cut to one length.
level_chains <- function(chains) {
  chains <- chains[chain_sizes(chains) > 0]
  sizes <- chain_sizes(chains)
  if (all(sizes == sizes[1])) chains else take_rows(chains, list(seq_len(min(sizes))))
}

take_columns <- function(chains, columns) {
  if (identical(columns, seq_len(ncol(chains[[1]])))) {
    return(chains)
  }
  lapply(chains, function(chain) chain[, columns, drop = FALSE])
}

# The positions among `all` that the user's `variables` stand for: by default, all.
pick_columns <- function(variables, all) {
  if (is.null(variables)) {
    return(seq_along(all))
  }
  if (is.character(variables)) {
    members <- split(all, block_of(all))
    is_block <- !variables %in% all & variables %in% names(members)
    variables <- unlist(replace(as.list(variables), is_block, members[variables[is_block]]))
  }
  columns <- match(variables, if (is.numeric(variables)) seq_along(all) else all)
  if (length(columns) == 0 || anyNA(columns)) {
    abort(c(
      "{.arg variables} must name or number parameters, but it has
       {describe(if (anyNA(columns)) variables[is.na(columns)][1])}.",
      i = "The parameters are {.field {if (length(all) > 20) unique(block_of(all)) else all}}."
    ))
  }
  columns
}

# Iteration by chain by variable, from a list of matrices.
stack_chains <- function(chains) {
  sizes <- chain_sizes(chains)
  used <- which(sizes > 0)
  rows <- seq_len(if (length(used) > 0) min(sizes[used]) else 0)
  stacked <- array(
    0, c(length(rows), length(used), ncol(chains[[1]])),
    dimnames = list(iteration = NULL, chain = used, variable = colnames(chains[[1]]))
  )
  for (i in seq_along(used)) stacked[, i, ] <- chains[[used[i]]][rows, ]
  stacked
}
