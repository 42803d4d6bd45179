#' Proxies, fluxes or the accumulation rate, against age
#'
#' Puts series that were measured by depth on a time axis. In each history, the depth that has a
#' given age is found, and each series is read there. The spread over the histories is the
#' uncertainty that the ages bring; a proxy's own error is not in it.
#'
#' A proxy is interpolated linearly between its samples, but not across a hiatus, and samples inside
#' a slump are left out. An age that falls in a hiatus or beyond the samples has no value in that
#' history. Any warning that the run raised is raised again.
#'
#' @inheritParams ages_at
#' @param proxy (data frame, matrix or `NULL`) Depths in cm, in the first column or in one named
#'   `depth`, and a column of values for each proxy. Missing values are skipped, and those at one
#'   depth averaged. With `NULL`, the series is the accumulation rate in years per cm.
#' @param ages (numeric vector or `NULL`) Up to 10,000 ages, in years BC/AD if `bc_ad`. The default
#'   is about 200 round ones.
#' @param probs (numeric vector) The probabilities of the quantiles.
#' @param flux (logical) Whether the proxies are concentrations in a cm³, to be given as fluxes on a
#'   cm² in a year. Each history divides them by its own years per cm. Multiply a concentration in a
#'   gram by the dry bulk density first.
#'
#' @return A data frame with one row an age: `age`; the `mean`, `sd` and quantiles of the series;
#'   and `covered`, the share of the histories that have a value there. Where that is under 5%, the
#'   rest is `NA`. Several proxies come one below another, named in a first column, `proxy`.
#'
#'   `plot()` draws a panel for each, over the ages at which most histories have a value.
#' @examplesIf requireNamespace("rintcal", quietly = TRUE)
#' # A simulated core, and made-up proxies.
#' file <- system.file("extdata", "simulated-core.csv", package = "ptwalk")
#' fit <- ptwalk(age_depth_target(file, thick = 10), seed = 1)
#' pollen <- data.frame(depth = 0:100, pine = 3000 + 2500 * plogis((0:100 - 60) / 2),
#'                      birch = 2000 + 800 * sin(0:100 / 5))
#' plot(age_series(fit, pollen), ghost = TRUE)
#' age_series(fit, pollen, ages = c(500, 1000, 1500), flux = TRUE)
#' @export
age_series <- function(fit, proxy = NULL, ages = NULL, probs = c(0.025, 0.5, 0.975),
                       bc_ad = FALSE, flux = FALSE) {
  target <- core_of(fit)
  grid <- target$grid
  if (check_flag(flux) && is.null(proxy)) {
    abort(c("A flux needs a {.arg proxy}, of concentrations.",
            i = "For the sediment's own cm a year, see {.fn rates_at}."))
  }
  samples <- if (!is.null(proxy)) proxy_samples(proxy, grid)
  found <- histories(target, spaced_draws(fit, table_draws))
  span <- range(unlist(lapply(samples, `[[`, "depth")) %||% c(grid$d_min, grid$d_max))
  ages <- ages %||% pretty(colMeans(on_scale(history_ages(found, span, grid), bc_ad)), 200)
  ages <- check_ages(ages)
  at <- locate_ages(found, on_scale(ages, bc_ad), grid)

  if (is.null(proxy)) {
    span <- without_slumps(span, grid)
    parts <- list(describe_series(at$rate + ifelse(at$depth < span[1] | at$depth > span[2], NA, 0),
                                  ages, probs))
    labels <- rate_label
  } else {
    parts <- lapply(samples, function(own) {
      describe_series(proxy_values(own, at, grid) / if (flux) at$rate else 1, ages, probs)
    })
    labels <- paste0(names(samples), if (flux) " (per cm\u00b2 a year)")
  }
  table <- do.call(rbind, unname(lapply(parts, `[[`, "table")))
  if (length(parts) > 1) table <- cbind(proxy = rep(names(parts), each = length(ages)), table)
  spread <- do.call(rbind, lapply(parts, `[[`, "spread"))
  rownames(spread) <- series_keys(table)
  if (length(parts) > 1) names(labels) <- names(parts)
  carry_doubts(structure(table, labels = c(age_label(bc_ad), labels), spread = spread,
                         class = c("ptwalk_age_series", "data.frame")), fit$doubts)
}

# A series keeps its quantiles at these levels, from which a ghost plot has its densities.
ghost_levels <- stats::pnorm(seq(-3, 3, by = 0.1))

series_keys <- function(table) paste(table[["proxy"]], table$age)

# list(table, spread), from `values` with one row a history and one column for each of `ages`.
describe_series <- function(values, ages, probs) {
  covered <- colMeans(!is.na(values))
  values[, covered < 0.05] <- NA
  described <- lapply(seq_along(ages), function(j) {
    unlist(describe_draws(cbind(value = values[!is.na(values[, j]), j]), probs)[-1])
  })
  list(table = data.frame(age = ages, do.call(rbind, described), covered),
       spread = column_quantiles(values, ghost_levels))
}

# For each proxy, by name, a data frame of `depth` and `value`.
proxy_samples <- function(proxy, grid) {
  table <- if (is.data.frame(proxy)) as.matrix(proxy) else proxy
  if (!is.matrix(table) || !is.numeric(table) || ncol(table) < 2 || any(is.infinite(table))) {
    abort(c("{.arg proxy} must be a table of finite numbers, with two columns or more.",
            i = "Give depths and values, as in {.code pollen[c(\"depth\", \"pine\")]}."))
  }
  names <- colnames(table) %||% character(ncol(table))
  roles <- match_roles(plain_names(names))
  first <- c(which(roles == "depth"), which(roles == "position"), 1)[1]
  if (!find_unit(names[first], length_units) %in% c(NA, "cm")) {
    warn(c("The proxy's {.val {names[first]}} is read as it stands, and the model is in cm.",
           i = "Give its depths in cm."), class = "ptwalk_read_warning")
  }
  depth <- table[, first]
  check_depths(depth, grid, 0, sprintf("proxy[, %d]", first))
  in_slump <- outer(depth, grid$slumps$top, ">") & outer(depth, grid$slumps$bottom, "<")
  names <- make.unique(replace(names, !nzchar(names), "Proxy")[-first], " ")
  Map(function(name, j) {
    kept <- !is.na(table[, j]) & rowSums(in_slump) == 0
    if (length(unique(without_slumps(depth[kept], grid))) < 2) {
      abort("The proxy {.val {name}} must have values at two depths or more, outside any slump.")
    }
    data.frame(depth = depth[kept], value = table[kept, j])
  }, names, seq_len(ncol(table))[-first])
}

# A proxy at the places `at`, which are from locate_ages(); or NA.
proxy_values <- function(samples, at, grid) {
  # The stretches between hiatuses.
  stretch <- cumsum(grid$pieces$hiatus)
  sampled <- split(samples, stretch[locate_depths(samples$depth, grid)$piece + 1])
  values <- array(NA_real_, dim(at$piece))
  for (name in names(sampled)) {
    depths <- without_slumps(sampled[[name]]$depth, grid)
    own <- which(stretch[at$piece] == as.integer(name))
    if (length(unique(depths)) < 2) next
    values[own] <- stats::approx(depths, sampled[[name]]$value, at$depth[own], ties = mean)$y
  }
  values
}
