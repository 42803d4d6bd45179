# Other programs' ways of giving a date's age, depth and curve.

# What a cell may say of its curve, in lower case and without punctuation. A radiocarbon date whose
# curve is not named has the code -1.
curve_patterns <- c(
  `-1` = paste0("(age|ams|conventional|uncal(ibrated)?)?(14c|c14|carbon14|radiocarbon|ams)",
                "(ams|age|date|(years)?bp)?"),
  `0` = paste0("normal|none|cal(endar)?(age|date|years)?(bp)?|surface|(core)?top|collectiondate|",
               "radiocarboncalibrated|calibrated(radiocarbon)?(yearsbp)?|tephra|",
               "(annuallaminations)?varves?|(age)?(210pb|(pb|lead)210|137cs|(cs|ca?esium)137|",
               "osl|tl|uth|u(ranium)?series)(age|date)?"),
  `1` = "intcal(20)?", `2` = "marine(20)?", `3` = "shcal(20)?"
)

# NA for a cell that names no curve or kind of date.
curve_code <- function(cells) {
  plain <- gsub("[^a-z0-9]", "", tolower(cells))
  codes <- rep(NA_real_, length(cells))
  for (code in names(curve_patterns)) {
    codes[grepl(paste0("^(", curve_patterns[[code]], ")$"), plain)] <- as.numeric(code)
  }
  codes
}

# A column of no known name in which every cell names a curve or a kind of date is taken at its
# word.
find_curve_column <- function(table, roles) {
  names_curves <- vapply(table$columns, function(cells) !anyNA(curve_code(cells)), logical(1))
  found <- which(is.na(roles) & names_curves)[1]
  if (is.na(found) || any(c("cc", "kind") %in% roles)) {
    return(roles)
  }
  warn(c(
    "The column {.val {table$names[found]}} is taken to name each date's curve.",
    i = "Call it {.field cc} to be sure, or remove it."
  ), class = "ptwalk_read_warning")
  replace(roles, found, "cc")
}

# clam has a column of radiocarbon ages and one of calendar ages, and each date fills one of them.
find_calendar_column <- function(table, roles) {
  ages <- which(roles %in% "age")
  calendar <- ages[names_calendar(table$names[ages])]
  filled <- function(column) !is_blank(table$columns[[column]])
  if (length(ages) == 2 && length(calendar) == 1 &&
        mean(filled(ages[1]) & filled(ages[2])) < 0.5) {
    roles[calendar] <- "calendar_age"
  }
  roles
}

# Laboratories give both F14C and an age, unless that would be negative. Where no date lacks its
# age, the F14C is left out.
find_modern_carbon <- function(table, roles) {
  if ("f14c" %in% roles) roles[roles %in% "pmc"] <- NA
  aged <- lapply(table$columns[roles %in% c("age", "calendar_age")], Negate(lacks_age))
  if (!any(c("f14c", "pmc") %in% roles) || all(Reduce(`|`, aged, FALSE))) {
    roles[roles %in% c("f14c", "pmc", "carbon_error")] <- NA
  }
  roles
}

lacks_age <- function(cells) is_blank(cells) | grepl("^>? ?(modern|post.?bomb)$", tolower(cells))

# In Neotoma's tables of controls, the limits are the age less and plus its error.
find_limits <- function(table, roles) {
  plain <- plain_names(table$names)
  if (any(grepl("^(chron)?controltype$", plain))) {
    roles[roles %in% "age_limit" & grepl("old", plain)] <- "older"
    roles[roles %in% "age_limit" & grepl("young", plain)] <- "younger"
  }
  roles
}

# Of several ages or errors, those named as radiocarbon are the measurement, if there is one of
# each. Otherwise a name that is known as it stands wins over one that is known only without its
# unit.
choose_among <- function(table, roles) {
  dated <- roles %in% c("age", "error")
  carbon <- dated & names_radiocarbon(table$names) & !names_calendar(table$names)
  if (identical(sort(roles[carbon]), c("age", "error"))) roles[dated & !carbon] <- NA
  exact <- !is.na(match_roles(plain_names(table$names)))
  replace(roles, !exact & roles %in% roles[exact] & roles %in% basic_columns[-1], NA)
}

