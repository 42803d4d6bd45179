# Gives a target the globals that were saved with it, without touching the session's own. They go in
# an environment just below the global one, and a copy of the target is made to look there.

# Whether `name` is the user's own: global, or in something other than a package that is attached.
in_workspace <- function(name) !all(startsWith(utils::find(name), "package:"))

# list(lacking, differing): the names of the saved globals that this session does not have, and of
# those that it has with other values.
compare_globals <- function(needs) {
  present <- Filter(in_workspace, names(needs$globals))
  list(
    lacking = setdiff(names(needs$globals), present),
    differing = Filter(function(name) {
      !same_value(needs$globals[[name]], get0(name, globalenv()))
    }, present)
  )
}

# The saved globals called `names`, and the packages' objects that this session would not find.
saved_values <- function(needs, names) {
  exports <- needs$exports
  masked <- names(exports) %in% names(globalenv())
  exports <- exports[masked | !sprintf("package:%s", exports) %in% search()]
  for (package in unique(exports)) check_installed(package, "The target")
  c(needs$globals[names], Map(function(name, package) {
    tryCatch(getExportedValue(package, name), error = function(error) NULL)
  }, names(exports), exports))
}

# A target to open, which sees the saved globals called `names` in place of the session's. It uses
# the session's for the rest, since a pointer may have been made again there.
lend_globals <- function(target, names) {
  needs <- target$needs
  values <- saved_values(needs, names)
  if (length(values) == 0) {
    return(target)
  }
  # The session's own helpers must see what is lent too.
  own <- mget(setdiff(names(needs$globals), names), globalenv(), inherits = TRUE)
  home <- new_home()
  fields <- intersect(c("log_density", "gradient", "data", "draw_effects"), names(target))
  moved <- move_home(list(c(values, Filter(Negate(is.atomic), own)), unclass(target)[fields]), home)
  list2env(moved[[1]], home)
  target[fields] <- moved[[2]]
  target
}

# It answers to the global environment's names too, and passes R's generator through.
new_home <- function() {
  home <- new.env(parent = globalenv())
  list2env(list(.GlobalEnv = home, globalenv = function() home), home)
  makeActiveBinding(".Random.seed", function(state) {
    if (missing(state)) r_generator() else set_r_generator(state)
  }, home)
  home
}

# A copy of the list `values` in which whatever led to the global environment leads to `home`. Each
# private environment is copied once, so functions that shared one still do.
move_home <- function(values, home) {
  copies <- new.env(parent = emptyenv())
  unfilled <- list()
  move_environment <- function(original) {
    if (identical(original, globalenv())) {
      return(home)
    }
    if (identical(original, emptyenv()) || is_shared(original)) {
      return(original)
    }
    key <- rlang::obj_address(original)
    if (is.null(copies[[key]])) {
      copy <- rlang::env_clone(original)
      attributes(copy) <- attributes(original)
      assign(key, copy, copies)
      unfilled[[length(unfilled) + 1]] <<- copy
    }
    copies[[key]]
  }
  move_leaf <- function(value) {
    if (typeof(value) == "environment") {
      return(move_environment(value))
    }
    if (typeof(value) %in% c("closure", "language") && !is.null(environment(value))) {
      environment(value) <- move_environment(environment(value))
    }
    value
  }
  move <- function(values) rapply(values, move_leaf, how = "replace")

  values <- move(values)
  filled <- 0
  while (filled < length(unfilled)) {
    filled <- filled + 1
    copy <- unfilled[[filled]]
    parent.env(copy) <- move_environment(parent.env(copy))
    move_bindings(copy, move)
  }
  values
}

# A promise that is not yet forced, and an active binding, are left as they are.
move_bindings <- function(frame, move) {
  names <- setdiff(names(frame), "...")
  names <- names[!rlang::env_binding_are_active(frame, names)]
  values <- mget(names[!rlang::env_binding_are_lazy(frame, names)], frame)
  types <- vapply(values, typeof, character(1))
  list2env(move(values[types %in% c("closure", "language", "list", "environment")]), frame)
  dots <- if ("..." %in% names(frame)) bound_value("...", frame)
  if (length(dots) > 0) {
    frame[["..."]] <- do.call(function(...) environment(), move(dots), quote = TRUE)[["..."]]
  }
}
