# The size of a run, and the limits on it.

max_dimension <- c(twalk = 10000, penalised = 10000, adaptive = 500)
max_chains <- 1000

# A t-walk's autocorrelation time grows with the dimension, and a chart has d^2 / 2 numbers.
default_length <- function(dimension) {
  signif(min(10000 + 2000 * dimension + 50 * dimension^2, 1e6), 2)
}

plan_run <- function(method, dimension, chains, warmup, iter, thin, max_gb) {
  if (dimension > max_dimension[[method]]) {
    abort(c(
      "There are {format_count(dimension)} parameters, and {.code method = \"{method}\"} takes at
       most {format_count(max_dimension[[method]])}.",
      i = if (dimension <= max(max_dimension)) "{.code method = \"penalised\"} takes more.",
      i = "At this size a sampler that follows the gradient will do much better."
    ))
  }
  plan <- list(
    chains = check_count(chains, 1, max_chains),
    warmup = check_count(warmup %||% default_length(dimension), 0, name = "warmup"),
    iter = check_count(iter %||% default_length(dimension), name = "iter")
  )
  plan$thin <- check_count(thin %||% ceiling((plan$iter + 1) / 10001), name = "thin")
  if (plan$thin > plan$iter) {
    abort(c(
      "{.arg thin} is {format_count(plan$thin)} and {.arg iter} is {format_count(plan$iter)}, so
       no draw would be kept.",
      i = "Lower {.arg thin}, or raise {.arg iter}."
    ))
  }
  check_memory(plan, dimension, max_gb)
  plan
}

draws_gb <- function(plan, dimension) {
  8 * plan$chains * (plan$iter %/% plan$thin) * (dimension + 1) / 1e9
}

check_memory <- function(plan, dimension, max_gb) {
  kept <- plan$iter %/% plan$thin
  gb <- draws_gb(plan, dimension)
  if (gb > max_gb || plan$chains * kept > .Machine$integer.max) {
    abort(c(
      "The kept draws would take {format_count(signif(gb, 2))} GB, and the limit is {max_gb} GB
       or 2 billion draws.",
      i = "Raise {.arg thin}, or lower {.arg iter} or {.arg chains}. If the machine has three times
           that much memory, raise {.arg max_gb} in {.fn ptwalk_control}."
    ))
  }
}
