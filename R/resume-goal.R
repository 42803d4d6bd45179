# What a resumed run works toward.

# `resume(ess = )` gives up at this many times the planned length.
ess_patience <- 20

# With neither `iter` nor `ess`, the goal stands. If a limit had ended the run, it is granted anew.
resumed_goal <- function(fit, iter, ess) {
  goal <- fit$kernel$goal
  made <- max(fit$steps)
  calls <- fit$kernel$calls %||% length(fit$scratch$tape)
  if (is.null(iter) && is.null(ess)) {
    if (is.null(goal$ended)) {
      return(goal)
    }
    # More draws may be dropped by the warm-up that is wanted.
    reopening <- "warmup" %in% goal$free && any(shortfalls(fit, goal)[c("refit", "search")] > 0)
    goal$searched_at <- NULL
    if (reopening) goal$iter <- made
    return(grant_calls(goal, calls, length(fit$draws)))
  }
  usual <- usual_length(fit)
  if (is.null(ess)) {
    longer <- new_goal(check_length(fit, made + iter), fit$thin)
  } else {
    most <- if (is.null(iter)) ess_patience * max(fit$iter, usual) else made + iter
    most <- max(made, min(most, most_kept(fit) * fit$thin))
    first <- min(max(made, min(fit$iter, usual), fit$thin), most)
    longer <- new_goal(check_length(fit, first), fit$thin, ess, "iter", mending = FALSE)
    longer$most_iter <- most
  }
  # A warm-up that is under way must still end.
  longer$limits[["warmup"]] <- min(goal$limits[["warmup"]], calls + patience * goal$usual_work)
  longer
}

# `iter` is the length in all.
check_length <- function(fit, iter) {
  if (iter < fit$thin) {
    abort(c(
      "The run would have {count_of(iter, 'iteration')}, and it keeps one in
       {format_count(fit$thin)}, so it would have no draw.",
      i = "Raise {.arg iter}."
    ))
  }
  if (iter > fit$iter) {
    plan <- list(chains = length(fit$draws), iter = iter, thin = fit$thin)
    check_memory(plan, length(fit$variables), fit$control$max_gb,
                 first = "Lower {.arg iter}.", limit = "{.code fit$control$max_gb}")
  }
  iter
}
