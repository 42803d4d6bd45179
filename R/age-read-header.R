# Which row of a file is its header, and which rows are its table.

# Turns the result of read_cells() into list(columns, names, rows, sep, dec), without titles and
# comments. `names` is NULL if there is no header.
find_table <- function(text) {
  cells <- text$cells
  # A spreadsheet's errors begin as a comment does.
  comment <- startsWith(cells[, 1], "#") & !grepl("^#([A-Z/0]+[!?]|N/A)$", cells[, 1])
  numbers <- rowSums(matrix(looks_numeric(cells), nrow(cells)))
  header <- find_header(cells, comment, numbers)
  position <- seq_len(nrow(cells))
  if (is.na(header)) {
    # A title has at most one number, and too few cells to be a date.
    kept <- !comment & cumsum(!comment & (numbers > 1 | rowSums(cells != "") > 2)) > 0
  } else {
    repeated <- colSums(t(cells) != cells[header, ]) == 0
    units <- position == header + 1 & numbers == 0 &
      says(apply(cells, 1, paste, collapse = " "), "\\b([cm]?m|k?yrs?|years|ka|bp)\\b")
    rule <- rowSums(matrix(grepl("[^-=_ ]", cells), nrow(cells))) == 0
    kept <- position > header & !comment & !repeated & !units & !rule
    if (any(units)) cells[header, ] <- with_units(cells[header, ], cells[units, ])
  }
  used <- which(colSums(cells[kept | position %in% header, , drop = FALSE] != "") > 0)
  list(
    columns = lapply(used, function(j) cells[kept, j]),
    names = if (!is.na(header)) sub("^#+ *", "", cells[header, used]),
    rows = text$rows[kept], sep = text$sep, dec = text$dec
  )
}

with_units <- function(names, units) ifelse(nzchar(units), paste0(names, " (", units, ")"), names)

# The header lies above the first date. It is the last row there with known names, even in a
# comment, or else the last with four words.
find_header <- function(cells, comment, numbers) {
  first_date <- c(which(!comment & numbers >= 3), nrow(cells) + 1)[1]
  above <- which(seq_len(nrow(cells)) < first_date & numbers == 0)
  known <- vapply(above, function(i) 3 - length(absent_roles(name_roles(cells[i, ]))), numeric(1))
  words <- vapply(above, function(i) length(setdiff(cells[i, ], "")), numeric(1))
  wordy <- words >= 4 & !comment[above]
  named <- above[known >= 2]
  c(rev(named[!comment[named]]), rev(above[wordy]), rev(named), NA)[1]
}
