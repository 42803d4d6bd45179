# A model as rbacon would lay it out.

bacon_dates <- function(target) {
  surface <- if (!is.null(target[["lead"]])) {
    read_core(data.frame(id = "surface", age = target$priors$youngest, error = 1,
                         depth = target$grid$top, cc = 0))
  }
  dates <- rbind(surface, target$dates[date_columns])
  dates$error[is.na(dates$error)] <- 1
  dates
}

# rbacon is told of bounds by their places among the `dates` of bacon_dates().
bacon_bounds <- function(target, dates) {
  sides <- c(numeric(nrow(dates) - nrow(target$dates)), date_sides(target$dates))
  bounds <- list(older.than = which(sides > 0), younger.than = which(sides < 0),
                 oldest.age = setdiff(target$priors$oldest, Inf))
  lapply(Filter(length, bounds), as.double)
}

# The arguments of Bacon() that give the fit's sections and priors, less those at their defaults.
bacon_arguments <- function(target, dates, layout, core, coredir, runname, draws) {
  priors <- target$priors
  shared <- function(values, default) if (length(unique(values)) == 1) values[1] else default
  limits <- c(bacon_breaks(target$grid, priors), bacon_bounds(target, dates))
  settings <- c(layout$arguments, limits, list(
    acc.mean = priors$acc_mean, acc.shape = shared(priors$acc_shape, priors$acc_shape),
    mem.mean = priors$mem_mean, mem.strength = priors$mem_strength, postbomb = target$postbomb,
    runname = runname, ssize = max(as.double(draws), 4000), cc = shared(dates$cc, 1),
    delta.R = shared(dates$delta_r[dates$cc != 0], 0),
    delta.STD = shared(dates$delta_sd[dates$cc != 0], 0),
    t.a = shared(dates$t_a, 3), t.b = shared(dates$t_b, 4)
  ))
  defaults <- list(
    thick = 5, add.bottom = TRUE, acc.mean = 20, acc.shape = 1.5, mem.mean = 0.5, mem.strength = 10,
    postbomb = 0, runname = "", ssize = 4000, cc = 1, delta.R = 0, delta.STD = 0, t.a = 3, t.b = 4,
    hiatus.mean = 1000, hiatus.shape = 0.5
  )
  usual <- mapply(identical, settings, defaults[names(settings)])
  c(list(core = core, coredir = coredir), settings[!usual], list(suggest = FALSE, run = FALSE))
}

# The `arguments` of Bacon() that lay the sections, and their `count`, which rbacon works out from
# d.max.
bacon_sections <- function(grid) {
  if (grid$top == floor(grid$top) && nrow(grid$slumps) + nrow(grid$breaks) > 0) {
    return(bacon_broken_sections(grid))
  }
  d_max <- rep(c(grid$d_max, ceiling(grid$bottom) - 1, floor(grid$bottom - grid$thick)), each = 2)
  add_bottom <- rep(c(TRUE, FALSE), 3)
  fits <- which(bacon_boundaries(grid$top, d_max, grid$thick) + add_bottom == grid$sections)[1]
  if (grid$top != floor(grid$top) || is.na(fits)) {
    abort(c(
      "rbacon cannot load {grid$sections} section{?s} of {grid$thick} cm from {grid$top} cm.",
      i = "Its sections run between whole depths. Fit the model without {.arg sections}."
    ))
  }
  arguments <- list(thick = grid$thick, d.min = grid$d_min, d.max = d_max[fits],
                    add.bottom = add_bottom[fits])
  list(arguments = arguments, count = grid$sections)
}

# rbacon wants a section's thickness of core on either side of each break, and counts the sections
# over the slumps too. So it may have more than the model.
bacon_broken_sections <- function(grid) {
  d_min <- if (any(grid$breaks$depth - grid$thick <= grid$d_min)) grid$top else grid$d_min
  d_max <- max(grid$d_max, ceiling(grid$breaks$depth + grid$thick))
  count <- bacon_boundaries(grid$top, d_max, grid$thick) + 1
  if (nrow(grid$slumps) > 0) {
    count <- bacon_boundaries(grid$top, grid$top + grid$thick * (count - 1), grid$thick)
  }
  list(arguments = list(thick = grid$thick, d.min = d_min, d.max = d_max), count = count)
}

# rbacon takes hiatuses or boundaries but not both, and misplaces a boundary below a slump. A
# boundary is then a hiatus of no length. A break between two sections goes just inside the upper
# one.
bacon_breaks <- function(grid, priors) {
  breaks <- grid$breaks
  between <- without_slumps(breaks$depth, grid) > grid$top + (breaks$section - 1e-6) * grid$thick
  inside <- with_slumps(grid$top + (breaks$section - 1e-6) * grid$thick, grid)
  depths <- ifelse(between, inside, breaks$depth)
  each <- function(values, other) {
    values <- replace(rep(other, nrow(breaks)), breaks$hiatus, values)
    if (length(unique(values)) == 1) values[1] else values
  }
  c(
    if (nrow(grid$slumps) > 0) list(slump = c(t(grid$slumps))),
    if (any(breaks$hiatus) || (nrow(breaks) > 0 && nrow(grid$slumps) > 0)) {
      list(hiatus.depths = depths, hiatus.mean = each(priors$hiatus_mean, 1),
           hiatus.shape = each(priors$hiatus_shape, 0.5))
    } else if (nrow(breaks) > 0) {
      list(boundary = depths)
    }
  )
}

# The mean rate of each of `count` sections, from the pieces' `rates`.
section_rates <- function(rates, grid, count) {
  pieces <- grid$pieces
  solid <- which(!pieces$hiatus)
  own <- solid[findInterval(pmin(seq_len(count), grid$sections), pieces$section[solid])]
  sections <- rates[, own, drop = FALSE]
  for (i in seq_len(nrow(grid$breaks))) {
    k <- grid$breaks$section[i]
    upper <- (without_slumps(grid$breaks$depth[i], grid) - grid$top) / grid$thick - (k - 1)
    mean <- upper * sections[, k - 1] + (1 - upper) * sections[, k + 1]
    # Rounding must not make a jump negative, or rbacon draws a line through the section.
    jump <- if (grid$breaks$hiatus[i]) rates[, pieces$section == k] else 0
    sections[, k] <- mean * (1 + 1e-7) + jump / grid$thick
  }
  sections
}
