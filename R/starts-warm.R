# `init = fit`: the chains start from an earlier fit's draws, and the search from its modes, its
# charts and its starts.

# All that a run needs of that fit, as plain data.
warm_init <- function(fit) {
  fit <- read_fit(fit)
  draws <- do.call(rbind, fit$draws)
  if (nrow(draws) == 0) {
    abort(c(
      "The fit in {.arg init} has no draws to start from.",
      i = "Finish it with {.fn resume}, or give the starts that it was given."
    ))
  }
  run <- fit$kernel$run
  spread <- unique(round(seq(1, nrow(draws), length.out = 200)))
  structure(class = "ptwalk_warm_init", list(
    points = unname(t(draws[spread, , drop = FALSE])), variables = fit$variables,
    names = fit$point_names, layout = layout_of(fit), init = fit[["init"]],
    earlier = if (fit$mapped && is.null(fit$target$approximation)) {
      list(transform = run$model$transform, atlas = run$atlas,
           search = run$search[intersect(c("starts", "own_starts", "peaks"), names(run$search))])
    }
  ))
}

is_warm <- function(init) inherits(init, "ptwalk_warm_init")

# As read_init() gives it. A draw that the new density rules out is passed over.
read_warm_init <- function(init, target) {
  variables <- target$variables %||% init$variables
  if (!identical(variables, init$variables)) {
    differing <- c(setdiff(variables, init$variables), setdiff(init$variables, variables))
    abort(c(
      "The fit in {.arg init} must have the parameters of the target, in the same order.",
      x = if (length(differing) > 0) "Only one of them has {.field {utils::head(differing, 5)}}.",
      i = "For other parameters, give {.arg init} as a function that draws starts."
    ))
  }
  draw <- function() init$points[, sample.int(ncol(init$points), 1)]
  list(points = matrix(draw()), draw = draw, names = target$variables %||% init$names, warm = init)
}

# What prepare_search() adds to the starts. Other bounds mean other coordinates, in which only the
# earlier fit's `init` is of use.
warm_search <- function(init, target, budget, prober) {
  warm <- init$warm
  if (!is.null(warm$earlier) && isTRUE(all.equal(warm$layout, prober$layout, tolerance = 0))) {
    return(list(earlier = warm$earlier))
  }
  earlier_init <- warm$init %||% target$init
  if (is.null(earlier_init)) {
    return(list(own = 1))
  }
  spare <- spare_starts(read_init(earlier_init, target), 0, budget)
  list(further = usable_starts(spare, prober$layout))
}
