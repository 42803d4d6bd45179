# Every move in the table of kernel/moves.hpp, under atlases good and bad. A new move is tested here
# as soon as it is in that table.

ellipses <- function(d, centres, sds) {
  chart <- function(k, weight, shift = 0, ...) {
    ellipse(rep(centres[k] + shift, d), sds[k], weight, ...)
  }
  list(
    good = list(chart(1, 0.3), chart(2, 0.7)),
    wrong_weights = list(chart(1, 0.8, df = 3), chart(2, 0.15, df = 30), chart(2, 0.05, 0.2)),
    shifted = list(chart(1, 0.3, 0.8 / sqrt(d), shear = 1), chart(2, 0.7, -0.8 / sqrt(d))),
    missing_chart = list(chart(1, 0.6), chart(1, 0.4, -0.2, df = 4))
  )
}

overlapping_ellipses <- function(d) ellipses(d, c(-1, 1.5) / sqrt(d), c(0.6, 1))

fitted_curve <- function(problem, turned = FALSE, sign = 1) {
  cpp("fit_curve", draws = as_weighted(sign * problem$draw(3000)), turned = turned)
}

bad_curves <- function(d) {
  list(
    curved(random_curve(d), 0.65, df = 3), curved(random_curve(d, turned = TRUE), 0.25, df = 5),
    ellipse(numeric(d), 1.5, 0.1, df = 4)
  )
}

# The marginals are poor too: they come from a few draws, out of place.
with_atlas <- function(problem, atlas) {
  points <- 0.8 * problem$to_sampler(problem$draw(30)) + 0.2
  list(atlas = atlas, marginals = cpp("marginals", points = points))
}

# By themselves, the moves that serve without an atlas take no notice of it. One test has them all.
expect_each_move_invariant <- function(problem, atlas, label, all = FALSE) {
  kernel <- with_atlas(problem, atlas)
  step <- pair_stepper(problem, kernel)
  arms <- serving_arms(problem, kernel)
  for (arm in setdiff(names(arms), if (!all) names(serving_arms(problem)))) {
    expect_invariant(step(alone(arms[[arm]])), arm, problem$name, label)
  }
}

# A problem that every move can serve: it has labels, bounds, and several charts.
everything <- function() {
  problem <- exact_problem("paired", 4, mapped = TRUE)
  list(problem = problem, kernel = with_atlas(problem, bad_curves(4)))
}

log_rho_at <- function(problem, atlas, x, log_density) {
  log_density - cpp("locate", atlas = atlas, points = problem$to_sampler(x))$log_q
}

# Of the overlapping target, as the core has it.
overlapping_log_density <- function(x) {
  part <- function(weight, centre, sd) {
    weight * exp(-colSums(((x - centre / sqrt(nrow(x))) / sd)^2) / 2) / sd^nrow(x)
  }
  log(part(0.3, -1, 0.6) + part(0.7, 1.5, 1))
}

# The arm's chance goes from a tenth to nearly all as rho passes `level`, or the other way.
with_escapes <- function(arm, level, other, rising = TRUE) {
  chances <- if (rising) c(0.1, 1) else c(0.9, 0)
  chanced <- function(arm, p) {
    utils::modifyList(arm, list(probability = p[1], escape_probability = p[2]))
  }
  list(
    arms = list(chanced(arm, chances), chanced(other, 1 - chances)), pivot = 0.3,
    high_log_rho = level, escape_range = 0.5
  )
}

test_that("each move alone leaves the target invariant, however poor the ellipses", {
  withr::local_seed(test_seed(41))
  for (d in c(1, 2, 10)) {
    each <- overlapping_ellipses(d)
    for (atlas in names(each)) {
      problem <- exact_problem("overlapping", d)
      expect_each_move_invariant(problem, each[[atlas]], atlas, all = atlas == "good")
    }
  }
})

test_that("each move alone leaves the target invariant within bounds, mapped away or not", {
  withr::local_seed(test_seed(42))
  each <- ellipses(3, c(-0.5, 0.4), c(1.1, 0.7))
  for (atlas in names(each)) {
    problem <- exact_problem("gamma", 3, mapped = TRUE)
    expect_each_move_invariant(problem, each[[atlas]], atlas, all = atlas == "good")
  }
  problem <- exact_problem("bounded", 3, mapped = TRUE)
  expect_each_move_invariant(problem, each$shifted, "shifted", all = TRUE)
  inside <- ellipses(2, c(0.4, 0.9), c(0.3, 0.2))$good
  expect_each_move_invariant(exact_problem("bounded", 2), inside, "good")

  problem <- exact_problem("gamma", 3, mapped = TRUE)
  step <- pair_stepper(problem, with_atlas(problem, each$good))
  expect_invariant(step(alone(list(move = "penalty")), gradient = TRUE), "a mapped gradient")
})

