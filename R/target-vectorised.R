# Functions that take a matrix, with one point a row. src/switchboard.h gathers the rows.

as_vectorised <- function(target) {
  if (is_compiled(target) || is_model(target) || !is.null(target$variables)) {
    abort(c(
      "{.code vectorised = TRUE} is for a plain function, and {.arg target} is a target object.",
      i = "Leave it out, or pass a function that takes a matrix with one point a row."
    ))
  }
  target$vectorised <- TRUE
  target
}

# R recycles a vector down the columns of a matrix, so a function may be right for one row and wrong
# for several, with no error. `points` have their log densities. Gives the calls that it made.
check_rows <- function(handle, points, variables) {
  # No recycling fits both of these numbers of rows by chance.
  batches <- list(rep_len(points, 2), rep_len(points, 3))
  calls <- 0
  values_at <- function(batch) {
    call <- handle$density_call
    call[[2]] <- do.call(rbind, lapply(batch, `[[`, "x"))
    colnames(call[[2]]) <- handle$names
    calls <<- calls + length(batch)
    tryCatch(suppressWarnings(as.double(with_generator(eval(call, handle$frame), 1))),
             error = function(error) NULL)
  }
  for (batch in batches) {
    alone <- pluck(batch, "log_density")
    together <- values_at(batch)
    if (length(together) != length(batch)) next
    if (isTRUE(all.equal(together, alone, tolerance = 1e-4))) next
    again <- evaluate_target(handle, batch[[1]]$x, variables)$values
    calls <- calls + 1
    # A noisy target gives another value at every call.
    if (again != alone[1]) break
    abort(c(
      "A vectorised {.arg target} must give each row the value that it gives that row alone.",
      x = "It gave {signif(together, 4)} together, and {signif(alone, 4)} one by one.",
      i = "R recycles a vector down the columns of a matrix. To set one against each row, use
           {.code t(x)} or {.fn sweep}."
    ), class = "ptwalk_target_error")
  }
  calls
}
