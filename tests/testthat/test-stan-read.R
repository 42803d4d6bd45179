test_that("code comes from a string, from lines, or from a file with what that includes", {
  folder <- withr::local_tempdir("it's a {folder}")
  dir.create(file.path(folder, "parts"))
  write <- function(name, ...) writeLines(c(...), file.path(folder, name))
  write("model.stan", "#include \"parts/a.stan\" // first", "model { }")
  write("parts/a.stan", "parameters {", "  #include b.stan", "}")
  write("parts/b.stan", "real x;")
  code <- "parameters {\nreal x;\n}\nmodel { }"
  expect_identical(read_stan_code(file.path(folder, "model.stan")), code)
  expect_identical(read_stan_code(code), code)
  expect_identical(read_stan_code(strsplit(code, "\n")[[1]]), code)

  write("parts/b.stan", "#include <a.stan>")
  expect_refusal(stan_target(file.path(folder, "model.stan")), "includes itself")
  expect_refusal(stan_target("#include none.stan\nmodel { }"), "none.stan.*was not found")
  expect_refusal(stan_target("none.stan"), "There is no file")
  expect_refusal(stan_target(lm(dist ~ speed, cars)), "must be a Stan file.*class lm")
})

test_that("data must be named, once each", {
  expect_refusal(stan_target("model { }", list(1)), "a name for each element")
  expect_refusal(stan_target("model { }", list(a = 1, a = 2)), "has a twice")
})

test_that("a JSON file has its arrays by rows, and may hold Stan's words for what is not finite", {
  skip_if_not_installed("jsonlite")
  path <- withr::local_tempfile()
  writeLines('{"m": [[1, 2, 3], [4, 5, 6]], "a": [[[1, 2]], [[3, 4]]], "none": [],
               "ends": [-Inf, 1, "Infinity", NaN], "top": "Inf",
               "pair": {"1": 1, "2": [2, 3]}}', path)
  arrays <- stan_arrays(read_stan_data(path))
  found <- stats::setNames(lapply(arrays, `[`, 2:3), vapply(arrays, `[[`, "", 1))
  expect_equal(found[names(found) != "pair"], list(
    m = list(c(1, 4, 2, 5, 3, 6), 2:3), a = list(c(1, 3, 2, 4), c(2, 1, 2)),
    none = list(numeric(), 0), ends = list(c(-Inf, 1, Inf, NaN), 4), top = list(Inf, 1),
    pair.1 = list(1, 1), pair.2 = list(2:3, 2)
  ))
  writeLines("n <- 1", path)
  expect_refusal(read_stan_data(path), "is not JSON")
  expect_refusal(read_stan_data("none.json"), "There is no file")
})

test_that("factors, data frames, lists and complex numbers become arrays", {
  expect_equal(as_stan_array(factor(c("b", "a"))), array(2:1))
  expect_equal(as_stan_array(data.frame(a = 1:3, b = c(TRUE, FALSE, TRUE))),
               cbind(1:3, c(1, 0, 1)))
  expect_equal(as_stan_array(list(1:3, 4:6)), rbind(1:3, 4:6))
  expect_equal(as_stan_array(list(diag(2), matrix(1:4, 2)))[2, , ], matrix(1:4, 2))
  expect_equal(as_stan_array(c(1 + 2i, 3 + 4i)), rbind(1:2, 3:4))
  expect_null(as_stan_array(list(1:3, 1:2)))
  expect_null(as_stan_array(data.frame(a = 1, b = "text")))
})
