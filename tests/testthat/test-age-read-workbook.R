# Its sheets are "empty"; "dates", with a title, a gap and a number typed as text; and "slip", in
# which a depth was taken for a day.
workbook <- test_path("fixtures", "core.xlsx")

test_that("a workbook is read as its text would be, whatever its file is called", {
  skip_if_not_installed("readxl")
  expected <- read_lines(c("id,age,error,depth,cc", "007,1250,30,4.125,1", "12,2410,35,42,2"))
  expect_identical(expect_no_warning(read_core(workbook, sheet = "dates")), expected)
  expect_identical(read_core(workbook, sheet = 2, dec = ","), expected)
  misnamed <- local_core_file(readBin(workbook, "raw", file.size(workbook)))
  expect_warning(dates <- read_core(misnamed), "\"dates\" is read, and not \"slip\"")
  expect_identical(dates, expected)
})

test_that("a bad cell is named by its row in the sheet, and a bad sheet by its name", {
  skip_if_not_installed("readxl")
  expect_refusal(read_core(workbook, sheet = "slip"), "Row 4 .*2020-05-06.* its depth")
  expect_refusal(read_core(workbook, sheet = "empty"), "is empty")
  expect_refusal(read_core(workbook, sheet = "Dates"), "one of \"empty\", \"dates\"")
  expect_refusal(read_core(simulated_file(), sheet = 1), "not a workbook")
})

# Its tables start at B2, and have offsets. In "error" one is #REF!, in "merged" one value is merged
# over three rows, and in "blank" one is missing.
offsets <- test_path("fixtures", "offsets.xlsx")

test_that("no cell of a workbook becomes an offset of 0 in silence", {
  skip_if_not_installed("readxl")
  expect_refusal(read_core(offsets, sheet = "error"), "Row 4 .*#REF!.* its delta_r")
  expect_warning(dates <- read_core(offsets, sheet = "merged"), "F3:F5 are merged")
  expect_equal(dates$delta_r, c(120, 120, 120))
  expect_warning(dates <- read_core(offsets, sheet = "blank"), "Row 4 .* no delta_r")
  expect_equal(dates$delta_r, c(120, 0, 120))
})

test_that("a spreadsheet's error is not taken for a comment", {
  expect_refusal(read_lines(c("depth,age,error", "5,900,30", "#REF!,990,30")), "Row 3 .*its depth")
})
