#' @rdname summary.ptwalk_age_depth
#' @export
print.ptwalk_age_depth <- function(x, ...) {
  warn_unused()
  target <- core_of(x)
  grid <- target$grid
  kept <- sum(chain_sizes(x$draws))
  print_core(target, "An age-depth model of")
  cat(sprintf(
    "A ptwalk fit (%s): %s from %s, after %s of the target.\n", x$method, count_of(kept, "draw"),
    count_of(length(x$draws), "chain"), count_of(x$evaluations, "call")
  ))
  if (!x$finished) cat("The run was cut short.\n")
  if (kept > 0) {
    round <- pretty(c(grid$d_min, grid$d_max), 5)
    depths <- unique(c(grid$d_min, round[round > grid$d_min & round < grid$d_max], grid$d_max))
    values <- core_quantities(as.matrix(x), target, depths)
    others <- which(!grepl("^(age|supported)\\[", colnames(values)))
    show <- function(columns) {
      summarise_ages(values[, columns, drop = FALSE], chain_sizes(x$draws), c(0.025, 0.5, 0.975))
    }
    table <- show(seq_along(depths))
    table$variable <- format(depths)
    names(table)[1] <- "depth"
    cat("\nAges in cal BP. For other depths, see summary() and ages_at().\n")
    print(table)
    if (length(others) > 0) {
      cat("\n")
      print(show(others))
    }
    print_outliers(target, histories(target, spaced_draws(x, table_draws)))
  }
  print_doubts(c(target[["warnings"]], x$doubts))
  invisible(x)
}

print_outliers <- function(target, histories) {
  ids <- list(
    Dates = target$dates$id[fit_of_dates(target, histories)$outlier],
    Slices = if (!is.null(target[["lead"]])) {
      target$lead$slices$id[fit_of_slices(target, histories)$outlier]
    }
  )
  for (kind in names(ids)[lengths(ids) > 0]) {
    cat("\n")
    print_line(kind, " over 3 sd from the model: ", toString(encodeString(ids[[kind]]), 300), ".")
  }
}

#' @export
print.ptwalk_target_age_depth <- function(x, ...) {
  warn_unused()
  print_core(upgrade_core(x), "A ptwalk target: the age-depth model of")
  print_doubts(x[["warnings"]])
  invisible(x)
}

print_line <- function(...) writeLines(strwrap(paste0(...), exdent = 2))

# The measurements, the sections, the priors and the curves.
print_core <- function(target, lead_in) {
  grid <- target$grid
  lead <- target[["lead"]]
  priors <- target$priors
  measured <- c(if (!is.null(lead)) paste(count_of(nrow(lead$slices), "slice"), "of lead-210"),
                if (nrow(target$dates) > 0) count_of(nrow(target$dates), "date"))
  print_line(lead_in, " ", paste(measured, collapse = " and "), ", in ",
             count_of(grid$sections, "section"), " of ", grid$thick, " cm")

  breaks <- c(
    sprintf("%s at %g cm", ifelse(grid$breaks$hiatus, "hiatus", "boundary"), grid$breaks$depth),
    sprintf("slump from %g to %g cm", grid$slumps$top, grid$slumps$bottom)
  )
  shown <- c("acc_mean", "acc_shape", "mem_mean", "mem_strength",
             if (any(grid$breaks$hiatus)) c("hiatus_mean", "hiatus_shape"),
             if (any(priors$hiatus_max < Inf)) "hiatus_max",
             if (!is.null(lead)) lead_priors)
  values <- vapply(priors[shown], function(one) {
    paste(sprintf("%g", if (length(unique(one)) == 1) one[1] else one), collapse = "/")
  }, character(1))
  bounds <- target$dates[date_sides(target$dates) != 0, ]
  lines <- list(
    Breaks = breaks, Priors = paste(shown, values), Curves = describe_curves(target),
    Lead = if (!is.null(lead)) describe_lead(lead),
    Top = if (is.finite(priors$youngest)) {
      sprintf("%s%g cal BP (AD %g)", if (is.null(lead)) "no younger than " else "",
              priors$youngest, 1950 - priors$youngest)
    },
    Bottom = if (priors$oldest < Inf) sprintf("no older than %g cal BP", priors$oldest),
    Bounds = sprintf("%s%g at %g cm", bounds[["bound"]], bounds$age, bounds$depth),
    `Left out` = encodeString(target[["left_out"]] %||% character())
  )
  for (name in names(lines)[lengths(lines) > 0]) {
    print_line(name, ": ", toString(lines[[name]], 400))
  }
}

describe_curves <- function(target) {
  dates <- target$dates
  vapply(sort(unique(dates$cc)), function(cc) {
    own <- dates[dates$cc == cc, ]
    offsets <- unique(sprintf("%g +/- %g", own$delta_r, own$delta_sd))
    paste0(
      c("none", curve_names)[cc + 1],
      if (cc %in% c(1, 3) && target$postbomb > 0) paste(" with post-bomb curve", target$postbomb),
      " (", count_of(nrow(own), "date"),
      if (length(offsets) > 1) "; offsets vary",
      if (length(offsets) == 1 && offsets != "0 +/- 0") paste("; offset", offsets), ")"
    )
  }, character(1))
}

describe_lead <- function(lead) {
  radium <- sum(!is.na(lead$slices$radium))
  sources <- c(if (lead$supported > 0) paste("the last", count_of(lead$supported, "slice")),
               if (radium > 0) paste("radium in", count_of(radium, "slice")))
  c(lead$unit, paste0(lead$radium, " supported activity", if (length(sources) > 0) " from ",
                      paste(sources, collapse = " and ")))
}
