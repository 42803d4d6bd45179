# The part of derive() that calls `f`, in this session or on a worker.

max_derived_gb <- 4

# `handle` is `f`, opened as a target. A `job` has `points` with their `rows` and `seeds`, the
# `kind` of R's generator, the `total` of draws in all jobs, and the `shape` that each value must
# have, if that is known. Its `role` is the user's name for `f`, and a "log_lik" need not name its
# values. Gives list(values, shape, warnings, warning).
derive_job <- function(handle, job) {
  done <- list(shape = job$shape, warnings = 0)
  call <- handle$density_call
  values <- vector("list", length(job$rows))
  on_warning <- function(condition) {
    done$warnings <<- done$warnings + 1
    done[["warning"]] <<- done[["warning"]] %||% conditionMessage(condition)
    tryInvokeRestart("muffleWarning")
  }
  on_error <- function(condition) {
    refuse_draw(job, i, "{.arg {role}} failed at {where}.",
                x = as_template(condition_text(condition)))
  }
  set_r_generator(job$kind)
  tryCatch(stackOverflowError = on_error, for (i in seq_along(values)) {
    x <- stats::setNames(job$points[i, ], handle$names)
    call[[2]] <- if (is.null(handle$shapes)) x else core_as_blocks(handle$shapes, x)
    set.seed(job$seeds[i])
    value <- with_user_handlers(eval(call, handle$frame), on_error, on_warning)
    if (job$role == "log_lik" && !is.list(value)) value <- list(log_lik = value)
    if (is.list(value)) value <- lapply(value, as_base_matrix)
    shape <- shape_of(value)
    if (is.null(shape) || !identical(shape, done$shape)) {
      done$shape <- check_derived(value, done$shape, job, i)
    }
    values[[i]] <- as.double(unlist(value, use.names = FALSE))
  })
  c(done, list(values = do.call(rbind, values)))
}

is_numbers <- function(value) is.numeric(value) || is.logical(value)

# The names of a vector, or the dimensions of each element of a list. NULL for anything else.
shape_of <- function(value) {
  if (is_numbers(value)) {
    names(value)
  } else if (is.list(value) && all(vapply(value, is_numbers, logical(1)))) {
    lapply(value, function(part) dim(part) %||% if (length(part) != 1) length(part))
  }
}

derived_names <- function(shape) {
  if (is.list(shape)) unlist(Map(element_names, names(shape), shape), use.names = FALSE) else shape
}

# The shape of `value`, which is the first that `f` gave unless there was one `before`.
check_derived <- function(value, before, job, i) {
  shape <- shape_of(value)
  if (is.null(shape) || !rlang::is_named(value) || sum(lengths(value)) == 0) {
    unfit <- if (is.list(value)) Filter(Negate(is_numbers), value)
    refuse_draw(
      job, i, "{.arg {role}} must give named numbers, but it did not at {where}.",
      x = as_template(if (length(unfit) > 0) {
        paste("Its element", data_labels(unfit)[1], "is", paste0(describe(unfit[[1]]), "."))
      } else {
        paste0("It gave ", describe(value), if (length(value) > 0) ", without a name for each", ".")
      }),
      i = "Give a vector such as {.code c(a = 1)}, or a list such as {.code list(y = 1:3)}."
    )
  }
  check_derived_size(8 * job$total * sum(lengths(value)) / 1e9)
  now <- derived_names(shape)
  check_blocks_apart(name_variables(now, length(now)))
  if (!is.null(before) && !identical(now, derived_names(before))) {
    listed <- function(names) as_template(toString(names, width = 60))
    was <- derived_names(before)
    refuse_draw(
      job, i, "The result of {.arg {role}} changed its shape at {where}.",
      x = if (!all(was %in% now)) paste("It now lacks", listed(setdiff(was, now))),
      x = if (!all(now %in% was)) paste("It now also has", listed(setdiff(now, was))),
      i = "Give the same names, order and sizes at every draw, with NA where there is no value."
    )
  }
  shape
}

check_derived_size <- function(gb) {
  if (gb > max_derived_gb) {
    abort(c(
      "The result would take {signif(gb, 2)} GB, and the limit is {max_derived_gb} GB.",
      i = "Lower {.arg draws}, or give fewer values at each."
    ))
  }
}

# `...` are the lines of the message, in which `where` names the job's `.draw`, and `role` its `f`.
refuse_draw <- function(.job, .draw, ...) {
  role <- .job$role # nolint: object_usage_linter.
  point <- stats::setNames(.job$points[.draw, ], colnames(.job$points))
  where <- paste0("draw ", format_count(.job$rows[.draw]), " (", format_point(point), ")")
  abort(c(...), class = "ptwalk_derive_error", draw = .job$rows[.draw], point = point)
}
