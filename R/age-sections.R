# How a core is cut into sections, and how slumps, hiatuses and boundaries change them.

max_sections <- 1000

# The sections run from `top` to `bottom`, and the core from `d_min` to `d_max` within them. Those
# are depths as measured; the sections are `thick` once the `slumps` are taken out. `measured` are
# the depths of the measurements. With `exact`, the sections start at `d_min` itself.
plan_sections <- function(measured, thick, d_min, d_max, sections, slump, exact) {
  if (!is.null(d_max)) check_number(d_max, -1e9, 1e9)
  d_min <- check_number(d_min %||% min(measured, d_max), -1e9, 1e9, "d_min")
  deepest <- as.double(d_max %||% max(measured, d_min))
  if (deepest < d_min) abort("{.arg d_max} is {deepest}, which is above {.arg d_min}, {d_min}.")
  top <- if (exact) d_min else floor(d_min)
  grid <- list(top = top, thick = thick, slumps = check_slumps(slump, top, deepest))
  if (is.null(sections)) {
    sections <- bacon_boundaries(top, without_slumps(deepest, grid), thick) + 1
    d_max <- deepest
    if (sections > max_sections) {
      abort(c(
        "The core would have {format_count(sections)} sections, and the limit is
         {format_count(max_sections)}.",
        i = "Raise {.arg thick}. Most cores need 20 to 200 sections.",
        i = if (deepest - top > 1000) "If the depths are in mm, give {.code depth_unit = \"mm\"}."
      ))
    }
  }
  sections <- check_count(sections, 1, max_sections)
  bottom <- with_slumps(top + sections * thick, grid, "bottom")
  if (deepest > bottom + 1e-9 * thick) {
    abort(c(
      "{sections} section{?s} of {thick} cm end{?s/} at {bottom} cm, but the core goes on to
       {deepest} cm.",
      i = "Raise {.arg sections} or {.arg thick}."
    ))
  }
  c(grid, list(bottom = bottom, sections = sections, d_min = d_min, d_max = d_max %||% bottom))
}

# length(seq(floor(d_min), ceiling(d_max), by = thick)), without making the sequence.
bacon_boundaries <- function(d_min, d_max, thick) {
  floor((ceiling(d_max) - floor(d_min)) / thick + 1e-10) + 1
}

check_break_depths <- function(depths, name) {
  if (!is.null(depths) && (!is.numeric(depths) || !all(is.finite(depths)))) {
    abort("{.arg {name}} must be depths in cm, but it is {describe(depths)}.")
  }
  as.double(depths)
}

# A data frame of each slump's `top` and `bottom`, from the top down.
check_slumps <- function(slump, d_min, d_max) {
  if (is.data.frame(slump)) slump <- as.matrix(slump)
  if (is.matrix(slump) && ncol(slump) == 2) slump <- t(slump)
  depths <- check_break_depths(if (is.list(slump)) unlist(slump) else slump, "slump")
  if (length(depths) %% 2 == 1) {
    abort(c(
      "{.arg slump} has {count_of(length(depths), 'depth')}, and must have pairs.",
      i = "Give the top and the bottom of each slump, as in {.code c(40, 52, 110, 114)}."
    ))
  }
  ends <- matrix(depths, 2)
  slumps <- data.frame(top = pmin(ends[1, ], ends[2, ]), bottom = pmax(ends[1, ], ends[2, ]))
  slumps <- slumps[order(slumps$top), ]
  names <- sprintf("slump from %g to %g cm", slumps$top, slumps$bottom)
  refuse_break(names, slumps$top == slumps$bottom, "has no thickness.", "Leave it out.")
  refuse_break(names, slumps$bottom <= d_min | slumps$top >= d_max,
               sprintf("lies outside the core, which spans %g to %g cm.", d_min, d_max),
               "Leave it out, or give {.arg d_min} and {.arg d_max}.")
  refuse_break(names, slumps$top < c(-Inf, utils::head(slumps$bottom, -1)),
               paste0("overlaps the ", c("", utils::head(names, -1)), "."), "Give the two as one.")
  data.frame(top = pmax(slumps$top, d_min), bottom = slumps$bottom)
}

# Stops at the first break that is `unfit`, if any.
refuse_break <- function(names, unfit, problems, remedy) {
  first <- which(unfit)[1]
  if (!is.na(first)) {
    abort(c("The {names[first]} {rep_len(problems, first)[first]}", i = remedy))
  }
}

