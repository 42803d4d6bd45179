# From an Excel workbook to rows of cells.

# "xlsx", "xls" or NULL, by the file's first bytes.
workbook_format <- function(bytes) {
  starts <- function(...) identical(bytes[1:4], as.raw(c(...)))
  if (starts(0x50, 0x4b, 3, 4)) "xlsx" else if (starts(0xd0, 0xcf, 0x11, 0xe0)) "xls"
}

# As read_cells(). Numbers are written with the decimal mark `dec`, which text must then have too.
read_workbook <- function(file, format, sheet, dec) {
  check_installed("readxl", "Reading a workbook")
  # readxl trusts a file's extension over its content.
  copy <- tempfile(fileext = paste0(".", format))
  on.exit(unlink(copy))
  file.copy(file, copy)
  attempt <- function(code) {
    tryCatch(code, error = function(error) {
      abort(c("{.file {file}} is not plain text, nor a workbook of Excel that can be read.",
              i = "Save it as CSV or as .xlsx."), parent = error)
    })
  }
  read <- function(name) {
    attempt(readxl::read_excel(
      copy, name, range = readxl::cell_limits(c(1, 1), c(NA, NA)), col_names = FALSE,
      col_types = "list", .name_repair = "minimal", progress = FALSE
    ))
  }
  sheets <- attempt(readxl::excel_sheets(copy))
  sheet <- if (is.null(sheet)) first_sheet(sheets, read) else find_sheet(sheet, sheets)
  table <- read(sheet)
  if (length(table) == 0) abort("{.file {file}} is empty.")
  if (nrow(table) > 2 * max_dates) refuse_many_dates(nrow(table))
  if (ncol(table) > max_columns) {
    abort("The sheet has {format_count(ncol(table))} columns, and the limit is {max_columns}.")
  }
  texts <- vapply(unlist(table, recursive = FALSE), cell_text, character(1), dec)
  cells <- matrix(trimws(plain_characters(texts)), nrow(table))
  if (format == "xlsx") {
    xml <- attempt(sheet_xml(copy, match(sheet, sheets)))
    cells <- fill_merged(show_errors(cells, xml), xml)
  }
  rows <- which(rowSums(cells != "") > 0)
  cells <- cells[rows, cumsum(colSums(cells != "")) > 0, drop = FALSE]
  if (length(cells) == 0) abort("{.file {file}} is empty.")
  list(cells = cells, rows = rows, dec = dec)
}

find_sheet <- function(sheet, sheets) {
  found <- if (is_number(sheet)) match(sheet, seq_along(sheets)) else match(sheet, sheets)
  if (length(found) != 1 || is.na(found)) {
    abort("{.arg sheet} must be one of {.val {sheets}}, but it is {describe(sheet)}.")
  }
  sheets[found]
}

# The name of the first that is not empty.
first_sheet <- function(sheets, read) {
  tables <- Filter(length, sapply(sheets, read, simplify = FALSE))
  if (length(tables) > 1) {
    warn(c(
      "The sheet {.val {names(tables)[1]}} is read, and not {.val {names(tables)[-1]}}.",
      i = "Name the one that you want as {.arg sheet}."
    ), class = "ptwalk_read_warning")
  }
  c(names(tables), sheets)[1]
}

# What Excel took for a date stays text, and so is refused where a number belongs.
cell_text <- function(cell, dec) {
  if (is.na(cell)) {
    ""
  } else if (is.numeric(cell)) {
    chartr(".", dec, sprintf("%.15g", cell))
  } else {
    gsub("[\r\n]+", " ", format(cell))
  }
}
