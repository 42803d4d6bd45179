# What a condition that a user's function raises amounts to. Its class does not tell, since a
# handler may pass on what it caught in another role: an error by message(e), a warning by stop(w).

# Evaluates `code`, and calls `on_error(condition)` where it would stop, and `on_warning(condition)`
# where it warns. setTimeLimit() raises its error wherever R happens to be, and only once, so that
# one is left for the run.
with_user_handlers <- function(code, on_error, on_warning = function(condition) NULL) {
  withCallingHandlers(code, condition = function(condition) {
    switch(role_of(condition),
      stop = if (!is_time_limit(condition)) on_error(condition),
      warning = on_warning(condition),
      message = if (inherits(condition, c("error", "warning"))) {
        # The handlers further out would go by its class.
        message(conditionMessage(condition), appendLF = FALSE)
        invokeRestart("muffleMessage")
      }
    )
  })
}

# "stop", "warning" or "message": the function of base R that is raising `condition`, or else the
# one that its class suggests. Call it from the handler.
role_of <- function(condition) {
  roles <- c("stop", "warning", "message")
  depth <- 8 # message() is six frames above this one.
  for (frame in utils::head(rev(seq_len(sys.nframe() - 1)), depth)) {
    role <- roles[vapply(mget(roles, baseenv()), identical, logical(1), sys.function(frame))]
    if (length(role) == 1 && identical(sys.frame(frame)$cond, condition)) {
      return(role)
    }
  }
  c(roles[inherits(condition, c("error", "warning", "message"), which = TRUE) > 0], "")[1]
}

is_time_limit <- function(condition) {
  limits <- gettext(c("reached elapsed time limit", "reached CPU time limit"), domain = "R")
  any(conditionMessage(condition) %in% limits)
}

condition_text <- function(condition) paste(conditionMessage(condition), collapse = "\n")
