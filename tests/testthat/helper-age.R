# A core drawn from the age-depth model with its default priors, in plain R: list(dates, age_at).
simulate_core <- function(depths, top_age = 1000, error = 40, cc = 0, thick = 5, acc_mean = 20,
                          sections = ceiling(max(depths) / thick) + 2) {
  w <- stats::rbeta(1, 5, 5)^thick
  rates <- stats::rgamma(sections, 1.5, 1.5 / acc_mean)
  for (k in rev(seq_len(sections - 1))) rates[k] <- w * rates[k + 1] + (1 - w) * rates[k]
  age_at <- stats::approxfun(thick * (0:sections), top_age + thick * cumsum(c(0, rates)))

  dates <- data.frame(
    id = sprintf("SIM-%02d", seq_along(depths)), age = age_at(depths), error, depth = depths, cc
  )
  variance <- dates$error^2
  for (i in which(dates$cc > 0)) {
    curve <- rintcal::ccurve(dates$cc[i])
    variance[i] <- variance[i] + stats::approx(curve[, 1], curve[, 3], dates$age[i])$y^2
    dates$age[i] <- stats::approx(curve[, 1], curve[, 2], dates$age[i])$y
  }
  # The likelihood with a = 3 and b = 4 is a t with 2a degrees of freedom and squared scale v b / a.
  dates$age <- dates$age + sqrt(variance * 4 / 3) * stats::rt(nrow(dates), 6)
  list(dates = dates, age_at = age_at)
}

simulated_file <- function(name = "core") {
  system.file("extdata", paste0("simulated-", name, ".csv"), package = "ptwalk")
}

# Calendar dates at 20 years a cm, which need no curve.
calendar_dates <- function(depth = c(2, 11, 23, 30), age = 1000 + 20 * depth, error = 30) {
  data.frame(id = letters[seq_along(depth)], age, error, depth, cc = 0)
}

short_age_fit <- function(dates = calendar_dates(), ...) {
  quietly(ptwalk(age_depth_target(dates, ...), method = "twalk", warmup = 3000, iter = 1000,
                 seed = 1))
}

# A file that lasts as long as the calling test. `content` is lines of text, or bytes.
local_core_file <- function(content, envir = parent.frame()) {
  path <- withr::local_tempfile(fileext = ".csv", .local_envir = envir)
  if (!is.raw(content)) content <- charToRaw(enc2utf8(paste0(content, "\n", collapse = "")))
  writeBin(content, path)
  path
}

target_density <- function(target, x) {
  evaluate_target(open_target(target), x, target$variables)$values
}

# The model's log posterior, up to a constant, in the top's age, the innovations and logit R.
plain_log_posterior <- function(target, top_age, innovations, logit_r) {
  model <- target$model
  dates <- target$dates
  r <- stats::plogis(logit_r)
  w <- r^model$thick
  rates <- innovations
  for (k in rev(seq_len(model$sections - 1))) rates[k] <- w * rates[k + 1] + (1 - w) * rates[k]
  ages <- stats::approx(
    target$grid$top + model$thick * (0:model$sections), top_age + model$thick * cumsum(c(0, rates)),
    dates$depth
  )$y
  mu <- ages
  variance <- dates$error^2 + dates$delta_sd^2
  for (i in which(dates$cc > 0)) {
    curve <- target$curves[[as.character(dates$cc[i])]]
    mu[i] <- stats::approx(curve$age, curve$mean, ages[i])$y
    variance[i] <- variance[i] + stats::approx(curve$age, curve$sd, ages[i])$y^2
  }
  shapes <- model$mem_strength * c(model$mem_mean, 1 - model$mem_mean)
  sum(
    stats::dgamma(innovations, model$acc_shape, model$acc_shape / model$acc_mean, log = TRUE),
    stats::dbeta(r, shapes[1], shapes[2], log = TRUE), log(r * (1 - r)),
    -(dates$t_a + 0.5) * log(dates$t_b + (dates$age - dates$delta_r - mu)^2 / (2 * variance))
  )
}

# The arguments of plain_log_posterior() at the point `x`, as one vector.
plain_parameters <- function(target, x) {
  row <- histories(target, rbind(x))[1, ]
  sections <- target$model$sections
  rates <- row[1 + seq_len(sections)]
  w <- row[sections + 2]
  c(row[1], (rates - w * c(rates[-1], rates[sections])) / (1 - w), x[length(x)])
}

real_core <- function(name) {
  path <- testthat::test_path("..", "..", "..", "shared", "cores", paste0(name, ".csv"))
  testthat::skip_if_not(file.exists(path), "../shared is not there")
  path
}
