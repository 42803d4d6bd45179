three <- c("A,1000,30,10", "B,2000,30,50", "C,3000,30,90")

with_column <- function(...) paste(c("labID,age,error,depth", three), c(...), sep = ",")

test_that("a column of text may name each date's curve, or its kind", {
  curves <- with_column("calib.curve", "Marine20", "normal", "SHCal20")
  expect_equal(read_lines(curves)$cc, c(2, 0, 3))
  kinds <- with_column("ageType", "calendar", "14C", "tephra")
  expect_equal(read_lines(kinds)$cc, c(0, 1, 0))
  expect_equal(expect_no_warning(read_lines(kinds, cc = 3))$cc, c(0, 3, 0))
  expect_refusal(read_lines(kinds, cc = 0), "Row 3 .*radiocarbon date")
  expect_warning(dates <- read_lines(with_column("Kurve", "marine20", "intcal20", "marine20")),
                 "Kurve.*taken to name")
  expect_equal(dates$cc, c(2, 1, 2))

  expect_refusal(read_lines(with_column("curve", "intcal20", "intcal13", "normal")),
                 "Row 3 .*intcal13.*older curve")
  expect_refusal(read_lines(with_column("ageType", "14C", "guess", "14C")), "Row 3 .*guess")
  both <- with_column("cc,ageType", "2,14C", "0,tephra", "1,tephra")
  expect_equal(read_lines(both[1:3])$cc, c(2, 0))
  expect_refusal(read_lines(both), "Row 4 .*does not agree")
})

test_that("Bchron's and rcarbon's columns are read", {
  lines <- c("\"\",id,ages,ageSds,position,thickness,calCurves", "1,top,-60,1,0,0,normal",
             "2,A,1000,30,40,1,intcal20")
  expect_warning(dates <- read_lines(lines), "column \"thickness\" is left out")
  expect_equal(dates[1:5], data.frame(id = c("top", "A"), age = c(-60, 1000), error = c(1, 30),
                                      depth = c(0, 40), cc = 0:1))
  lines <- c("LabID,CRA,Error,Depth,calCurves,resOffsets,resErrors", "A,2000,30,20,marine20,666,76")
  expect_equal(unlist(read_lines(lines)[2:7], use.names = FALSE), c(2000, 30, 20, 2, 666, 76))
  expect_refusal(quietly(read_lines(sub("resOffsets", "shift", lines))), "none for the offset")
})

test_that("each of clam's dates has a radiocarbon age or a calendar age", {
  lines <- c("ID,C14_age,cal_BP,error,reservoir,depth", "surface,,-50,5,,0", "A,1000,,30,,40",
             "B,2400,,40,100,90")
  expect_warning(dates <- read_lines(lines), "Row 3 .* no delta_r")
  expect_equal(dates[c("age", "cc", "delta_r")],
               data.frame(age = c(-50, 1000, 2400), cc = c(0, 1, 1), delta_r = c(0, 0, 100)))
  expect_equal(expect_no_warning(read_lines(lines, cc = 3, delta_r = 0))$cc, c(0, 3, 3))
  expect_refusal(read_lines(c(lines, "C,,,30,,95")), "Row 5 .*no age")
  expect_refusal(read_lines(c(lines, "C,2500,2600,30,,95")), "Row 5 .*has both")
  expect_refusal(read_lines(c(lines[1], "C,2500,2600,30,,95")), "could each be the age")
})

test_that("a thickness is never taken for the depth, and a top and a bottom give their middle", {
  lines <- c("labID,age,error,thickness,position", "A,1000,30,1,10", "B,2000,30,2,50")
  expect_equal(quietly(read_lines(lines))$depth, c(10, 50))
  expect_refusal(read_lines(sub("position", "where", lines)), "no column named depth")
  for (names in c("depth_top,depth_bottom", "Top (cm),Bottom (cm)", "max depth,min depth")) {
    lines <- c(paste0("labID,age,error,", names), "A,1000,30,10,14", "B,2000,30,50,54")
    expect_equal(expect_no_warning(read_lines(lines))$depth, c(12, 52))
  }
  expect_refusal(read_lines(c("labID,age,error,depth_top", three)), "no column named depth")
})

