# Runs lintr on the files given, against the installed package:
#   Rscript tools/lint.R R/seed.R bench/speed.R

# The names that a file assigns at its top level.
defined_in <- function(file) {
  assigns <- function(code) is.call(code) && identical(code[[1]], as.name("<-"))
  vapply(Filter(assigns, parse(file)), function(code) deparse(code[[2]])[1], "")
}

# lintr cannot see what a test gets from testthat and the helpers, or a script from source().
names_in_scope <- function(file) {
  lines <- grep("source\\(\"", readLines(file), value = TRUE)
  others <- Filter(file.exists, sub(".*source\\(\"([^\"]+)\".*", "\\1", lines))
  if (!startsWith(file, "tests/")) {
    return(unlist(lapply(others, defined_in)))
  }
  helpers <- list.files("tests/testthat", "^(helper|setup).*[.]R$", full.names = TRUE)
  c(unlist(lapply(c(others, helpers), defined_in)), getNamespaceExports("testthat"))
}

# lintr takes a method for a badly named function when its generic is in another file, and does not
# see a variable that only a message's template uses.
is_false_alarm <- function(linter, message, line, code) {
  if (linter %in% c("object_name_linter", "object_length_linter")) {
    return(grepl("^[A-Za-z_.]+[.](ptwalk\\w*|default) <- function", line))
  }
  unused <- regmatches(message, regexec("^local variable .(\\w+). assigned but", message))[[1]][2]
  !is.na(unused) && grepl(sprintf("\\{[^\n}][^}]*\\b%s\\b|\\{%1$s\\b", unused), code)
}

# Measuring complexity would take most of the time, so it is spared code with too few branches to
# reach the limit of 15. No branch adds more than two.
linters <- eval(str2lang(read.dcf(".lintr")[, "linters"]), asNamespace("lintr"))
complexity_linter <- linters$cyclocomp_linter
linters$cyclocomp_linter <- lintr::Linter(name = "cyclocomp_linter", function(expression) {
  branches <- c("IF", "FOR", "WHILE", "REPEAT", "AND2", "OR2", "FUNCTION", "'\\\\'")
  if (sum(expression$parsed_content$token %in% branches) > 7) complexity_linter(expression)
})

lint_file <- function(file) {
  scope <- attach(NULL, name = "in_scope")
  on.exit(detach("in_scope"))
  for (name in names_in_scope(file)) scope[[name]] <- function(...) NULL
  found <- as.data.frame(lintr::lint(file, linters))
  code <- paste(readLines(file), collapse = "\n")
  found <- found[!as.logical(Map(is_false_alarm, found$linter, found$message, found$line, code)), ]
  writeLines(sprintf("%s:%d: %s [%s]", file, found$line_number, found$message, found$linter))
  nrow(found)
}

# The files of one pattern share an environment, where a later definition silently wins.
count_repeats <- function(pattern) {
  names <- unlist(lapply(Sys.glob(pattern), defined_in))
  repeated <- unique(names[duplicated(names)])
  writeLines(sprintf("%s: %s is defined twice.", pattern, repeated))
  length(repeated)
}

faults <- c(
  vapply(commandArgs(trailingOnly = TRUE), lint_file, 0),
  vapply(c("R/*.R", "tests/testthat/helper*.R"), count_repeats, 0)
)
quit(status = as.integer(sum(faults) > 0))
