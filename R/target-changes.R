# Whether what a target is made of has changed. Its values at a few points cannot tell: an edit may
# matter only somewhere else.

same_value <- function(a, b) identical(a, b) || identical(essence(a), essence(b))

# Plain data that stand for `value`, and are the same in any session. A function is its code and
# what it takes from its own enclosures. A pointer says nothing, and nor does what may be a store of
# state: an environment, or the enclosure of a function that assigns to it.
essence <- function(value, is_new = new_register()) {
  rapply(list(value), how = "list", function(leaf) {
    switch(typeof(leaf),
      closure = list(code_text(leaf), essence(enclosed_values(leaf, is_new), is_new)),
      language = , builtin = , special = code_text(leaf),
      environment = , externalptr = , weakref = typeof(leaf),
      S4 = essence(attributes(leaf), is_new),
      leaf
    )
  })
}

code_text <- function(code) {
  lines <- deparse(code, control = c("keepInteger", "keepNA", "niceNames", "hexNumeric"))
  gsub("<pointer: [^>]*>", "", paste(trimws(lines), collapse = " "))
}

enclosed_values <- function(f, is_new) {
  sure <- sure_names_of(f)
  if (length(sure$writes) > 0) {
    return(NULL)
  }
  references <- Filter(function(reference) {
    !is_shared(reference$home) && is_new(reference$home, reference$name)
  }, locate(c(sure$reads, sure$calls), environment(f)))
  lapply(references, function(reference) bound_value(reference$name, reference$home))
}

# A digest of each of `values`, for where a second copy would be too large to keep.
fingerprints <- function(values) {
  file <- tempfile(tmpdir = tempdir(check = TRUE))
  on.exit(unlink(file))
  vapply(values, function(value) {
    bytes <- serialize(essence(value), NULL, version = 2)
    bytes[7:10] <- as.raw(0) # The version of R that wrote it.
    writeBin(bytes, file)
    unname(tools::md5sum(file))
  }, character(1))
}

# The names that two sets of fingerprints share, and disagree on.
changed_prints <- function(before, now) {
  shared <- intersect(names(before), names(now))
  shared[before[shared] != now[shared]]
}

# How a saved target stands with this session: list(target, lacking, changed, unsure, enclosed). The
# target has its needs up to date. The next three name its globals: those that the session lacks,
# and those that differ, which the code surely uses or merely mentions. `enclosed` names the data
# that have changed in its enclosures. What it assigns to is its own to change, and the session's
# values are taken for the `accepted` globals.
review_globals <- function(target, accepted = NULL) {
  saved <- target$needs
  found <- compare_globals(saved)
  found$differing <- setdiff(found$differing, accepted)
  lent <- saved$globals[c(found$lacking, found$differing)]
  needs <- target_needs(target, lent)
  if (!is.null(needs)) {
    needs$exports[names(saved$exports)] <- saved$exports
    needs$globals <- needs$globals[!names(needs$globals) %in% names(saved$exports)]
  }
  target$needs <- needs
  differing <- setdiff(intersect(found$differing, names(needs$globals)), needs$written)
  list(
    target = target, lacking = intersect(found$lacking, names(needs$globals)),
    changed = intersect(differing, needs$used), unsure = setdiff(differing, needs$used),
    enclosed = changed_prints(saved$enclosed, needs$enclosed)
  )
}

# A global may be mended with no effect on the density, as when a file has moved. So a `review` with
# changed ones stands if the target, as the session has it, gives its old values at all of `points`.
# Gives a review in which they are the target's own, with the `evaluations` that this took.
accept_changes <- function(review, points, variables, point_names, quiet = FALSE) {
  changed <- review$changed
  handle <- open_target(lend_globals(review$target, review$lacking), point_names)
  check <- recheck_target(handle, points, variables)
  if (!is.null(check$mismatch)) abort_changed(changed, check$mismatch)
  if (!quiet && length(points) > 0) {
    warn_at_once(c(
      "{.var {changed}} {?has/have} changed since this run began. The log density is the same at
       {count_of(length(points), 'saved point')}, so the new {cli::qty(changed)}value{?s} {?is/are}
       used.",
      i = "If that changes the density elsewhere, the result mixes two targets: start a new run."
    ), class = "ptwalk_changed_warning")
  }
  accepted <- review_globals(review$target, changed)
  accepted$enclosed <- review$enclosed
  c(accepted, list(evaluations = check$evaluations))
}

# The target of a `review` that has no changed globals, to open. An enclosure is shared with the
# fit, which has no copy to offer, so a change there only warns.
restore_target <- function(review) {
  if (length(review$enclosed) > 0) {
    warn_at_once(c(
      "The target uses {.var {review$enclosed}}, which {?has/have} changed since this run began.",
      i = "If that changes the density anywhere, the result mixes two targets: start a new run."
    ), class = "ptwalk_changed_warning")
  }
  lend_globals(review$target, c(review$lacking, review$unsure))
}

# `mismatch` is from recheck_target().
abort_changed <- function(globals, mismatch = NULL) {
  abort(c(
    "The target is not what it was when this run was made.",
    x = if (!is.null(mismatch)) "{mismatch}",
    i = if (length(globals) > 0) {
      "{.var {globals}} {?has/have} changed. Remove {?it/them} with {.fn rm}, and the fit's own
       {?copy is/copies are} used."
    } else {
      "If the target held a pointer, make it again and pass it as {.arg target}."
    },
    i = "For new data or a new model, start a new run."
  ), class = "ptwalk_changed_error")
}
