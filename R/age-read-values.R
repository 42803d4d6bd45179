# From the columns of a table of dates to numbers that make sense.

skip_remedy <- "Fill it in, or start the row with {.code #} to skip it."

is_blank <- function(cells) is.na(cells) | cells %in% c("", "NA")

# A data frame with a column for each of `roles`, and `row`. Only the `optional` ones may have empty
# cells, which become NA.
parse_columns <- function(table, roles, optional) {
  columns <- stats::setNames(table$columns, roles)[!is.na(roles)]
  id <- as.character(columns[["id"]] %||% seq_along(table$rows))
  dates <- data.frame(id = replace(id, is.na(id), ""), row = table$rows)
  refuse_dates(dates, grepl("^(total|sum)s?:?$", dates$id, ignore.case = TRUE),
               "seems to be a total, not a measurement.", "Remove it, or give it another ID.")
  columns$id <- NULL
  text <- Filter(is.character, columns)
  dec <- table$dec
  if (length(text) > 0) dec <- dec %||% find_decimal_mark(do.call(cbind, text), dates, table$sep)
  for (role in names(columns)) {
    cells <- columns[[role]]
    values <- if (is.character(cells)) parse_numbers(cells, dec) else as.double(cells)
    blank <- is_blank(cells)
    field <- sprintf("{.field %s}.", sub("^(older|younger)$", "\\1 limit", role))
    refuse_dates(dates, blank & !role %in% optional, paste("has no", field), skip_remedy)
    if (role %in% c("cc", "kind")) {
      values <- parse_curves(cells, if (role == "cc") values else NA, dates, role)
    }
    refuse_dates(
      dates, !blank & (is.na(values) | abs(values) > 1e9),
      paste("has {.val {value}} for its", field),
      "Give one plain number, below a billion, or start the row with {.code #} to skip it.",
      values = cells
    )
    dates[[role]] <- values
  }
  dates
}

# parse_columns() for dates, each of which may be a `bound`: ">", "<" or "". Whether a date has an
# age and an error is left to merge_columns().
parse_dates <- function(table, roles) {
  bound <- character(length(table$rows))
  for (j in which(roles %in% "bound")) bound <- parse_bounds(table$columns[[j]], table$rows)
  values <- c("age", "calendar_age", "f14c", "pmc")
  taken <- logical(length(bound))
  for (j in stats::na.omit(match(values, roles))) {
    cells <- table$columns[[j]]
    if (is.character(cells)) {
      if (any(c("f14c", "pmc") %in% roles)) cells[lacks_age(cells)] <- ""
      cells <- chartr("\u2265\u2264", "><", cells)
      marked <- grepl("^[<>]=? *[-.,0-9]", cells)
      bound[marked & !taken] <- substr(cells[marked & !taken], 1, 1)
      cells[marked] <- sub("^[<>]=? *", "", cells[marked])
      table$columns[[j]] <- cells
    }
    taken <- taken | !is_blank(cells)
  }
  alone <- sum(roles %in% c(values, "older")) == 1
  needed <- c("depth", "depth_top", "cc", "kind", if (alone) values)
  dates <- parse_columns(table, replace(roles, roles %in% "bound", NA), setdiff(roles, needed))
  dates$bound <- bound
  dates
}

# Neotoma says whether each date is infinite.
parse_bounds <- function(cells, rows) {
  meanings <- c(`>` = ">", `<` = "<", true = ">", false = "", `1` = ">", `0` = "")
  bound <- unname(meanings[tolower(cells)])
  refuse_dates(list(row = rows), is.na(bound) & !is_blank(cells), "has the bound {.val {value}}.",
               "Write {.val >} for older than, {.val <} for younger than, or nothing.", cells)
  replace(bound, is.na(bound), "")
}

cc_remedy <- "Use 0 (calendar), 1 (IntCal20), 2 (Marine20), 3 (SHCal20) or 4 (custom)."

parse_curves <- function(cells, numbers, dates, role) {
  refuse_dates(dates, !numbers %in% c(0:4, NA), "has a {.field cc} of {value}.", cc_remedy, cells)
  codes <- curve_code(cells)
  codes[!is.na(numbers)] <- numbers[!is.na(numbers)]
  refuse_dates(
    dates, is.na(codes), paste0("has {.val {value}} for its {.field ", role, "}."),
    if (role == "kind") {
      "Write {.val 14C} or {.val calendar}."
    } else {
      paste(cc_remedy, "For an older curve, use 4 and give it as {.arg curve}.")
    },
    cells
  )
  codes
}

# Columns that were taken by their place must look like what they were taken for.
check_positions <- function(dates, names) {
  dates <- dates[!is.na(dates$error), ]
  rises <- function(x) nrow(dates) >= 5 && !is.unsorted(x) && length(unique(x)) > nrow(dates) / 2
  swapped <- rises(dates$error) && is.unsorted(dates$depth) && is.unsorted(rev(dates$depth))
  if (swapped || (nrow(dates) > 1 && stats::median(dates$error) > max(abs(dates$age)))) {
    abort(c(
      "The columns do not seem to be in the order {.field {basic_columns}}.",
      i = "Add a header that gives them those names, or give their places, as in
           {.code columns = c(id = 1, depth = 2, age = 3, error = 4)}."
    ))
  }
  if (!is.null(names)) {
    warn(c(
      "The columns {.val {names[2:4]}} are taken to be {.field {basic_columns[-1]}}.",
      i = "Give them those names, or give {.arg columns}, to be sure."
    ), class = "ptwalk_read_warning")
  }
}

