#' Read the dates of a sediment core
#'
#' Reads the files of the rbacon package, and the same table as spreadsheets save it. What could be
#' read in two ways is an error that names the row.
#'
#' @section Columns:
#' | Name | Also called | Meaning | Default |
#' |---|---|---|---|
#' | `id` | `labID`, `sample` | A label, kept as text. | The date's number |
#' | `age` | `14C age`, `age BP` | Radiocarbon years BP, or cal BP if `cc` is 0. | |
#' | `error` | `sd`, `sigma` | One standard deviation, in years. | |
#' | `depth` | | In cm, downward. | |
#' | `cc` | `curve` | 0 none, 1 IntCal20, 2 Marine20, 3 SHCal20, 4 custom. | 1 |
#' | `delta_r` | `dR` | The reservoir offset, which is subtracted from `age`. | 0 |
#' | `delta_sd` | `dSTD` | Its standard deviation. | 0 |
#' | `t_a`, `t_b` | | The t likelihood; `t_b` must be `t_a + 1`. | 3, 4 |
#'
#' Names are matched in any order and letter case, without regard to punctuation or a unit in
#' brackets. Other columns are left out, with a warning if they hold numbers. With no header, the
#' columns are those of rbacon: `id`, `age`, `error` and `depth`; then `cc` if their number is odd;
#' then `delta_r` and `delta_sd`; then `t_a` and `t_b`. Nine columns may also have `cc` last.
#'
#' @section Files:
#' Columns may be separated by commas, semicolons, tabs, bars or spaces, and decimals marked by a
#' point or a comma. The text may be UTF-8, UTF-16, UTF-32, Latin-1 or Windows-1252. Titles above
#' the header, empty rows and columns, and rows that start with `#` are skipped. Rows are numbered
#' from the top of the file. A file may have up to 5 MB, 10,000 dates and 200 columns.
#'
#' @param file (string or data frame) The path of a file, or a table that is already read.
#' @param ... (any) Must be empty.
#' @param cc,delta_r,delta_sd,t_a,t_b (numbers or `NULL`) Values for the dates that have none of
#'   their own, in place of the defaults above. An offset given here is not applied to calendar
#'   dates.
#' @param sep,dec,encoding (strings or `NULL`) The separator (`""` for white space), the decimal
#'   mark and the encoding. By default they are found from the file.
#'
#' @return A data frame in order of depth, with the columns `id`, `age`, `error`, `depth`, `cc`,
#'   `delta_r`, `delta_sd`, `t_a` and `t_b`.
#' @seealso [age_depth_target()]
#' @examples
#' # A simulated core.
#' head(read_core(system.file("extdata", "simulated-core.csv", package = "ptwalk")))
#'
#' file <- tempfile(fileext = ".csv")
#' writeLines(c("Depth (cm);Lab ID;Age;Error", "10,5;007;1250;30", "42;008;2410;35"), file)
#' read_core(file, cc = 2, delta_r = 120, delta_sd = 40)
#' unlink(file)
#' @export
read_core <- function(file, ..., cc = NULL, delta_r = NULL, delta_sd = NULL, t_a = NULL, t_b = NULL,
                      sep = NULL, dec = NULL, encoding = NULL) {
  dates <- read_dates(
    if (!missing(file)) file, ...,
    cc = cc, delta_r = delta_r, delta_sd = delta_sd, t_a = t_a, t_b = t_b,
    sep = sep, dec = dec, encoding = encoding
  )
  dates[names(column_patterns)]
}

