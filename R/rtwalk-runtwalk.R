#' Rtwalk 1.8: run the t-walk
#'
#' Runs one chain of the t-walk, from minus the log density and a test of the support. It discards
#' no warm-up and does not judge the run. For new work use [ptwalk()], to which [rtwalk] is a guide.
#'
#' Every call of `Obj` comes right after a call of `Supp` at the same point, so `Supp` may leave
#' work for `Obj` to use. An `Obj` that fails or gives `NaN` is treated as [ptwalk()] treats its
#' target. An interrupt returns the iterations so far, with a warning. The limit on size is that of
#' [twalk()].
#'
#' @param Tr (whole number) How many steps.
#' @param dim (whole number) The number of parameters.
#' @param Obj (function) A `function(x, ...)` that gives **minus** the log density, up to a
#'   constant.
#' @param Supp (function) A `function(x)` that gives `TRUE` within the support and `FALSE` outside
#'   it.
#' @param x0,xp0 (numeric vectors) The two starting points, which differ in every coordinate.
#' @param PlotObj (function or `FALSE`) With two parameters, a `function(add)` that draws the
#'   target. The paths of both points are drawn over it, in place of the trace.
#' @param PlotLogPost (flag) Whether to draw the trace of the log density: on a screen as the run
#'   goes, and to a file at its end.
#' @param dynty,pathcol (strings) The paths are points if `dynty` is `"p"`, and otherwise lines in
#'   the colour `pathcol`.
#' @param add (flag) Passed to the first call of `PlotObj`.
#' @param at,aw (numbers) The constants of the traverse move, above 1, and of the walk move, above
#'   0.
#' @param pphi (number) The chance that a move changes a given coordinate.
#' @param F1,F2,F3 (numbers) The cumulative shares of traverse, walk and blow. Hop has the rest.
#' @param ... (any) Data for `Obj`.
#'
#' @return A list, which [Ana()] and its companions read.
#'   * `dim` and `Tr`.
#'   * `acc`: the sum, over accepted steps, of the fraction of coordinates moved.
#'   * `Us`, `Ups`: the `Tr + 1` values of `Obj` at each of the two points, the start first.
#'   * `output`, `outputp`: their paths, with as many rows. With one parameter they are vectors.
#'   * `recacc`: one row a step, with the move (1 traverse, 2 walk, 3 blow, 4 hop) and the fraction
#'     of coordinates moved, which is 0 on a rejection.
#' @family Rtwalk's interfaces
#' @examples
#' set.seed(1)
#' energy <- function(x, shape) sum(x - (shape - 1) * log(x))
#' info <- Runtwalk(
#'   Tr = 20000, Obj = energy, Supp = function(x) all(x > 0),
#'   x0 = c(1, 2), xp0 = c(3, 1), shape = 3
#' )
#' colMeans(info$output[-(1:1000), ])
#' @name rtwalk-runtwalk
NULL

# nolint start: object_name_linter.
#' @rdname rtwalk-runtwalk
#' @export
Runtwalk <- function(Tr, dim = length(x0), Obj, Supp, x0, xp0, PlotObj = FALSE, PlotLogPost = TRUE,
                     dynty = "b", pathcol = "grey", add = FALSE, at = 6, aw = 1.5,
                     pphi = min(dim, 4) / dim, F1 = 0.4918, F2 = F1 + 0.4918, F3 = F2 + 0.0082,
                     ...) {
  check_function(Obj)
  check_function(Supp)
  check_captured_data(sys.call(), parent.frame(), Runtwalk, Obj)
  check_pair(x0, xp0, c("x0", "xp0"))
  check_dim(dim, x0, "x0")
  check_apart(x0, xp0)
  plan <- list(
    version = 1, keep_second = TRUE, iter = check_count(Tr), thin = 1,
    settings = runtwalk_settings(dim, at, aw, pphi, c(F1, F2, F3))
  )
  point_names <- names(x0) %||% names(xp0)
  evaluate <- function(x, label) {
    x <- stats::setNames(as.double(x), point_names)
    if (!in_support(Supp(x), x)) refuse_rtwalk_start(x, label, "`Supp` gives FALSE there.")
    log_density <- as_log_density(Obj(x, ...), "Obj", x)
    if (log_density == -Inf) refuse_rtwalk_start(x, label, "`Obj` gives Inf there.")
    list(x = unname(x), log_density = log_density)
  }
  start <- list(first = evaluate(x0, "x0"), second = evaluate(xp0, "xp0"))
  target <- rtwalk_target(function(x) if (Supp(x)) -Obj(x, ...) else -Inf, inline = TRUE)
  walk <- new_walk(target, list(start), point_names, plan, rtwalk_seed())

  result <- function(walk) runtwalk_result(walk, start)
  display <- if (is.function(PlotObj) && dim == 2) {
    path_display(PlotObj, start, add, dynty, pathcol)
  } else if (check_flag(as.logical(PlotLogPost), "PlotLogPost")) {
    trace_display(start, dim)
  }
  info <- run_walk(walk, result, "Obj", watch = display$update %||% function(walk) NULL)
  if (!is.null(display)) display$finish(info)
  info
}
# nolint end