check_radiocarbon <- function(name) {
  if (any(names_calendar(name))) {
    abort(c(
      "The column {.val {name}} seems to hold calendar ages, but there is no {.field cc}.",
      i = "Give {.code cc = 0} for calendar ages, or {.code cc = 1} for radiocarbon ages."
    ))
  }
}

# `given` are the arguments that stand in for columns.
check_given <- function(dates, given) {
  for (name in names(given)) {
    check_number(given[[name]], -1e9, 1e9, name)
    own <- dates[[name]]
    # Calendar dates need not have the others' curve or offset.
    if (!anyNA(own) && !all(own %in% c(given[[name]], if (given[[name]] %in% own) 0))) {
      warn(c(
        "{.arg {name}} is {given[[name]]}, but it is not used: every date has its own.",
        i = "Change the dates' column, or drop the argument."
      ), class = "ptwalk_unused_warning")
    }
  }
  if (!is.null(dates[["delta_sd"]]) && is.null(dates[["delta_r"]] %||% given$delta_r)) {
    abort(c(
      "There is a column for {.field delta_sd}, the error of a reservoir offset, but none for the
       offset.",
      i = "Name the offset's column, as in {.code columns = c(delta_r = \"...\")}, or give
           {.arg delta_r}."
    ))
  }
  if (isTRUE(given$cc == 0)) {
    refuse_dates(dates, dates$radiocarbon, "is a radiocarbon date, but {.arg cc} is 0.",
                 "Give the curve of the radiocarbon dates as {.arg cc}.")
  }
}

fill_defaults <- function(dates, given) {
  check_given(dates, given)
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
  if (is.null(given$delta_r)) check_blank_offsets(dates)
  dates$delta_r <- fill("delta_r", 0, dates$cc != 0)
  dates$delta_sd <- fill("delta_sd", 0, dates$cc != 0)
  dates$t_a <- fill("t_a", 3)
  dates$t_b <- fill("t_b", dates$t_a + 1)
  dates
}

# A spreadsheet may show a value in a cell that holds none.
check_blank_offsets <- function(dates) {
  blank <- is.na(dates[["delta_r"]]) & dates$cc != 0
  if (any(blank) && any(dates$delta_r != 0, na.rm = TRUE)) {
    warn(c(
      "{cli::qty(sum(blank))}Row{?s} {dates$row[blank]} ({.val {dates$id[blank]}})
       {cli::qty(sum(blank))}{?has/have} no {.field delta_r}, where other dates have one. It is
       taken as 0.",
      i = "Fill it in, or give {.code delta_r = 0} to confirm this."
    ), class = "ptwalk_read_warning")
  }
}

check_dates <- function(dates) {
  dates$error[dates$bound != "" & dates$error %in% 0] <- NA
  surface <- dates$error %in% 0 & dates$cc == 0 & dates$depth == min(dates$depth)
  if (any(surface)) {
    warn(c(
      "The top date, {.val {dates$id[surface]}}, has an error of 0, which is taken as 1 year.",
      i = "Give it an error to choose another."
    ), class = "ptwalk_read_warning")
    dates$error[surface] <- 1
  }
  refuse_dates(dates, dates$error < 1e-6 & !is.na(dates$error), "has an {.field error} of {value}.",
               "Give its standard deviation, which must be above 0.", dates$error)
  refuse_dates(dates, !dates$cc %in% 0:4, "has a {.field cc} of {value}.", cc_remedy, dates$cc)
  refuse_dates(dates, dates$delta_sd < 0, "has a {.field delta_sd} of {value}.",
               "A standard deviation cannot be negative.", dates$delta_sd)
  refuse_dates(dates, dates$t_a <= 0 | abs(dates$t_b - dates$t_a - 1) > 1e-8,
               "has {.field t_a} and {.field t_b} of {value}.",
               "{.field t_a} must be above 0, and {.field t_b} one more.",
               paste(dates$t_a, "and", dates$t_b))
  check_modern_carbon(dates)
  dates
}

# No laboratory measures a radiocarbon age to within 5 years.
check_modern_carbon <- function(dates) {
  odd <- dates[which(dates$cc != 0 & dates$age > 0 & dates$age < 300 & dates$error < 5), ]
  if (nrow(odd) == 0) {
    return(invisible())
  }
  first <- odd[1, ]
  in_percent <- first$age > 3
  years <- libby_mean_life * c( # nolint: object_usage_linter.
    -log(first$age / if (in_percent) 100 else 1), first$error / first$age
  )
  warn(c(
    "Row {first$row} ({.val {first$id}}) has {first$age} \u00b1 {first$error}, which looks like
     {if (in_percent) 'per cent modern carbon' else 'a fraction of modern carbon'}, and is read as
     years.",
    i = "As a radiocarbon age, that would be {round(years[1])} \u00b1 {round(years[2])}. To have it
         converted, move it to a column named {.val {if (in_percent) 'pMC' else 'F14C'}}.",
    i = if (nrow(odd) > 1) "Check {cli::qty(nrow(odd) - 1)}row{?s} {odd$row[-1]} too."
  ), class = "ptwalk_read_warning")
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
