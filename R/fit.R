# A fit is plain data: the target, the core's state, the kept draws, and what is derived from them.

format_version <- 1L

move_names <- c(twalk_moves, "penalty", "whitened", "jump", "fresh", "refresh")

# `point_names` are the names that the target's argument carries, if any.
new_fit <- function(state, target, variables, point_names, seed, control, warned) {
  none <- matrix(numeric(), 0, length(variables), dimnames = list(NULL, variables))
  chains <- length(state$chains)
  structure(
    list(
      format_version = format_version,
      method = method_names[state$method + 1],
      variables = variables,
      draws = rep(list(none), chains),
      log_density = rep(list(numeric()), chains),
      seed = seed,
      control = control,
      target = target,
      point_names = point_names,
      generator_kind = r_generator()[1],
      warned = warned,
      recheck_evaluations = 0,
      state = state
    ),
    class = c(target$fit_class, "ptwalk_fit", "ptwalk_draws")
  )
}

# Brings everything that a user reads up to date with the state.
complete_fit <- function(fit) {
  fit <- join_chunks(fit)
  state <- fit$state
  fit[c("warmup", "iter", "thin")] <- state[c("warmup", "iter", "thin")]
  fit$moves <- move_table(fit)
  fit$evaluations <- total_tally(state)$evaluations + fit$recheck_evaluations
  fit$finished <- min(steps_sampled(state)) >= state$iter
  fit[c("account", "doubts")] <- NULL
  if (fit$finished) fit else as_unfinished(fit)
}

run_phase <- function(state) c("search", "warmup", "sampling")[state$phase + 1]

# For each chain, the steps that it has made since warm-up.
steps_sampled <- function(state) {
  vapply(state$chains, `[[`, numeric(1), "steps") * (run_phase(state) == "sampling")
}

as_unfinished <- function(fit) {
  state <- fit$state
  fit$finished <- FALSE
  fit$doubts <- list(doubt("ptwalk_unfinished_warning", c(
    if (run_phase(state) == "sampling") {
      "The run stopped after {format_count(min(steps_sampled(state)))} of
       {count_of(state$iter, 'iteration')}, and its draws have not been checked."
    } else {
      "The run stopped during warm-up, so it has no draws yet."
    },
    i = "Pass the result to {.fn resume} to go on."
  )))
  fit
}

join_chunks <- function(fit) {
  chunks <- fit$chunks
  owners <- vapply(chunks, `[[`, numeric(1), "chain")
  for (chain in unique(owners)) {
    gather <- function(field) unlist(lapply(chunks[owners == chain], `[[`, field))
    added <- matrix(gather("values"), ncol = length(fit$variables), byrow = TRUE,
                    dimnames = list(NULL, fit$variables))
    before <- fit$draws[[chain]]
    fit$draws[[chain]] <- if (nrow(before) == 0) added else rbind(before, added)
    fit$log_density[[chain]] <- c(fit$log_density[[chain]], gather("log_density"))
  }
  fit$chunks <- NULL
  fit
}

move_table <- function(fit) {
  used <- seq_len(c(twalk = 4, penalised = 5, adaptive = 9)[[fit$method]])
  total <- function(field) {
    sums <- Reduce(`+`, lapply(fit$state$chains, `[[`, field))[used]
    if (run_phase(fit$state) == "sampling") sums else 0 * sums
  }
  data.frame(move = move_names[used], proposed = total("proposed"), accepted = total("accepted"))
}

# The run's own tally and those of its tasks, as one.
total_tally <- function(state) {
  add_tallies(c(list(state$tally), lapply(c(state$chains, state$scouts), `[[`, "tally")))
}

add_tallies <- function(tallies) {
  incidents <- function(kind) {
    each <- lapply(tallies, `[[`, kind)
    counts <- vapply(each, `[[`, numeric(1), "count")
    utils::modifyList(each[[which.max(counts > 0)]], list(count = sum(counts)))
  }
  list(
    evaluations = sum(vapply(tallies, `[[`, numeric(1), "evaluations")),
    undefined = incidents("undefined"),
    thrown = incidents("thrown")
  )
}
