# What readxl gives as empty cells of an .xlsx file, though Excel shows something there: errors, and
# all but the first of some merged cells. They are found in the sheet's XML.

sheet_xml <- function(file, number) {
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  part <- function(path) {
    copy <- utils::unzip(file, path, junkpaths = TRUE, exdir = folder)
    paste(readLines(copy, warn = FALSE), collapse = " ")
  }
  targets <- function(links) sub("^/", "", xml_attribute(links, "Target"))
  books <- xml_tags(part("_rels/.rels"), "Relationship")
  book <- targets(books)[endsWith(xml_attribute(books, "Type"), "/officeDocument")][1]
  id <- xml_attribute(xml_tags(part(book), "sheet")[number], "\\w+:id")
  home <- sub("[^/]*$", "", book)
  links <- xml_tags(part(paste0(home, "_rels/", basename(book), ".rels")), "Relationship")
  path <- targets(links)[match(id, xml_attribute(links, "Id"))]
  part(if (startsWith(path, home)) path else paste0(home, path))
}

# The opening tags of that `name`, each with what follows it as far as the pattern `then` reaches.
xml_tags <- function(xml, name, then = "") {
  pattern <- sprintf("<(\\w+:)?%s\\s[^>]*>%s", name, then)
  regmatches(xml, gregexpr(pattern, xml, perl = TRUE, useBytes = TRUE))[[1]]
}

xml_attribute <- function(tags, name) {
  pattern <- sprintf("^[^>]*\\s%s=[\"']([^\"']*).*", name)
  ifelse(grepl(pattern, tags, perl = TRUE), sub(pattern, "\\1", tags, perl = TRUE), NA_character_)
}

# The row and the column of each reference such as "AB12": one row each.
cell_places <- function(references) {
  columns <- vapply(strsplit(sub("[0-9]+$", "", references), ""), function(digits) {
    Reduce(function(high, low) 26 * high + low, match(digits, LETTERS), 0)
  }, numeric(1))
  cbind(as.double(sub("^[A-Z]+", "", references)), columns)
}

show_errors <- function(cells, xml) {
  tags <- xml_tags(xml, "c(?=[^>]*\\st=[\"']e[\"'])", "((?!</(\\w+:)?c>).)*")
  places <- cell_places(xml_attribute(tags, "r"))
  codes <- ifelse(grepl("v>#", tags), sub(".*v>(#[^<]*)<.*", "\\1", tags), "#VALUE!")
  within <- which(places[, 1] <= nrow(cells) & places[, 2] <= ncol(cells))
  replace(cells, places[within, , drop = FALSE], codes[within])
}

# A value that is merged down over several dates belongs to each.
fill_merged <- function(cells, xml) {
  ranges <- grep("^[A-Z]+[0-9]+:[A-Z]+[0-9]+$", xml_attribute(xml_tags(xml, "mergeCell"), "ref"),
                 value = TRUE)
  first <- cell_places(sub(":.*", "", ranges))
  last <- cell_places(sub(".*:", "", ranges))
  dated <- which(rowSums(matrix(looks_numeric(cells), nrow(cells))) >= 2)
  filled <- character()
  for (i in which(first[, 1] %in% dated & first[, 2] <= ncol(cells))) {
    rows <- dated[dated > first[i, 1] & dated <= last[i, 1]]
    value <- cells[first[i, , drop = FALSE]]
    cells[rows, first[i, 2]] <- value
    if (length(rows) > 0 && nzchar(value)) filled <- c(filled, ranges[i])
  }
  if (length(filled) > 0) {
    warn(c("The cells {filled} are merged, and their value is taken for each of their rows.",
           i = "Write it in each row to be sure."), class = "ptwalk_read_warning")
  }
  cells
}
