clean_lines <- c(
  "labID,age,error,depth", "007,1250,30,10.5", "M\u00fcller 1,2410,35.5,42.25", "NA,12410,135,1042"
)
clean_dates <- data.frame(
  id = c("007", "M\u00fcller 1", "NA"), age = c(1250, 2410, 12410), error = c(30, 35.5, 135),
  depth = c(10.5, 42.25, 1042), cc = 1, delta_r = 0, delta_sd = 0, t_a = 3, t_b = 4
)

encoded <- function(encoding, mark = "") {
  iconv(paste0(mark, paste0(clean_lines, "\r\n", collapse = "")), "UTF-8", encoding,
        toRaw = TRUE)[[1]]
}

test_that("files as people save them give the clean file's dates", {
  header <- function(text) c(text, clean_lines[-1])
  variants <- list(
    clean = clean_lines,
    semicolons = chartr(",.", ";,", clean_lines),
    tabs = chartr(",", "\t", clean_lines),
    tabs_and_commas = chartr(",.", "\t,", clean_lines),
    padded = gsub(",", " ,\t\u00a0", clean_lines),
    spaces = gsub("(M.ller 1)", "\"\\1\"", gsub(",", "   ", clean_lines)),
    quoted = paste0("\"", gsub(",", "\",\"", clean_lines), "\""),
    old_mac = charToRaw(enc2utf8(paste(clean_lines, collapse = "\r"))),
    marked = encoded("UTF-8", "\ufeff"), latin1 = encoded("latin1"),
    utf16 = encoded("UTF-16LE", "\ufeff"), utf16_big = encoded("UTF-16BE", "\ufeff"),
    utf16_bare = encoded("UTF-16LE"), utf32 = encoded("UTF-32LE", "\ufeff"),
    title = c("Lake 12, core 3, taken in 2019", "", clean_lines),
    title_of_numbers = c("Site,54.1,-6.2", clean_lines),
    title_alone = header("Dates of core 3"),
    hint = c("sep=;", chartr(",", ";", clean_lines)),
    no_header = clean_lines[-1],
    comments = c("# age in years; depth in cm", append(clean_lines, "#x,1,2,3", 2)),
    empty = c("", append(paste0(clean_lines, ",,,"), ",,,,,,", 2), "  ", ""),
    empty_first_column = paste0(",", clean_lines),
    capitals = header("LAB ID,AGE,ERROR,DEPTH"),
    units = header("Lab no.,14C age (yr BP),\u00b1 1\u03c3,Depth [cm]"),
    units_row = append(clean_lines, ",yr BP,yr,cm", 1),
    rule = append(clean_lines, ",-,--,---", 1),
    broken_header = header("ID,\"Age\n(BP)\",Error,Depth"),
    reordered = sub("(.*),(.*),(.*),(.*)", "\\4,\\3,\\1,\\2", clean_lines),
    commented_header = paste0(c("# ", "", "", ""),
                              sub("(.*),(.*),(.*)", "\\1,\\3,\\2", clean_lines)),
    unsorted = clean_lines[c(1, 4, 2, 3)],
    two_files = append(clean_lines, clean_lines[1], 2),
    row_names = paste0(c("\"\"", 1:3), ",", clean_lines),
    thousands = sub("12410", "\"12,410\"", clean_lines),
    thousands_point = sub("12410", "12.410", chartr(",.", ";,", clean_lines)),
    thousands_space = sub("12410", "12\u202f410", clean_lines)
  )
  for (name in names(variants)) {
    expect_identical(expect_no_warning(read_lines(variants[[name]])), clean_dates, label = name)
  }
})

