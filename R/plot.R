plot_types <- c("overview", "trace", "density", "pairs", "modes")

# How many parameters each type shows unless told which, and how many it can be told to.
usual_parameters <- c(overview = 4, trace = 100, density = 100, pairs = 6)
most_parameters <- c(overview = 8, trace = Inf, density = Inf, pairs = 12)

#' Plot a result
#'
#' Traces, marginal densities, pairs of parameters and the weights of the modes, on one page or each
#' by itself. Traces are coloured by chain, and all else by mode, in the order of [modes()].
#'
#' | `type` | Shows | Parameters by default | At most |
#' |---|---|---|---|
#' | `"overview"` | Some of each of the others | 4 | 8 |
#' | `"trace"` | Each chain's path, over pages if need be | 100 | |
#' | `"density"` | Marginal densities, stacked by mode, over pages if need be | 100 | |
#' | `"pairs"` | Each parameter against each other | 6 | 12 |
#' | `"modes"` | The weights, with 95% intervals | | |
#'
#' Where there are more parameters than that, it leads with the scalars, such as `tau` beside
#' `theta[1]` to `theta[80]`, and with those that separate the modes or mix worst. Long runs are
#' thinned evenly to some thousands of points. Densities and pairs leave out the outer 0.2% of each
#' mode at either end, so that a heavy tail does not set the scale.
#'
#' A parameter that takes whole values has bars for its density, and its dots are spread a little.
#' Draws in modes that are not listed are pale grey. A `"twalk"` or `"penalised"` fit is coloured by
#' mode only up to 500 parameters.
#'
#' @param x (`ptwalk_draws`) A fit or a combined sample.
#' @param type (string) Which plot.
#' @param variables (character vector, whole numbers or `NULL`) The names or positions of the
#'   parameters to show. `"theta"` stands for all of `theta[1]`, `theta[2]` and so on.
#' @param main (string or `NULL`) A title.
#' @param ... (named values) Graphical parameters, for [par()].
#' @param mode (whole number or `NULL`) A row of [modes()], to use the draws in that mode alone.
#'
#' @return `x`, invisibly. The graphical parameters are left as they were.
#' @examples
#' fit <- ptwalk(example_target("two_modes_uneven"), seed = 1)
#' plot(fit)
#' plot(fit, "density", variables = "x1")
#' plot(fit, mode = 2)
#' @export
plot.ptwalk_draws <- function(x, type = c("overview", "trace", "density", "pairs", "modes"),
                              variables = NULL, main = NULL, ..., mode = NULL) {
  given <- x
  x <- read_result(x)
  type <- check_choice(type, plot_types)
  check_has_draws(x)
  settable <- names(graphics::par(no.readonly = TRUE))
  warn_unused(settable)
  scene <- plotted_scene(x, type, variables, mode)
  shown <- seq_along(scene$variables)

  style <- list(
    mfrow = c(1, 1), cex = 1, mar = c(2.6, 2.8, 0.8, 0.8), oma = c(1.3, 0, 1.5 * !is.null(main), 0),
    mgp = c(1.5, 0.35, 0), tcl = -0.25, bty = "l", col.axis = "grey30", fg = "grey30"
  )
  style <- utils::modifyList(style, dots_named(settable, ...))
  before <- graphics::par(union(names(style), "col"))
  on.exit(graphics::par(before))
  graphics::par(style)
  caption <- function(key) caption_page(scene, key, if (type != "modes") length(shown), main)

  switch(type,
    overview = page_overview(scene, shown, caption),
    trace = page_grid(scene, shown, panel_trace, function() caption("chain")),
    density = page_grid(scene, shown, panel_density, function() caption("mode")),
    pairs = page_pairs(scene, shown, caption),
    modes = {
      panel_weights(scene)
      caption(NULL)
    }
  )
  invisible(given)
}

# The scene of the parameters to plot. A fit that has too many for its modes to be found among its
# draws is shown as a whole.
plotted_scene <- function(x, type, variables, mode) {
  by_mode <- has_modes(x) || type == "modes" || parameter_count(x) <= max_partition_dimension
  modes <- sorted_draws(x, by_mode)
  scene_of <- function(make, ...) {
    scene <- make(x, only = mode, modes = modes, ...)
    if (nrow(scene$draws) == 0) {
      abort(c("Mode {mode} is too light to have any of the draws.", i = "Raise {.arg iter}."))
    }
    scene
  }
  columns <- if (type == "modes") {
    1
  } else if (is.null(variables)) {
    leading_parameters(scene_of(printed_scene), usual_parameters[[type]])
  } else {
    check_panel_count(pick_columns(variables, x$variables), type)
  }
  finite <- vapply(columns, function(j) {
    all(vapply(x$draws, function(chain) is.finite(sum(chain[, j])), logical(1)))
  }, logical(1))
  if (!any(finite) || !is.null(variables) && !all(finite)) {
    abort(c(
      "{.field {x$variables[columns[!finite]]}} {?is/are} not finite at some draws.",
      i = "Choose others with {.arg variables}."
    ))
  }
  scene_of(new_scene, columns = columns[finite])
}

check_panel_count <- function(columns, type) {
  if (length(columns) > most_parameters[[type]]) {
    abort(c(
      "This plot has room for {most_parameters[[type]]} parameters, not {length(columns)}.",
      i = "Choose fewer, or use {.code type = \"trace\"} or {.code type = \"density\"}."
    ))
  }
  columns
}
