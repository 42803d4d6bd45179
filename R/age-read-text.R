# From a file's bytes to rows of cells, whatever program saved it.

max_file_bytes <- 5e6
max_dates <- 10000
max_columns <- 200

# list(cells, rows, sep, dec): a character matrix with no empty row, each row's number as a
# spreadsheet would show it, the separator, and the decimal mark if it is known.
read_cells <- function(file, sep, dec, encoding, sheet) {
  bytes <- read_bytes(file)
  format <- workbook_format(bytes)
  if (!is.null(format)) {
    return(read_workbook(file, format, sheet, dec %||% "."))
  }
  if (!is.null(sheet)) abort("{.arg sheet} is given, but {.file {file}} is not a workbook.")
  lines <- split_rows(decode_text(bytes, encoding))
  rows <- which(grepl("[^[:space:],;|\"]", lines) & !grepl("^\"?sep=.", lines))
  if (length(rows) == 0) abort("{.file {file}} is empty.")
  if (length(rows) > 2 * max_dates) refuse_many_dates(length(rows))
  lines <- lines[rows]
  sep <- sep %||% guess_separator(utils::head(lines, 300))
  cells <- lapply(lines, split_cells, sep = sep)
  width <- max(lengths(cells), 1)
  if (width > max_columns) {
    abort("Row {rows[which.max(lengths(cells))]} has {format_count(width)} columns, and the limit is
           {max_columns}.")
  }
  padded <- lapply(cells, function(row) c(row, character(width - length(row))))
  list(cells = do.call(rbind, padded), rows = rows, sep = sep, dec = dec)
}

refuse_many_dates <- function(count) {
  abort(c(
    "There are {format_count(count)} rows, and the limit is {format_count(max_dates)} dates.",
    i = "Give the dated depths of one core, not its proxy series."
  ))
}

read_bytes <- function(file) {
  if (!utils::file_test("-f", file) || file.access(file, 4) != 0) {
    abort(c("There is no readable file {.file {file}}.", i = "R is working in {.file {getwd()}}."))
  }
  size <- file.size(file)
  if (size > max_file_bytes) {
    abort(c(
      "{.file {file}} has {format_count(size)} bytes, and the limit is {max_file_bytes / 1e6} MB.",
      i = "Give the dated depths of one core, not its proxy series."
    ))
  }
  readBin(normalizePath(file), "raw", size)
}

decode_text <- function(bytes, encoding) {
  for (from in encoding %||% likely_encodings(bytes)) {
    text <- tryCatch(iconv(list(bytes), from, "UTF-8"), error = function(error) NA_character_)
    decoded <- !is.na(text) && validUTF8(text)
    if (decoded) break
  }
  if (!decoded || grepl("[\001-\010]", text)) {
    abort(c(
      "The file is not plain text{if (!is.null(encoding)) paste(' in', encoding)}.",
      i = "Save it as CSV or as .xlsx, or read it into a data frame and pass that."
    ))
  }
  if (is.null(encoding) && from %in% c("CP1252", "latin1")) check_western(bytes)
  plain_characters(text)
}

# Without byte-order marks, invisible characters, odd spaces or brackets, and the typographer's
# minus.
plain_characters <- function(text) {
  text <- gsub("[\ufeff\u200b\u200e\u200f\u001a]", "", text)
  chartr("\u00a0\u2009\u202f\uff08\uff09\u2212", "   ()-", text)
}

# In UTF-16 and UTF-32 the digits have zero bytes, and where those fall tells the byte order.
likely_encodings <- function(bytes) {
  zero <- bytes == 0
  if (mean(zero) < 0.2 || length(bytes) == 0) {
    return(c("UTF-8", "CP1252", "latin1"))
  }
  little <- sum(zero[c(FALSE, TRUE)], na.rm = TRUE) > sum(zero[c(TRUE, FALSE)])
  paste0(if (mean(zero) > 0.6) "UTF-32" else "UTF-16", if (little) "LE" else "BE")
}

# Western text has no long runs of accents, and no pairs of bytes that spell an accent in UTF-8.
check_western <- function(bytes) {
  code <- as.integer(bytes)
  ahead <- function(by) c(code[-seq_len(by)], integer(by))[seq_along(code)]
  odd <- (code > 127 & ahead(1) > 127 & ahead(2) > 127 & ahead(3) > 127) |
    (code %in% 0xc2:0xc5 & ahead(1) %in% 0x80:0xbf)
  if (any(odd)) {
    abort(c(
      "Row {1 + sum(code[seq_len(which(odd)[1])] == 10)} is in an unknown encoding, or the file
       mixes two.",
      i = "Save the file as UTF-8, or give {.arg encoding}."
    ))
  }
}

# A line break within a quoted cell does not end the row.
split_rows <- function(text) {
  text <- gsub("\r\n?", "\n", text)
  quoted <- gregexpr("(?<![^,;\t|\n]) *\"(?:[^\"]++|\"\")*+\" *(?![^,;\t|\n])", text,
                     perl = TRUE, useBytes = TRUE)
  regmatches(text, quoted) <- lapply(regmatches(text, quoted), gsub, pattern = "\n",
                                     replacement = " ", useBytes = TRUE)
  Encoding(text) <- "UTF-8"
  strsplit(text, "\n", fixed = TRUE)[[1]]
}

# A lone quotation mark is part of its cell. Empty cells at the end of the row are dropped.
split_cells <- function(line, sep) {
  paired <- nchar(gsub("[^\"]", "", line)) %% 2 == 0
  cells <- trimws(suppressWarnings(scan(
    text = line, what = "", sep = sep, quote = if (paired) "\"" else "", na.strings = character(),
    strip.white = TRUE, quiet = TRUE
  )))
  cells[seq_len(max(which(nzchar(cells)), 0))]
}

# The separator that gives most rows their three numbers; "" is white space.
guess_separator <- function(lines) {
  candidates <- c(",", ";", "\t", "|", "")
  scores <- vapply(candidates, function(sep) {
    numbers <- vapply(lines, function(line) sum(looks_numeric(split_cells(line, sep))), numeric(1))
    sum(pmin(numbers, 3))
  }, numeric(1))
  # White space also splits titles and IDs into numbers, so it has to win clearly.
  candidates[which.max(scores * c(1, 1, 1, 1, 0.6))]
}

looks_numeric <- function(cells) {
  grepl("^[-+]?[.,]?[0-9]+([.,' \u2019][0-9]+)*[.]?([eE][-+]?[0-9]+)?$", cells)
}

# The decimal mark of `cells`, a character matrix with a row for each of `dates`. 4,128 and 4.128
# can be read in two ways, so some other number has to show which is meant.
find_decimal_mark <- function(cells, dates, sep) {
  cells[!looks_numeric(cells)] <- ""
  shows <- function(mark) {
    last <- grepl(sprintf("[%s][^.,]*$", mark), cells)
    grouped <- grepl(sprintf("^[-+]?[1-9][0-9]{0,2}([%s][0-9]{3})+$", mark), cells)
    rowSums(matrix(last & !grouped, nrow(cells))) > 0
  }
  point <- shows(".")
  comma <- shows(",")
  if (any(point) && any(comma)) {
    refuse_dates(dates, if (sum(comma) <= sum(point)) comma else point,
                 "has another decimal mark than the rest.", "Use a point or a comma throughout.")
  }
  if (any(point) || any(comma)) {
    return(if (any(comma)) "," else ".")
  }
  unclear <- matrix(grepl(if (identical(sep, ",")) "," else "[.,]", cells), nrow(cells))
  refuse_dates(
    dates, rowSums(unclear) > 0, "has {.val {value}}, whose mark may be for decimals or thousands.",
    "Say which mark is for decimals, with {.code dec = \".\"} or {.code dec = \",\"}.",
    values = cells[cbind(seq_len(nrow(cells)), max.col(unclear, "first"))]
  )
  "."
}

# NA for what is not a number. Thousands may be grouped, in threes.
parse_numbers <- function(cells, dec) {
  group <- sprintf("[%s' \u2019]", if (dec == ".") "," else ".")
  grouped <- grepl(sprintf("^[-+]?[1-9][0-9]{0,2}(%s[0-9]{3})+([%s][0-9]*)?$", group, dec), cells)
  cells[grouped] <- gsub(group, "", cells[grouped])
  valid <- grepl(sprintf("^[-+]?([0-9]+[%1$s]?[0-9]*|[%1$s][0-9]+)([eE][-+]?[0-9]+)?$", dec), cells)
  as.double(ifelse(valid, chartr(",", ".", cells), NA))
}
