# The names of a Stan program's variables, and of the coordinates in which it is sampled.

# As posterior writes them, from Stan's `b.1.2`, `z.1.real` and, for a tuple, `t.1:2.3`. Those are
# `b[1,2]`, `z[1,real]` and `t:2[1,3]`.
bracket_names <- function(names) {
  blocks <- gsub("[.][^.:]+", "", names)
  indices <- chartr(".", ",", substring(gsub("^[^.]*|:[0-9]+", "", names), 2))
  ifelse(nzchar(indices), sprintf("%s[%s]", blocks, indices), blocks)
}

# For each block of `variables`, the places of its elements among them, in its own shape. The two
# parts of a complex number are a last index.
stan_places <- function(variables) {
  blocks <- block_of(variables)
  indices <- gsub("^[^[]*\\[?|\\]$", "", sub("real]$", "1", sub("imag]$", "2", variables)))
  lapply(split(seq_along(variables), factor(blocks, unique(blocks))), function(own) {
    if (!nzchar(indices[own[1]])) {
      return(own)
    }
    at <- matrix(as.integer(unlist(strsplit(indices[own], ","))), length(own), byrow = TRUE)
    places <- array(0L, apply(at, 2, max))
    places[at] <- own
    if (ncol(at) == 1) c(places) else places
  })
}

# A name that is true of each coordinate, so that no message passes one off as a parameter: `mu` for
# one that is the parameter, `log(sigma)` for its log, and otherwise `unconstrained(w)[1]`. Stan's
# own names give only the `blocks`, since within an array they are in another order. `values` are
# the named parameters at `point`, whose coordinates are all different.
name_coordinates <- function(blocks, point, values) {
  find <- function(wanted) {
    key <- function(block, value) sprintf("%s %.12e", block, value)
    names(values)[match(key(blocks, wanted), key(block_of(names(values)), values))]
  }
  same <- find(point)
  logged <- find(exp(point))
  others <- index_repeats(sprintf("unconstrained(%s)", blocks))
  ifelse(!is.na(same), same, ifelse(!is.na(logged), sprintf("log(%s)", logged), others))
}