check_age_range <- function(names, roles, absent, given) {
  limits <- which(roles %in% "age_limit")
  if (length(limits) > 0 && any(c("age", "error") %in% absent)) {
    ends <- limits[order(grepl("old|max|upper", names[limits], ignore.case = TRUE))]
    code <- columns_code(c(younger = ends[1], older = ends[2]), given, names)
    abort(c(
      "What does the range in {.val {names[limits]}} mean?",
      i = if (length(limits) == 2) "If it is one sd either side of the age, give {.code {code}}.",
      i = "Otherwise give an {.field age} and its {.field error}, which is one standard deviation.
           For a 95% range those are its middle and a quarter of its width.",
      i = "If the range is already calibrated, give {.code cc = 0} too."
    ))
  }
}

# `dates` are from parse_columns(), and `names` are their columns' names, by role. Gives them with
# one column each of age, error, depth and cc.
merge_columns <- function(dates, names) {
  if (!is.null(dates[["depth_top"]])) {
    dates$depth <- rowMeans(dates[c("depth_top", "depth_bottom")], na.rm = TRUE)
  }
  if (!is.null(dates[["error_older"]])) {
    dates$error <- rowMeans(dates[c("error_older", "error_younger")])
    inform_read("Each error is the mean of {.val {names[c('error_older', 'error_younger')]}}.")
  }
  if (!is.null(dates[["older"]])) dates <- merge_limits(dates, names)
  dates <- convert_modern_carbon(dates, names)
  if (!is.null(dates[["calendar_age"]])) {
    calendar <- !is.na(dates$calendar_age)
    age <- dates[["age"]] %||% NA_real_
    refuse_dates(dates, calendar & !is.na(age), "has both a radiocarbon and a calendar age.",
                 "Keep the one that was measured.")
    dates$age <- ifelse(calendar, dates$calendar_age, age)
    dates <- merge_curves(dates, ifelse(calendar, 0, -1), "the column that its age is in")
  }
  refuse_dates(dates, is.na(dates$age), "has no {.field age}.", skip_remedy)
  refuse_dates(dates, is.na(dates$error) & dates$bound == "", "has no {.field error}.", skip_remedy)
  if (!is.null(dates[["kind"]])) dates <- merge_curves(dates, dates$kind, "its kind of date")
  # An argument, or the default, will say which curve.
  if (!is.null(dates[["cc"]])) {
    dates$radiocarbon <- dates$cc %in% -1
    dates$cc[dates$radiocarbon] <- NA
  }
  dates
}

merge_limits <- function(dates, names) {
  middle <- (dates$older + dates$younger) / 2
  dates$error <- abs(dates$older - dates$younger) / 2
  age <- dates[["age"]] %||% middle
  dates$age <- ifelse(is.na(age), middle, age)
  refuse_dates(dates, (abs(dates$age - middle) > dates$error * (1 + 1e-9)) %in% TRUE,
               "has an age outside its limits.", "Correct one of them.")
  inform_read("The limits {.val {names[c('younger', 'older')]}} are taken to be one standard
               deviation (sd) either side of the age.")
  dates
}

# `codes` are what another `source` says of each date's curve, or NA where it says nothing.
merge_curves <- function(dates, codes, source) {
  own <- dates[["cc"]] %||% codes
  own[is.na(own)] <- codes[is.na(own)]
  codes[is.na(codes)] <- own[is.na(codes)]
  agree <- own == codes | own == -1 & codes != 0 | codes == -1 & own != 0
  refuse_dates(dates, agree %in% FALSE,
               paste0("has a curve that does not agree with ", source, "."), "Correct one of them.")
  dates$cc <- ifelse(own == -1, codes, own)
  dates
}