test_that("every layout of rbacon is read, with its header or without", {
  extra <- list(cc = 2, dR = -150, dSTD = 40, ta = 33, tb = 34)
  layouts <- list(1, 2:3, 1:3, 2:5, 1:5, c(2:5, 1))
  for (layout in layouts) {
    cells <- c(paste(names(extra)[layout], collapse = ","),
               rep(paste(extra[layout], collapse = ","), 3))
    lines <- paste(clean_lines, cells, sep = ",")
    expected <- replace(clean_dates, 4 + layout, extra[layout])
    expect_identical(read_lines(lines), expected)
    expect_identical(read_lines(lines[-1]), expected)
  }
  for (names in c("r,std", "d,d.std", "delta.R,delta.STD", "res.mean,res.sd",
                  "\u0394R,\u0394R error")) {
    dates <- read_lines(c(paste0("id,age,error,depth,", names), "a,900,30,1,\u2212150,40"))
    expect_equal(c(dates$delta_r, dates$delta_sd), c(-150, 40), label = names)
  }
})

test_that("random tables come back whole from any dialect", {
  withr::local_seed(1)
  for (trial in 1:25) {
    count <- sample(8, 1)
    dates <- data.frame(
      id = sprintf("%03d%s", sample(99, count),
                   sample(c("", " a", ",b", ";c", "\"d"), count, TRUE)),
      age = round(runif(count, -50, 20000)), error = round(runif(count, 5, 99), 1),
      depth = sort(round(runif(count, 0, 1500), 2)), cc = as.double(sample(0:4, count, TRUE)),
      delta_r = round(rnorm(count, 0, 200)), delta_sd = 20, t_a = 3, t_b = 4
    )
    sep <- sample(c(",", ";", "\t"), 1)
    path <- withr::local_tempfile()
    write.table(dates[sample(9)], path, sep = sep, dec = sample(c(".", if (sep != ",") ","), 1),
                row.names = FALSE, qmethod = "double")
    expect_identical(read_core(path), dates)
  }
})

test_that("a data frame is read as its file would be", {
  expect_identical(read_core(clean_dates), clean_dates)
  expect_identical(read_core(clean_dates[3:1, 4:1]), clean_dates)
  expect_identical(read_core(transform(clean_dates, age = factor(age))), clean_dates)
  expect_identical(read_core(setNames(clean_dates[1:4], paste0("V", 1:4))), clean_dates)
  expect_identical(read_core(clean_dates[2:4])$id, c("1", "2", "3"))
  expect_refusal(read_core(transform(clean_dates, error = c(1, NA, 1))), "Row 2 .*no error")
})

test_that("a bad row is named, with its cause", {
  causes <- c(
    "x,900,,5" = "has no error", "x,900,5" = "has no depth", "x,NA,30,5" = "has no age",
    "x,900,0,5" = "error of 0", "x,900,-30,5" = "error of -30",
    "x,~45000,30,5" = "~45000.* its age", "x,900,>30,5" = ">30.* its error",
    "x,900,30,5-6" = "5-6.* its depth", "x,0x10,30,5" = "0x10", "x,Inf,30,5" = "Inf",
    "x,900,30,5,5" = "column with no name", "x,900,30,\"5,5\"" = "another decimal mark",
    "x,{stop()},30,5" = "\\{stop\\(\\)\\}", "Total,16070,200.5,1094.75" = "a total",
    "Measured in 2019" = "has no age"
  )
  for (line in names(causes)) {
    expect_refusal(read_lines(c("Title", "", clean_lines, line)),
                   paste0("Row 7 .*", causes[[line]]))
  }
  expect_refusal(read_lines(c("x,900,,5", clean_lines[-1])), "Row 1 .*no error")
  expect_refusal(read_lines(c("x,n/a,n/a,n/a", clean_lines[-1])), "Row 1 .*n/a")
  expect_refusal(read_lines(append(clean_lines, "x,lost,lost,lost", 1)), "Row 2 .*lost")

  causes <- c(
    "5,0,0,3,4" = "cc of 5", ",0,0,3,4" = "no cc", "1,50,,3,4" = "only one of",
    "1,0,-1,3,4" = "delta_sd of -1", "1,0,0,3,5" = "3 and 5"
  )
  for (cells in names(causes)) {
    lines <- c("id,age,error,depth,cc,dR,dSTD,ta,tb", paste0("x,900,30,5,", cells))
    expect_refusal(read_lines(lines), paste0("Row 2 .*", causes[[cells]]))
  }
})