# read_core(), with each date's `row` as well.
read_dates <- function(.source, ..., cc = NULL, delta_r = NULL, delta_sd = NULL, t_a = NULL,
                       t_b = NULL, sep = NULL, dec = NULL, encoding = NULL) {
  refuse_arguments(...)
  if (!is.null(dec)) dec <- check_choice(dec, c(".", ","))
  table <- read_table(.source, sep, encoding)
  if (length(table$rows) == 0) {
    abort(c("There are no dates.", i = "Each needs a row with its ID, age, error and depth."))
  }
  if (length(table$rows) > max_dates) refuse_many_dates(length(table$rows))
  roles <- assign_roles(table)
  dates <- parse_dates(stats::setNames(table$columns, roles)[!is.na(roles)], table, dec)
  if (attr(roles, "by_position")) check_positions(dates, table$names)
  if (is.null(cc) && !"cc" %in% roles) check_radiocarbon(table$names[roles %in% "age"])

  given <- list(cc = cc, delta_r = delta_r, delta_sd = delta_sd, t_a = t_a, t_b = t_b)
  dates <- check_dates(fill_defaults(dates, Filter(Negate(is.null), given)))
  dates <- dates[order(dates$depth), c(names(column_patterns), "row")]
  rownames(dates) <- NULL
  dates
}

refuse_arguments <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  name <- c(...names(), "")[1]
  abort(c(
    if (name %in% c("", NA)) "An argument has no name." else "There is no argument {.arg {name}}.",
    i = if (grepl("hiatus|slump|boundary", name)) {
      "Hiatuses, boundaries and slumps are not modelled."
    } else if (grepl(".", name, fixed = TRUE)) {
      "Names have underscores where rbacon's have dots: {.arg acc_mean}, {.arg delta_r}."
    }
  ))
}

# list(columns, names, rows, sep), as from find_table().
read_table <- function(source, sep, encoding) {
  if (is.data.frame(source)) {
    return(frame_table(source))
  }
  if (!is.character(source) || length(source) != 1 || is.na(source)) {
    abort("The dates must be the path of a file, or a data frame, but they are {describe(source)}.")
  }
  if (!is.null(sep) && nchar(check_string(sep), "bytes") > 1) {
    abort("{.arg sep} must be one character, but it is {describe(sep)}.")
  }
  if (!is.null(encoding)) check_string(encoding)
  find_table(read_cells(source, sep, encoding))
}

frame_table <- function(frame) {
  unnamed <- all(grepl("^[VX][0-9]+$", names(frame)))
  columns <- lapply(frame, function(x) if (is.numeric(x)) x else trimws(as.character(x)))
  if (any(lengths(columns) != nrow(frame))) abort("Each column of dates must be a plain vector.")
  list(columns = unname(columns), names = if (!unnamed) names(frame), rows = seq_len(nrow(frame)))
}

# `columns` are named by their roles. Empty cells become NA.
parse_dates <- function(columns, table, dec) {
  id <- as.character(columns[["id"]] %||% seq_along(table$rows))
  dates <- data.frame(id = replace(id, is.na(id), ""), row = table$rows)
  refuse_dates(dates, grepl("^(total|sum)s?:?$", dates$id, ignore.case = TRUE),
               "seems to be a total, not a date.", "Remove it, or give it another ID.")
  columns$id <- NULL
  text <- Filter(is.character, columns)
  if (length(text) > 0) dec <- dec %||% find_decimal_mark(do.call(cbind, text), dates, table$sep)
  for (role in names(columns)) {
    cells <- columns[[role]]
    values <- if (is.character(cells)) parse_numbers(cells, dec) else as.double(cells)
    if (role == "cc") values[is.na(values)] <- curve_code(cells[is.na(values)])
    empty <- is.na(cells) | cells %in% c("", "NA")
    if (role %in% c(basic_columns, "cc")) {
      refuse_dates(dates, empty, paste0("has no {.field ", role, "}."),
                   "Fill it in, or start the row with {.code #} to skip it.")
    }
    refuse_dates(
      dates, !empty & (is.na(values) | abs(values) > 1e9),
      paste0("has {.val {value}} for its {.field ", role, "}."),
      "Give one plain number, below a billion, or start the row with {.code #} to skip it.",
      values = cells
    )
    dates[[role]] <- values
  }
  dates
}

curve_code <- function(names) match(tolower(names), tolower(curve_names[1:3]))

