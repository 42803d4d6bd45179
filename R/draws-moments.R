# Their covariance takes time and memory that grow as the square of this.
most_covariance_parameters <- 1000

#' The means and the covariance of the parameters
#'
#' `coef()` gives the mean of each parameter's draws, and `vcov()` their covariance. For a
#' [stan_target()] they leave out the transformed parameters and the generated quantities, unless
#' `variables` names them. Both repeat any [warning][ptwalk_warnings] of the result.
#'
#' A mean over several modes may lie where there is no mass, and a message says when it is one. A
#' periodic [parameter()] is taken as it is by [summary()][summary.ptwalk_fit].
#'
#' @param object (`ptwalk_draws`) A fit or a combined sample.
#' @param ... (any) Not used, and named in a warning.
#' @param mode (whole number or `NULL`) A row of [modes()], to use the draws in that mode alone.
#' @param variables (character vector, whole numbers or `NULL`) The names or positions of the
#'   parameters. `"theta"` stands for all of `theta[1]`, `theta[2]` and so on. With over 1,000
#'   parameters, `vcov()` needs it.
#'
#' @return A named vector, and a matrix with the same names.
#' @examples
#' fit <- ptwalk(function(x) -(x[1]^2 + (x[2] - x[1])^2) / 2, c(a = 0, b = 0), seed = 1)
#' coef(fit)
#' vcov(fit)
#' @importFrom stats coef vcov
#' @export
coef.ptwalk_draws <- function(object, ..., mode = NULL, variables = NULL) {
  warn_unused("complete")
  moment_of(read_result(object), mode, variables, colMeans)
}

#' @rdname coef.ptwalk_draws
#' @export
vcov.ptwalk_draws <- function(object, ..., mode = NULL, variables = NULL) {
  warn_unused("complete")
  object <- read_result(object)
  if (is.null(variables) && parameter_count(object) > most_covariance_parameters) {
    abort(c(
      "There are {format_count(parameter_count(object))} parameters, and {.fn vcov} takes at most
       {format_count(most_covariance_parameters)} unless it is told which.",
      i = "Choose them with {.arg variables}."
    ))
  }
  moment_of(object, mode, variables, function(draws) {
    crossprod(scale(draws, scale = FALSE)) / (nrow(draws) - 1)
  })
}

# `moment(draws)`, of the draws that the user's arguments pick.
moment_of <- function(result, mode, variables, moment) {
  check_has_draws(result)
  columns <- pick_columns(variables %||% seq_len(parameter_count(result)), result$variables)
  draws <- do.call(rbind, take_columns(chains_in_mode(result, mode), columns))
  if (is.null(mode) && has_modes(result) && count_modes(mode_table(result)) > 1) {
    cli::cli_inform(
      c(i = "This is taken over several modes. For one alone, give {.code mode = 1}."),
      class = "ptwalk_modes_message"
    )
  }
  spared <- if (!is.null(mode)) c("crossing", "search")
  carry_doubts(moment(unwrap_periods(draws, result$target)), result$doubts, spared)
}
