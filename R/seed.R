# A run takes one number from R's generator, or none if it is given a seed, and otherwise leaves
# the generator as it found it.

resolve_seed <- function(seed) {
  largest <- .Machine$integer.max
  check_count(seed %||% sample.int(largest, 1), -largest, largest, name = "seed")
}

r_generator <- function() get0(".Random.seed", globalenv(), inherits = FALSE)

set_r_generator <- function(state) {
  home <- globalenv()
  if (!is.null(state)) {
    home$.Random.seed <- state # nolint: object_name_linter.
  } else if (!is.null(r_generator())) {
    rm(".Random.seed", envir = home)
  }
}

# Evaluates `code`, after set.seed(seed) if there is one, and then puts R's generator back.
with_generator <- function(code, seed = NULL) {
  before <- r_generator()
  on.exit(set_r_generator(before))
  if (!is.null(seed)) set.seed(seed)
  code
}
