#' Hand an age-depth model to rbacon
#'
#' Writes the files that rbacon loads, so that its `agedepth()`, `proxy.ghost()` and the rest can go
#' on from a fit of ptwalk. A message gives the call that loads them.
#'
#' The files go in the folder `<coredir>/<core>`:
#'
#' * `<core><runname>_<K>.out` has one draw a row: the top's age, the rates of the K sections, the
#'   memory \eqn{w}, and minus the log posterior up to a constant.
#' * `<core><runname>_<K>_ages.txt` has one row for each centimetre: the depth, the ends of the 95%
#'   interval, the median and the mean, in cal BP.
#' * `<core>.csv` has the dates. If it is there already with the same dates, it is left as it is.
#'
#' rbacon starts its sections at a whole depth, so the model must too, as it does by default. To
#' draw dates on a custom curve, rbacon needs that curve's file as its `cc4`.
#'
#' A section with a break has its mean rate, any hiatus included, from which rbacon rebuilds the
#' same ages. With breaks or slumps rbacon may expect more sections, which lie below the core. Of
#' lead-210 it gets only the ages, and the surface as a date.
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
#' @return The paths of the files, invisibly, named `out`, `csv` and `ages`. The attribute `"bacon"`
#'   lists the arguments with which `rbacon::Bacon()` loads them. Any warning that the run raised is
#'   raised again.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' coredir <- tempfile("Bacon_runs")
#' write_bacon(fit, "simulated", coredir)
#' unlink(coredir, recursive = TRUE)
#' @export
write_bacon <- function(fit, core, coredir, ..., runname = "", draws = 4000, overwrite = FALSE) {
  target <- core_of(fit)
  refuse_arguments(...)
  core <- check_file_name(if (!missing(core)) core, "core")
  if (!identical(runname, "")) check_file_name(runname, "runname")
  coredir <- check_string(if (!missing(coredir)) coredir, "coredir")
  if (!nzchar(coredir)) abort("{.arg coredir} is empty. For the working directory, give {.val .}.")
  found <- histories(target, spaced_draws(fit, check_count(draws)))
  dates <- bacon_dates(target)
  layout <- bacon_sections(target$grid)
  arguments <- bacon_arguments(target, dates, layout, core, coredir, runname, length(found$top))

  run <- paste0(core, runname, "_", layout$count)
  names <- c(paste0(run, ".out"), paste0(core, ".csv"), paste0(run, "_ages.txt"))
  paths <- stats::setNames(file.path(coredir, core, names), c("out", "csv", "ages"))
  # The dates go first, since rbacon distrusts a run that is older than its dates.
  wanted <- paths[c(if (!holds_dates(paths[["csv"]], dates, arguments)) "csv", "out", "ages")]
  # Bacon(run = FALSE) leaves an empty file behind, which holds nothing to lose.
  taken <- wanted[file.exists(wanted) & file.size(wanted) > 0]
  if (!check_flag(overwrite) && length(taken) > 0) {
    abort(c(
      "{.file {taken}} {?is/are} there already, so nothing was written.",
      x = if ("csv" %in% names(taken)) "{.file {names[2]}} has other dates than the fit.",
      i = "Choose another {.arg core} or {.arg runname}, or set {.code overwrite = TRUE}."
    ), class = "ptwalk_exists_error")
  }
  rows <- cbind(found$top, section_rates(found$rates, target$grid, layout$count), found$w,
                found$energy)
  lines <- list(csv = date_lines(dates), out = number_lines(rows, " "),
                ages = age_lines(found, target$grid))
  for (name in names(wanted)) replace_file(wanted[[name]], lines[[name]])

  call <- deparse1(as.call(c(str2lang("rbacon::Bacon"), arguments)))
  message("Wrote ", count_of(nrow(rows), "draw"), " to ", paths[["out"]], ". To load them:\n  ",
          call, "\n  rbacon::agedepth()")
  invisible(carry_doubts(structure(paths, bacon = arguments), fit$doubts))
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

# rbacon's table of ages: each centimetre, unless there would be over 100,000.
age_lines <- function(histories, grid) {
  step <- 10^max(ceiling(log10((grid$d_max - grid$d_min) / 1e5)), 0)
  depths <- seq(grid$d_min, grid$d_max, by = step)
  table <- do.call(rbind, lapply(split(depths, seq_along(depths) %/% 500), function(some) {
    ages <- history_ages(histories, some, grid)
    cbind(column_quantiles(ages, c(0.025, 0.975, 0.5)), colMeans(ages))
  }))
  digits <- if (stats::median(table[, 2] - table[, 1]) < 30) 1 else 0
  c("depth\tmin\tmax\tmedian\tmean", number_lines(cbind(depths, round(table, digits) + 0), "\t"))
}

# Whether the file at `path`, completed by the arguments of Bacon(), gives these dates. rbacon
# converts no unit.
holds_dates <- function(path, dates, arguments) {
  given <- c(cc = "cc", delta_r = "delta.R", delta_sd = "delta.STD", t_a = "t.a")
  given <- stats::setNames(arguments[given], names(given))
  own <- tryCatch(try_quietly(do.call(read_core, c(path, given, depth_unit = "cm"))),
                  ptwalk_read_message = function(converted) NULL)
  numbers <- function(table) unname(as.matrix(table[do.call(order, unname(table[-1])), -1]))
  identical(names(own), date_columns) &&
    isTRUE(all.equal(numbers(own), numbers(dates), tolerance = 1e-12))
}

# rbacon knows no quoting, so a character that has a meaning in its files cannot stay in an ID.
date_lines <- function(dates) {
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
