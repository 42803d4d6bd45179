# Which column holds what.

basic_columns <- c("id", "age", "error", "depth")

# rbacon's layouts, after the basic columns. Older files of nine columns have cc last.
bacon_layouts <- list(
  character(), "cc", c("delta_r", "delta_sd"), c("cc", "delta_r", "delta_sd"),
  c("delta_r", "delta_sd", "t_a", "t_b"), c("cc", "delta_r", "delta_sd", "t_a", "t_b"),
  c("delta_r", "delta_sd", "t_a", "t_b", "cc")
)

date_columns <- c(basic_columns, "cc", "delta_r", "delta_sd", "t_a", "t_b")

# The roles that a user may give to `columns`.
nameable_roles <- c(date_columns, "f14c", "pmc", "older", "younger", "depth_top", "depth_bottom",
                    "kind", "bound", "core")

# The roles that can make up for a basic column.
stand_ins <- list(
  age = list("calendar_age", "f14c", "pmc", c("older", "younger")),
  error = list(c("older", "younger"), c("error_older", "error_younger")),
  depth = list(c("depth_top", "depth_bottom"))
)

# The places of the `columns` that a user has named, by role.
given_columns <- function(columns, table) {
  if (length(columns) == 0) {
    return(integer())
  }
  roles <- names(columns) %||% ""
  if (is.list(columns) && all(lengths(columns) == 1)) columns <- unlist(columns)
  if (!is.atomic(columns) || !all(roles %in% nameable_roles) || anyDuplicated(roles)) {
    abort(c(
      "{.arg columns} must give columns by role, as in {.code c(age = \"Mu\", error = \"SE\")}.",
      i = "The roles are {.field {nameable_roles}}."
    ))
  }
  places <- vapply(as.character(columns), place_of_column, integer(1), table)
  if (anyDuplicated(places)) {
    abort("{.arg columns} gives {.val {columns[duplicated(places)][1]}} more than one role.")
  }
  stats::setNames(places, roles)
}

# By its name, or else its number.
place_of_column <- function(name, table) {
  found <- which(table$names == name)
  if (length(found) == 0) found <- which(tolower(table$names) == tolower(name))
  if (length(found) == 0) found <- which(seq_along(table$columns) == name)
  if (length(found) != 1) {
    abort(c(
      "{.arg columns} names {.val {name}}, but {length(found)} column{?s} {?is/are} called so.",
      i = if (!is.null(table$names)) "The columns are {.val {table$names}}.",
      i = "Give a column's name, or its number from 1 to {length(table$columns)}."
    ))
  }
  found
}

# The code that gives the roles of `places`, and those `given` already, to their columns.
columns_code <- function(places, given, names) {
  places <- c(given[setdiff(names(given), names(places))], places)
  by_number <- any(names[places] %in% c("", names[duplicated(names)]))
  values <- if (by_number) as.double(places) else replace(names[places], is.na(places), "...")
  paste("columns =", deparse1(stats::setNames(values, names(places))))
}

# The role of each column of `table`, or NA for one that is left out. `given` is from
# given_columns(). The attribute "by_position" tells whether the age, error or depth was found by
# its place alone.
assign_roles <- function(table, given = integer()) {
  if (is.null(table$names) && length(given) == 0) {
    return(structure(layout_roles(table), by_position = TRUE))
  }
  table$names <- names <- table$names %||% paste0("V", seq_along(table$columns))
  roles <- with_given_roles(name_roles(names), given)
  for (find in list(find_calendar_column, find_modern_carbon, find_limits, choose_among)) {
    roles <- replace(find(table, roles), given, names(given))
  }
  absent <- absent_roles(roles)
  check_age_range(names, roles, absent, given)
  unused <- roles %in% unused_roles(roles)
  check_twice(names, replace(roles, unused, NA), given)
  if (length(absent) > 0) roles <- roles_by_place(table, roles, absent, given)
  if (!"id" %in% roles && is.na(roles[1]) && anyNA(curve_code(table$columns[[1]]))) roles[1] <- "id"
  roles <- find_curve_column(table, replace(roles, unused, NA))
  check_left_out(table, replace(roles, table$of_core, "core"), date_columns)
  structure(roles, by_position = length(absent) > 0)
}

# A role that is `given` is taken from any other column, and so is what it stands in for.
with_given_roles <- function(roles, given) {
  displaced <- vapply(stand_ins, function(sets) any(names(given) %in% unlist(sets)), logical(1))
  displaced[["age"]] <- any(names(given) %in% c("f14c", "pmc"))
  taken <- c(names(given), names(which(displaced)),
             if (any(names(given) %in% c("age", "f14c", "pmc"))) c("f14c", "pmc"))
  replace(replace(roles, roles %in% taken, NA), given, names(given))
}

