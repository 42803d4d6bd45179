#' Read the dates of a sediment core
#'
#' Reads the files of rbacon, Bchron, clam and rcarbon, and the tables of Neotoma, LiPD and PANGAEA,
#' as text or as Excel workbooks. A message says what was converted. What could be read in two ways
#' is an error, which names the row or shows the `columns` to give.
#'
#' @section Columns:
#' | Name | Also called | Meaning | Default |
#' |---|---|---|---|
#' | `id` | `labID`, `sample` | A label, kept as text. | The date's number |
#' | `age` | `14C age`, `CRA` | Radiocarbon years BP, or cal BP if `cc` is 0. | |
#' | `error` | `sd`, `ageSds` | One standard deviation, in years. | |
#' | `depth` | `position` | In cm, downward. | |
#' | `cc` | `calCurves` | 0 none, 1 IntCal20, 2 Marine20, 3 SHCal20, 4 custom. | 1 |
#' | `delta_r` | `dR`, `reservoir` | The reservoir offset, subtracted from `age`. | 0 |
#' | `delta_sd` | `dSTD`, `resErrors` | Its standard deviation. | 0 |
#' | `t_a`, `t_b` | | The t likelihood; `t_b` must be `t_a + 1`. | 3, 4 |
#'
#' Names are matched in any order and letter case, without regard to punctuation or a unit in
#' brackets. Other columns are left out, and a warning names them, as it does a date that has no
#' offset where others have. With no header, the columns are those of rbacon: `id`, `age`, `error`
#' and `depth`; then `cc` if their number is odd; then `delta_r` and `delta_sd`; then `t_a` and
#' `t_b`. Nine columns may also have `cc` last.
#'
#' @section Units:
#' A column's name may give its unit, as in `Age [ka]` or `depth_m`.
#'
#' | Of | Units | |
#' |---|---|---|
#' | Depths | mm, m, feet, inches | They become cm, in which all other depths must then be given. |
#' | Ages and offsets | ka, Ma | An error that names no unit has that of its age. |
#' | Calendar ages | AD or CE, BC or BCE, b2k | No `cc` is needed. In BC/AD, BC is negative. |
#' | Errors | 2 sigma | They are halved. |
#' | Radiocarbon | F14C, pMC | The age is \eqn{-8033 \log F}, for each date that has no other. |
#'
#' @section Bounds:
#' An age such as `>45000` or `<200` says only that the date is older or younger. It needs no error.
#'
#' @section Other layouts:
#' * A curve may be given by name: `intcal20`, `marine20`, `shcal20`, or `normal` for none.
#' * A column such as `ageType` may give the kind of date. `14C` takes the curve of `cc`, and
#'   `calendar`, `tephra`, `OSL` and the like take none.
#' * As in clam, each date may fill either `C14_age` or `cal_BP`.
#' * With `depth_top` and `depth_bottom`, the depth is halfway between them, or else the top.
#' * As in LiPD, an age and an error that are named as radiocarbon win over any others.
#' * The limits of Neotoma's controls are taken as one standard deviation about the age. Its older
#'   and younger errors are averaged.
#' * If the top date is a calendar age with an error of 0, the error becomes 1, with a warning.
#'
#' Any other range of ages is refused, and a radiocarbon age that looks like per cent modern carbon
#' gets a warning.
#'
#' @section Files:
#' Columns may be separated by commas, semicolons, tabs, bars or spaces, and decimals marked by a
#' point or a comma. The text may be UTF-8, UTF-16, UTF-32, Latin-1 or Windows-1252. Titles above
#' the header, empty rows and columns, and rows that start with `#` are skipped. Rows are numbered
#' from the top of the file. A workbook (`.xlsx` or `.xls`) needs the readxl package. In an
#' `.xlsx` file, an error such as `#REF!` is refused, and a merged cell serves each of its rows. A
#' file may have up to 5 MB, 10,000 dates and 200 columns.
#'
#' @param file (string or data frame) The path of a file, or a table that is already read.
#' @param ... (any) Must be empty.
#' @param cc,delta_r,delta_sd,t_a,t_b (numbers or `NULL`) Values for the dates that have none of
#'   their own, in place of the defaults above. A date's own value wins. An offset given here is
#'   not applied to calendar dates.
#' @param sep,dec,encoding (strings or `NULL`) The separator (`""` for white space), the decimal
#'   mark and the encoding. By default they are found from the file.
#' @param sheet (string, whole number or `NULL`) The sheet of a workbook. The default is the first
#'   that is not empty.
#' @param columns (named vector or `NULL`) The names or numbers of columns that would not be known
#'   by their names, as in `c(age = "Mu", error = "SE")`. The roles are the names in the table
#'   above; `f14c` or `pmc`; `older` and `younger`, for limits one standard deviation about the age;
#'   `depth_top` and `depth_bottom`; `kind`; `bound`; and `core`.
#' @param core (vector or `NULL`) Which core to take, where a column such as `core`, `site` or
#'   `Event` names several. Give more than one to join them.
#' @param depth_unit (string or `NULL`) The unit of the file's depths, whatever its header says:
#'   `"cm"`, `"mm"`, `"m"`, `"feet"` or `"inches"`.
#'
#' @return A data frame in order of depth, with the columns `id`, `age`, `error`, `depth`, `cc`,
#'   `delta_r`, `delta_sd`, `t_a` and `t_b`. If any date is a bound, a last column, `bound`, has
#'   `">"`, `"<"` or `""`.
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
                      sep = NULL, dec = NULL, encoding = NULL, sheet = NULL, columns = NULL,
                      core = NULL, depth_unit = NULL) {
  public_columns(read_dates(
    if (!missing(file)) file, ...,
    cc = cc, delta_r = delta_r, delta_sd = delta_sd, t_a = t_a, t_b = t_b, sep = sep, dec = dec,
    encoding = encoding, sheet = sheet, columns = columns, core = core, depth_unit = depth_unit
  ))
}

