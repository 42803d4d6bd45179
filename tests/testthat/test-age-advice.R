said <- function(found) vapply(found$warnings, flat_message, character(1))

test_that("an acc_mean far from the dates gets a suggestion", {
  steep <- calendar_dates(age = 1000 + 110 * c(2, 11, 23, 30))
  expect_warning(
    warning <- expect_warning(age_depth_target(steep), "acc_mean = 100",
                              class = "ptwalk_prior_warning"),
    "nearly straight"
  )
  expect_no_warning(age_depth_target(steep, acc_mean = warning$suggested))
  expect_warning(age_depth_target(calendar_dates(), acc_mean = 200), "acc_mean = 20")
  expect_warning(age_depth_target(calendar_dates(age = 4:1 * 200)), "younger with depth")
})

test_that("a wild date, or dates too rough to tell, do not make acc_mean suspect", {
  wild <- calendar_dates(1:8 * 10)
  wild$age[8] <- 30000
  expect_no_warning(age_depth_target(wild))
  expect_no_warning(age_depth_target(calendar_dates(1:2, age = c(1000, 1200), error = 300)))
  expect_no_warning(age_depth_target(calendar_dates(c(5, 5))))
})

test_that("reworked dates do not drive the advice for their segment", {
  depths <- 1:12 * 10
  for (reworked in list(8:10, 10:12)) {
    dates <- calendar_dates(depths, 40 * depths)
    dates$age[reworked] <- dates$age[reworked] + c(15000, 22000, 19000)
    expect_no_warning(age_depth_target(dates, thick = 10, boundary = 62, acc_mean = 40))
  }
  found <- collect_warnings(age_depth_target(dates, thick = 10, boundary = 62, acc_mean = c(40, 5)))
  expect_equal(found$warnings[[1]]$suggested, c(40, 50))
})

test_that("a model that would pass by most of its dates says so", {
  dates <- calendar_dates(0:4 * 5, age = c(9000, 1000, 20000, 4000, 14000))
  expect_match(said(collect_warnings(age_depth_target(dates))), "pass by 4 of its 5", all = FALSE)
})

test_that("depths that look like mm or m get a word, unless their unit is given", {
  told <- function(dates, ...) toString(said(collect_warnings(age_depth_target(dates, ...))))
  long <- calendar_dates(0:3 * 300, age = 0:3 * 600)
  expect_match(told(long, thick = 100), "span 900 cm, at 2 years per cm. Are their depths in mm")
  expect_no_match(told(long, thick = 100, depth_unit = "cm"), "in mm")
  expect_identical(told(long, thick = 10, depth_unit = "mm"), "")
  expect_identical(told(long, thick = 100, acc_mean = 2), "")
  expect_match(told(calendar_dates(0:3, age = 0:3 * 2000)), "Are their depths in m\\?")
  expect_refusal(age_depth_target(calendar_dates(c(0, 9000))), "limit is 1,000.*depth_unit")
})

test_that("lead that reaches its background says below which depth the prior alone speaks", {
  slices <- data.frame(depth = 1:20, density = 0.1, activity = 0, error = 2, thickness = 1)
  slices$activity <- 10 + plain_unsupported(slices, function(depth) 20 * depth, 60) + c(1, -1)
  # One stray slice does not move that depth.
  slices$activity[14] <- 30
  make <- function(...) age_depth_target(..., lead = slices, sampled = 2020, acc_mean = 20)
  found <- collect_warnings(make(supported = 3))
  expect_match(said(found)[1], "Below 9 cm the ages rest on the prior alone.*supported = 11")
  expect_no_warning(make(supported = 11, mem_strength = 30))
  found$value$dates <- calendar_dates(16, 250)
  expect_null(undated_below(found$value))
})

test_that("the summary and the printout repeat the warnings of the set-up, as text", {
  dates <- calendar_dates(c(0, 11, 23, 30))
  dates$id[4] <- "{stop()}"
  fit <- short_age_fit(dates, d_max = 12, acc_mean = 100)
  found <- collect_warnings(summary(fit))
  expect_equal(found$classes, c("ptwalk_read_warning", "ptwalk_prior_warning"))
  expect_match(said(found)[1], "set-up of this model warned.*\\{stop\\(\\)\\}.*left out")
  expect_output(print(fit), "Warning: `acc_mean` is 100.*\n  A prior so far off")
})
