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
  } else if (exists(".Random.seed", home, inherits = FALSE)) {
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

# Evaluates `code`, a call into the core, so that an R target that draws random numbers gets its own
# at each point, wherever and whenever it is called there. `noise` is list(seed, kind), with the
# first element of .Random.seed. Most targets draw none, so nothing is seeded until one reaches for
# the generator.
with_noise <- function(handle, noise, code) {
  if (!is.environment(handle)) {
    return(code)
  }
  reseed <- function(seed) {
    set_r_generator(noise$kind)
    set.seed(seed)
    r_generator()
  }
  # guard_target() may evaluate it twice, which a promise does not allow.
  call <- substitute(code)
  caller <- parent.frame()
  with_generator(guard_target(handle, {
    delayedAssign(".Random.seed", reseed(core_begin_noise(handle, reseed, noise$seed)),
                  assign.env = globalenv())
    eval(call, caller)
  }))
}
