#' Rtwalk: from its calls to ptwalk's
#'
#' A script for Rtwalk runs once `library(Rtwalk)` becomes `library(ptwalk)`, whether it was written
#' for version 1.8 ([Runtwalk()], [OneMove()], [Ana()] and the plots) or for version 2 ([twalk()],
#' [twalk_step()], [calculate_diagnostics()] and the rest). Results that Rtwalk saved can be read
#' too.
#'
#' Those functions run the t-walk as before. [ptwalk()] also finds starts, searches for modes,
#' weighs them, and warns when a result should not be trusted. This page maps the one to the other,
#' and `vignette("rtwalk", package = "ptwalk")` walks through an example.
#'
#' @section From version 2:
#' | Rtwalk | ptwalk |
#' |---|---|
#' | `twalk(f, n, x0, xp0, y = y)` | `ptwalk(f, x0, y = y)` |
#' | The same sampler | `method = "twalk"`, or `"penalised"` for the penalty move |
#' | The same starts | `init = rbind(x0, xp0), chains = 1` |
#' | `n_iter`, `n_chains`, `thin` | `iter`, `chains`, `thin` |
#' | `n_cores`, `show_progress` | `cores`, `progress` |
#' | `burnin_frac` | `warmup`, which is discarded as the run goes |
#' | `n1`, `kernel_probs` | `ptwalk_control(coordinates = n1, move_shares = kernel_probs)` |
#' | `aw`, `at` | `ptwalk_control(walk_scale = aw, traverse_scale = at)` |
#' | `penalty_prob`, `penalty_kappa` | `penalty_share` and `kappa` in `ptwalk_control()` |
#' | `twalk_continue(result, f, n)` | `resume(fit, iter = n)` |
#' | `result$samples`, `result$log_posterior` | `as.matrix(fit)`, `unlist(fit$log_density)` |
#' | `result$kernel_statistics`, `result$n_evaluations` | `fit$moves`, `fit$evaluations` |
#' | `summary(result)`, `calculate_diagnostics()` | `summary(fit)` |
#' | `plot(result)`, `visualize_results()` | `plot(fit)` |
#' | `twalk_step()` | The same: [ptwalk()] makes whole runs only. |
#'
#' @section From version 1.8:
#' `Obj` is **minus** the log density, so first write
#' `f <- function(x, ...) if (Supp(x)) -Obj(x, ...) else -Inf`. Where the support is a box, `lower`
#' and `upper` can take the place of `Supp`.
#'
#' | Rtwalk | ptwalk |
#' |---|---|
#' | `Runtwalk(Tr, dim, Obj, Supp, x0, xp0)` | `ptwalk(f, x0, iter = Tr)` |
#' | `aw`, `at` | `ptwalk_control(walk_scale = aw, traverse_scale = at)` |
#' | `pphi` | `ptwalk_control(coordinates = pphi * dim)` |
#' | `F1`, `F2`, `F3` | `ptwalk_control(move_shares = diff(c(0, F1, F2, F3, 1)))` |
#' | `info$output`, `-info$Us` | `as.matrix(fit)`, `unlist(fit$log_density)` |
#' | `Ana(info)` | `summary(fit)`, `fit$moves` |
#' | `TS(info)`, `PlotHist(info)` | `plot(fit)` |
#' | `PlotLogObj(info)` | `plot(fit$log_density[[1]], type = "l")` |
#' | `SaveOutput(info, file)` | `write.table(as.matrix(fit), file, row.names = FALSE)` |
#' | `OneMove()` | The same, or [twalk_step()]. |
#'
#' @section Runs that stuck in different modes:
#' [combine_modes()] takes a result of [twalk()] or [Runtwalk()], or a list of them, and gives each
#' mode its weight. Pass the log density as its target: `f` above, and not `Obj`. It leaves out the
#' first fifth of each chain as burn-in, or more if the log density took longer to reach the median
#' of the chain's last half. To choose the burn-in yourself, pass the rows that you want as
#' matrices.
#'
#' @section What may differ:
#' The draws have the same distribution as those of Rtwalk 2.2 and later, but a seed gives other
#' draws.
#'
#' Results from before Rtwalk 2.2 may differ a little from ours. Its versions 2.1 and 2.2 corrected
#' the acceptance ratios of the blow and hop moves, and ptwalk has the corrected ones in both
#' interfaces. Those moves make 1.6% of steps, so the effect is small: version 1.8.0 puts the
#' variance of a standard normal at about 1.03 with 2 parameters, and 1.08 with 10.
#'
#' Messages, printouts and plots have their own wording and look, and Rtwalk's internal functions
#' have no counterpart. A call written as `Rtwalk::twalk()` still goes to Rtwalk. With both packages
#' attached, a plain `twalk()` is that of the one attached last.
#'
#' @family Rtwalk's interfaces
#' @examples
#' energy <- function(x) -log(0.2 * dnorm(x, -20) + 0.8 * dnorm(x, 20))
#' run <- function(x0) {
#'   Runtwalk(10000, 1, energy, function(x) abs(x) < 40, x0, x0 + 1, PlotLogPost = FALSE)
#' }
#' set.seed(1)
#' runs <- list(run(-20), run(20))
#' modes(combine_modes(runs, function(x) -energy(x), lower = -40, upper = 40))
#' @name rtwalk
NULL
