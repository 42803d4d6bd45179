# Writes the simulated core of the examples, and its true ages, from the age-depth model's own
# prior. Run it from the top of the checkout.
source("tests/testthat/helper-age.R")
set.seed(1)
core <- simulate_core(c(0, sort(sample(seq(14.5, 94.5, by = 4), 14)), 100), top_age = -60,
                      error = 35, cc = c(0, rep(1, 15)))
dates <- transform(core$dates, age = round(age))
dates[1, c("id", "age", "error")] <- list("surface", -60, 5)
# One date is of reworked material, and far too old.
dates$age[9] <- dates$age[9] + 700

write_simulated <- function(table, name, note) {
  lines <- utils::capture.output(utils::write.csv(table, quote = FALSE, row.names = FALSE))
  writeLines(c(paste("#", note), lines), file.path("inst", "extdata", name))
}
write_simulated(dates, "simulated-core.csv",
                "Simulated dates: not from a real core. SIM-09 was made 700 years too old.")
write_simulated(data.frame(depth = 0:100, age = round(core$age_at(0:100))), "simulated-ages.csv",
                "The true ages (cal BP) of the simulated core.")
