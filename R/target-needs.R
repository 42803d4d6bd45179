# What an R function needs from the session that it was written in. R saves a function with its own
# enclosures, but not with the global data, helpers and attached packages that it uses. A fit keeps
# those too, so that it can go on in a new session or on a worker.

# list(globals, exports): values by name, and for each name from an attached package, that package.
# It errs on the side of too many.
target_needs <- function(target) {
  if (is_compiled(target)) {
    return(NULL)
  }
  needs <- list(globals = list(), exports = character())
  is_new <- new_register()
  values <- list(target$log_density, target[["gradient"]], target$data)
  while (length(values) > 0) {
    values <- values[!vapply(values, is.atomic, logical(1))]
    references <- concatenate(lapply(values, references_of))
    values <- concatenate(lapply(values, parts_of, is_new))
    for (reference in references) {
      name <- reference$name
      label <- environmentName(reference$home)
      if (startsWith(label, "package:")) {
        needs$exports[[name]] <- sub("package:", "", label, fixed = TRUE)
      } else if (is_new(reference$home, name)) {
        value <- list(bound_value(name, reference$home))
        if (on_search_path(reference$home)) needs$globals[name] <- value
        values <- c(values, value)
      }
    }
  }
  needs
}

concatenate <- function(lists) unlist(lists, recursive = FALSE, use.names = FALSE)

# A function that is TRUE the first time that it meets an environment, or one name in it.
new_register <- function() {
  met <- new.env(parent = emptyenv())
  function(home, name = "") {
    key <- paste(format.default(home), name)
    on.exit(assign(key, TRUE, met))
    !exists(key, met)
  }
}

# The bindings that a function or a formula may use, each as list(name, home).
references_of <- function(value) {
  if (typeof(value) == "closure") {
    locate(free_names(value), environment(value))
  } else if (is.language(value)) {
    locate(mentioned_names(value), environment(value) %||% globalenv())
  }
}

# What a list or an object holds, since that may be functions.
parts_of <- function(value, is_new) {
  if (is.list(value)) {
    as.list(unclass(value))
  } else if (is.environment(value) && !is_shared(value) && is_new(value)) {
    tryCatch(as.list.environment(value, all.names = TRUE), error = function(error) NULL)
  }
}

# Where `names` are bound as seen from `from`, with the global S3 methods of any that are generics.
# What belongs to base R or lies inside a package is the same everywhere, and is left out.
locate <- function(names, from) {
  if (isNamespace(from) || length(names) == 0) {
    return(NULL)
  }
  methods <- Filter(function(global) {
    any(startsWith(global, paste0(names, "."))) && is.function(bound_value(global, globalenv()))
  }, grep(".", ls(globalenv()), fixed = TRUE, value = TRUE))
  names <- union(names, methods)
  references <- list()
  in_package <- FALSE
  while (length(names) > 0 && !identical(from, emptyenv())) {
    in_package <- isNamespace(from) || (in_package && !identical(from, globalenv()))
    here <- names[vapply(names, exists, logical(1), envir = from, inherits = FALSE)]
    if (!in_package && !identical(from, baseenv())) {
      references <- c(references, lapply(here, function(name) list(name = name, home = from)))
    }
    names <- setdiff(names, here)
    from <- parent.env(from)
  }
  references
}

on_search_path <- function(home) {
  any(vapply(seq_along(search()), function(i) identical(as.environment(i), home), logical(1)))
}

is_shared <- function(home) isNamespace(home) || on_search_path(home)

# An argument may be missing, or a promise that the target never forces and that cannot be kept.
bound_value <- function(name, home) {
  tryCatch(
    if (name == "...") eval(quote(list(...)), home) else home[[name]],
    error = function(error) NULL
  )
}

# The names that `f` may look up outside itself: all but its arguments, and those that a statement
# of its body has certainly assigned by then.
free_names <- function(f) {
  code <- body(f)
  bound <- names(formals(f))
  free <- setdiff(mentioned_names(formals(f)), bound)
  for (statement in if (is_call_to(code, "{")) as.list(code)[-1] else list(code)) {
    assigns <- is_call_to(statement, c("<-", "=")) && is.name(statement[[2]])
    free <- c(free, setdiff(mentioned_names(if (assigns) statement[[3]] else statement), bound))
    if (assigns) bound <- c(bound, as.character(statement[[2]]))
  }
  unique(free)
}

is_call_to <- function(code, names) {
  is.call(code) && is.name(code[[1]]) && as.character(code[[1]]) %in% names
}

# Strings count too, for get() and do.call().
mentioned_names <- function(code) {
  open <- function(part) {
    if (is_call_to(part, c("$", "@"))) list(part[[2]]) else as.list(unclass(part))
  }
  found <- character()
  parts <- list(code)
  while (length(parts) > 0) {
    types <- vapply(parts, typeof, character(1))
    found <- c(found, unlist(lapply(parts[types %in% c("symbol", "character")], as.character)))
    parts <- unlist(lapply(parts[types %in% c("language", "pairlist")], open), recursive = FALSE)
  }
  unique(found[!is.na(found) & nchar(found, "bytes") %in% 1:256])
}

# Puts what this session lacks of `needs` where the target will find it, and gives those names. What
# the session has takes precedence, so that changed data are noticed rather than ignored.
lend_needs <- function(needs) {
  home <- globalenv()
  exports <- needs$exports[!sprintf("package:%s", needs$exports) %in% search()]
  for (package in unique(exports)) check_installed(package, "The target")
  values <- c(needs$globals, Map(function(name, package) {
    tryCatch(getExportedValue(package, name), error = function(error) NULL)
  }, names(exports), exports))
  lacking <- names(values)[!vapply(names(values), in_workspace, logical(1))]
  list2env(values[lacking], home)
  lacking
}

# Whether `name` is the user's own: global, or in something other than a package that is attached.
in_workspace <- function(name) !all(startsWith(utils::find(name), "package:"))

with_needs <- function(needs, code) {
  lent <- lend_needs(needs)
  on.exit(rm(list = intersect(lent, names(globalenv())), envir = globalenv()))
  code
}

# The names of the globals that are no longer what they were.
changed_globals <- function(needs) {
  essence <- function(value) if (is.function(value)) deparse(value) else value
  Filter(function(name) {
    !identical(essence(needs$globals[[name]]), essence(get0(name, globalenv())))
  }, names(needs$globals))
}
