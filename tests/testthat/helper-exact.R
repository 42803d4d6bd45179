# The targets of cpp/exact_target.h. Points are columns. `draw(d, n)` gives exact draws, and
# `to_uniform(x)` maps each of their coordinates to a uniform.

pgumbel <- function(x) exp(-exp(-x))
qgumbel <- function(u) -log(-log(u))
by_coordinate <- function(p, q, lower = -Inf, upper = Inf) {
  draw <- function(d, n) matrix(q(runif(d * n)), d)
  list(draw = draw, to_uniform = p, lower = lower, upper = upper)
}

exact_targets <- list(
  normal = by_coordinate(pnorm, qnorm),
  skewed = by_coordinate(pgumbel, qgumbel),
  bounded = by_coordinate(function(x) x^2, sqrt, 0, 1),
  # The midpoint of a pair often falls in its hole.
  holed = by_coordinate(
    function(x) 0.5 + sign(x) * (1 - exp(0.5 - abs(x))) / 2,
    function(u) sign(u - 0.5) * (0.5 - log(1 - abs(2 * u - 1)))
  ),
  gamma = by_coordinate(function(x) 1 - (1 + x) * exp(-x), function(u) rgamma(length(u), 2), 0),
  # Two round normals, so close that local moves cross between them too.
  overlapping = list(
    draw = function(d, n) {
      first <- rep(runif(n) < 0.3, each = d)
      matrix(rnorm(d * n, ifelse(first, -1, 1.5) / sqrt(d), ifelse(first, 0.6, 1)), d)
    },
    to_uniform = function(x) {
      0.3 * pnorm(x, -1 / sqrt(nrow(x)), 0.6) + 0.7 * pnorm(x, 1.5 / sqrt(nrow(x)))
    }
  ),
  # A normal that bends the other coordinates, which are skewed, and sets their scale.
  bent = list(
    draw = function(d, n) {
      first <- rep(rnorm(n), each = d)
      x <- matrix(first^2 + exp(first / 2) * qgumbel(runif(d * n)), d)
      replace(x, row(x) == 1, first[row(x) == 1])
    },
    to_uniform = function(x) {
      first <- rep(x[1, ], each = nrow(x))
      ifelse(row(x) == 1, pnorm(x), pgumbel((x - first^2) * exp(-first / 2)))
    }
  ),
  # Exchangeable pairs, in the order of their first halves, which are the scales of the second.
  paired = list(
    draw = function(d, n) {
      keys <- matrix(rgamma(d / 2 * n, 2), d / 2)
      keys[] <- keys[order(col(keys), keys)]
      rbind(keys, keys * rgamma(length(keys), 2))
    },
    to_uniform = function(x) {
      keys <- x[seq_len(nrow(x) / 2), ]
      pgamma(rbind(keys, x[-seq_len(nrow(x) / 2), ] / keys), 2)
    },
    lower = 0
  )
)

# One of those in `d` dimensions, as the core's `target` and `model` and the functions for R. It may
# be `turned` by a rotation, and its bounds may be `mapped` away.
exact_problem <- function(kind, d, turned = FALSE, mapped = FALSE, gradient = FALSE) {
  exact <- utils::modifyList(list(lower = -Inf, upper = Inf), exact_targets[[kind]])
  turn <- if (turned) rotation(d) else diag(d)
  # A trajectory keeps the target even where it gets no gradient.
  model <- list(layout = list(bounds = lapply(exact[c("lower", "upper")], rep, d)),
                has_gradient = TRUE)
  if (kind == "paired") model$layout <- c(model$layout, paired_blocks(d / 2))
  # Each coordinate gets a centre and a scale of its own.
  if (mapped) {
    model$transform <- cpp("fit_transform", layout = model$layout, points = exact$draw(d, 9))
  }
  list(
    d = d, name = paste(c(kind, d, "turned"[turned], "mapped"[mapped]), collapse = " "),
    target = list(kind = kind, with_gradient = gradient, turn = if (turned) turn), model = model,
    draw = function(n) crossprod(turn, exact$draw(d, n)),
    to_uniform = function(x) exact$to_uniform(turn %*% x),
    to_sampler = function(x) cpp("from_user", spec = model, x = x)
  )
}

paired_blocks <- function(labels) {
  places <- seq_len(2 * labels) - 1
  list(
    blocks = list(list(type = "real", places = places)), keys = places[seq_len(labels)],
    labelled = Map(list, place = places, label = places %% labels)
  )
}

rotation <- function(d) qr.Q(qr(matrix(rnorm(d * d), d)))

# Independent draws of equal weight.
as_weighted <- function(points, log_density = NULL, weights = rep(1, ncol(points))) {
  redundancy <- rep(1, ncol(points))
  list(points = points, weights = weights, redundancy = redundancy, log_density = log_density)
}

ellipse <- function(centre, sd = 1, weight = 1, df = 7, shear = 0, ...) {
  factor <- diag(sd, length(centre))
  factor[lower.tri(factor)] <- shear / length(centre)
  list(centre = centre, factor = factor, df = df, weight = weight, ...)
}

straight <- list(scores = 0:1, values = 0:1)

curved <- function(curve, weight = 1, df = 30) {
  ellipse(curve$centre, curve$scale, weight, df, curve = curve)
}

# A curve that follows nothing, with every kind of term and a shape with kinks. Its frame is not
# even orthogonal, if it is `turned`.
random_curve <- function(d, turned = FALSE) {
  order <- sample.int(d) - 1
  term_sum <- function(earlier, size, reach) {
    terms <- lapply(rep(earlier, each = 3), function(parent) {
      list(
        parent = parent, knot = rnorm(1, 0, 0.5), side = sample(-1:1, 1), reach = sample(reach, 1),
        coefficient = rnorm(1, 0, size / sqrt(length(earlier)))
      )
    })
    list(constant = rnorm(1, 0, 0.2), terms = terms)
  }
  conditionals <- lapply(seq_len(d), function(j) {
    earlier <- order[seq_len(j - 1)]
    values <- cumsum(runif(5, 0.5, 1.6))
    list(
      coordinate = order[j], mean = term_sum(earlier, 0.15, c(0, 1.5)),
      log_scale = term_sum(earlier, 0.12, c(0, 0.5)),
      shape = list(scores = -2:2, values = values - values[3])
    )
  })
  curve <- list(centre = rnorm(d, 0, 0.3), scale = runif(d, 0.8, 1.4), conditionals = conditionals)
  turn <- if (turned) rotation(d) + matrix(rnorm(d * d, 0, 0.2 / d), d) else diag(d)
  curve$log_volume <- sum(log(curve$scale)) - log(abs(det(turn)))
  if (turned) c(curve, list(turn = turn, turn_back = solve(turn))) else curve
}

# The derivatives of `f` at `x` by central differences, with one column a coordinate. `f` takes and
# gives one column a point.
differences <- function(f, x, step = 1e-6) {
  steps <- diag(step, length(x))
  (f(x + steps) - f(x - steps)) / (2 * step)
}
