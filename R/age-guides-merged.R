# Models with fewer pieces, in which a rough pass is quick. It is also more exact, since each piece
# blurs the filter's message a little.

# Rough passes work on about this many pieces at most.
most_rough_pieces <- 50

# Numbers the runs of pieces that memory joins. None holds a break.
remembering_runs <- function(pieces) cumsum(c(TRUE, !utils::head(pieces$remembers, -1)))

# The model with one piece for each `run`, with the prior of the run's last piece. Lead's pieces
# must be runs of their own.
merged_target <- function(target, run) {
  lengths <- target$grid$pieces$length
  below <- stats::ave(lengths, run, FUN = function(own) sum(own) - cumsum(own))
  merged <- function(places) {
    list(piece = run[places$piece + 1] - 1, above = places$above + below[places$piece + 1])
  }
  model <- target$model
  model$bottom <- merged(model$bottom)
  model$groups <- lapply(model$groups, function(group) {
    replace(group, "places", list(merged(group$places)))
  })
  last <- !duplicated(run, fromLast = TRUE)
  target$grid$pieces <- list(length = c(rowsum(lengths, run)))
  model$pieces <- Map(replace, model$pieces[last], "length", target$grid$pieces$length)
  target$model <- model
  target$variables <- target$variables[c(last, rep(TRUE, length(target$variables) - length(run)))]
  target
}

# A model of few pieces. With no memory it is the same but for the ages within each, since
# the mean of n gamma rates is a gamma of n times their shape. Its element `run` tells which piece
# each of the target's has gone into.
coarse_target <- function(target) {
  pieces <- target$grid$pieces
  joined <- remembering_runs(pieces)
  place <- stats::ave(joined, joined, FUN = seq_along) - 1
  of_lead <- seq_along(joined) <= max(target$model$lead$deepest$piece + 1, 0)
  first <- place %% ceiling(sum(!of_lead) / most_rough_pieces + 1e-9) == 0
  run <- cumsum(first | c(TRUE, utils::head(of_lead, -1)))
  coarse <- merged_target(target, run)
  coarse$model$pieces <- Map(function(piece, count) replace(piece, "shape", count * piece$shape),
                             coarse$model$pieces, tabulate(run))
  coarse$run <- run
  coarse
}

# The `paths` of a coarse target, in the pieces of the `target` itself. Given their sum, gamma rates
# share it out as any others of their shape would.
split_paths <- function(paths, run, target, scores) {
  count <- nrow(paths$rates)
  step <- rep(1 / (3 * sqrt(piece_field(target$model, "shape"))), each = count)
  # Other rows of the scores than the paths had. The cube root of a gamma is nearly normal.
  normals <- scores[rev(seq_len(count)), seq_along(run), drop = FALSE]
  gammas <- pmax(1 + step * (normals - step), 0.01)^3
  lengths <- target$grid$pieces$length
  means <- t(rowsum(t(gammas) * lengths, run) / c(rowsum(lengths, run)))
  rates <- gammas * (paths$rates / means)[, run, drop = FALSE]
  list(ages = piece_ages(paths$ages[, 1], rates, target$grid), rates = rates, w = paths$w)
}
