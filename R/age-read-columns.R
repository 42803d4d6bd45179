# Which row of a file is its header, and which column holds what.

basic_columns <- c("id", "age", "error", "depth")

# rbacon's layouts, after the basic columns. Older files of nine columns have cc last.
bacon_layouts <- list(
  character(), "cc", c("delta_r", "delta_sd"), c("cc", "delta_r", "delta_sd"),
  c("delta_r", "delta_sd", "t_a", "t_b"), c("cc", "delta_r", "delta_sd", "t_a", "t_b"),
  c("delta_r", "delta_sd", "t_a", "t_b", "cc")
)

# What a column may be called, in lower case and without punctuation or a unit in brackets.
column_patterns <- local({
  carbon <- "(c14|14c|radiocarbon)?"
  years <- "(cal)?(yrs?|years?)?(bp)?"
  error <- "(errors?|err|sds?|std|stdev|se|1?sigma|uncertainty)"
  offset <- "(d|delta|res|reservoir)"
  c(
    id = "(lab|laboratory|sample)?(ids?|code|no|nr|number|name|ref)?",
    age = paste0("(uncal|cal|calendar|conventional)?", carbon, "(ages?)?", carbon, years),
    error = paste0(carbon, "(age)?", error, "(1?sigma|1sd?)?", years),
    depth = "(sample|mid)?depths?(cm|mm|m)?",
    cc = "cc?|(cal|calibration)?curves?",
    delta_r = paste0(offset, "?r(mn?)?|res(ervoir)?(mean|mn|age|offset)?|offset"),
    delta_sd = paste0("(", offset, "r?|r|offset)", error, "|std1"),
    t_a = "s?ta|a", t_b = "s?tb|b"
  )
})

# A role for each name, or NA.
name_roles <- function(names) {
  names <- gsub("\u0394|\u2206", "delta", gsub("\u00b1|\\+/?-|\u03c3", "sigma", names))
  plain <- gsub("[^a-z0-9]", "", tolower(gsub("[([].*[])]", "", names)))
  roles <- rep(NA_character_, length(names))
  for (role in names(column_patterns)) {
    roles[nzchar(plain) & grepl(paste0("^(", column_patterns[[role]], ")$"), plain)] <- role
  }
  # Some of rbacon's names have their meaning from their place.
  if ("depth" %in% roles) roles[plain == "d"] <- "delta_r"
  if (sum(plain == "t") == 2) roles[plain == "t"] <- c("t_a", "t_b")
  roles[roles %in% "error" & duplicated(roles) & c(NA, roles[-length(roles)]) %in% "delta_r"] <-
    "delta_sd"
  replace(roles, roles %in% "id" & duplicated(roles), NA)
}

# Turns the result of read_cells() into list(columns, names, rows, sep), without titles and
# comments. `names` is NULL if there is no header.
find_table <- function(text) {
  cells <- text$cells
  comment <- startsWith(cells[, 1], "#")
  numbers <- rowSums(matrix(looks_numeric(cells), nrow(cells)))
  header <- find_header(cells, comment, numbers)
  position <- seq_len(nrow(cells))
  if (is.na(header)) {
    # A title has at most one number, and too few cells to be a date.
    kept <- !comment & cumsum(!comment & (numbers > 1 | rowSums(cells != "") > 2)) > 0
  } else {
    repeated <- colSums(t(cells) != cells[header, ]) == 0
    units <- position == header + 1 & numbers == 0 &
      grepl("\\b(cm|yrs?|years|bp)\\b", apply(cells, 1, paste, collapse = " "), ignore.case = TRUE)
    kept <- position > header & !comment & !repeated & !units
    if (any(units)) cells[header, ] <- with_units(cells[header, ], cells[units, ])
  }
  used <- which(colSums(cells[kept | position %in% header, , drop = FALSE] != "") > 0)
  list(
    columns = lapply(used, function(j) cells[kept, j]),
    names = if (!is.na(header)) sub("^#+ *", "", cells[header, used]),
    rows = text$rows[kept], sep = text$sep
  )
}

with_units <- function(names, units) ifelse(nzchar(units), paste0(names, " (", units, ")"), names)

