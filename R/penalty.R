#' Draws from the penalised proposal
#'
#' Shows where the penalty move would send the midpoint of a pair of points.
#'
#' @param n (whole number) How many draws. `n * length(x)` may be at most 500 million.
#' @param x,y (numeric vectors) The pair. They must differ in every coordinate.
#' @param gradient (function, numeric vector or `NULL`) The gradient of the log density, or its
#'   value at the midpoint. With it the draws come from the paper's Algorithm 1, and without it from
#'   Algorithm 2, the rejection sampler. A gradient that is not finite counts as zero.
#' @param control (list) From [ptwalk_control()].
#'
#' @return A matrix with one row a draw. Its attribute `"acceptance"` is the share of the rejection
#'   sampler's trials that it accepted, which is 1 with a gradient.
#' @references Medina-Aguayo, F. J. and Christen, J. A. (2022). Penalised t-walk MCMC.
#'   *Journal of Statistical Planning and Inference*, 221, 230-247.
#'   \doi{10.1016/j.jspi.2022.04.008}
#' @examples
#' w <- penalty_proposals(5000, c(-1, -1), c(1, 1), control = ptwalk_control(proposal = "gaussian"))
#' attr(w, "acceptance")
#' plot(w, pch = ".", asp = 1)
#' @export
penalty_proposals <- function(n, x, y, gradient = NULL, control = ptwalk_control()) {
  check_penalty_pair(x, y)
  n <- check_count(n, 1, floor(5e8 / length(x)))
  settings <- core_settings(control)
  slope <- as_base_matrix(if (is.function(gradient)) gradient((x + y) / 2) else gradient)
  if (!is.null(gradient) && !(is.numeric(slope) && length(slope) == length(x))) {
    abort("{.arg gradient} must give {length(x)} number{?s}, but it gave {describe(slope)}.")
  }
  if (!all(is.finite(slope))) slope[] <- 0

  drawn <- core_penalty_proposals(n, x, y, as.double(slope), settings, resolve_seed(NULL))
  colnames(drawn$draws) <- names(x)
  structure(drawn$draws, acceptance = n / drawn$trials)
}

check_penalty_pair <- function(x, y) {
  if (!is_point(x) || !is_point(y) || length(x) != length(y)) {
    abort("{.arg x} and {.arg y} must be vectors of finite numbers, of one length.")
  }
  if (any(x == y)) {
    abort(c(
      "{.arg x} and {.arg y} are equal in coordinate {which(x == y)[1]}.",
      i = "Their distance sets the proposal's scale, so they must differ in every coordinate."
    ))
  }
}
