# What the benchmarks share. Each runs from the top of the checkout, as `make bench NAME=speed`, and
# begins with `source("bench/common.R")`.

library(ptwalk)

# Installs those of `peers` that are missing, and prints their versions. Each must be named in
# DESCRIPTION's Config/Needs/bench.
need_peers <- function(peers) {
  tools <- new.env()
  sys.source("tools/dependencies.R", tools)
  declared <- tools$wanted("Config/Needs/bench")
  stopifnot("a peer is not in Config/Needs/bench" = peers %in% names(declared))
  tools$install_lacking(declared[peers])
  versions <- vapply(c("ptwalk", peers), function(name) format(utils::packageVersion(name)), "")
  cat(R.version.string, "; ", toString(paste(names(versions), versions)), "\n", sep = "")
}

# A path within ../shared, or NULL, with the reason printed, when it is not there.
shared_path <- function(...) {
  path <- file.path("..", "shared", ...)
  if (file.exists(path)) {
    return(path)
  }
  cat("Skipped: ", path, " is not there.\n", sep = "")
  NULL
}

# The seconds that `code` takes: on the CPU, finished child processes included, or on the wall.
seconds_of <- function(code, clock = c("cpu", "wall")) {
  spent <- system.time(code)
  if (match.arg(clock) == "wall") spent[["elapsed"]] else sum(spent[-3], na.rm = TRUE)
}

# The best time of each of `rivals`, a named list of functions of no arguments. They take turns, so
# that a busy spell on the machine falls on all alike.
best_seconds <- function(rivals, repeats = 5, clock = "cpu") {
  rounds <- lapply(seq_len(repeats), function(round) {
    vapply(rivals, function(rival) seconds_of(rival(), clock), numeric(1))
  })
  Reduce(pmin, rounds)
}

# Prints a data frame, or a list of its rows, as a Markdown table under `title`.
print_table <- function(table, title = NULL, digits = 3) {
  if (!is.data.frame(table)) {
    table <- do.call(rbind, lapply(table, data.frame, check.names = FALSE))
  }
  columns <- Map(function(name, values) {
    cells <- vapply(values, format, "", digits = digits, big.mark = ",", scientific = 4)
    cells <- format(c(name, replace(cells, is.na(values), "")),
                    justify = if (is.numeric(values)) "right" else "left")
    append(cells, strrep("-", nchar(cells[1])), after = 1)
  }, names(table), table)
  if (!is.null(title)) cat("\n", title, "\n", sep = "")
  cat("", paste("|", do.call(paste, c(unname(columns), sep = " | ")), "|"), sep = "\n")
  invisible(table)
}

# The problems of ../shared/problems, or none.
shared_problems <- function() {
  path <- shared_path("problems", "load.R")
  loaded <- new.env()
  if (!is.null(path)) source(path, local = loaded, chdir = TRUE)
  as.list(loaded$problems)
}
