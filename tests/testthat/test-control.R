test_that("the moves are proposed in the shares that the control sets", {
  control <- ptwalk_control(penalty_share = 0.2, move_shares = c(hop = 3, walk = 1))
  moves <- function(method) {
    short_run(standard_normal, 0, method = method, iter = 5000, control = control)$moves
  }
  found <- moves("penalised")
  expect_identical(found$move, c("traverse", "walk", "blow", "hop", "penalty"))
  Map(expect_share, found$proposed, 20000, c(0, 0.2, 0, 0.6, 0.2))
  expect_true(all(found$accepted <= found$proposed))
  Map(expect_share, moves("twalk")$proposed, 20000, c(0, 0.25, 0, 0.75))
})

test_that("every setting of the moves reaches the core", {
  skip_on_cran()
  draws <- function(...) {
    control <- ptwalk_control(...)
    short_run(standard_normal, numeric(3), method = "penalised", control = control)$draws
  }
  changed <- list(
    draws(), draws(penalty = "cauchy"), draws(penalty_df = 0.1), draws(proposal = "gaussian"),
    draws(proposal_df = 5), draws(kappa = 0.2), draws(coordinates = 1), draws(traverse_scale = 2),
    draws(walk_scale = 3)
  )
  expect_identical(anyDuplicated(changed), 0L)
})

test_that("a setting that is unknown, repeated or out of range is named", {
  skip_on_cran()
  expect_refusal(ptwalk_control(kapa = 1), "no setting named \"kapa\"")
  expect_refusal(ptwalk_control(max_gb = 1, max_gb = 2), "`max_gb` is given twice")
  expect_refusal(ptwalk_control(kappa = 0), "`kappa` must be a number from 0.1")
  expect_refusal(ptwalk_control(traverse_scale = 1), "`traverse_scale` must be")
  expect_refusal(ptwalk_control(penalty = "flat"), "`penalty` must be one of")
  for (shares in list(c(walk = -1), c(run = 1), numeric(4), 1:3, "walk")) {
    expect_refusal(ptwalk_control(move_shares = shares), "`move_shares` must be")
  }
})

test_that("a control that was edited by hand is checked again", {
  control <- ptwalk_control()
  control$penalty_share <- 2
  expect_refusal(ptwalk(standard_normal, 0, control = control), "`penalty_share` must be")
  expect_refusal(ptwalk(standard_normal, 0, control = 1), "must come from `ptwalk_control\\(\\)`")
})

test_that("the defaults are those that the help gives", {
  expect_equal(unclass(ptwalk_control()), list(
    penalty = "t", penalty_df = 2, proposal = "t", proposal_df = 1, kappa = 3, penalty_share = 0.1,
    move_shares = c(traverse = 0.4918, walk = 0.4918, blow = 0.0082, hop = 0.0082),
    coordinates = 4, traverse_scale = 6, walk_scale = 1.5, search_share = 0.45, max_modes = 500,
    max_gb = 4, ess = NULL, max_calls = Inf, max_seconds = Inf, basin = NULL, costly = FALSE,
    vectorised = FALSE
  ))
})

test_that("a goal or a limit that makes no sense is refused by name", {
  for (bad in list(0, -1, NA, NaN, "400", c(1, 2), TRUE, -Inf)) {
    for (name in c("ess", "max_calls", "max_seconds")) {
      setting <- setNames(list(bad), name)
      expect_refusal(do.call(ptwalk_control, setting), paste0("`", name, "` must"))
    }
  }
  expect_refusal(ptwalk_control(ess = Inf), "`ess` must")
  expect_refusal(ptwalk_control(max_calls = 10), "`max_calls` must be a whole number from 100")
  expect_refusal(ptwalk_control(max_call = 1e4), "no setting named.*`max_calls`")
  expect_refusal(
    ptwalk(stop, 0, warmup = 10, iter = 10, control = ptwalk_control(ess = 400)), "`ess` cannot"
  )
})
