# The core's defaults and names, and what its search must show.
delayedAssign("built_in", core_constants())

#' Settings of the sampler
#'
#' `ess`, `max_calls` and `max_seconds` set the length of a run, and `basin` that of its search.
#' `costly` and `vectorised` describe the target. The other settings need no tuning: change them to
#' study the method.
#'
#' @section The length of a run:
#' | Given | The run |
#' |---|---|
#' | `warmup` and `iter` | Has exactly those. |
#' | Neither | Has the default length, and goes on if that is not enough. |
#' | `ess` | Is as short as it can be, with that ESS and no warning. |
#' | `max_calls`, `max_seconds` | Ends there at the latest, with the best result that fits. |
#'
#' With \eqn{d} parameters, the default length is about \eqn{10000 + 2000 d + 50 d^2} steps of
#' warm-up for each chain, at most a million, and as many after it. With four chains, that is about
#' 110,000 calls of the target for 2 parameters, and 280,000 for 10. With `ess = 400` it often needs
#' under a tenth of that.
#'
#' Where the adaptive method would end with a [warning][ptwalk_warnings] that more work could mend,
#' it does that work: more draws, or more warm-up and then new draws. Given one of `warmup` and
#' `iter`, it chooses the other. The other methods go on only toward `ess`, after a fifth of the
#' default warm-up.
#'
#' A run that goes on stops when it has tripled its calls and come no closer. With no limit given,
#' it gives up at ten times the default length. One that ends short of its goal warns, and
#' [resume()] takes it on from there. Only `max_seconds` lets the clock change the draws.
#'
#' @section How hard it looks:
#' A mode's basin is the share of the starts from which a climb would reach it. The search goes on
#' until a mode with this `basin` would have been found 19 times in 20, which takes about
#' `3 / basin` climbs. It goes further while new modes keep turning up. A fixed length or a limit
#' gives what fits, and `fit$basin` is the share that was reached.
#'
#' | The run | `basin` | Climbs |
#' |---|---|---|
#' | By default | 0.01 | 299 |
#' | With `ess` | 0.08 | 36 |
#' | With `costly = TRUE` | 0.55 | 4 |
#' | Either of those, from an earlier fit | 0.8 | 2 |
#'
#' Only a climb from one of your own starts counts, so let `init` be a function that draws them.
#' Other scouts explore beyond the starts, and often find more than the basin promises.
#'
#' @section A costly target:
#' With `costly = TRUE`, the values that have been paid for teach an emulator of the log density,
#' for up to 20 parameters. The atlas is fitted to that, climbs stop where it knows the way, and it
#' screens the proposals. The target still decides every move, so the draws are exact, and the
#' verdict is the same. Where the emulator proves poor, the run goes on without it. The sampler may
#' take some milliseconds of its own for each call. The search is brief, so give `basin` if there
#' could be a mode that few starts lead to.
#'
#' @section The penalty move:
#' The penalty move shifts both of a chain's points, `x` and `y`, by \eqn{W - \mu}, where \eqn{\mu}
#' is their midpoint. \eqn{W} has a density proportional to a proposal about \eqn{\mu}, with scale
#' `kappa * abs(x - y)`, times a penalty that is 0 at \eqn{\mu} and rises to 1. With
#' \eqn{q = \sum_j (W_j - \mu_j)^2 / (x_j - y_j)^2} in \eqn{d} dimensions, the penalties are:
#'
#' | `penalty` | Formula |
#' |---|---|
#' | `"t"` | \eqn{1 - (1 + q / \nu)^{-(\nu + d) / 2}}, where \eqn{\nu} is `penalty_df` |
#' | `"gaussian"` | \eqn{1 - \exp(-q / 2)} |
#' | `"cauchy"` | \eqn{1 - 1 / (1 + q)} |
#' | `"bump"` | \eqn{1 - \exp(1 - 1 / (1 - q))} for \eqn{q < 1}, and 1 beyond |
#'
#' With a gradient, the penalty is instead a tilt that favours the downhill side of \eqn{\mu}.
#'
#' @param penalty (string or `NULL`) The shape of the penalty. `NULL` is `"t"`.
#' @param penalty_df (number or `NULL`) The degrees of freedom of the `"t"` penalty. `NULL` is 2.
#' @param proposal (string or `NULL`) The shape of the proposal: multivariate `"t"` or
#'   `"gaussian"`. `NULL` is `"t"`.
#' @param proposal_df (number or `NULL`) The degrees of freedom of the `"t"` proposal. `NULL` is 1.
#' @param kappa (number or `NULL`) The proposal's scale, in units of the distance between the two
#'   points. `NULL` is 3.
#' @param penalty_share (number or `NULL`) The share of steps that are penalty moves, under
#'   `method = "penalised"`. `NULL` is 0.1. The adaptive method sets its own shares, and makes no
#'   penalty moves if this is 0.
#' @param ... (named values) Further settings:
#'   * `move_shares = c(traverse = 0.4918, walk = 0.4918, blow = 0.0082, hop = 0.0082)`: the
#'     relative shares of the t-walk's moves. A move that is not named gets none.
#'   * `coordinates = 4`: how many coordinates a t-walk move changes, on average.
#'   * `traverse_scale = 6`, `walk_scale = 1.5`: the constants \eqn{a_t} and \eqn{a_w} of those
#'     moves.
#'   * `search_share = 0.45`: about the share of warm-up that the adaptive method spends looking for
#'     modes, at most 0.6. It spends more while new modes keep turning up.
#'   * `max_modes = 500`: the most modes that it maps one by one, and that [modes()] lists. If that
#'     leaves mass out of the draws, it warns.
#'   * `max_gb = 4`: the most memory, in gigabytes, that the kept draws may take.
#' @param ess (number or `NULL`) The bulk and tail effective sample size to reach, for every
#'   parameter. A run with under 400 would warn, so less counts as 400. It cannot go with both
#'   `warmup` and `iter`. The search is shorter than the default's, unless `basin` is given.
#' @param max_calls (whole number) The most calls of the target, from 100. Warm-up is cut short to
#'   leave some for the draws.
#' @param max_seconds (number) The most time that the run may take. It plans by its own pace to end
#'   a little earlier. A call of the target, or a refit, that is under way is finished first.
#' @param basin (number or `NULL`) The least share of the starts that a mode must draw, to be found
#'   19 times in 20. From 0.0001 to 0.95.
#' @param costly (logical) Whether to spend as few calls as can be. It implies `ess = 400`, unless
#'   `iter` is given.
#' @param vectorised (logical) Whether the target is a plain function that takes a matrix, with one
#'   point a row and the parameters' names on the columns, and gives a value for each row. Each row
#'   counts as a call. A call that fails is halved until the failing rows are found. The draws are
#'   those of the same function of one point. A `gradient` still takes one point.
#'
#' @return A list of class `ptwalk_control`, for the `control` argument of [ptwalk()].
#' @seealso [penalty_proposals()], to see what a setting does.
#' @examples
#' ptwalk(example_target("two_modes"), seed = 1, control = ptwalk_control(ess = 400))
#'
#' control <- ptwalk_control(penalty = "bump", kappa = 4)
#' ptwalk(function(x) -sum(x^2) / 2, c(a = 0, b = 0), method = "penalised", control = control)
#' @export
ptwalk_control <- function(penalty = NULL, penalty_df = NULL, proposal = NULL, proposal_df = NULL,
                           kappa = NULL, penalty_share = NULL, ..., ess = NULL, max_calls = Inf,
                           max_seconds = Inf, basin = NULL, costly = FALSE, vectorised = FALSE) {
  usual <- built_in$settings
  control <- list(
    penalty = check_choice(penalty %||% usual$penalty, built_in$penalty, "penalty"),
    penalty_df = check_number(penalty_df %||% usual$penalty_df, 0.1, 1e6, "penalty_df"),
    proposal = check_choice(proposal %||% usual$proposal, built_in$proposal, "proposal"),
    proposal_df = check_number(proposal_df %||% usual$proposal_df, 0.1, 1e6, "proposal_df"),
    kappa = check_number(kappa %||% usual$kappa, 0.1, 1e6, "kappa"),
    penalty_share = check_number(penalty_share %||% usual$penalty_share, 0, 1, "penalty_share")
  )
  length <- list(
    ess = if (!is.null(ess)) check_number(ess, 1, 1e9),
    max_calls = if (is_no_limit(max_calls)) Inf else check_count(max_calls, fewest_calls, 1e15),
    max_seconds = if (is_no_limit(max_seconds)) Inf else check_number(max_seconds, 0.01, 1e9),
    basin = if (!is.null(basin)) check_basin(basin),
    costly = check_flag(costly), vectorised = check_flag(vectorised)
  )
  structure(c(control, further_settings(list(...)), length), class = "ptwalk_control")
}

