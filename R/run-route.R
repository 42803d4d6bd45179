# Which route the adaptive method takes, and what a user is told of the one that is not open.

# Whether Hamiltonian moves could serve a target of many parameters, if it had a gradient.
could_be_large <- function(method, target, dimension) {
  method == "adaptive" && dimension > built_in$most_small && is.null(target$approximation) &&
    length(places_of(target[["layout"]], "integer")) == 0
}

# The core decides in the same way, by suits_large_route().
is_large <- function(method, target, dimension) {
  target$has_gradient && could_be_large(method, target, dimension)
}

gradient_sources <- paste(
  "Pass {.arg gradient}, or write the model in Stan ({.fn stan_target}) or in TMB, which work it",
  "out for you."
)

check_dimension <- function(method, target, dimension) {
  dense <- method == "adaptive" && is.null(target$approximation) &&
    !is_large(method, target, dimension)
  most <- if (dense) built_in$most_dense else max_dimension
  if (dimension <= most) {
    return(invisible())
  }
  sloped <- could_be_large(method, target, dimension)
  abort(c(
    paste0(
      "There are {format_count(dimension)} parameters, and {.code method = \"{method}\"} takes at ",
      "most {format_count(most)}",
      if (dense) if (sloped) " without a gradient" else " if any is an integer", "."
    ),
    i = if (dense && sloped) {
      paste("With one it takes {format_count(max_dimension)}.", gradient_sources)
    },
    i = if (dimension <= max_dimension) "{.code method = \"penalised\"} takes more, and is slow."
  ))
}

advise_on_gradient <- function(method, target, dimension) {
  if (could_be_large(method, target, dimension) && !target$has_gradient) {
    cli::cli_inform(c(
      "With {format_count(dimension)} parameters and no gradient, this run may be slow. Unless the
       posterior is nearly normal, a gradient often saves nineteen calls in twenty.",
      i = gradient_sources
    ), class = "ptwalk_gradient_message")
  }
}

is_on_large_route <- function(fit) isTRUE(fit$kernel$run$large)

usual_length <- function(fit) {
  if (is_on_large_route(fit)) large_route$length else default_length(dimension_of(layout_of(fit)))
}

# Whether a run that its limit has cut short might have fitted in that with an emulator.
could_emulate <- function(fit, goal) {
  fit$method == "adaptive" && !isTRUE(fit$control$costly) && goal$max_calls <= 20000 &&
    length(fit$variables) <= built_in$most_emulated
}

centring_advice <- paste(
  "A scale that can come near zero is a common cause. If the data say little about each of its",
  "effects, write those as the scale times standard normals."
)