test_that("each move alone leaves the target invariant under curves, good and bad", {
  withr::local_seed(test_seed(43))
  for (turned in c(FALSE, TRUE)) {
    for (d in c(1[!turned], 2, 6)) {
      problem <- exact_problem("bent", d, turned)
      curve <- fitted_curve(problem, turned)
      guard <- ellipse(curve$centre, curve$scale, 0.1, df = 4)
      expect_each_move_invariant(problem, list(curved(curve, 0.9), guard), "good")
      expect_each_move_invariant(problem, bad_curves(d), "bad", all = d == 2)
    }
  }
})

test_that("every move is invariant where all can serve, and its wrong version is not", {
  withr::local_seed(test_seed(44))
  all <- everything()
  arms <- serving_arms(all$problem, all$kernel)
  expect_length(arms, length(cpp("usual_arms", dimension = all$problem$d)))
  step <- pair_stepper(all$problem, all$kernel, pairs = 8000, steps = 15)
  for (arm in names(arms)) expect_invariant(step(alone(arms[[arm]])), arm)
  for (arm in arms[!duplicated(vapply(arms, `[[`, "", "move"))]) {
    expect_drift(step(alone(arm), slip = "move"), arm$move)
  }
})

test_that("the test fails if the atlas, or a curve's Jacobian, is left out of the ratio", {
  withr::local_seed(test_seed(45))
  problem <- exact_problem("overlapping", 2)
  step <- pair_stepper(problem, list(atlas = overlapping_ellipses(2)$shifted))
  for (move in c("fresh", "jump", "whitened", "refresh", "redraw")) {
    expect_drift(step(alone(list(move = move, size = 0.5)), slip = "atlas"), move)
  }
  for (turned in c(FALSE, TRUE)) {
    problem <- exact_problem("bent", 3, turned)
    # The bad curve was fitted to the target upside down.
    for (curve in list(fitted_curve(problem, turned), fitted_curve(problem, turned, sign = -1))) {
      step <- pair_stepper(problem, list(atlas = list(curved(curve, df = 7))))
      for (move in c("fresh", "whitened", "refresh", "redraw")) {
        expect_drift(step(alone(list(move = move, size = 0.5)), slip = "jacobian"), move, turned)
      }
    }
  }
})

test_that("choosing the move by rho leaves the target invariant, but only with its correction", {
  withr::local_seed(test_seed(46))
  problem <- exact_problem("overlapping", 2)
  kernel <- with_atlas(problem, overlapping_ellipses(2)$missing_chart)
  x <- problem$draw(10000)
  level <- median(log_rho_at(problem, kernel$atlas, x, overlapping_log_density(x)))
  step <- pair_stepper(problem, kernel, steps = 20, x = x)
  # Beside a move that goes nowhere, all that is seen is the arm's own.
  idle <- list(move = "refresh", size = 0)
  for (arm in serving_arms(problem, kernel)) {
    for (rising in c(TRUE, FALSE)) {
      expect_invariant(step(with_escapes(arm, level, idle, rising)), arm$move, rising)
    }
    if (arm$move %in% c("walk", "penalty", "fresh", "marginal")) {
      expect_drift(step(with_escapes(arm, level, idle), slip = "escape"), arm$move)
    }
  }
})

test_that("all the moves together are invariant, with escapes and with proposals evaluated ahead", {
  withr::local_seed(test_seed(47))
  all <- everything()
  step <- pair_stepper(all$problem, all$kernel, pairs = 5000, steps = 30)
  arms <- unname(serving_arms(all$problem, all$kernel))
  for (arms in list(arms, alone(list(move = "fresh"))$arms)) {
    moves <- list(arms = arms, high_log_rho = if (length(arms) > 1) -2 else Inf)
    plain <- step(moves, seed = 1)
    expect_invariant(plain, "all")
    for (ahead in c(1, 40)) expect_identical(step(moves, seed = 1, ahead = ahead), plain)
  }
})

# It takes the target for a normal of mass 1.
normal_emulator <- function(centre, sd) {
  level <- length(centre) * dnorm(0, 0, sd, log = TRUE)
  list(terrains = list(list(frame = ellipse(centre, sd), level = level)))
}

