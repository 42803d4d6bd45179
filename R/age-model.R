# What src/age/model.h is told of a target, and the names of its parameters.

core_model <- function(target) {
  priors <- target$priors
  pieces <- target$grid$pieces
  for (name in c("mean", "shape")) {
    pieces[[name]] <- replace(priors[[paste0("acc_", name)]][pieces$segment], pieces$hiatus,
                              priors[[paste0("hiatus_", name)]])
  }
  pieces$most <- replace(rep(Inf, nrow(pieces)), pieces$hiatus, priors$hiatus_max)
  c(priors[c("mem_mean", "mem_strength", "youngest", "oldest")], list(
    thick = target$grid$thick, bottom = locate_depths(target$grid$d_max, target$grid),
    pieces = Map(list, length = pieces$length, mean = pieces$mean, shape = pieces$shape,
                 most = pieces$most, remembers = pieces$remembers),
    groups = group_dates(target$dates, target$grid, names(target$curves)),
    lead = if (!is.null(target[["lead"]])) {
      lead_model(target$lead, target$grid, priors[lead_priors])
    }
  ))
}

piece_field <- function(model, name) vapply(model$pieces, `[[`, numeric(1), name)

group_dates <- function(dates, grid, curve_codes) {
  groups <- split(dates, list(dates$cc, dates$t_a, date_sides(dates)), drop = TRUE)
  lapply(unname(groups), function(group) {
    list(
      curve = match(group$cc[1], curve_codes, nomatch = 0) - 1,
      t_a = group$t_a[1], t_b = group$t_b[1], side = date_sides(group)[1],
      measured = group$age - group$delta_r, variance = date_variance(group),
      places = locate_depths(group$depth, grid)
    )
  })
}

core_variables <- function(target) {
  supported <- seq_along(target$model$lead$supported)
  c(sprintf("z[%d]", target$grid$pieces$section), "z_bottom", "logit_memory",
    if (length(supported) == 1) "z_supported" else sprintf("z_supported[%d]", supported),
    if (length(supported) > 0 && nrow(target$dates) > 0) "z_influx")
}