test_that("a range of ages is refused, unless there is an age and an error too", {
  lines <- c("labID,ageYoung,ageOld,depth", "A,950,1050,10")
  expect_refusal(read_lines(lines), "What does the range in \"ageYoung\" and \"ageOld\" mean")
  expect_warning(read_lines(with_column("min age,max age", "1,2", "3,4", "5,6")), "left out")
})

test_that("modern carbon in place of an age gets a warning, with the age", {
  read <- function(line) read_lines(c("id,age,error,depth,cc", "top,60,1,0,0", line))
  expect_warning(read("A,112.3,0.4,8,1"), "Row 3 .*per cent modern.*-932")
  expect_warning(read("A,1.123,0.004,8,1"), "fraction of modern.*-932")
  expect_no_warning(read("A,112,20,8,1"))
})

test_that("only the surface may have an error of 0, which becomes 1", {
  lines <- c("id,age,error,depth,cc", "top,-60,0,0,0", "B,1000,30,50,1")
  expect_warning(dates <- read_lines(lines), "\"top\", has an error of 0")
  expect_equal(dates$error, c(1, 30))
  expect_refusal(quietly(read_lines(c(lines, "ash,2000,0,70,0"))), "Row 4 .*error of 0")
})

test_that("the tables of Neotoma, LiPD and PANGAEA are read, with a word on what was done", {
  read <- function(name, said) {
    words <- character()
    dates <- withCallingHandlers(quietly(read_core(awkward_file(name))), message = function(note) {
      words <<- c(words, flat_message(note))
      invokeRestart("muffleMessage")
    })
    expect_match(toString(words), said)
    as.list(dates[c("depth", "age", "error", "cc", "delta_r", "delta_sd")])
  }
  dates <- function(...) as.list(data.frame(...))
  expect_equal(read("neotoma", "one standard deviation")[1:4],
               dates(depth = c(0, 50, 90), age = c(-55, 2400, 4100), error = c(5, 50, 60),
                     cc = c(0, 1, 1)))
  expect_equal(read("lipd", "^$"), dates(depth = c(45, 300), age = c(710, 2150), error = c(60, 25),
                                         cc = 1, delta_r = -40, delta_sd = 80))
  expect_equal(read("pangaea", "from ka to years")[1:3],
               dates(depth = c(10, 150), age = c(950, 2400), error = c(30, 35)))
  expect_equal(read("f14c", "from F14C")[2:3], dates(age = c(-910, 2419), error = c(22, 33)))
  expect_equal(read("years_ad", "from years AD")$age, c(-65, -13, 50))
})

test_that("those databases' other names for the same columns are read too", {
  files <- list(
    c("depth,thickness,age,age.young,age.old,control.type", "50,1,2400,2365,2435,Radiocarbon"),
    c("labnumber,depth,age,errorolder,erroryounger,agetype,infinite",
      "a,50,2400,40,30,Radiocarbon years BP,FALSE"),
    c("labID,depth,age,ageUncertainty,age14C,age14CUnc", "a,50,2431,80,2400,35"),
    c("/* DATA DESCRIPTION:", "Size:\t5 data points", "*/",
      paste0("Event\tDepth top [m]\tDepth bot [m]\tAge dated [a]\tAge dated std dev [\u00b1]",
             "\tCal age [ka BP]"),
      "P-1\t0.49\t0.51\t2400\t35\t2.431")
  )
  for (lines in files) {
    expect_equal(unlist(read_quietly(lines)[2:5], use.names = FALSE), c(2400, 35, 50, 1))
  }
  expect_refusal(read_quietly(sub("2365", "2410", files[[1]])), "Row 2 .*outside its limits")
  expect_equal(read_quietly(sub("FALSE", "TRUE", files[[2]]))$bound, ">")
})
