# The draws of a core are scores, and its ages are worked out from them by the coordinates whose
# version its target names. The code of a version never changes, and a fixture holds each to the
# ages that it gave: see tools/fixture-age.R.

age_coordinates <- 2

# A target of any version, with all that today's have. Whatever reads a saved one calls this first.
upgrade_core <- function(target) {
  version <- target[["coordinates"]] %||% 1
  if (version > age_coordinates) {
    abort(c(
      "This age-depth model has coordinates of version {version}, and ptwalk {own_version()} reads
       those up to {age_coordinates}.",
      i = "It was made by a newer version. Update ptwalk."
    ), class = "ptwalk_format_error")
  }
  if (is.null(target[["coordinates"]])) {
    target$coordinates <- 1
    target$priors <- c(
      target$model[c("acc_mean", "acc_shape", "mem_mean", "mem_strength", "youngest")],
      list(hiatus_mean = numeric(), hiatus_shape = numeric(), hiatus_max = numeric(), oldest = Inf)
    )
    target$grid$slumps <- check_slumps(NULL, 0, 0)
    target$grid <- add_breaks(target$grid)
    target$supported_starts <- numeric()
    target$model <- core_model(target)
  }
  if (is.null(target$priors[["oldest"]])) {
    target$priors$oldest <- Inf
    target$priors$hiatus_max <- rep(Inf, length(target$priors$hiatus_mean))
  }
  target
}
