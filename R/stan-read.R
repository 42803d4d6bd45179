# The arguments of stan_target(), read into Stan code and arrays of numbers.

# list(code, data, kind), where `kind` is the Stan that is likeliest to take the code.
read_stan_model <- function(model, data) {
  data <- read_stan_data(data)
  if (inherits(model, "brmsfit")) {
    check_installed("brms", "A brms model")
    own <- c(brms::standata(model))
    own[names(data)] <- data
    kind <- if (identical(model$backend, "rstan")) "rstan" else "CmdStan"
    return(list(code = as.character(brms::stancode(model)), data = own, kind = kind))
  }
  # Unlike inherits(), this does not load the package of an S4 class.
  if (isS4(model) && "stanfit" %in% class(model)) {
    code <- attr(attr(model, "stanmodel"), "model_code")
    return(list(code = paste(code, collapse = "\n"), data = data, kind = "rstan"))
  }
  list(code = read_stan_code(model), data = data, kind = "CmdStan")
}

read_stan_code <- function(model) {
  if (!is.character(model) || length(model) == 0 || anyNA(model)) {
    abort(c(
      "{.arg model} must be a Stan file, Stan code, a {.cls stanfit} or a {.cls brmsfit}, but it is
       {describe(model)}.",
      i = if (is.environment(model)) "For a model or a fit of cmdstanr, pass its {.code $code()}."
    ))
  }
  code <- paste(model, collapse = "\n")
  # R warns of a path that is very long, as code is.
  lines <- if (isTRUE(try_quietly(is_file(code)))) {
    with_includes(read_utf8(code), c(dirname(code), "."))
  } else if (grepl("{", code, fixed = TRUE)) {
    with_includes(strsplit(enc2utf8(code), "\r?\n")[[1]], ".")
  } else {
    abort(c("There is no file {.file {code}}.", i = "{.arg model} is a Stan file, or Stan code."))
  }
  paste(lines, collapse = "\n")
}

is_file <- function(path) file.exists(path) & !dir.exists(path)

# A comment may be in another encoding.
read_utf8 <- function(path) {
  lines <- iconv(readLines(path, warn = FALSE), "UTF-8", "UTF-8", sub = "byte")
  sub("^\ufeff", "", lines)
}

# The target holds the whole program, so that it needs no file on a worker or in a later session.
with_includes <- function(lines, folders, within = NULL) {
  pattern <- "^\\s*#include\\s+(?:\"([^\"]+)\"|'([^']+)'|<([^>]+)>|(\\S+)).*"
  parts <- as.list(lines)
  for (i in grep(pattern, lines, perl = TRUE)) {
    name <- sub(pattern, "\\1\\2\\3\\4", lines[i], perl = TRUE)
    path <- Find(is_file, c(file.path(folders, name), name)) %||% abort(c(
      "The program includes {.file {name}}, which was not found.",
      i = "It is looked for beside the program, and in the working directory."
    ))
    path <- normalizePath(path)
    if (path %in% within) abort("{.file {name}} includes itself.")
    parts[[i]] <- with_includes(read_utf8(path), c(folders, dirname(path)), c(within, path))
  }
  unlist(parts)
}

read_stan_data <- function(data) {
  if (rlang::is_string(data)) data <- read_json_data(data)
  if (!is.null(data) && (!is.list(data) || (length(data) > 0 && !rlang::is_named(data)))) {
    abort("{.arg data} must be a list with a name for each element, or a JSON file, but it is
           {describe(data)}.")
  }
  twice <- names(data)[duplicated(names(data))]
  if (length(twice) > 0) abort(c("{.arg data} has {.field {twice[1]}} twice.", i = "Keep one."))
  c(as.list(data))
}

read_json_data <- function(path) {
  check_installed("jsonlite", "A JSON file")
  if (!is_file(path)) abort("There is no file {.file {path}}.")
  text <- paste(read_utf8(path), collapse = "\n")
  # Stan allows these words, with or without quotes, and jsonlite reads them only within quotes.
  text <- gsub("([:,[]\\s*)\"?\\+?(NaN|-?Inf)(?:inity)?\"?(?=\\s*[],}])", "\\1\"\\2\"", text,
               perl = TRUE)
  data <- tryCatch(
    jsonlite::parse_json(text, simplifyVector = TRUE, simplifyDataFrame = FALSE),
    error = function(error) {
      abort(c("{.file {path}} is not JSON.", x = "{conditionMessage(error)}"))
    }
  )
  rapply(list(data), how = "replace", classes = c("character", "matrix", "array"), function(x) {
    if (is.character(x) && all(x %in% c("NaN", "Inf", "-Inf"))) storage.mode(x) <- "double"
    x
  })[[1]]
}

# The data as core_stan_open() takes them. One that is not numbers matters only if it is declared,
# so it goes with its fault. A list named 1, 2 and so on may be a tuple, as in Stan's JSON.
stan_arrays <- function(data) {
  concatenate(Map(function(name, value) {
    numbers <- as_stan_array(value)
    fault <- if (is.null(numbers)) {
      paste0("must be numbers, or a list of them that have one shape, but it is ", describe(value))
    } else if (any(is.na(numbers) & !is.nan(numbers))) {
      "has missing values, which Stan does not take"
    }
    own <- list(enc2utf8(name), as.double(numbers), as.integer(dim(numbers)), fault)
    is_tuple <- is.list(value) && identical(names(value), as.character(seq_along(value)))
    c(list(own), if (is_tuple) stan_arrays(stats::setNames(value, paste0(name, ".", names(value)))))
  }, names(data), data))
}

# An array of doubles, or NULL.
as_stan_array <- function(value) {
  if (is.data.frame(value)) {
    columns <- stack_arrays(value)
    return(if (is.matrix(columns)) t(columns))
  }
  value <- as_base_matrix(value)
  if (is.factor(value)) value <- as.integer(value)
  sizes <- dim(value) %||% length(value)
  if (is.complex(value)) {
    array(c(Re(value), Im(value)), c(sizes, 2))
  } else if (is_numbers(value) || length(value) == 0) {
    array(as.double(value), sizes)
  } else if (is.list(value) && is.null(dim(value))) {
    stack_arrays(value)
  }
}

# Along a new first index, if they have one shape.
stack_arrays <- function(values) {
  parts <- lapply(values, as_stan_array)
  shape <- unique(lapply(parts, dim))
  if (length(shape) == 1 && !is.null(shape[[1]])) {
    array(do.call(rbind, lapply(parts, c)), c(length(parts), shape[[1]]))
  }
}
