# Keeps the libraries of Stan programs from one session to the next. A session loads a copy, so any
# other may replace or remove a file at any time. A cache that cannot be written costs only time.

# A library takes a few hundred kilobytes, or a few megabytes with a stiff solver.
cache_limits <- c(bytes = 50e6, days = 90)

# NULL if the user wants no cache.
cache_folder <- function() {
  if (!isFALSE(getOption("ptwalk.cache"))) tools::R_user_dir("ptwalk", "cache")
}

# A digest of all that a library is made from, and of the system that it is made for.
cache_key <- function(code, stan) {
  sources <- c(
    dir(system.file("stan", package = "ptwalk"), full.names = TRUE),
    system.file("include", "ptwalk", c("density.hpp", "foreign.hpp"), package = "ptwalk"),
    tools::makevars_site(), tools::makevars_user()
  )
  fingerprints(list(key = c(
    code, stan$kind, stan$version, own_version(), unname(tools::md5sum(sources)),
    R.version$platform, R.version$version.string, R.home(), utils::osVersion
  )))[["key"]]
}

cache_file <- function(key) file.path(cache_folder(), paste0("stan-", key, ".rds"))

# A new copy of the library, or NULL. It is kept compressed, so that damage shows: a library that
# had been cut off would crash R.
from_cache <- function(key) {
  kept <- cache_file(key)
  bytes <- if (isTRUE(file.exists(kept))) {
    tryCatch(readRDS(kept), error = identity, warning = identity)
  }
  if (is.raw(bytes)) {
    Sys.setFileTime(kept, Sys.time())
    file <- new_library_file()
    writeBin(bytes, file)
    file
  }
}

# Gives `file`.
to_cache <- function(file, key) {
  force(file)
  folder <- cache_folder()
  if (!is.null(folder)) {
    try_quietly({
      dir.create(folder, recursive = TRUE)
      partial <- tempfile("stan-", folder)
      saveRDS(readBin(file, "raw", file.size(file)), partial)
      file.rename(partial, cache_file(key))
    })
    trim_cache(folder)
  }
  file
}

# Those that were used last stay.
trim_cache <- function(folder, limits = cache_limits) {
  files <- file.info(dir(folder, "^stan-", full.names = TRUE), extra_cols = FALSE)
  files <- files[order(files$mtime, decreasing = TRUE, na.last = NA), ]
  idle <- difftime(Sys.time(), files$mtime, units = "days")
  spare <- cumsum(files$size) > limits[["bytes"]] | idle > limits[["days"]]
  unlink(rownames(files)[spare], expand = FALSE)
}