# The header lies above the first date. It is the last row there with known names, even in a
# comment, or else the last with four words.
find_header <- function(cells, comment, numbers) {
  first_date <- c(which(!comment & numbers >= 3), nrow(cells) + 1)[1]
  above <- which(seq_len(nrow(cells)) < first_date & numbers == 0)
  known <- vapply(above, function(i) sum(basic_columns[-1] %in% name_roles(cells[i, ])), numeric(1))
  words <- vapply(above, function(i) length(setdiff(cells[i, ], "")), numeric(1))
  wordy <- words >= 4 & !comment[above]
  named <- above[known >= 2]
  c(rev(named[!comment[named]]), rev(above[wordy]), rev(named), NA)[1]
}

# The role of each column of `table`, or NA for one that is left out. The attribute "by_position"
# tells whether the age, error or depth was found by its place alone.
assign_roles <- function(table) {
  if (is.null(table$names)) {
    return(structure(layout_roles(table), by_position = TRUE))
  }
  names <- table$names
  roles <- name_roles(names)
  twice <- roles[!is.na(roles) & duplicated(roles)]
  if (length(twice) > 0) {
    abort(c(
      "The columns {.val {names[roles %in% twice[1]]}} could each be the {.field {twice[1]}}.",
      i = "Rename or remove all but one."
    ))
  }
  absent <- setdiff(basic_columns[-1], roles)
  if (length(absent) > 0) {
    if (length(roles) < 4 || any(roles[1:4] != basic_columns, na.rm = TRUE) ||
          any(roles[-(1:4)] %in% basic_columns[-1])) {
      abort(c(
        "There is no column named {.field {absent}} among {.val {names}}.",
        i = "Name the columns {.field {basic_columns}}, in any order."
      ))
    }
    roles <- c(basic_columns, replace(roles, roles %in% "id", NA)[-(1:4)])
  }
  if (!"id" %in% roles && is.na(roles[1])) roles[1] <- "id"
  check_units(names, roles)
  check_left_out(table, roles)
  structure(roles, by_position = length(absent) > 0)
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

check_units <- function(names, roles) {
  says <- function(role, pattern) {
    names[roles %in% role & grepl(pattern, gsub("[_.]", " ", names), ignore.case = TRUE)]
  }
  unfit <- c(
    says(c("age", "error"), "\\b(ka|ky|kyrs?|kcal|ma|ad|bc|bce|ce|b2k|pmc|f14c|fm)\\b|%"),
    says("error", "2 ?(s|\u03c3)")
  )
  if (length(unfit) > 0) {
    abort(c(
      "The column {.val {unfit[1]}} seems to be in another unit.",
      i = "Give ages in years before 1950, and errors as one standard deviation in years."
    ))
  }
  metres <- says("depth", "\\b(m|mm|met(re|er)s?)\\b")
  if (length(metres) > 0) {
    warn(c(
      "The column {.val {metres}} is not in cm, and is read as it stands.",
      i = "The defaults of {.arg thick} and of the priors suit cm."
    ), class = "ptwalk_read_warning")
  }
}

# Numbers under no name mean that a row has slipped. Under an unknown name they may be an offset.
check_left_out <- function(table, roles) {
  left_out <- which(is.na(roles))
  numeric <- lapply(table$columns[left_out], function(column) looks_numeric(as.character(column)))
  for (i in which(!nzchar(table$names[left_out]) & left_out > 1)) {
    refuse_dates(
      list(row = table$rows), numeric[[i]], "has {.val {value}} in a column with no name.",
      "Name the column. If commas separate the columns, write decimals with a point.",
      values = table$columns[[left_out[i]]]
    )
  }
  unknown <- table$names[left_out[vapply(numeric, any, logical(1))]]
  unknown <- unknown[nzchar(unknown) & !name_roles(unknown) %in% "id"]
  if (length(unknown) > 0) {
    warn(c(
      "{cli::qty(unknown)}The column{?s} {.val {unknown}} {?is/are} left out.",
      i = "The columns that are read are {.field {names(column_patterns)}}."
    ), class = "ptwalk_read_warning")
  }
}
