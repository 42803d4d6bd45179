# What to say to someone who gives an argument of rbacon or rplum.

# Those whose names differ from ours by more than dots, and that mean the same.
peer_arguments <- c(
  hiatus.depths = "hiatus", youngest.age = "youngest", MinAge = "youngest", oldest.age = "oldest",
  MaxAge = "oldest", delta.R = "delta_r", delta.STD = "delta_sd", unit = "depth_unit",
  date.sample = "sampled", n.supp = "supported", ra.case = "radium", Bqkg = "lead_unit",
  phi.mean = "influx_mean", phi.shape = "influx_shape", s.mean = "supported_mean",
  s.shape = "supported_shape", otherdates = "dates"
)

# The rest: each hint, and the arguments that it answers.
peer_hints <- list(
  "Give {.code bc_ad = TRUE} to {.fn summary}, {.fn plot} or {.fn ages_at}." = "BCAD",
  "For errors that are all but normal, give {.code t_a = 100}." = "normal",
  "Give the dates' path in full, as the first argument. {.fn write_bacon} writes a folder." =
    c("coredir", "runname"),
  "Give {.arg seed} to {.fn ptwalk}." = "seed",
  "A run chooses its own length. To change it, give {.code control = ptwalk_control(ess = )} to
   {.fn ptwalk}." = c("ssize", "burnin"),
  "A run finds its own starts." = "th0",
  "Give {.arg depths} to {.fn summary} or {.fn ages_at}." =
    c("depths", "depths.file", "d.by", "adjust.dby"),
  "Give {.arg prob} to {.fn plot} or {.fn date_table}, or {.arg probs} to {.fn summary}." = "prob",
  "Ages are in years. A file's own unit is read from its header, as in {.val age (ka)}." =
    c("age.unit", "kcal"),
  "Give the curve's table as {.arg curve}, and {.code cc = 4} to its dates." =
    c("cc1", "cc2", "cc3", "cc4", "cc.dir", "ccdir"),
  "Put such dates in a column named {.val F14C} or {.val pMC}: see {.fn read_core}." =
    c("F14C", "pMC"),
  "Write such a date's age as {.val >45000} or {.val <200}." = c("older.than", "younger.than"),
  "The number of sections can be set with {.arg sections}." = "add.bottom",
  "Give the number of slices that hold only background as {.arg supported}." = "remove.tail",
  "Leave it out: nothing is asked, and nothing is run, drawn or written until you call for it." =
    c("ask", "suggest", "accept.suggestions", "run", "remember", "verbose", "plot.pdf", "save.info",
      "close.connections"),
  "Give {.code rotate = TRUE} to {.fn plot}." = "rotate.axes",
  "Give {.arg xlim} or {.arg ylim} to {.fn plot}, in either order." =
    c("age.min", "age.max", "yr.min", "yr.max", "rev.age", "rev.yr", "rev.d"),
  "Give {.arg xlab} or {.arg ylab} to {.fn plot}." = c("d.lab", "age.lab", "yr.lab"),
  "Give {.arg main} to {.fn plot}." = "title",
  "Give {.arg date_col} to {.fn plot}." = c("C14.col", "cal.col", "dates.col"),
  "Give {.arg date_height} to {.fn plot}." = c("height", "calheight", "ex")
)

# A cli template, or NULL.
peer_hint <- function(name) {
  ours <- if (name %in% names(peer_arguments)) peer_arguments[[name]] else chartr(".", "_", name)
  answers <- vapply(peer_hints, is.element, logical(1), el = name)
  if (any(answers)) {
    names(peer_hints)[answers]
  } else if (ours %in% names(c(formals(age_depth_target), formals(read_core)))) {
    dotted <- !name %in% c(ours, names(peer_arguments))
    sprintf("In {.fn age_depth_target} it is called {.arg %s}%s.", ours,
            if (dotted) ": names have underscores, not dots" else "")
  }
}

refuse_arguments <- function(...) {
  if (...length() > 0) refuse_argument(c(...names(), "")[1])
}

refuse_argument <- function(name) {
  if (name %in% c("", NA)) abort("An argument has no name.")
  abort(c("There is no argument {.arg {name}}.", i = peer_hint(name)))
}
