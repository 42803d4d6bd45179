#' Hand an age-depth model to rbacon
#'
#' Writes the files that rbacon loads, so that its `agedepth()`, `proxy.ghost()` and the rest can go
#' on from a fit of ptwalk. A message gives the call that loads them.
#'
#' The files go in the folder `<coredir>/<core>`:
#'
#' * `<core><runname>_<K>.out` has one draw a row: the top's age, the rates of the K sections, the
#'   memory \eqn{w}, and minus the log posterior up to a constant.
#' * `<core>.csv` has the dates. If it is there already with the same dates, it is left as it is.
#'
#' rbacon starts its sections at a whole depth, so the model must too, as it does by default. To
#' draw dates on a custom curve, rbacon needs that curve's file as its `cc4`.
#'
#' @param fit (`ptwalk_age_depth`) The fit of an [age_depth_target()].
#' @param core (string) The name of the core.
#' @param coredir (string) The folder of the cores' folders. It is made if need be.
#' @param ... (any) Must be empty.
#' @param runname (string) A suffix that tells this run from others of the core.
#' @param draws (whole number) The most draws to write, evenly spaced through all the chains. The
#'   default is rbacon's `ssize`: it deletes any more from the file unless it is given their number.
#' @param overwrite (logical) Whether files may be replaced. If not, and one is in the way, nothing
#'   is written.
#'
#' @return The paths of the two files, invisibly, named `out` and `csv`. The attribute `"bacon"`
#'   lists the arguments with which `rbacon::Bacon()` loads them.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' coredir <- tempfile("Bacon_runs")
#' write_bacon(fit, "simulated", coredir)
#' unlink(coredir, recursive = TRUE)
#' @export
write_bacon <- function(fit, core, coredir, ..., runname = "", draws = 4000, overwrite = FALSE) {
  check_age_fit(fit)
  refuse_arguments(...)
  core <- check_file_name(if (!missing(core)) core, "core")
  if (!identical(runname, "")) check_file_name(runname, "runname")
  coredir <- check_string(if (!missing(coredir)) coredir, "coredir")
  if (!nzchar(coredir)) abort("{.arg coredir} is empty. For the working directory, give {.val .}.")
  target <- fit$target
  rows <- histories(target, spaced_draws(fit, check_count(draws)))
  arguments <- bacon_arguments(target, core, coredir, runname, nrow(rows))

  names <- c(paste0(core, runname, "_", target$grid$sections, ".out"), paste0(core, ".csv"))
  paths <- c(out = file.path(coredir, core, names[1]), csv = file.path(coredir, core, names[2]))
  # The dates go first, since rbacon distrusts a run that is older than its dates.
  wanted <- paths[c(if (!holds_dates(paths[["csv"]], target$dates, arguments)) "csv", "out")]
  # Bacon(run = FALSE) leaves an empty file behind, which holds nothing to lose.
  taken <- wanted[file.exists(wanted) & file.size(wanted) > 0]
  if (!check_flag(overwrite) && length(taken) > 0) {
    abort(c(
      "{.file {taken}} {?is/are} there already, so nothing was written.",
      x = if ("csv" %in% names(taken)) "{.file {names[2]}} has other dates than the fit.",
      i = "Choose another {.arg core} or {.arg runname}, or set {.code overwrite = TRUE}."
    ), class = "ptwalk_exists_error")
  }
  lines <- list(csv = bacon_dates(target$dates), out = number_lines(rows, " "))
  for (name in names(wanted)) replace_file(wanted[[name]], lines[[name]])

  call <- deparse1(as.call(c(str2lang("rbacon::Bacon"), arguments)))
  message("Wrote ", count_of(nrow(rows), "draw"), " to ", paths[["out"]], ". To load them:\n  ",
          call, "\n  rbacon::agedepth()")
  invisible(structure(paths, bacon = arguments))
}

check_file_name <- function(value, name) {
  if (grepl("^[. ]*$|[/\\\\:*?\"<>|[:cntrl:]]", check_string(value, name))) {
    abort(c(
      "{.arg {name}} must be fit for the name of a file, but it is {describe(value)}.",
      i = "The folder goes in {.arg coredir}."
    ))
  }
  value
}