absent_roles <- function(roles) {
  has <- function(set) all(set %in% roles)
  if (!has("age") && !has("calendar_age")) roles[roles %in% "carbon_error"] <- "error"
  Filter(function(role) !has(role) && !any(vapply(stand_ins[[role]], has, NA)), names(stand_ins))
}

# A pair of columns is used whole, and only for want of the one that it stands in for.
unused_roles <- function(roles) {
  idle <- function(role, pair) if (role %in% roles || !all(pair %in% roles)) pair
  c("position", "thickness", "age_limit", "core", idle("depth", c("depth_top", "depth_bottom")),
    idle("error", c("older", "younger")), idle("error", c("error_older", "error_younger")))
}

check_twice <- function(names, roles, given) {
  twice <- unique(roles[!is.na(roles) & duplicated(roles)])
  if (length(twice) > 0) {
    nameable <- intersect(twice, nameable_roles)
    code <- columns_code(stats::setNames(match(nameable, roles), nameable), given, names)
    abort(c(
      "The columns {.val {names[roles %in% twice[1]]}} could each be the {.field {twice[1]}}.",
      i = if (length(nameable) > 0) "Say which is, as in {.code {code}}." else "Keep only one."
    ))
  }
}

# Some basic columns are `absent` by name, so the first four must be them, as far as `roles` show.
roles_by_place <- function(table, roles, absent, given) {
  numeric <- function(cells) any(looks_numeric(as.character(cells)))
  if (length(roles) < 4 || any(roles[1:4] != basic_columns, na.rm = TRUE) ||
        !all(vapply(table$columns[2:4], numeric, logical(1))) ||
        any(roles[-(1:4)] %in% c(basic_columns[-1], "depth_top", "depth_bottom"))) {
    code <- columns_code(guess_columns(table, roles, absent), given, table$names)
    abort(c(
      "There is no column named {.field {absent}} among {.val {table$names}}.",
      i = "Say which holds {cli::qty(absent)}{?it/each}, as in {.code {code}}."
    ))
  }
  c(basic_columns, replace(roles, roles %in% "id", NA)[-(1:4)])
}

# Places for the `absent` roles, to show in a message. Ages are mostly larger than depths, and those
# than errors.
guess_columns <- function(table, roles, absent) {
  sizes <- vapply(table$columns, function(cells) {
    stats::median(abs(parse_numbers(chartr(",", ".", cells), ".")), na.rm = TRUE)
  }, numeric(1))
  sizes[!roles %in% c(NA, "depth_top", "depth_bottom")] <- NA
  absent <- intersect(c("age", "depth", "error"), absent)
  stats::setNames(order(-sizes, na.last = NA)[seq_along(absent)], absent)
}

layout_roles <- function(table) {
  width <- length(table$columns)
  layouts <- bacon_layouts[lengths(bacon_layouts) == width - 4]
  if (length(layouts) == 0) {
    abort(c(
      "With no header there must be 4 to 9 columns, but there {?is/are} {width}.",
      i = "Add a header that names them, as in {.code id,age,error,depth}, or give {.arg sep}."
    ))
  }
  if (length(layouts) > 1) {
    number <- function(j) parse_numbers(chartr(",", ".", table$columns[[j]]), ".")
    fits <- function(cc, a) all(number(cc) %in% 0:4, abs(number(a + 1) - number(a) - 1) < 1e-8)
    old <- isTRUE(fits(9, 7))
    if (old && isTRUE(fits(5, 8))) {
      abort(c(
        "With no header, {.field cc} could be the fifth column or the ninth.",
        i = "Add a header that names the columns."
      ))
    }
    layouts <- layouts[1 + old]
  }
  c(basic_columns, layouts[[1]])
}

# Names the columns that have no role. Numbers under no name mean that a row has slipped, but for
# the row numbers that write.csv() puts first.
check_left_out <- function(table, roles, read) {
  left_out <- which(is.na(roles))
  unnamed <- left_out[!nzchar(table$names[left_out])]
  for (j in unnamed[unnamed > 1]) {
    refuse_dates(
      list(row = table$rows), looks_numeric(as.character(table$columns[[j]])),
      "has {.val {value}} in a column with no name.",
      "Name the column. If commas separate the columns, write decimals with a point.",
      values = table$columns[[j]]
    )
  }
  if (1 %in% unnamed && all(grepl("^[0-9]+$", table$columns[[1]]))) left_out <- left_out[-1]
  labels <- ifelse(left_out %in% unnamed, paste("number", left_out), table$names[left_out])
  if (length(labels) > 0) {
    warn(c(
      "{cli::qty(labels)}The column{?s} {.val {labels}} {?is/are} left out.",
      i = "The columns that are read are {.field {read}}."
    ), class = "ptwalk_read_warning")
  }
}
