#' The modes of a result, and its normalising constant
#'
#' A mode is a part of the distribution with a deep valley of the density between it and the rest.
#' A curved ridge is one mode. Valleys are judged after a log or logit transform of any bounded
#' parameter.
#'
#' For a fit, a weight is the mode's share of the draws, and a mode with no draws is not listed. The
#' `"twalk"` and `"penalised"` methods seldom cross between modes, so their shares may reflect
#' little but their starts, and they give no evidence: use [combine_modes()] on those fits.
#'
#' No method can prove that it has found every mode. The weights, the evidence and their standard
#' errors are those of the modes that were found. If the result warned, `modes()` and
#' `log_evidence()` repeat its [warnings][ptwalk_warnings], and their values print with them.
#'
#' @param x (`ptwalk_draws`) A fit or a combined sample.
#'
#' @return `modes()` gives a data frame with one row a mode, the heaviest first:
#'   * `weight`: its share of the mass, and `se`, the standard error of that.
#'   * `centre`: a matrix column with the mean of its draws. With over 20 parameters it prints a
#'     few, and first those that separate the modes.
#'   * `scouts`, for a fit of the adaptive method: how many scouts reached it from elsewhere. Where
#'     heavy modes were reached by only a few, others like them may have been missed.
#'
#'   The modes of a lattice can be far more than the draws, and are all sampled. It lists those that
#'   have ten draws or more, up to `max_modes` of [ptwalk_control()]. Where there are others, it
#'   prints so, and its weights sum to less than 1. Its attribute `unlisted` is then
#'   `c(count =, weight =)`: at least how many more there are, and their share of the draws.
#'
#'   `mode_of()` gives, for each row of `as.matrix(x)`, its row of `modes(x)`, or `NA` if its mode
#'   is not listed. To read one mode alone, pass `mode` to [summary()][summary.ptwalk_fit],
#'   [as.matrix()][ptwalk_draws], `as.data.frame()` or [plot()][plot.ptwalk_draws].
#'
#'   `log_evidence()` gives `c(estimate =, se =)`: the log of the integral of `exp(target)`. It is a
#'   log marginal likelihood only if the target keeps every constant of its prior and likelihood.
#'   For a fit it comes from bridge sampling between the draws and the atlas, at no further call.
#'   Its standard error allows for a tail that no chain entered, and so is about 0.02 or more at an
#'   ESS of 400.
#'   It prints with a note of what its error covers, and `c()` makes it a plain vector.
#'
#'   Arithmetic, `exp()`, `log()` and the like act on the estimate, and carry its error along by the
#'   delta method, with different runs taken as independent. So a Bayes factor with its standard
#'   error is `exp(log_evidence(a) - log_evidence(b))`. Comparisons and `round()` act on each of the
#'   two numbers.
#' @examples
#' fit <- ptwalk(example_target("two_modes_uneven"), seed = 1)
#' modes(fit)
#' log_evidence(fit)
#' table(mode_of(fit))
#' summary(fit, mode = 2)
#' @export
modes <- function(x) UseMethod("modes")

#' @rdname modes
#' @export
log_evidence <- function(x) UseMethod("log_evidence")

#' @rdname modes
#' @export
mode_of <- function(x) {
  if (!inherits(x, "ptwalk_draws")) abort_not_result(x)
  as.integer(unlist(mode_labels(x)))
}

#' @export
modes.ptwalk_draws <- function(x) {
  x <- read_result(x)
  table <- mode_table(x)
  if (ncol(table$centre) > most_printed_centres) {
    attr(table, "leading") <- leading_centres(x, table)
  }
  if (unlisted_modes(table)[["count"]] > 0 || !is.null(attr(table, "leading"))) {
    class(table) <- union("ptwalk_modes", class(table))
  }
  carry_doubts(table, x$doubts)
}

#' @export
modes.default <- function(x) abort_not_result(x)

#' @export
log_evidence.default <- function(x) abort_not_result(x)

