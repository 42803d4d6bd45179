test_that("`columns` gives any column its role, by name or by number", {
  file <- awkward_file("mu_se")
  expect_refusal(read_core(file), "as in `columns = c\\(age = \"Mu\"\\)`")
  dates <- expect_silent(read_core(file, columns = c(age = "Mu", error = "SE")))
  expect_equal(dates[1:4], data.frame(id = paste0("A-", 1:3), age = c(950, 2400, 4100),
                                      error = c(30, 35, 40), depth = c(10, 50, 90)))
  expect_identical(read_core(file, columns = list(age = 3, error = "se")), dates)
  expect_identical(read_lines(readLines(file)[-1], columns = c(depth = 2, age = 3, error = 4)),
                   dates)
  skip_if_not_installed("rintcal")
  target <- age_depth_target(file, thick = 40, acc_mean = 50, columns = c(age = "Mu"))
  expect_equal(target$dates, dates)
})

test_that("`columns` that cannot be followed are refused", {
  file <- awkward_file("mu_se")
  expect_refusal(read_core(file, columns = c(age = "Mean")), "\"Mean\", but 0 columns")
  expect_refusal(read_core(file, columns = c(Mu = "age")), "The roles are")
  expect_refusal(read_core(file, columns = "Mu"), "The roles are")
  expect_refusal(read_core(file, columns = c(age = "Mu", error = "Mu")), "more than one role")
})

test_that("the `columns` that an error shows can be typed as they stand", {
  files <- list(
    c("id,age,14C age,error,depth", "a,900,950,30,5"),
    c("depth,id,age,\u00b1,\u00b1", "5,a,900,30,60"),
    c("Tiefe,Probe,\"Alter {\"\"BP\"\"}\",Fehler", "50,a,900,30"),
    c("id,ageOld,ageYoung,depth", "a,930,870,5"),
    c("id,age,error,depth_top", "a,900,30,5")
  )
  for (lines in files) {
    message <- flat_message(expect_error(read_lines(lines), class = "ptwalk_error"))
    columns <- eval(str2lang(sub(".*`columns = ([^`]*)`.*", "\\1", message)))
    dates <- read_quietly(lines, columns = columns)
    expect_equal(c(dates$age, dates$error), c(900, 30), label = lines[1])
  }
})

test_that("a file of several cores is refused until one is chosen", {
  file <- awkward_file("two_cores")
  expect_refusal(read_core(file), "2 cores: \"A\" and \"B\".*core = \"A\"")
  expect_equal(expect_silent(read_core(file, core = "B"))$age, c(300, 900))
  expect_equal(nrow(read_core(file, core = c("A", "B"))), 4)
  expect_refusal(read_core(file, core = "C"), "no core \"C\"")
  expect_refusal(read_core(simulated_file(), core = "A"), "no column names them")

  lines <- readLines(file)
  expect_equal(read_lines(c(lines, "C,C-1,lost,,"), core = "A")$age, c(950, 2400))
  expect_refusal(read_lines(c(lines, ",B-3,950,30,70"), core = "B"), "Row 6 does not name its core")
  expect_equal(read_lines(sub("core", "Hole", lines), columns = c(core = 1), core = "B")$depth,
               c(12, 60))
  expect_refusal(read_lines(paste0(c("site", "x", "y", "x", "y"), ",", lines)), "4 cores: \"x A\"")
  expect_silent(read_lines(lines[1:3]))
})