# The arguments of Bacon() that give the fit's sections and priors, less those at their defaults.
bacon_arguments <- function(target, core, coredir, runname, draws) {
  model <- target$model
  dates <- target$dates
  shared <- function(values, default) if (length(unique(values)) == 1) values[1] else default
  settings <- c(bacon_sections(target$grid), list(
    acc.mean = model$acc_mean, acc.shape = model$acc_shape, mem.mean = model$mem_mean,
    mem.strength = model$mem_strength, postbomb = target$postbomb, runname = runname,
    ssize = max(as.double(draws), 4000), cc = shared(dates$cc, 1),
    delta.R = shared(dates$delta_r[dates$cc != 0], 0),
    delta.STD = shared(dates$delta_sd[dates$cc != 0], 0),
    t.a = shared(dates$t_a, 3), t.b = shared(dates$t_b, 4)
  ))
  defaults <- list(
    thick = 5, add.bottom = TRUE, acc.mean = 20, acc.shape = 1.5, mem.mean = 0.5, mem.strength = 10,
    postbomb = 0, runname = "", ssize = 4000, cc = 1, delta.R = 0, delta.STD = 0, t.a = 3, t.b = 4
  )
  usual <- mapply(identical, settings, defaults[names(settings)])
  c(list(core = core, coredir = coredir), settings[!usual], list(suggest = FALSE, run = FALSE))
}

# rbacon works the number of sections out from d.max, so find the deepest that gives the model's.
bacon_sections <- function(grid) {
  d_max <- rep(c(grid$d_max, ceiling(grid$bottom) - 1, floor(grid$bottom - grid$thick)), each = 2)
  add_bottom <- rep(c(TRUE, FALSE), 3)
  fits <- which(bacon_boundaries(grid$top, d_max, grid$thick) + add_bottom == grid$sections)[1]
  if (grid$top != floor(grid$top) || is.na(fits)) {
    abort(c(
      "rbacon cannot load {grid$sections} section{?s} of {grid$thick} cm from {grid$top} cm.",
      i = "Its sections run between whole depths. Fit the model without {.arg sections}."
    ))
  }
  list(thick = grid$thick, d.min = grid$d_min, d.max = d_max[fits], add.bottom = add_bottom[fits])
}

# Whether the file at `path`, completed by the arguments of Bacon(), gives these dates.
holds_dates <- function(path, dates, arguments) {
  given <- c(cc = "cc", delta_r = "delta.R", delta_sd = "delta.STD", t_a = "t.a")
  given <- stats::setNames(arguments[given], names(given))
  # An argument is refused if the file has that column, and the column then stands.
  absent <- vapply(names(given), function(name) {
    !is.null(given[[name]]) && !is.null(try_reading(path, given[name]))
  }, logical(1))
  own <- try_reading(path, given[absent])
  numbers <- function(table) unname(as.matrix(table[do.call(order, unname(table[-1])), -1]))
  !is.null(own) && isTRUE(all.equal(numbers(own), numbers(dates), tolerance = 1e-12))
}

try_reading <- function(path, arguments) {
  tryCatch(
    suppressWarnings(do.call(read_core, c(path, arguments))),
    ptwalk_error = function(error) NULL
  )
}

# rbacon knows no quoting, so a character that has a meaning in its files cannot stay in an ID.
bacon_dates <- function(dates) {
  id <- gsub("[,;\"'#[:cntrl:]]|^[=+@-]", "_", dates$id)
  c(
    "labID,age,error,depth,cc,dR,dSTD,ta,tb",
    paste(ifelse(nzchar(id), id, "_"), number_lines(as.matrix(dates[-1]), ",", 15), sep = ",")
  )
}

number_lines <- function(values, sep, digits = 10) {
  columns <- lapply(seq_len(ncol(values)), function(j) sprintf("%.*g", digits, values[, j]))
  do.call(paste, c(columns, sep = sep))
}

# The old file stays whole until the new one is.
replace_file <- function(path, lines) {
  dir.create(dirname(path), showWarnings = FALSE, recursive = TRUE)
  partial <- tempfile("partial", dirname(path))
  on.exit(unlink(partial))
  failed <- function(condition) {
    abort(c("Could not write {.file {path}}.", x = "{conditionMessage(condition)}"))
  }
  tryCatch({
    writeLines(enc2utf8(lines), partial, useBytes = TRUE)
    file.rename(partial, path)
  }, error = failed, warning = failed)
}