test_that("screened proposals keep the target however wrong the emulator, evaluated ahead or not", {
  withr::local_seed(test_seed(51))
  problem <- exact_problem("overlapping", 2)
  fresh <- alone(list(move = "fresh"))
  for (emulator in list(normal_emulator(c(1, 1), 1), normal_emulator(c(-1, 0.5), 0.3))) {
    kernel <- list(atlas = overlapping_ellipses(2)$shifted, screen = list(emulator = emulator))
    step <- pair_stepper(problem, kernel)
    screened <- step(fresh, seed = 1)
    expect_invariant(screened, "screened")
    expect_identical(step(fresh, seed = 1, ahead = 5), screened)
    expect_drift(step(fresh, slip = "screen"), "unscreened")
    escaping <- with_escapes(list(move = "fresh"), 1, list(move = "refresh", size = 0.5), FALSE)
    expect_invariant(step(escaping), "screened, with escapes")
  }
})

test_that("the draws that pass a screen follow the emulator, and their weights undo that", {
  passed <- cpp("screen", atlas = list(ellipse(0, 1, df = 30)), n = 5000, seed = test_seed(52),
                emulator = normal_emulator(0.5, 0.8))
  x <- c(passed$points)
  weights <- exp(-passed$log_gain)
  expect_equal(mean(x), 0.5, tolerance = 0.2)
  # The mean chance adds an error of its own, from twice as many draws.
  expect_lt(abs(mean(weights) - 1), 5 * sd(weights) / sqrt(5000))
  expect_lt(abs(mean(weights * x)), 4 * sd(weights * x) / sqrt(5000))
})

test_that("in warm-up, each move keeps the tilted target of a walker that has a home", {
  withr::local_seed(test_seed(48))
  problem <- exact_problem("overlapping", 2)
  kernel <- with_atlas(problem, overlapping_ellipses(2)$wrong_weights)
  tilt <- c(0.3, 1, 0)
  x <- problem$draw(1e5)
  chance <- cpp("locate", atlas = kernel$atlas, points = x)$responsibilities %*% tilt
  step <- pair_stepper(problem, kernel, x = x[, runif(ncol(x)) < chance / max(chance)][, 1:8000])
  for (arm in serving_arms(problem, kernel)) {
    expect_invariant(step(alone(arm), tilt = tilt), arm$move)
  }
  expect_drift(step(alone(list(move = "fresh"))), "no tilt")
})

test_that("long trajectories on the gradient keep the target, in charts of every kind", {
  withr::local_seed(test_seed(49))
  low_rank <- list(centre = rep(0.3, 4), scale = c(0.7, 1, 1.2, 2), axes = rotation(4)[, 1:2],
                   stretch = c(0.5, 2), df = 9, weight = 1)
  atlases <- list(ellipses(4, c(-0.5, 0.4), c(1.1, 0.7))$shifted, list(low_rank), bad_curves(4))
  for (kind in c("skewed", "gamma", "holed")) {
    problem <- exact_problem(kind, 4, mapped = kind == "gamma")
    for (atlas in atlases) {
      step <- pair_stepper(problem, list(atlas = atlas), pairs = 3000, steps = 24)
      stepped <- step(alone(list(move = "nuts", size = 0.4, pace = 8)), gradient = TRUE)
      expect_invariant(stepped, kind)
      expect_lte(stepped$calls, 3000 * 3 * 64)
    }
  }
})

test_that("the force of a flow is the gradient of its log density", {
  withr::local_seed(test_seed(50))
  problem <- exact_problem("gamma", 3, mapped = TRUE, gradient = TRUE)
  warped <- c(random_curve(3), list(warps = list(
    list(coordinate = 0, rate = 0.7), list(coordinate = 2, rate = -0.5, limit = 0.4)
  )))
  charts <- list(ellipse(rnorm(3), 2, shear = 1), curved(random_curve(3, TRUE)), curved(warped))
  for (case in 0:3) {
    x <- rnorm(3, 0, 0.5)
    found <- cpp("enter_flow", model = problem$model, target = problem$target,
                 chart = charts[[max(case, 1)]], power = if (case == 0) 0.3 else 1,
                 points = cbind(x, x + diag(1e-7, 3)))
    expect_equal(1e7 * (found$log_density[-1] - found$log_density[1]),
                 1e7 * c(found$force[, 1] %*% (found$z[, -1] - found$z[, 1])), tolerance = 1e-4)
  }
})
