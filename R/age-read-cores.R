# One core, from a table of several.

# The `table` with the rows of the chosen cores alone, and with the places of the columns that name
# them as `of_core`. `given` is the place of such a column, if the user has named one.
pick_core <- function(table, core, given) {
  columns <- if (is.na(given)) which(names_core(table$names)) else given
  labels <- core_names(table$columns[columns])
  cores <- unique(labels[nzchar(labels)])
  if (is.na(given) && is.null(core) && names_dates(labels, table$names)) {
    return(table)
  }
  table$of_core <- columns
  if (is.null(core) && length(cores) < 2) {
    return(table)
  }
  check_core(core, cores)
  refuse_dates(list(row = table$rows), labels == "" & length(cores) > 1, "does not name its core.",
               "Name the core in every row.")
  kept <- labels %in% c(core, "")
  table$columns <- lapply(table$columns, `[`, kept)
  table$rows <- table$rows[kept]
  table
}

# With another name in every row, and no column of IDs, it is the dates that are named.
names_dates <- function(labels, names) {
  length(labels) > 2 && !anyDuplicated(labels) && !"id" %in% name_roles(names)
}

# Each row's core: from the first of `columns` that tells them all apart, or else from all.
core_names <- function(columns) {
  columns <- lapply(columns, function(cells) replace(as.character(cells), is.na(cells), ""))
  joined <- trimws(do.call(paste, columns))
  enough <- Filter(function(cells) length(unique(cells)) == length(unique(joined)), columns)
  if (length(enough) > 0) enough[[1]] else joined
}

check_core <- function(core, cores) {
  if (length(cores) == 0) {
    abort(c(
      "{.arg core} picks the dates of one core from a table of several, but no column names them.",
      i = "Name that column, as in {.code columns = c(core = \"Borehole\")}. For a file of one core,
           give only its path."
    ))
  }
  code <- function(value) paste("core =", deparse1(value))
  if (is.null(core)) {
    abort(c(
      "The dates are of {length(cores)} cores: {.val {cores}}.",
      i = "Choose one, as in {.code {code(cores[1])}}.",
      i = "If they are parts of one core, with one scale of depth, give them all, as in
           {.code {code(cores[1:2])}}."
    ))
  }
  if (!is.atomic(core) || length(core) == 0) {
    abort("{.arg core} must be the name of a core, but it is {describe(core)}.")
  }
  unknown <- setdiff(core, cores)
  if (length(unknown) > 0) abort("There is no core {.val {unknown[1]}} among {.val {cores}}.")
}