# No run could have its starts, a warm-up and draws in fewer.
fewest_calls <- 100

check_basin <- function(basin) check_number(basin, 1e-4, 0.95, "basin")

is_no_limit <- function(limit) is.null(limit) || identical(unname(limit), Inf)

further_settings <- function(given) {
  further <- c(
    "move_shares", "coordinates", "traverse_scale", "walk_scale", "search_share", "max_modes"
  )
  settings <- c(built_in$settings[further], max_gb = 4)
  unknown <- setdiff(names(given) %||% character(length(given)), names(settings))
  if (length(unknown) > 0) {
    known <- c(setdiff(names(formals(ptwalk_control)), "..."), names(settings))
    abort(c(
      "There is no setting named {.val {unknown[1]}}.",
      i = "The settings are {.arg {known}}."
    ))
  }
  repeated <- names(given)[duplicated(names(given))]
  if (length(repeated) > 0) abort("The setting {.arg {repeated[1]}} is given twice.")
  settings[names(given)] <- given
  ranges <- list(
    coordinates = c(0.1, 1e6), traverse_scale = c(1.01, 1e3), walk_scale = c(0.01, 1e3),
    search_share = c(0, 0.6), max_gb = c(0, 1e6)
  )
  for (name in names(ranges)) {
    settings[[name]] <- check_number(settings[[name]], ranges[[name]][1], ranges[[name]][2], name)
  }
  settings$max_modes <- check_count(settings$max_modes, 1, 5000, "max_modes")
  settings$move_shares <- check_move_shares(settings$move_shares)
  settings
}

check_move_shares <- function(shares) {
  twalk_moves <- built_in$twalk_moves
  if (length(shares) == 4 && is.null(names(shares))) names(shares) <- twalk_moves
  named <- length(intersect(names(shares), twalk_moves)) == length(shares)
  if (!is.numeric(shares) || !named || !all(is.finite(shares), shares >= 0) || sum(shares) == 0) {
    abort(c(
      "{.arg move_shares} must be numbers, none negative and not all 0.",
      i = "Give all four, or name some of {.val {twalk_moves}}."
    ))
  }
  whole <- stats::setNames(numeric(4), twalk_moves)
  whole[names(shares)] <- shares / sum(shares)
  whole
}

# A control may have been edited by hand, so it is checked again.
core_settings <- function(control) {
  if (!is.list(control)) {
    abort("{.arg control} must come from {.fn ptwalk_control}, but it is {describe(control)}.")
  }
  unclass(do.call(ptwalk_control, unclass(control)))
}
