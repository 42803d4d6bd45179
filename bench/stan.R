# Stan models beside CmdStan's NUTS, with its diagonal and its dense metric: calls and CPU time for
# each effective draw, warm-up included. It needs a CmdStan that can build its own programs.
source("bench/common.R")
source("bench/problems/stan.R")
source("tools/cmdstan.R")

if (is.null(ptwalk:::find_cmdstan())) {
  message("Skipped: this needs CmdStan. Set CMDSTAN to its folder.")
  quit()
}
need_peers("jsonlite")

# A session's first fit loads this, which takes longer than a small model does.
invisible(loadNamespace("posterior"))

# The least bulk or tail ESS of the parameters, from iterations by chains by variables.
least_ess <- function(draws, parameters) {
  min(apply(draws[, , parameters, drop = FALSE], 3, function(series) {
    min(posterior::ess_bulk(series), posterior::ess_tail(series))
  }))
}

cost_row <- function(sampler, calls, seconds, ess, warned) {
  table_row(sampler = sampler, ess = ess, `calls a draw` = calls / ess,
            `CPU ms a draw` = 1000 * seconds / ess, warned = warned)
}

compare <- function(name, seed = 1) {
  model <- stan_models[[name]]
  target <- stan_target(model$code, model$data)
  warned <- FALSE
  seconds <- seconds_of(fit <- withCallingHandlers(
    ptwalk(target, seed = seed, cores = 1, control = ptwalk_control(ess = 1000, max_seconds = 300)),
    ptwalk_warning = function(warning) {
      warned <<- TRUE
      invokeRestart("muffleWarning")
    }
  ))
  parameters <- names(silently(coef(fit)))
  ours <- cost_row("ptwalk", fit$evaluations, seconds, least_ess(as.array(fit), parameters), warned)

  program <- cmdstan_program(model$code)
  theirs <- stack_rows(c("diag_e", "dense_e"), function(metric) {
    run <- cmdstan_nuts(program, model$data, seed, metric)
    cost_row(paste("NUTS", metric), run$calls, run$seconds, least_ess(run$draws, parameters),
             any(run$draws[, , "divergent__"] > 0))
  })
  rows <- rbind(ours, theirs)
  table_row(model = name, parameters = length(parameters), rows,
            `CPU over default NUTS` = rows$`CPU ms a draw` / theirs$`CPU ms a draw`[1])
}

print_table(
  stack_rows(names(stan_models), function(name) part(name, compare(name))),
  "For each effective draw. A call of NUTS is a leapfrog, and its warning is a divergence."
)
