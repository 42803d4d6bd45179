# rplum's file of the slices of a core that were measured for lead-210.

lead_columns <- c("id", "depth", "density", "activity", "error", "thickness", "radium", "radium_sd")

# list(slices, sampled, supported, radium, unit). The arguments win over the file's last column.
read_lead <- function(.source, sampled, supported, radium, unit, ..., sep = NULL, dec = NULL,
                      encoding = NULL, sheet = NULL, depth_unit = NULL) {
  refuse_arguments(...)
  table <- read_table(.source, "slices of lead-210", sep, dec, encoding, sheet)
  roles <- lead_roles(table)
  slices <- parse_columns(table, roles, optional = c("radium", "radium_sd", "settings"))
  check_lead_units(table$names, roles, unit)
  lengths <- names_by_role(table, roles)[c("depth", "thickness")]
  slices <- convert_lengths(slices, lengths, depth_unit)
  settings <- file_settings(slices)
  slices[setdiff(lead_columns, names(slices))] <- NA_real_
  slices <- check_slices(slices[order(slices$depth), c(lead_columns, "row")])
  rownames(slices) <- NULL

  sampled <- sampled %||% settings$sampled %||% abort(c(
    "Lead-210 dating needs the year of coring.", i = "Give it, as in {.code sampled = 2018.5}."
  ))
  radium <- check_radium(radium %||% settings$radium, slices)
  list(
    slices = slices, sampled = sampled, radium = radium,
    supported = check_supported_slices(supported %||% settings$supported, slices, radium),
    unit = lead_unit(unit, table$names[roles %in% "activity"])
  )
}

# rplum reads its columns by position. A header that names them may put them in any order.
lead_roles <- function(table) {
  named <- lead_name_roles(table$names %||% character())
  named[named %in% "id" & duplicated(named)] <- NA
  if ("depth" %in% named) named[named %in% "top or middle"] <- NA
  if (all(lead_columns[2:6] %in% named) && !anyDuplicated(stats::na.omit(named))) {
    if (!"id" %in% named && is.na(named[1])) named[1] <- "id"
    named[length(named)] <- last_lead_role(named, table)
    check_left_out(table, named, lead_columns)
    return(named)
  }
  width <- length(table$columns)
  if (!width %in% 6:9) {
    abort(c(
      "The table of lead-210 has {count_of(width, 'column')}, and must have 6 to 9.",
      i = "They are {.field {lead_columns[1:6]}}; perhaps {.field {lead_columns[7:8]}}; and perhaps
           rplum's settings."
    ))
  }
  roles <- c(lead_columns[seq_len(width - width %% 2)], if (width %% 2 == 1) "settings")
  if (!is.null(table$names)) check_lead_positions(table$names, named, roles)
  roles
}

# rplum's settings may have any name.
last_lead_role <- function(named, table) {
  last <- length(named)
  short <- all(is_blank(table$columns[[last]][-(1:3)]))
  if (is.na(named[last]) && last %in% c(7, 9) && short) "settings" else named[last]
}

# `named` are the roles that the `names` suggest, and `roles` those of their places.
check_lead_positions <- function(names, named, roles) {
  odd <- which(named != roles & !(named == "error" & roles == "radium_sd"))[1]
  if (!is.na(odd)) {
    abort(c(
      "Column {odd} of the lead-210, {.val {names[odd]}}, stands where rplum has the
       {.field {roles[odd]}}.",
      i = "Order or name the columns {.field {roles}}. A slice's depth is that of its bottom."
    ))
  }
  unknown <- is.na(named) & !roles %in% c("id", "settings")
  if (any(unknown)) {
    warn(c(
      "{cli::qty(sum(unknown))}The column{?s} {.val {names[unknown]}} {?is/are} taken to be the
       {.field {roles[unknown]}}.",
      i = "Use {cli::qty(sum(unknown))}{?that name/those names} to be sure."
    ), class = "ptwalk_read_warning")
  }
}

