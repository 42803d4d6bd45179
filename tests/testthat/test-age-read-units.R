read_one <- function(header, row, ...) {
  unlist(read_quietly(c(header, row), ...)[c("age", "error", "depth", "cc")], use.names = FALSE)
}

test_that("ages and errors are converted from the units that their names give, with a word", {
  cases <- list(
    list("age (ka),error", "9.15,0.04", c(9150, 40, 5, 1)),
    list("age_kyr,error (yr)", "9.15,40", c(9150, 40, 5, 1)),
    list("14C age in ka BP,sd", "9.15,0.04", c(9150, 40, 5, 1)),
    list("Age 14C AMS \uff08kabp\uff09,sd", "9.15,0.04", c(9150, 40, 5, 1)),
    list("age,error (2 sigma)", "900,60", c(900, 30, 5, 1)),
    list("age,\u00b12\u03c3", "900,60", c(900, 30, 5, 1)),
    list("year AD,error", "1963,2", c(-13, 2, 5, 0)),
    list("ageCE,error", "1963,2", c(-13, 2, 5, 0)),
    list("age (BC/AD),error", "-50,2", c(2000, 2, 5, 0)),
    list("age (BCE),error", "1,2", c(1950, 2, 5, 0)),
    list("age (ka b2k),error", "11.7,0.1", c(11650, 100, 5, 0)),
    list("pMC,error", "74,0.3", c(2419, 33, 5, 1)),
    list("age (pMC),\u00b1", "74,0.3", c(2419, 33, 5, 1)),
    list("Fraction modern,Fm err", "0.74,0.003", c(2419, 33, 5, 1))
  )
  for (case in cases) {
    lines <- c(paste0("id,", case[[1]], ",depth"), paste0("a,", case[[2]], ",5"))
    expect_message(expect_no_warning(read_lines(lines)), "Converted", class = "ptwalk_read_message")
    expect_identical(read_one(lines[1], lines[2]), case[[3]], label = case[[1]])
  }
  expect_silent(read_lines(c("id,age (years before AD 1950),error,depth", "a,900,30,5")))
})

test_that("depths are converted to cm, unless `depth_unit` says otherwise", {
  depths <- c(`depth (m)` = 150, depth_mm = 0.15, `Depth [mbsf]` = 150, `depth in feet` = 45.72)
  for (name in names(depths)) {
    lines <- c(paste0("id,age,error,", name), "a,900,30,1.5")
    expect_warning(dates <- read_lines(lines), "converted from")
    expect_identical(dates$depth, depths[[name]])
    expect_identical(expect_silent(read_lines(lines, depth_unit = "cm"))$depth, 1.5)
  }
  expect_identical(read_lines("a,900,30,1.5", depth_unit = "m")$depth, 150)
  expect_equal(read_one("id,age,error,top (m),bottom", "a,900,30,1.5,1.6")[3], 155)
  slices <- data.frame(depth_mm = c(10, 30), density = 0.1, activity = 9, error = 1, thickness = 10)
  expect_warning(lead <- read_lead(slices, 2020, 1, NULL, NULL), "converted from mm")
  expect_equal(c(lead$slices$depth, lead$slices$thickness), c(1, 3, 1, 1))
})

test_that("a unit that is unclear is refused", {
  refused <- function(header, row, pattern) expect_refusal(read_one(header, row), pattern)
  refused("id,age (ka),error,depth", "a,9.15,40,5", "\"error\" in years")
  refused("id,age (ka),error,depth,dR", "a,9.15,0.04,5,0.4", "\"dR\" in years, or in ka")
  refused("id,age (years before 2015),error,depth", "a,900,30,5", "another unit")
  refused("id,14C age (AD),error,depth", "a,900,30,5", "another unit")
  refused("id,age (AD),error,depth,cc", "a,900,30,5,1", "Row 2 .*does not agree")
  refused("id,F14C,error,depth,cc", "a,1.1,0.01,5,0", "Row 2 .*does not agree")
  refused("id,F14C,error,depth", "a,74,0.3,5", "Row 2 .*call the column \"pMC\"")
  refused("id,F14C,error,depth", "a,0.74,30,5", "Row 2 .*too large")
  refused("id,F14C,error,depth", "a,-0.001,0.001,5", "Row 2 .*as a bound")
  expect_warning(suppressMessages(read_lines(c("id,pMC,error,depth", "a,0.74,0.003,5"))),
                 "fractions")
})

test_that("in a laboratory's table, F14C serves where there is no age", {
  lines <- c("id,depth,F14C,\u00b1,14C age,\u00b1", "a,5,1.12,0.003,>modern,",
             "b,9,0.74,0.003,2420,35")
  expect_equal(read_quietly(lines)[c("age", "error", "cc")],
               data.frame(age = c(-910, 2420), error = c(22, 35), cc = 1))
  expect_warning(dates <- read_lines(lines[-2]), "F14C.*left out")
  expect_equal(c(dates$age, dates$error), c(2420, 35))
})

test_that("a bound keeps its meaning in any unit, and through read_core() again", {
  bound <- function(name, cell) {
    read_quietly(c(paste0("id,", name, ",error,depth"), paste0("a,", cell, ",,5")))
  }
  expect_equal(bound("age", "> 45000")[c("age", "error", "bound")],
               data.frame(age = 45000, error = NA_real_, bound = ">"))
  expect_identical(bound("age (ka)", "\u226545"), bound("age", ">45000"))
  expect_identical(bound("F14C", "<0.002"), bound("age", ">49922"))
  expect_equal(bound("age (AD)", ">1963")$bound, "<")
  expect_identical(read_core(bound("age", "<200")), bound("age", "<200"))
})