# `answer` is what `Supp` gave at `x`.
in_support <- function(answer, x) {
  if (!(is.logical(answer) || is.numeric(answer)) || length(answer) != 1 || is.na(answer)) {
    abort(c(
      "{.arg Supp} must return TRUE or FALSE, but it returned {describe(answer)} at
       {format_point(name_point(x))}.",
      i = if (length(answer) > 1) "Did you forget {.fn all} around the conditions?"
    ), class = "ptwalk_target_error", point = name_point(x))
  }
  answer != 0
}

check_apart <- function(x0, xp0) {
  shared <- names(name_point(x0))[x0 == xp0]
  if (length(shared) > 0) {
    abort(c(
      "{.arg x0} and {.arg xp0} must differ in every coordinate, but they share {.field {shared}}.",
      i = "The t-walk scales its moves by the distance between them. A small one is enough."
    ), class = "ptwalk_start_error")
  }
}

# What the core has kept of one point, after its start.
kept_path <- function(walk, start, second = FALSE) {
  start <- start[[1 + second]]
  path <- core_kept(walk$run, 1, NULL, second, start$x)
  path$log_density <- c(start$log_density, path$log_density)
  path
}

runtwalk_result <- function(walk, start) {
  dimension <- length(walk$variables)
  first <- kept_path(walk, start)
  second <- kept_path(walk, start, second = TRUE)
  shape <- function(draws) if (dimension == 1) draws[, 1] else draws
  moved <- first$moved / dimension
  moves <- as.double(match(core_report(walk$run)$arms, built_in$twalk_moves))[first$arms]
  list(
    dim = dimension, Tr = as.double(length(moved)), acc = sum(moved),
    Us = -first$log_density, Ups = -second$log_density,
    output = shape(first$draws), outputp = shape(second$draws),
    recacc = cbind(moves, moved, deparse.level = 0)
  )
}

# A display is list(update, finish): the first takes the walk after each slice, and the second the
# result.

# Each new trace would be a page of a file, so only a screen gets one while the run goes.
trace_display <- function(start, dimension) {
  update <- function(walk) {
    if (!grDevices::dev.interactive(orNone = TRUE)) {
      return()
    }
    values <- kept_path(walk, start)$log_density
    draw_log_density(seq_along(values), values, dimension)
    grDevices::dev.flush()
  }
  list(update = update, finish = PlotLogObj)
}

path_display <- function(draw_target, start, add, dynty, pathcol) {
  draw_target(add = add)
  drawn <- 1
  update <- function(walk) {
    for (second in c(FALSE, TRUE)) {
      whole <- kept_path(walk, start, second)$draws
      path <- whole[drawn:nrow(whole), , drop = FALSE]
      if (nrow(path) == 1) next
      path <- path[c(TRUE, rowSums(diff(path) != 0) > 0), , drop = FALSE]
      if (identical(dynty, "p")) {
        graphics::points(path, pch = ".")
      } else {
        graphics::lines(path, col = pathcol)
      }
    }
    drawn <<- nrow(whole)
    grDevices::dev.flush()
  }
  list(update = update, finish = function(info) draw_target(add = TRUE))
}
