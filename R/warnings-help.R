#' Warnings, and what to do about them
#'
#' A good run is silent. Any other raises one warning for each reason to doubt it. Every warning of
#' the package inherits `ptwalk_warning`, and has a class of its own: `search` in these tables
#' stands for `ptwalk_search_warning`.
#'
#' @section From a run:
#' | Class | Why | What to do |
#' |---|---|---|
#' | `disagree` | R-hat is above 1.05. | Run for longer, or see [combine_modes()]. |
#' | `ess` | A bulk or tail ESS is below 400. | [resume()] the fit. |
#' | `crossing` | A mode had under 25 entries, or a weight's error is over 0.025. | The same. |
#' | `weight` | A mode's share of the draws is far from its bridge estimate. | Raise `warmup`. |
#' | `weight` | The masses of modes that chains cannot cross are too uncertain. | The same. |
#' | `search` | Under 20 scouts reached any mode, or too few for `basin`. | The same. |
#' | `search` | Over 2% of the mass was found late, or by under 4 scouts. | Widen `init` too. |
#' | `coverage` | Over 1% of draws are off the atlas, or a chain stuck there. | Raise `warmup`. |
#' | `coverage` | No chain reached a place where warm-up saw over 2% of the mass. | The same. |
#' | `divergence` | Over 50 parameters, and over 0.2% of trajectories diverged. | Non-centre. |
#' | `coverage` | Modes were found and left out. | Raise `max_modes` in [ptwalk_control()]. |
#' | `fallback` | The search mapped no mode. | Raise `warmup`. |
#' | `split` | A chain's two points are stuck in different modes. | Use the adaptive method. |
#' | `runaway` | A tail has no end, or a parameter ran into a bound. | Give it a proper prior. |
#' | `plateau` | The log density stayed at one number below -9e8. | Return `-Inf` there. |
#' | `flaw` | The search left out a singularity, or a peak of rounding error. | Mend the target. |
#' | `nan`, `thrown`, `target` | The target gave `NaN`, failed or warned. | Return `-Inf` there. |
#' | `unfinished` | The run was cut short. | [resume()] the fit. |
#' | `goal` | The run reached a limit, or gave up, short of its goal. | [resume()] the fit. |
#'
#' An adaptive run that is given no `warmup` or `iter` raises them by itself, and warns only if that
#' has not been enough; `resume(fit)` then goes on with both. `resume(iter = )` and `resume(ess = )`
#' add draws and leave warm-up as it was, so they do not mend the search or the atlas.
#' `resume(basin = )` lengthens the search. If `coverage`, `divergence` or `ess` persists, look for
#' a scale that can come near zero, or a very vague prior. Where the data say little about each of a
#' scale's effects, non-centre them: write each as the scale times a standard normal.
#'
#' A target that fails only far from all the draws, as a formula does when it overflows, raises no
#' warning. `fit$failures` counts those calls too.
#'
#' Silence is no proof. A mode that nothing reached leaves no trace in any diagnostic, which is why
#' a fit says how hard it looked.
#'
#' @section From combining chains:
#' | Class | Why | What to do |
#' |---|---|---|
#' | `ess`, `disagree` | A mode has under 100 effective draws. | Run its chains for longer. |
#' | `mismatch` | The draws do not follow the log density. | Check the model and the columns. |
#' | `overlap` | The target hardly overlaps a density fitted to a mode. | The same. |
#' | `kde` | The KDE does not fit, or has over 12 parameters. | Use `method = "bridge"`. |
#' | `edge` | The draws stop at a bound that was not given. | Give `lower` or `upper`. |
#'
#' @section A doubt goes with the numbers:
#' A result keeps the warnings above, and prints them. [summary()][summary.ptwalk_fit], [modes()]
#' and [log_evidence()] raise them again, all but `goal`, and their values print with them.
#' [combine_modes()] passes on those that it does not mend.
#'
#' A warning that is raised again has the further class `repeated`. Once you have read it,
#' `suppressWarnings(summary(fit), classes = "ptwalk_repeated_warning")` silences those alone.
#'
#' @section From an age-depth model:
#' | Class | Why | What to do |
#' |---|---|---|
#' | `read` | A column was left out, guessed at, or not in cm. | Check the table that was read. |
#' | `curve` | A date lies at or past an end of its curve. | Check the date, and its `cc`. |
#' | `prior` | The dates do not suit the priors, or leave some ages to them. | Follow the message. |
#' | `evidence` | An earlier version left constants out. | Make the target again, to compare it. |
#'
#' @section Others:
#' | Class | Why | What to do |
#' |---|---|---|
#' | `unused` | An argument, or part of one, had no effect. | Check its spelling. |
#' | `checkpoint` | A checkpoint could not be written. The run goes on. | Mend the folder. |
#' | `worker` | Workers could not run the target, so one core did. | See [ptwalk_runs]. |
#' | `gradient` | The gradient is wrong, or fails after [resume()], and is not used. | Mend it. |
#' | `quantities` | Stan's generated quantities failed, or had no room. | Follow the message. |
#' | `changed` | A run was continued with data that have changed. | Start a new run. |
#'
#' @examples
#' fit <- withCallingHandlers(
#'   ptwalk(example_target("nine_modes"), warmup = 200, seed = 1),
#'   ptwalk_search_warning = function(warning) message("Search for longer.")
#' )
#' @name ptwalk_warnings
NULL
