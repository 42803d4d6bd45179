fit <- ptwalk(example_target("two_modes_uneven"), seed = test_seed())
results <- list(fit = fit, combined = combine_modes(fit, seed = 1))

test_that("mode_of() gives each draw's mode, and `mode` picks those draws", {
  for (result in results) {
    draws <- as.matrix(result)
    expect_identical(mode_of(result), 2L - (rowSums(draws^2) > 50))
    for (mode in 1:2) {
      own <- mode_of(result) == mode
      expect_identical(as.matrix(result, mode = mode), draws[own, ])
      expect_identical(as.list(as.data.frame(result, mode = mode)),
                       as.list(as.data.frame(result)[own, ]))
    }
  }
  expect_refusal(mode_of(1:3), "3 numbers")
})

test_that("the summary of a mode has its own moments, and an ESS that suits them", {
  truth <- list(list(mean = c(20, -20), sd = c(4, 5)), list(mean = c(0, 0), sd = c(1, 1)))
  for (result in results) {
    for (mode in 1:2) {
      found <- expect_silent(summary(result, 0.5, mode = mode))
      expect_equal(found$mean, unname(colMeans(as.matrix(result, mode = mode))))
      expect_lt(max(abs(found$mean - truth[[mode]]$mean) / found$sd * sqrt(found$ess_bulk)), 4)
      expect_equal(found$sd, truth[[mode]]$sd, tolerance = 0.1)
      expect_lt(max(found$rhat), 1.02)
      expect_lt(max(found$ess_bulk), 1.3 * sum(mode_of(result) == mode))
    }
  }
})

test_that("a mode that only some chains reached is judged by those", {
  skip_on_cran()
  stuck <- quietly(ptwalk(two_gaussians(apart = 1000), rbind(0, 0.1, 0.2, 1000), method = "twalk",
                          warmup = 500, iter = 20000, seed = 1))
  expect_identical(unique(as.data.frame(stuck, mode = 2)$.chain), 4L)
  for (mode in 1:2) expect_lt(quietly(summary(stuck, mode = mode))$rhat, max_rhat)
  expect_output(print(stuck), "averages over the modes")
})

test_that("doubts about the other modes do not bear on the summary of one", {
  fit$doubts <- list(doubt("ptwalk_search_warning", "Short."), doubt("ptwalk_nan_warning", "NaN."))
  expect_identical(collect_warnings(summary(fit, mode = 1))$classes, "ptwalk_nan_warning")
})

test_that("a mode that is not in the table is refused", {
  skip_on_cran()
  for (read in list(summary, as.matrix, as.data.frame, plot)) {
    for (mode in list(0, 3, 1.5, NA, "1", 1:2, TRUE)) {
      expect_refusal(read(fit, mode = mode), "`mode` must be the number of one mode.*lists 2 modes")
    }
  }
})

test_that("a mode too light for any combined draw has an empty summary, and no plot", {
  withr::local_pdf(NULL)
  few <- combine_modes(fit, iter = 3, seed = 1)
  expect_identical(dim(as.data.frame(few, mode = 2)), c(0L, 4L))
  expect_identical(summary(few, mode = 2)$mean, c(NA_real_, NA_real_))
  expect_refusal(plot(few, mode = 2), "too light")
})

test_that("a printout says when its table averages over modes", {
  for (result in results) expect_output(print(result), "averages over the modes")
  one <- capture.output(print(ptwalk(standard_normal, 0, seed = 1)))
  expect_false(any(grepl("averages", one)))
})

test_that("modes that are not listed are NA, and are reported without a warning", {
  skip_on_cran()
  for (result in results) {
    partial <- with_unlisted(result, 1)
    expect_identical(is.na(mode_of(partial)), mode_of(result) == 2)
    expect_identical(as.matrix(partial, mode = 1), as.matrix(result, mode = 1))
    expect_identical(summary(partial, mode = 1), summary(result, mode = 1))
    expect_s3_class(expect_silent(modes(partial)), "data.frame")
    expect_output(print(modes(partial)), "at least 1 more mode, with [0-9.]+% of the draws")
    expect_identical(class(modes(result)), "data.frame")
  }
  lines <- expect_silent(capture.output(print(with_unlisted(fit, 1))))
  expect_match(paste(lines, collapse = " "), "averages over.*At least 2 modes found.*Not listed")
})

test_that("a printout of many parameters leads with scalars, separators and the slowest", {
  skip_on_cran()
  wide <- wide_fit()
  lines <- capture.output(print(wide))
  rows <- sub(" *([^ ]+).*", "\\1", lines[grep("^ *variable", lines) + 1:10])
  expect_identical(rows[1:7], c("tau", "k", "on", "x1", "x2", "theta[57]", "b[2,3]"))
  expect_false("fixed" %in% rows)
  expect_match(lines, "and 77 more parameters", all = FALSE)
  expect_match(lines[grep("^ *mode +weight", lines) + 1:2], "theta[57] = ", fixed = TRUE)
  expect_lte(max(nchar(lines[-(1:2)])), 80)
})
