# Running until an effective sample size is reached.

ess_patience <- 20

# Gives list(first, extend, doubts): the length at which to look first, a function that gives a fit
# a longer plan or NULL when it is to stop, and one that gives the doubt if it stopped short.
new_ess_goal <- function(fit, ess, most = NULL) {
  made <- max(steps_sampled(fit$state))
  usual <- default_length(length(fit$variables))
  most <- max(made, min(most %||% (ess_patience * max(fit$iter, usual)), most_iterations(fit)))
  reached <- NA
  extend <- function(fit) {
    found <- diagnose_chains(fit$draws)
    sizes <- pmin(found$ess_bulk, found$ess_tail, na.rm = TRUE)
    reached <<- min(replace(sizes, is.na(sizes), 0))
    if (reached < ess && fit$iter < most) {
      # The ESS grows in proportion to the length, but a small one is a poor guide.
      growth <- min(1.1 * ess / reached, 4)
      replan(fit, min(ceiling(growth * fit$iter), most))
    }
  }
  doubts <- function(fit) {
    if (isTRUE(reached < ess)) {
      list(doubt("ptwalk_goal_warning", c(
        "The run stopped at its limit of {count_of(fit$iter, 'iteration')}, with an ESS of
         {format_count(floor(reached))} rather than {format_count(ess)}.",
        i = "Unless another warning says that the chains are stuck, call {.fn resume} again."
      )))
    }
  }
  first <- min(max(made, min(fit$iter, usual), fit$thin), most)
  list(first = first, extend = extend, doubts = doubts)
}
