# The Lead of src/age/lead.h, from the slices that read_lead() gives.

lead_decay <- 0.03114 # a year

lead_priors <- c("influx_mean", "influx_shape", "supported_mean", "supported_shape")

# The slices whose activity tells of their age.
decaying_slices <- function(lead) utils::head(lead$slices, nrow(lead$slices) - lead$supported)

lead_model <- function(lead, grid, priors) {
  slices <- decaying_slices(lead)
  tops <- slices$depth - slices$thickness
  slack <- 1e-6 * grid$thick
  refuse_dates(slices, tops < grid$top - slack, "begins at {value} cm, above the top of the core.",
               "A slice's depth is that of its bottom, not of its middle or top.", tops)
  refuse_dates(slices, slices$depth > grid$bottom + slack, "lies below {.arg d_max}.",
               "Raise {.arg d_max}, or leave the slice out.")
  solid <- without_slumps(slices$depth, grid) - without_slumps(tops, grid)
  refuse_dates(slices, solid < slices$thickness - slack, "lies in a slump.",
               "Its lead did not fall at a steady rate, so leave it out.")

  # From g/cm^2 to kg/m^2, or to what turns dpm/g into Bq/m^2.
  per_area <- if (lead$unit == "Bq/kg") 10 else 500 / 3
  least_inventory <- if (lead$unit == "Bq/kg") 0.1 else 0.1 * 500 / 3
  c(priors, list(
    activity = slices$activity, error = slices$error,
    mass = per_area * slices$density * slices$thickness,
    tops = locate_onward(tops, grid), bottoms = locate_depths(slices$depth, grid),
    deepest = locate_onward(max(slices$depth), grid),
    supported = supported_groups(lead), limit = -log(least_inventory * lead_decay) / lead_decay
  ))
}

# As locate_depths(), but the bottom of a piece is given as the top of the next.
locate_onward <- function(depths, grid) {
  places <- locate_depths(depths, grid)
  onward <- places$above < 1e-6 * grid$thick & places$piece + 1 < nrow(grid$pieces)
  places$piece <- places$piece + onward
  places$above[onward] <- grid$pieces$length[places$piece[onward] + 1]
  places
}

# What was measured of the supported activities: each `value`, its `sd`, and the `group` of slices
# whose activity that is.
supported_measurements <- function(lead) {
  all <- lead$slices
  tail <- utils::tail(all, lead$supported)
  found <- data.frame(value = c(all$radium, tail$activity), sd = c(all$radium_sd, tail$error))
  found$group <- if (lead$radium == "varying") seq_len(nrow(all)) else 1
  found[!is.na(found$value), ]
}

supported_groups <- function(lead) {
  measured <- supported_measurements(lead)
  slices <- seq_len(nrow(decaying_slices(lead)))
  groups <- if (lead$radium == "varying") as.list(slices) else list(slices)
  Map(function(slices, group) {
    own <- measured[measured$group == group, ]
    precision <- sum(own$sd^-2)
    list(measured = if (precision > 0) sum(own$value / own$sd^2) / precision else 0,
         precision = precision, slices = slices - 1)
  }, groups, seq_along(groups))
}

# The `mean` and `variance` of each supported activity, from its prior and its own measurements.
supported_guess <- function(lead) {
  field <- function(name) vapply(lead$supported, `[[`, numeric(1), name)
  prior <- lead$supported_shape / lead$supported_mean^2
  precision <- prior + field("precision")
  mean <- (prior * lead$supported_mean + field("precision") * field("measured")) / precision
  list(mean = pmax(mean, 0.5 / sqrt(precision)), variance = 1 / precision)
}

# The bottom of the last slice whose lead stands out from the supported activity. The cut is the one
# that best parts slices 3 sd or more above that from slices at it, so one stray does not move it.
background_depth <- function(target) {
  lead <- target$model$lead
  supported <- supported_guess(lead)
  excess <- (lead$activity - supported$mean) / sqrt(lead$error^2 + supported$variance)
  depths <- c(target$grid$top, decaying_slices(target$lead)$depth)
  depths[which.max(cumsum(c(0, pmin(pmax(excess, 0), 3) - 1.5)))]
}

# The influx that would keep up the slices' inventory, with each slice standing for the gap above
# it.
influx_guess <- function(target) {
  slices <- decaying_slices(target$lead)
  lead <- target$model$lead
  stands_for <- pmax(diff(c(target$grid$top, slices$depth)) / slices$thickness, 1)
  unsupported <- pmax(lead$activity - supported_guess(lead)$mean, lead$error)
  lead_decay * sum(stands_for * lead$mass * unsupported)
}

# The model's activity in each slice: one row a history.
slice_activities <- function(target, histories) {
  slices <- decaying_slices(target$lead)
  left <- function(depths) {
    exp(-lead_decay * (history_ages(histories, depths, target$grid) - histories$top))
  }
  inventory <- histories$influx / lead_decay *
    (left(slices$depth - slices$thickness) - left(slices$depth))
  unsupported <- cbind(t(t(inventory) / target$model$lead$mass),
                       matrix(0, nrow(inventory), target$lead$supported))
  unname(unsupported + c(histories$supported))
}
