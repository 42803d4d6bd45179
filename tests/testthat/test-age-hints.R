hint_for <- function(name) {
  arguments <- setNames(list(calendar_dates(), 1), c("dates", name))
  flat_message(expect_error(do.call(age_depth_target, arguments)))
}

test_that("an argument of rbacon is answered with ours", {
  hints <- c(acc.mean = "`acc_mean`.*underscores", hiatus.depths = "it is called `hiatus`",
             hiatus.max = "`hiatus_max`", depth.unit = "`depth_unit`", MaxAge = "`oldest`",
             BCAD = "bc_ad = TRUE", normal = "t_a = 100", delta.R = "`delta_r`", ssize = "ess")
  for (name in names(hints)) expect_match(hint_for(name), hints[[name]])
  expect_match(hint_for("no.such"), "^There is no argument `no.such`.$")
})

test_that("every argument that a hint names exists", {
  ours <- c(age_depth_target, read_core, ptwalk, ptwalk_control, ages_at, summary.ptwalk_age_depth,
            plot.ptwalk_age_depth, graphics::plot.default)
  known <- unlist(lapply(ours, function(f) names(formals(f))))
  hints <- vapply(c(names(peer_arguments), unlist(peer_hints)), peer_hint, character(1))
  named <- regmatches(hints, gregexpr("(?<=\\{.arg )\\w+|\\w+(?= = )", hints, perl = TRUE))
  expect_equal(setdiff(unlist(named), known), character())
  expect_gt(length(unique(unlist(named))), 25)
})
