# What the benchmarks share. Each runs from the top of the checkout, as `make bench NAME=speed`, and
# begins with `source("bench/common.R")`.

library(ptwalk)

results_folder <- Sys.getenv("PTWALK_BENCH_RESULTS", ".build/bench")
script_name <- sub("[.]R$", "", basename(grep("^--file=", commandArgs(), value = TRUE)))

# Evaluates `code`, which gives a data frame, and saves that at once. If the script has arguments,
# only a part that has one of them among its `names` is run. Any other is read from its last run,
# or is NULL.
part <- function(names, code) {
  path <- file.path(results_folder, paste0(paste(c(script_name, names), collapse = "-"), ".csv"))
  chosen <- commandArgs(trailingOnly = TRUE)
  if (length(chosen) == 0 || any(names %in% chosen)) {
    seconds <- seconds_of(table <- code)
    dir.create(results_folder, showWarnings = FALSE, recursive = TRUE)
    utils::write.csv(table, path, row.names = FALSE)
    message(sprintf("Saved %s, after %.0f s of CPU.", path, seconds))
    table
  } else if (file.exists(path)) {
    message(sprintf("Read %s, of %s.", path, format(file.mtime(path))))
    utils::read.csv(path, check.names = FALSE)
  }
}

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

# The seconds that `code` takes: on the CPU, finished child processes included, or on the wall.
seconds_of <- function(code, clock = c("cpu", "wall")) {
  spent <- system.time(code)
  if (match.arg(clock) == "wall") spent[["elapsed"]] else sum(spent[-3], na.rm = TRUE)
}

# The best CPU time of each of `rivals`, a named list of functions of no arguments. They take turns,
# so that a busy spell on the machine falls on all alike.
best_seconds <- function(rivals, repeats = 3) {
  rounds <- lapply(seq_len(repeats), function(round) {
    vapply(rivals, function(rival) seconds_of(rival()), numeric(1))
  })
  Reduce(pmin, rounds)
}

silently <- function(code) {
  utils::capture.output(value <- suppressWarnings(suppressMessages(code)))
  value
}

table_row <- function(...) data.frame(..., check.names = FALSE)

# The data frames that `f` gives for the elements of `x`, one below another.
stack_rows <- function(x, f, ...) do.call(rbind, lapply(unname(x), f, ...))

# The same for each group of the rows of `table` that agree in the columns `by`, in their order.
for_groups <- function(table, by, f) {
  keys <- do.call(paste, unname(table[by]))
  stack_rows(unique(keys), function(key) {
    group <- table[keys == key, ]
    table_row(group[1, by, drop = FALSE], f(group))
  })
}

# Prints a data frame as a Markdown table under `title`.
print_table <- function(table, title, digits = 3) {
  if (NROW(table) == 0) {
    return(invisible())
  }
  columns <- Map(function(name, values) {
    cells <- vapply(values, format, "", digits = digits, big.mark = ",", scientific = 4)
    cells <- format(c(name, replace(cells, is.na(values), "")),
                    justify = if (is.numeric(values)) "right" else "left")
    append(cells, strrep("-", nchar(cells[1])), after = 1)
  }, names(table), table)
  cat("", title, "", paste("|", do.call(paste, c(unname(columns), sep = " | ")), "|"), sep = "\n")
}

# Peers in Python ----------------------------------------------------------------------------------

python <- Sys.getenv("PTWALK_PYTHON", "python3")

# Whether that Python has `module`. If not, says that the peer is skipped.
in_python <- function(module) {
  code <- sprintf("import importlib.util as u; exit(u.find_spec('%s') is None)", module)
  found <- suppressWarnings(system2(python, c("-c", shQuote(code)), FALSE, FALSE)) == 0
  if (!found) cat(sprintf("Skipped: %s is not installed for %s.\n", module, python))
  found
}

# The CPU seconds after which a peer is stopped: `usual`, unless PTWALK_PEER_SECONDS is set.
peer_cap <- function(usual) as.numeric(Sys.getenv("PTWALK_PEER_SECONDS", usual))

# Runs `script` on one thread. It reads the list `task` from one JSON file, and answers in another.
ask_python <- function(script, task) {
  paths <- tempfile(c("task", "answer"), fileext = ".json")
  on.exit(unlink(paths))
  jsonlite::write_json(task, paths[1], auto_unbox = TRUE, digits = NA)
  threads <- paste0(c("OMP", "OPENBLAS", "MKL"), "_NUM_THREADS=1")
  status <- system2(python, c(script, shQuote(paths)), stdout = FALSE, env = threads)
  stopifnot("the peer failed" = status == 0)
  jsonlite::read_json(paths[2], simplifyVector = TRUE)
}
