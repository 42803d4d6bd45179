# A Stan program open in this session, and the way between its coordinates and its parameters.

# A pointer to the program with its data. The last is kept, as `transformed data` may take long.
stan_program <- function(target) {
  made_from <- target[c("code", "stan", "data")]
  if (!identical(compiled$program$made_from, made_from)) {
    library <- stan_library(target$code, target$stan)
    pointer <- core_stan_open(library$factory$address, as.list(stan_arrays(target$data)))
    if (is.character(pointer)) abort_stan_data(pointer, target)
    pointer <- count_handle(structure(pointer, library = library), library)
    check_same_transform(pointer, target)
    compiled$program <- list(made_from = made_from, pointer = pointer)
  }
  compiled$program$pointer
}

abort_stan_data <- function(failure, target) {
  abort(c(
    "{.arg data} do not fit the model.", x = "{tidy_stan_message(failure, target)}",
    i = "Give each variable of its {.code data} block, with the size and range that it declares."
  ), class = "ptwalk_data_error")
}

# One message, without the names of Stan's own C++, and with the line that it came from.
tidy_stan_message <- function(message, target) {
  message <- gsub("Exception: |\\w+_namespace::\\w+: ", "", message)
  place <- "\\s*\\(in '[^']*', line ([0-9]+)[^)]*\\)"
  line <- as.integer(regmatches(message, regexec(place, message))[[1]][2])
  if (is.na(line)) {
    return(message)
  }
  code <- trimws(strsplit(target$code, "\n", fixed = TRUE)[[1]][line])
  sprintf("%s (line %d: %s)", gsub(place, "", message), line, cli::ansi_strtrim(code, 60))
}

# Stan has changed how it transforms a simplex, and saved coordinates would then be misread.
check_same_transform <- function(program, target) {
  if (is.null(target$probe)) {
    return(invisible())
  }
  sizes <- lengths(strsplit(unlist(core_stan_names(program)), "\n", fixed = TRUE))
  same <- all(sizes == lengths(target[c("variables", "probe", "shown")])) && isTRUE(all.equal(
    c(core_stan_constrain(program, rbind(probe_point(sizes[[1]])), sizes[[2]])$values), target$probe
  ))
  if (!same) {
    abort(c(
      "This target was made with {target$stan$kind} {target$stan$version}, and the Stan here gives
       its parameters other coordinates.",
      i = "Install that version to go on with its fits, or call {.fn stan_target} again for a new
           one."
    ), class = "ptwalk_changed_error")
  }
}

# The parameters at each row of coordinates.
constrain <- function(target, points) {
  values <- core_stan_constrain(stan_program(target), points, length(target$probe))$values
  colnames(values) <- stan_parameters(target)
  values
}

# The way back: list(values, messages), with a message for each row that has no coordinates.
unconstrain <- function(target, values) {
  found <- core_stan_unconstrain(stan_program(target), values, length(target$variables))
  on_bound <- is.na(found$messages) & !is.finite(rowSums(found$values))
  for (row in which(on_bound)) {
    coordinate <- target$variables[!is.finite(found$values[row, ])][1]
    found$messages[row] <- sprintf("It is on a bound, where %s is not finite.", coordinate)
  }
  colnames(found$values) <- target$variables
  found
}
