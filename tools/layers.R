# Checks that each part of the core includes only those before it, and nothing of R's.
layers <- c(
  "density.hpp", "base", "model", "atlas", "estimate", "kernel", "mass", "search", "large",
  "warmup", "run", "foreign.hpp", "compiled.hpp", "sample.hpp"
)

# Standard C++ cannot choose the size of a thread's stack.
posix_headers <- c("pthread.h", "sys/resource.h")

core <- normalizePath("inst/include/ptwalk", "/")

# NA for a file that is in none of them.
layer_of <- function(path) {
  inside <- sub(paste0(core, "/"), "", normalizePath(path, "/", mustWork = FALSE), fixed = TRUE)
  match(sub("/.*", "", inside), layers)
}

may_include <- function(file, included) {
  name <- gsub('[<>"]', "", included)
  if (startsWith(included, "<") && !startsWith(name, "ptwalk/")) {
    return(grepl("^([a-z_]+$|(unsupported/)?Eigen/)", name) || name %in% posix_headers)
  }
  folder <- if (startsWith(included, "<")) dirname(core) else dirname(file)
  isTRUE(layer_of(file.path(folder, name)) <= layer_of(file))
}

faults_of <- function(name) {
  file <- file.path(core, name)
  shown <- file.path("inst/include/ptwalk", name)
  if (is.na(layer_of(file))) {
    return(sprintf("%s is in none of the layers that tools/layers.R lists.", shown))
  }
  lines <- readLines(file)
  at <- grep("^\\s*#\\s*include", lines)
  included <- sub('.*?([<"][^>"]+[>"]).*', "\\1", lines[at], perl = TRUE)
  wrong <- !vapply(included, may_include, NA, file = file)
  sprintf(
    "%s:%d: it may not include %s, but only standard C++, Eigen and %s.",
    shown, at[wrong], included[wrong], toString(layers[seq_len(layer_of(file))])
  )
}

faults <- as.character(unlist(lapply(dir(core, recursive = TRUE), faults_of)))
writeLines(faults)
quit(status = as.integer(length(faults) > 0))
