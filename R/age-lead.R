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

supported_groups <- function(lead) {
  all <- lead$slices
  group <- function(values, sd, slices) {
    precision <- sum(sd^-2, na.rm = TRUE)
    measured <- if (precision > 0) sum(values / sd^2, na.rm = TRUE) / precision else 0
    list(measured = measured, precision = precision, slices = slices - 1)
  }
  if (lead$radium == "varying") {
    return(Map(group, all$radium, all$radium_sd, seq_len(nrow(all))))
  }
  tail <- utils::tail(all, lead$supported)
  list(group(c(all$radium, tail$activity), c(all$radium_sd, tail$error),
             seq_len(nrow(all) - lead$supported)))
}

# The `mean` and `variance` of each supported activity, from its prior and its own measurements.
supported_guess <- function(lead) {
  field <- function(name) vapply(lead$supported, `[[`, numeric(1), name)
  prior <- lead$supported_shape / lead$supported_mean^2
  precision <- prior + field("precision")
  mean <- (prior * lead$supported_mean + field("precision") * field("measured")) / precision
  list(mean = pmax(mean, 0.5 / sqrt(precision)), variance = 1 / precision)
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