# Columns that were taken by their place must look like what they were taken for.
check_positions <- function(dates, names) {
  rises <- function(x) nrow(dates) >= 5 && !is.unsorted(x) && length(unique(x)) > nrow(dates) / 2
  swapped <- rises(dates$error) && is.unsorted(dates$depth) && is.unsorted(rev(dates$depth))
  if (swapped || (nrow(dates) > 1 && stats::median(dates$error) > max(abs(dates$age)))) {
    abort(c(
      "The columns do not seem to be in the order {.field {basic_columns}}.",
      i = "Add a header that gives them those names."
    ))
  }
  if (!is.null(names)) {
    warn(c(
      "The columns {.val {names[2:4]}} are taken to be {.field {basic_columns[-1]}}.",
      i = "Give them those names to be sure."
    ), class = "ptwalk_read_warning")
  }
}

check_radiocarbon <- function(name) {
  if (any(grepl("(^|[^n])cal", tolower(name)))) {
    abort(c(
      "The column {.val {name}} seems to hold calendar ages, but there is no {.field cc}.",
      i = "Give {.code cc = 0} for calendar ages, or {.code cc = 1} for radiocarbon ages."
    ))
  }
}

fill_defaults <- function(dates, given) {
  for (name in names(given)) {
    check_number(given[[name]], -1e9, 1e9, name)
    if (!is.null(dates[[name]]) && !anyNA(dates[[name]])) {
      abort(c(
        "{.arg {name}} is given, but every date has its own.",
        i = "Change the dates' column, or drop the argument."
      ))
    }
  }
  if (all(c("delta_r", "delta_sd") %in% names(dates))) {
    refuse_dates(dates, is.na(dates$delta_r) != is.na(dates$delta_sd),
                 "has only one of {.field delta_r} and {.field delta_sd}.",
                 "Give both, or neither.")
  }
  fill <- function(name, default, applies = TRUE) {
    own <- dates[[name]] %||% rep(NA_real_, nrow(dates))
    ifelse(is.na(own), (given[[name]] %||% default) * applies, own)
  }
  dates$cc <- fill("cc", 1)
  dates$delta_r <- fill("delta_r", 0, dates$cc != 0)
  dates$delta_sd <- fill("delta_sd", 0, dates$cc != 0)
  dates$t_a <- fill("t_a", 3)
  dates$t_b <- fill("t_b", dates$t_a + 1)
  dates
}

check_dates <- function(dates) {
  refuse_dates(dates, dates$error < 1e-6, "has an {.field error} of {value}.",
               "Give its standard deviation, which must be above 0.", dates$error)
  refuse_dates(dates, !dates$cc %in% 0:4, "has a {.field cc} of {value}.",
               "Use 0 (calendar), 1 (IntCal20), 2 (Marine20), 3 (SHCal20) or 4 (custom).", dates$cc)
  refuse_dates(dates, dates$delta_sd < 0, "has a {.field delta_sd} of {value}.",
               "A standard deviation cannot be negative.", dates$delta_sd)
  refuse_dates(dates, dates$t_a <= 0 | abs(dates$t_b - dates$t_a - 1) > 1e-8,
               "has {.field t_a} and {.field t_b} of {value}.",
               "{.field t_a} must be above 0, and {.field t_b} one more.",
               paste(dates$t_a, "and", dates$t_b))
  dates
}

# Stops at the first date that is `unfit`, if any. `problem` may show that date's entry in `values`
# as `{value}`.
refuse_dates <- function(dates, unfit, problem, remedy, values = NULL) {
  if (!any(unfit)) {
    return(invisible())
  }
  first <- which(unfit)[which.min(dates$row[unfit])]
  shown <- list(
    row = dates$row[first], id = strtrim(dates$id[first], 40), value = strtrim(values[first], 40),
    others = sort(dates$row[unfit])[-1]
  )
  abort(
    c(
      paste("Row {row}", if (isTRUE(nzchar(shown$id))) "({.val {id}})", problem),
      i = remedy,
      i = if (sum(unfit) > 1) "Check {cli::qty(length(others))}row{?s} {others} too."
    ),
    class = "ptwalk_date_error", row = shown$row, envir = list2env(shown, parent = baseenv())
  )
}