public_columns <- function(dates) dates[c(date_columns, if (any(dates$bound != "")) "bound")]

# read_core(), with each date's `row` and `bound`, and the attribute "unit_known" of
# convert_lengths().
read_dates <- function(.source, ..., cc = NULL, delta_r = NULL, delta_sd = NULL, t_a = NULL,
                       t_b = NULL, sep = NULL, dec = NULL, encoding = NULL, sheet = NULL,
                       columns = NULL, core = NULL, depth_unit = NULL) {
  refuse_arguments(...)
  table <- read_table(.source, "dates", sep, dec, encoding, sheet)
  places <- given_columns(columns, table)
  table <- pick_core(table, core, places["core"])
  roles <- with_eras(assign_roles(table, places), table$names)
  names <- names_by_role(table, roles)
  dates <- parse_dates(table, roles)
  dates <- convert_lengths(dates, names[startsWith(names(names), "depth")], depth_unit)
  unit_known <- attr(dates, "unit_known")
  dates <- merge_columns(convert_times(dates, names), names)
  if (attr(roles, "by_position")) check_positions(dates, table$names)
  if (is.null(cc) && is.null(dates[["cc"]])) check_radiocarbon(names[names(names) == "age"])

  given <- list(cc = cc, delta_r = delta_r, delta_sd = delta_sd, t_a = t_a, t_b = t_b)
  dates <- check_dates(fill_defaults(dates, Filter(Negate(is.null), given)))
  dates <- dates[order(dates$depth), c(date_columns, "bound", "row")]
  rownames(dates) <- NULL
  structure(dates, unit_known = unit_known)
}

names_by_role <- function(table, roles) {
  stats::setNames(table$names %||% character(length(roles)), roles)[!is.na(roles)]
}

no_dates <- function() read_dates(data.frame(age = 0, error = 1, depth = 0, cc = 0))[0, ]

# list(columns, names, rows, sep, dec), as from find_table(). Its rows are `what`.
read_table <- function(source, what, sep = NULL, dec = NULL, encoding = NULL, sheet = NULL) {
  if (!is.null(dec)) dec <- check_choice(dec, c(".", ","))
  if (!is.null(sep) && nchar(check_string(sep), "bytes") > 1) {
    abort("{.arg sep} must be one character, but it is {describe(sep)}.")
  }
  if (!is.null(encoding)) check_string(encoding)
  table <- if (is.data.frame(source)) {
    c(frame_table(source), list(dec = dec))
  } else if (is.character(source) && length(source) == 1 && !is.na(source)) {
    find_table(read_cells(source, sep, dec, encoding, sheet))
  } else {
    abort("The {what} must be the path of a file, or a data frame, but they are
           {describe(source)}.")
  }
  if (length(table$rows) == 0) {
    abort(c("There are no {what}.", i = "Each needs a row of its own, below the header."))
  }
  if (length(table$rows) > max_dates) refuse_many_dates(length(table$rows))
  table
}

frame_table <- function(frame) {
  unnamed <- all(grepl("^[VX][0-9]+$", names(frame)))
  columns <- lapply(frame, function(x) if (is.numeric(x)) x else trimws(as.character(x)))
  if (any(lengths(columns) != nrow(frame))) abort("Each column of dates must be a plain vector.")
  list(columns = unname(columns), names = if (!unnamed) names(frame), rows = seq_len(nrow(frame)))
}