abort_not_result <- function(x) {
  abort("{.arg x} must come from {.fn ptwalk} or {.fn combine_modes}, but it is {describe(x)}.")
}

# The table of modes(x), without its warnings.
mode_table <- function(x) UseMethod("mode_table")

# For each chain of `x$draws`, the row of modes(x) that each draw belongs to, or NA.
mode_labels <- function(x) UseMethod("mode_labels")

unlisted_modes <- function(table) attr(table, "unlisted") %||% c(count = 0, weight = 0)

# At least how many modes there are.
count_modes <- function(table) NROW(table) + unlisted_modes(table)[["count"]]

# For each chain, the rows of its draws that lie in `mode`, which is the user's argument.
rows_in_mode <- function(x, mode) {
  count <- nrow(mode_table(x))
  if (!is_number(mode) || !mode %in% seq_len(count)) {
    abort(c(
      "{.arg mode} must be the number of one mode, but it is {describe(mode)}.",
      i = "{.fn modes} lists {count_of(count, 'mode')}, numbered from 1."
    ))
  }
  lapply(mode_labels(x), function(labels) which(labels == mode))
}

take_rows <- function(chains, rows) {
  Map(function(chain, own) chain[own, , drop = FALSE], chains, rows)
}

# The chains of `x`, with only the draws in `mode` if there is one.
chains_in_mode <- function(x, mode) {
  if (is.null(mode)) x$draws else take_rows(x$draws, rows_in_mode(x, mode))
}

# `centre` has one row a mode, and `...` are further columns.
new_modes <- function(weight, se, centre, ...) {
  table <- data.frame(weight = weight, se = se)
  table$centre <- centre
  table[names(list(...))] <- list(...)
  table
}

# A table of modes with more parameters than this prints only a few of them.
most_printed_centres <- 20

leading_centres <- function(x, table, count = 6) {
  scene <- printed_scene(x, modes = list(labels = mode_labels(x), table = table))
  apart <- utils::head(separating_order(scene), sum(scene$apart[!scene$derived] > 0))
  others <- setdiff(leading_parameters(scene, 2 * count), which(scene$derived))
  scene$variables[utils::head(union(apart, others), count)]
}

#' @export
print.ptwalk_modes <- function(x, ...) {
  given <- x
  leading <- intersect(attr(x, "leading"), colnames(x[["centre"]]))
  if (length(leading) > 0) x$centre <- x$centre[, leading, drop = FALSE]
  print.data.frame(x, ...)
  if (length(leading) > 0) {
    cat("The centres of ", count_of(ncol(given$centre) - length(leading), "more parameter"),
        " are in $centre.\n", sep = "")
  }
  print_unlisted(x)
  invisible(given)
}

print_unlisted <- function(table) {
  unlisted <- unlisted_modes(table)
  if (unlisted[["count"]] > 0) {
    cat("Not listed: at least ", count_of(unlisted[["count"]], "more mode"), ", with ",
        signif(100 * unlisted[["weight"]], 2), "% of the draws.\n", sep = "")
  }
}

# The heaviest modes, with as much of their centres as fits on a line: the first of `columns`.
print_modes <- function(table, columns) {
  shown <- utils::head(table, printed_rows)
  for (count in rev(seq_len(min(3, length(columns))))) {
    picked <- union(sort(columns[seq_len(count)]), utils::head(columns, count + 1))
    centre <- shown$centre[, picked, drop = FALSE]
    centres <- apply(centre, 1, format_point, variables = colnames(centre), at_most = count)
    if (max(nchar(centres, "width")) <= getOption("width") - 30) break
  }
  lines <- data.frame(
    mode = seq_len(nrow(shown)),
    weight = sprintf("%.3g", shown$weight), se = sprintf("%.2g", shown$se)
  )
  lines$scouts <- shown[["scouts"]]
  centres <- format(c("centre", centres))
  lines[[centres[1]]] <- centres[-1]
  print(lines, row.names = FALSE)
  print_hidden(nrow(table), "mode", "modes()")
  print_unlisted(table)
}
