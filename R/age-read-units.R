# From the units that a header names to cm, years BP and one standard deviation.

# Each unit's `pattern` is a word of a name. The first that matches counts.
length_units <- data.frame(
  row.names = c("cm", "mm", "m", "feet", "inches"), size = c(1, 0.1, 100, 30.48, 2.54),
  pattern = c("cm(b[sl]f)?|centimet(re|er)s?", "mm|millimet(re|er)s?", "m(b[sl]f|cd)?|met(re|er)s?",
              "ft|feet", "inch(es)?")
)
time_units <- data.frame(
  row.names = c("ka", "Ma", "years"), size = c(1e3, 1e6, 1),
  pattern = c("(ka|ky|k ?yrs?|kcal)(bp)?|10\\^3", "ma|myrs?", "a|yrs?|years?")
)
# An age in cal BP is `zero` plus `sign` times the value. There was no year between 1 BC and AD 1.
eras <- data.frame(
  row.names = c("b2k", "years AD", "years BC"), zero = c(-50, 1950, 1949), sign = c(1, -1, 1),
  pattern = c("b2k", "ad|ce", "bce?")
)

libby_mean_life <- 8033 # years

# The row of `units` that each name gives, or NA.
find_unit <- function(names, units) {
  found <- rep(NA_character_, length(names))
  names <- sub("^(depth)([cm]?m)$", "\\1 \\2", names, ignore.case = TRUE)
  for (unit in rev(rownames(units))) {
    found[says(names, sprintf("\\b(%s)\\b", units[unit, "pattern"]))] <- unit
  }
  found
}

inform_read <- function(message, envir = parent.frame()) {
  cli::cli_inform(message, class = "ptwalk_read_message", .envir = envir)
}

refuse_unit <- function(name, remedy) {
  abort(c("The column {.val {name}} seems to be in another unit.", i = remedy))
}

# `names` are those of the columns of `table` that are lengths, by role. One that gives no unit has
# that of another. The attribute "unit_known" tells whether anything named one.
convert_lengths <- function(table, names, unit = NULL) {
  if (!is.null(unit)) unit <- check_choice(unit, rownames(length_units), "depth_unit")
  units <- if (is.null(unit)) find_unit(names, length_units) else rep(unit, length(names))
  known <- units[!is.na(units)]
  units[is.na(units)] <- c(known, "cm")[1]
  for (j in which(units != "cm")) {
    role <- names(names)[j]
    table[[role]] <- signif(table[[role]] * length_units[units[j], "size"], 12)
  }
  # A warning, since it changes what the user's other arguments must be.
  if (is.null(unit) && any(units != "cm")) {
    other <- units != "cm"
    warn(c(
      "{cli::qty(sum(other))}The column{?s} {.val {names[other]}} {?is/are} not in cm, and {?is/are}
       converted from {unique(units[other])}. Give {.arg thick} and all other depths in cm.",
      i = "{.code depth_unit = \"{units[other][1]}\"} confirms this, and {.code depth_unit = \"cm\"}
           reads the numbers as they stand."
    ), class = "ptwalk_read_warning")
  }
  structure(table, unit_known = length(known) > 0)
}

# `dates` are from parse_columns(), and `names` are their columns' names, by role. A column that
# gives no unit has that of the one it belongs with.
convert_times <- function(dates, names) {
  follows <- c(age = NA, calendar_age = NA, older = "age", younger = "age", error = "age",
               error_older = "age", error_younger = "age", delta_r = NA, delta_sd = "delta_r")
  names <- names[intersect(names(follows), names(names))]
  own <- stats::setNames(find_unit(names, time_units), names(names))
  ages <- unique(replace(own, is.na(own), "years")[names(own) %in% c("age", "calendar_age")])
  notes <- character()
  for (role in names(names)) {
    unit <- own[[role]]
    if (is.na(unit)) unit <- implied_unit(role, follows[[role]], names[[role]], own, ages)
    column <- convert_column(dates[[role]], role, names[[role]], unit)
    dates[[role]] <- column$values
    if (isTRUE(column$sign < 0)) dates$bound <- flip_bounds(dates$bound, !is.na(column$values))
    notes <- c(notes, sprintf("%s %s", encodeString(names[[role]], quote = "\""), column$steps))
  }
  if (any(ages != "years") && is.na(own["error"])) check_error_scale(dates, names["error"])
  if (length(notes) > 0) inform_read("Converted {notes}.")
  dates
}

# The unit of a column whose `name` gives none. `own` are those that the names give, and `ages`
# those of the ages.
implied_unit <- function(role, follows, name, own, ages) {
  if (role == "delta_r" && any(ages != "years") || follows %in% "age" && length(ages) > 1) {
    abort(c("Is the column {.val {name}} in years, or in {setdiff(ages, 'years')[1]}?",
            i = "Put its unit in its name, as in {.val {paste(name, '(yr)')}}."))
  }
  unit <- if (follows %in% "age") ages[1] else own[follows]
  if (is.na(unit)) "years" else unname(unit)
}

