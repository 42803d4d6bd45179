# A doubt is a reason not to trust a result. It is raised as a warning when the result is made, and
# kept as text, so that it can go wherever the result's numbers go.

# If more work could mend it, the `remedy` is more "draws", a "refit" of the atlas or a longer
# "search", and `excess` says how many times beyond its limit the run is.
doubt <- function(class, message, remedy = NULL, excess = NULL, envir = parent.frame()) {
  lines <- vapply(gsub("\\s+", " ", message), cli::format_inline, character(1), .envir = envir)
  c(list(class = class, message = stats::setNames(lines, names(message))),
    remedy = remedy, excess = unname(excess))
}

raise_doubts <- function(doubts) {
  for (one in doubts) {
    warn(as_template(one$message), class = one$class)
  }
}

print_doubts <- function(doubts) {
  for (one in doubts) {
    lines <- cli::ansi_strip(one$message)
    writeLines(c(
      "", strwrap(paste("Warning:", lines[1]), exdent = 2),
      strwrap(lines[-1], indent = 2, exdent = 2)
    ))
  }
}

doubt_classes <- function(doubts) vapply(doubts, `[[`, character(1), "class")

# `own`, and one of each class that only `inherited` has.
join_doubts <- function(own, inherited) {
  classes <- doubt_classes(inherited)
  joined <- c(own, inherited[!duplicated(classes) & !classes %in% doubt_classes(own)])
  if (length(joined) > 0) joined
}

# Those of `doubts` that bear on a number. A doubt bears on every number unless it is `spared`, by a
# name such as "ess". A goal that was missed casts doubt on none.
doubts_bearing <- function(doubts, spared = NULL) {
  doubts[!doubt_classes(doubts) %in% sprintf("ptwalk_%s_warning", c("goal", spared))]
}

# Gives `value`, which was read from a result that has these `doubts`, and raises them again. A
# value that has a class, such as a data frame, also keeps them to show when it is printed.
carry_doubts <- function(value, doubts, spared = NULL) {
  force(value)
  doubts <- doubts_bearing(doubts, spared)
  for (one in doubts) {
    one$message[1] <- paste("This comes from a result that warned.", one$message[1])
    warn(as_template(one$message), class = c(one$class, "ptwalk_repeated_warning"))
  }
  keep_doubts(value, doubts)
}

keep_doubts <- function(value, doubts) {
  if (length(doubts) == 0 || !is.object(value)) {
    return(value)
  }
  structure(value, doubts = doubts, class = union("ptwalk_doubted", class(value)))
}

#' @export
print.ptwalk_doubted <- function(x, ...) {
  NextMethod()
  for (one in attr(x, "doubts")) {
    writeLines(strwrap(paste("In doubt:", cli::ansi_strip(one$message[1])), exdent = 2))
  }
  invisible(x)
}