lead_name_roles <- function(names) {
  has <- function(pattern) grepl(pattern, chartr("_.", "  ", names), ignore.case = TRUE)
  error <- has("\\b(sd|std|err|errors?|sigma|unc[a-z]*)\\b|sd$|\u00b1|\u03c3")
  radium <- has("226|\\bra\\b|radium")
  fits <- cbind(
    settings = has("setting"), radium_sd = radium & error, radium, error, density = has("dens"),
    thickness = has("thick"), depth = has("depth|bottom") & !has("top|mid|upper|cent(re|er)"),
    `top or middle` = has("depth"), activity = has("210|pb|lead|activ"),
    id = name_roles(names) %in% "id"
  )
  ifelse(rowSums(fits) > 0, colnames(fits)[max.col(fits, "first")], NA)
}

# The first three cells of rplum's last column: the year, the number of supported slices, and the
# radium case.
file_settings <- function(slices) {
  cells <- slices$settings
  if (is.null(cells)) {
    return(list())
  }
  remedy <- "That column holds only the year of coring, the number of supported slices, and the
             radium case (0, 1 or 2)."
  place <- seq_along(cells)
  refuse_dates(slices, !is.na(cells) & (place > 3 | place == 3 & !cells %in% 0:2),
               "has {value} in the last column.", remedy, cells)
  settings <- list(sampled = cells[1], supported = cells[2],
                   radium = c(NA, "constant", "varying")[cells[3] + 1])
  Filter(Negate(is.na), settings)
}

check_slices <- function(slices) {
  for (name in c("density", "error", "thickness", "radium_sd")) {
    refuse_dates(slices, slices[[name]] < 1e-9 & !is.na(slices[[name]]),
                 paste0("has {value} for its {.field ", name, "}."), "It must be above 0.",
                 slices[[name]])
  }
  refuse_dates(slices, slices$density > 10, "has a {.field density} of {value}.",
               "Give the dry bulk density in g/cm\u00b3.", slices$density)
  refuse_dates(slices, is.na(slices$radium) != is.na(slices$radium_sd),
               "has only one of {.field radium} and {.field radium_sd}.", "Give both, or neither.")
  slices
}

check_radium <- function(radium, slices) {
  radium <- check_choice(radium %||% "constant", c("constant", "varying"), "radium")
  refuse_dates(slices, radium == "varying" & is.na(slices$radium),
               "has no radium, which a varying supported activity needs in every slice.",
               "Fill it in, or give {.code radium = \"constant\"}.")
  radium
}

check_supported_slices <- function(supported, slices, radium) {
  if (is.null(supported) && all(is.na(slices$radium))) {
    abort(c(
      "With no radium, {.arg supported} must say how many of the deepest slices hold supported lead
       alone.",
      i = "They are those in which the activity has stopped falling. The last activities are
           {toString(utils::tail(slices$activity, 6))}."
    ))
  }
  supported <- check_count(supported %||% 0, 0, nrow(slices) - 1, "supported")
  if (radium == "varying" && supported > 0) {
    abort(c(
      "{.arg supported} is {supported}, but each slice has a supported activity of its own.",
      i = "Give {.code supported = 0}, or {.code radium = \"constant\"}."
    ))
  }
  supported
}

check_lead_units <- function(names, roles, unit) {
  has <- function(role, pattern) {
    roles %in% role & grepl(pattern, chartr("_.", "  ", names %||% ""), ignore.case = TRUE)
  }
  unfit <- has("activity", "\\bbq\\W+(g|c?m)|pci") & is.null(unit) |
    has("density", "m\\W*[2\u00b2]") | has("error", "%|\\b2 ?(s|\u03c3)")
  if (any(unfit)) {
    refuse_unit(names[unfit][1], "Give densities in g/cm\u00b3, and activities and their standard
                                  deviations in Bq/kg or dpm/g.")
  }
}

lead_unit <- function(unit, name) {
  in_dpm <- any(grepl("dpm", name, ignore.case = TRUE))
  check_choice(unit %||% if (in_dpm) "dpm/g" else "Bq/kg", c("Bq/kg", "dpm/g"), "lead_unit")
}