without_slumps <- function(depths, grid) {
  slumps <- grid$slumps
  for (i in rev(seq_len(nrow(slumps)))) {
    below <- depths >= slumps$bottom[i]
    thickness <- slumps$bottom[i] - slumps$top[i]
    depths <- ifelse(below, depths - thickness, pmin(depths, slumps$top[i]))
  }
  depths
}

# The inverse. Where a slump was taken out, it gives that `side` of it.
with_slumps <- function(depths, grid, side = "top") {
  slumps <- grid$slumps
  for (i in seq_len(nrow(slumps))) {
    below <- if (side == "top") depths > slumps$top[i] else depths >= slumps$top[i]
    depths <- depths + below * (slumps$bottom[i] - slumps$top[i])
  }
  depths
}

section_tops <- function(grid) grid$top + grid$thick * (seq_len(grid$sections) - 1)

# Adds the `breaks`, from the top down, and the `pieces` of src/age/model.h. A piece's `top` is a
# depth without the slumps, and its `segment` counts the breaks above it, from 1.
add_breaks <- function(grid, hiatus = NULL, boundary = NULL) {
  hiatus <- check_break_depths(hiatus, "hiatus")
  depth <- c(hiatus, check_break_depths(boundary, "boundary"))
  breaks <- data.frame(depth, hiatus = seq_along(depth) <= length(hiatus))[order(depth), ]
  at <- without_slumps(breaks$depth, grid)
  breaks$section <- ceiling((at - grid$top) / grid$thick - 1e-9)
  check_breaks(breaks, grid)

  section <- seq_len(grid$sections)
  top <- replace(section_tops(grid), c(breaks$section, breaks$section + 1), c(at, at))
  pieces <- data.frame(
    section, top, length = diff(c(top, grid$top + grid$thick * grid$sections)),
    segment = 1 + findInterval(section, breaks$section + 1), hiatus = section %in% breaks$section,
    remembers = !section %in% c(breaks$section, breaks$section - 1, grid$sections)
  )
  pieces$length[pieces$hiatus] <- 1
  grid$breaks <- data.frame(breaks, row.names = NULL)
  grid$pieces <- data.frame(pieces[!section %in% breaks$section[!breaks$hiatus], ],
                            row.names = NULL)
  grid
}

# A break's section takes its rates from the sections on either side, so those must be whole.
check_breaks <- function(breaks, grid) {
  names <- sprintf("%s at %g cm", ifelse(breaks$hiatus, "hiatus", "boundary"), breaks$depth)
  refuse_break(names, breaks$depth <= grid$d_min | breaks$depth >= grid$d_max,
               sprintf("is not within the core, which spans %g to %g cm.", grid$d_min, grid$d_max),
               "Leave it out, or give {.arg d_min} and {.arg d_max}.")
  refuse_break(names, breaks$section <= 1, "is too near the top: it needs a whole section above.",
               "Lower {.arg thick}.")
  refuse_break(names, breaks$section >= grid$sections,
               "is too near the bottom: it needs a whole section below.",
               "Lower {.arg thick}, or add a section with {.arg d_max} or {.arg sections}.")
  refuse_break(names, diff(c(-Inf, breaks$section)) < 2,
               paste0("is too near the ", c("", utils::head(names, -1)),
                      ": they need a whole section between them."),
               "Lower {.arg thick}, or leave one of them out.")
}

# The Places of src/age/history.h: each depth's `piece`, from 0, and its height `above` that piece's
# bottom. The depth of a break belongs to the sediment above it.
locate_depths <- function(depths, grid) {
  depths <- without_slumps(depths, grid)
  solid <- which(!grid$pieces$hiatus)
  tops <- grid$pieces$top[solid] + 1e-9 * grid$thick
  piece <- solid[pmax(findInterval(depths, tops), 1)]
  list(piece = piece - 1, above = grid$pieces$top[piece] + grid$pieces$length[piece] - depths)
}

# The ends of the core, and between them the depths at which the rate changes.
core_depths <- function(grid) {
  inner <- c(with_slumps(setdiff(grid$pieces$top, without_slumps(grid$breaks$depth, grid)), grid),
             grid$breaks$depth, unlist(grid$slumps, use.names = FALSE))
  slack <- 1e-9 * grid$thick
  inner <- inner[inner > grid$d_min + slack & inner < grid$d_max - slack]
  unique(c(grid$d_min, sort(signif(inner, 12)), grid$d_max))
}