# list(values, steps, sign): in years, with the words for each step of the conversion.
convert_column <- function(values, role, name, unit) {
  is_age <- role %in% c("age", "calendar_age", "older", "younger")
  era <- if (is_age) find_era(name) else NA
  if (says(name, "%") || !is.na(era) && role != "calendar_age") {
    refuse_unit(name, "Give ages in years before 1950, and errors as one standard deviation.")
  }
  halved <- !is_age && says_two_sd(name)
  steps <- c(if (unit != "years") sprintf("from %s to years", unit),
             if (!is.na(era)) sprintf("from %s to cal BP", era), if (halved) "from two sd to one")
  values <- values * time_units[unit, "size"] / (1 + halved)
  if (!is.na(era)) values <- eras[era, "zero"] + eras[era, "sign"] * values
  list(values = if (length(steps) > 0) signif(values, 12) else values, steps = steps,
       sign = if (!is.na(era)) eras[era, "sign"])
}

# Years AD and their like are calendar ages, unless the name also says radiocarbon.
with_eras <- function(roles, names) {
  age <- match("age", roles)
  name <- names[age]
  calendar <- length(name) == 1 && !is.na(age) && !is.na(find_era(name)) && !names_radiocarbon(name)
  if (calendar && !"calendar_age" %in% roles) roles[age] <- "calendar_age"
  roles
}

# NA for years before 1950, which a name may spell out.
find_era <- function(name) {
  if (names_bp(name)) {
    return(NA)
  }
  if (says(name, "before|\\b(19|20)[0-9]{2}\\b") && !says(name, "b2k")) {
    refuse_unit(name, "Give ages in years before 1950, or in years AD.")
  }
  find_unit(name, eras)
}

says_two_sd <- function(names) says(names, "(^|[^0-9])2 ?(s|\u03c3)")

flip_bounds <- function(bound, where) replace(bound, where, chartr("<>", "><", bound[where]))

# Ages in ka may come with errors in years.
check_error_scale <- function(dates, name) {
  oldest <- max(0, abs(c(dates[["age"]], dates[["calendar_age"]])), na.rm = TRUE)
  if (!is.na(name) && isTRUE(stats::median(dates$error, na.rm = TRUE) > oldest / 2)) {
    abort(c("Is the column {.val {name}} in years? In the unit of the ages it is too large.",
            i = "Put its unit in its name, as in {.val {paste(name, '(yr)')}}."))
  }
}

# Dates that have no age get one from their F14C or pMC, to the nearest year.
convert_modern_carbon <- function(dates, names) {
  role <- intersect(c("f14c", "pmc"), names(names))[1]
  if (is.na(role)) {
    return(dates)
  }
  unit <- c(f14c = "F14C", pmc = "pMC")[[role]]
  for (name in setdiff(c("age", "error"), names(dates))) dates[[name]] <- NA_real_
  own <- is.na(dates$age) & !is.na(dates[[role]])
  value <- dates[[role]]
  fraction <- value / if (role == "pmc") 100 else 1
  refuse_dates(dates, own & value <= 0, paste0("has {value} for its ", unit, "."),
               "Give such a date as a bound, as in {.val <0.002}.", value)
  refuse_dates(dates, own & fraction > 3, paste0("has {value} for its ", unit, ": too much."),
               "If it is a percentage, call the column {.val pMC}.", value)
  if (role == "pmc" && all(value[own] < 3) && any(value[own] > 0.3)) {
    warn(c(
      "All of {.val {names[[role]]}} is under 3, and is read as percentages: over 28,000 years.",
      i = "If they are fractions, call the column {.val F14C}."
    ), class = "ptwalk_read_warning")
  }
  of_error <- intersect(c("carbon_error", "error"), names(names))[1]
  error <- dates[[of_error]] / if (says_two_sd(names[[of_error]])) 2 else 1
  refuse_dates(dates, own & fraction > 0.1 & (error > value / 2) %in% TRUE,
               paste0("has an error of {value}, which is too large to be in ", unit, "."),
               "Give the error in the unit of the value.", error)
  years <- libby_mean_life * error[own] / value[own]
  dates$age[own] <- round(-libby_mean_life * log(fraction[own]))
  dates$error[own] <- ifelse(years < 1, years, round(years))
  dates$bound <- flip_bounds(dates$bound, own)
  inform_read("Converted {.val {names[[role]]}} and its error from {unit} to radiocarbon years.")
  merge_curves(dates, ifelse(own, -1, NA), paste("its", unit))
}