test_that("what could be read in two ways is refused, until an argument settles it", {
  lines <- c("id;age;error;depth", "a;4.128;30;5")
  expect_refusal(read_lines(lines), "Row 2 .*4.128.*decimals or thousands")
  expect_equal(read_lines(lines, dec = ",")$age, 4128)
  expect_equal(read_lines(lines, dec = ".")$age, 4.128)

  lines <- c("id,cal BP,error,depth", "a,900,30,5")
  expect_refusal(read_lines(lines), "calendar ages")
  expect_equal(read_lines(lines, cc = 0)$cc, 0)

  cyrillic <- c(as.raw(c(0xcf, 0xf0, 0xee, 0xe1, 0xe0)), charToRaw(",900,30,5"))
  expect_refusal(read_lines(cyrillic), "Row 1 is in an unknown encoding")
  expect_equal(read_lines(cyrillic, encoding = "CP1251")$id, "\u041f\u0440\u043e\u0431\u0430")

  expect_refusal(read_lines("a,900,30,5,1,0,2,3,4"), "fifth column or the ninth")
  expect_refusal(read_lines(c("id,age,14C age,error,depth", "a,1,2,3,4")), "could each be the age")
  expect_refusal(read_lines(c("id,depth,Alter,Fehler", "a,5,900,30")), "no column named age")
  expect_refusal(read_lines(c("a,5,900,30", "b,9,1100,30")), "not seem to be in the order")
  expect_refusal(read_lines(c("id,age,error (%),depth", "a,900,6,5")), "another unit")
})

test_that("a guess at a column, or any column left out, gets a warning", {
  notes <- paste0(clean_lines, c(",material", ",\"seeds, bark\"", ",5\" of peat", ","))
  expect_warning(dates <- read_lines(notes), "material.*left out")
  expect_identical(dates, clean_dates)
  expect_warning(read_lines(paste0(clean_lines, c(",", ",wood", ",", ","))), "number 5.*left out")
  expect_warning(read_lines(paste0(clean_lines, c(",sample", ",a", ",b", ",c"))), "sample")
  expect_warning(dates <- read_lines(c("Probe,Alter,Fehler,Tiefe", clean_lines[-1])), "taken to be")
  expect_identical(dates, clean_dates)
  expect_warning(read_lines(paste0(clean_lines, c(",shift", ",1", ",2", ",3"))), "shift.*left out")
  expect_warning(read_lines(c("id,age,error,depth (m)", "a,900,30,0.5")), "not in cm")
})

test_that("arguments fill in what the dates lack, and never silently lose to them", {
  lines <- c("id,age,error,depth,cc", "top,-60,5,0,0", "shell,900,30,5,Marine20")
  dates <- read_lines(lines, delta_r = 120, delta_sd = 40, t_a = 9)
  expect_equal(dates[5:9], data.frame(cc = c(0, 2), delta_r = c(0, 120), delta_sd = c(0, 40),
                                      t_a = 9, t_b = 10))
  expect_warning(dates <- read_lines(lines, cc = 1), "every date has its own")
  expect_equal(dates$cc, c(0, 2))
  expect_no_warning(read_lines(lines, cc = 2))
  expect_refusal(read_lines(lines, delta_r = 1:2), "delta_r")
})

test_that("what is not a file of dates is refused", {
  expect_refusal(read_core(tempfile()), "no readable file")
  expect_refusal(read_core(tempdir()), "no readable file")
  expect_refusal(read_core(1:3), "path of a file")
  expect_refusal(read_lines(raw()), "is empty")
  expect_refusal(read_lines(clean_lines[1]), "no dates")
  expect_refusal(read_lines(as.raw(c(0x50, 0x4b, 3, 4, 20, 0, 6, 0, 200:255))),
                 "not plain text|readxl")
  expect_refusal(read_lines(as.raw(c(1:8, 200:255))), "not plain text")
  expect_refusal(read_lines(raw(5e6 + 1)), "limit is 5 MB")
  expect_refusal(read_lines(rep("a,900,30,5", 30000)), "limit is 10,000 dates")
  expect_refusal(read_lines(strrep("1,", 300)), "limit is 200")
})
