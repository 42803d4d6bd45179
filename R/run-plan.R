# The size of a run, and the limits on it.

max_dimension <- 10000
max_chains <- 1000

# A t-walk's autocorrelation time grows with the dimension, and a chart has d^2 / 2 numbers.
default_length <- function(dimension) {
  signif(min(10000 + 2000 * dimension + 50 * dimension^2, 1e6), 2)
}

# On the large route, a run works toward this ESS by default. The length only bounds its patience.
large_route <- list(ess = 1000, length = 1e5)

# The most draws that a chain keeps, unless the user asks for more.
usual_kept <- 10000

# The `basin` of a run that is asked for an ESS. A costly one makes four climbs, and either makes
# two if it starts from a fit.
brief_basin <- 0.08
costly_basin <- 0.55
warm_basin <- 0.8

usual_basin <- function(settings) {
  if (!settings$costly && is.null(settings$ess)) {
    built_in$basin
  } else if (isTRUE(settings$warm)) {
    warm_basin
  } else if (settings$costly) {
    costly_basin
  } else {
    brief_basin
  }
}

default_thin <- function(iter) ceiling((iter + 1) / (usual_kept + 1))

# list(chains, warmup, budget, goal). `request` has the arguments of ptwalk(), and `own` is the goal
# that the target brings, if any. The sampler has `dimension` coordinates, and a draw `columns`.
plan_run <- function(request, dimension, settings, own = NULL, columns = dimension, large = FALSE) {
  chains <- check_count(request$chains, 1, max_chains, "chains")
  adaptive <- request$method == "adaptive"
  open <- vapply(request[c("warmup", "iter", "thin")], is.null, logical(1))
  ess <- choose_ess(settings$ess, if (open[["iter"]]) implied_ess(own, settings, large), open)
  usual <- if (large) large_route$length else default_length(dimension)
  sparing <- any(!is.null(ess), large, settings$costly)
  warmup <- request$warmup %||% first_warmup(usual, adaptive, sparing)
  warmup <- check_count(warmup, 0)
  thin <- if (!open[["thin"]]) check_count(request$thin, name = "thin")
  iter <- request$iter %||% if (is.null(ess)) usual else first_iter(ess, chains, thin)
  iter <- check_count(iter)
  thin <- thin %||% if (is.null(ess) || !open[["iter"]]) default_thin(iter) else 1
  check_kept(list(chains = chains, iter = iter, thin = thin), columns, settings$max_gb)

  free <- names(which(open & c(adaptive, adaptive || !is.null(ess), TRUE)))
  goal <- new_goal(iter, thin, ess, free)
  goal[c("max_calls", "max_seconds")] <- settings[c("max_calls", "max_seconds")]
  goal$by_default <- all(is.null(ess), open[c("warmup", "iter")])
  goal$basin <- settings$basin %||% usual_basin(settings)
  goal$usual_work <- usual_work(chains, usual, warmup, iter, goal$basin)
  list(
    chains = chains, warmup = warmup, goal = grant_calls(goal, 0, chains),
    budget = list(
      least = chains * warmup, most = chains * warmup, usual = chains * max(warmup, usual),
      ess = ess %||% 0, basin = goal$basin, elastic = "warmup" %in% free, costly = settings$costly,
      brief = all(goal$basin > brief_basin, any(settings$costly, settings$warm))
    )
  )
}

implied_ess <- function(own, settings, large) {
  own$ess %||% if (settings$costly) min_ess else if (large) large_route$ess
}

# A `sparing` run starts small. But the papers' samplers cannot tell when they have settled.
first_warmup <- function(usual, adaptive, sparing) {
  if (!sparing) usual else if (adaptive) 0 else ceiling(usual / 5)
}

# The calls against which a run's patience is measured, if its default length is `usual`.
usual_work <- function(chains, usual, warmup = 0, iter = 0, basin = 1) {
  chains * (max(warmup, usual * max(1, built_in$basin / basin)) + max(iter, usual))
}

# No verdict is clean below `min_ess`.
choose_ess <- function(asked, own, open) {
  if (!is.null(asked) && !open[["warmup"]] && !open[["iter"]]) {
    abort(c(
      "{.arg ess} cannot choose the length of a run that is given both {.arg warmup} and
       {.arg iter}.",
      i = "Leave out one of the three."
    ))
  }
  if (!is.null(asked %||% own)) max(asked %||% own, min_ess)
}

# Even the best kernel takes a few more steps than it gives effective draws.
first_iter <- function(ess, chains, thin) max(ceiling(1.3 * ess / chains), 50) * (thin %||% 1)

check_kept <- function(plan, dimension, max_gb) {
  if (plan$thin > plan$iter) {
    abort(c(
      "{.arg thin} is {format_count(plan$thin)} and {.arg iter} is {format_count(plan$iter)}, so
       no draw would be kept.",
      i = "Lower {.arg thin}, or raise {.arg iter}."
    ))
  }
  check_memory(plan, dimension, max_gb,
               first = "Raise {.arg thin}, or lower {.arg iter}, {.arg ess} or {.arg chains}.",
               limit = "{.arg max_gb} in {.fn ptwalk_control}")
}

draws_gb <- function(plan, dimension) {
  8 * plan$chains * (plan$iter %/% plan$thin) * (dimension + 1) / 1e9
}

# `first` is the first remedy, and `limit` names the setting to raise.
check_memory <- function(plan, dimension, max_gb, first, limit) {
  kept <- plan$iter %/% plan$thin
  gb <- draws_gb(plan, dimension)
  if (gb > max_gb || plan$chains * kept > .Machine$integer.max) {
    abort(c(
      "The kept draws would take {format_count(signif(gb, 2))} GB, and the limit is {max_gb} GB
       or 2 billion draws.",
      i = paste0(first, " If the machine has three times that much memory, raise ", limit, ".")
    ))
  }
}

# The most draws that each chain of a fit may keep.
most_kept <- function(fit) {
  plan <- list(chains = length(fit$draws), iter = 1, thin = 1)
  floor(min(fit$control$max_gb / draws_gb(plan, length(fit$variables)),
            .Machine$integer.max / plan$chains))
}
