# What a plot puts on its pages: their number, the text on them, and the bytes that it took.
pages_of <- function(..., inches = 7) {
  file <- withr::local_tempfile()
  withr::with_pdf(
    file, expect_silent(plot(...)),
    width = inches, height = inches, compress = FALSE, useKerning = FALSE
  )
  lines <- readLines(file, warn = FALSE)
  text <- grep("\\) Tj$", lines, value = TRUE, useBytes = TRUE)
  list(
    count = sum(grepl("/Type /Page ", lines, fixed = TRUE, useBytes = TRUE)),
    text = sub(".*\\((.*)\\) Tj$", "\\1", text), bytes = file.size(file)
  )
}

uneven <- short_run(example_target("two_modes_uneven"), warmup = 10000, iter = 2000)

test_that("each type draws one page, and leaves the device and R's generator as they were", {
  for (type in plot_types) expect_identical(pages_of(uneven, type)$count, 1L)
  expect_true(all(c("x1", "x2", "weight", "Title") %in% pages_of(uneven, main = "Title")$text))

  withr::local_pdf(NULL)
  withr::local_seed(1)
  par(mfrow = c(2, 1), cex = 0.7, mar = 1:4, col = "red")
  state <- function() list(par("mfrow", "cex", "mar", "oma", "mgp", "col", "las"), r_generator())
  before <- state()
  for (type in plot_types) {
    expect_identical(expect_invisible(plot(uneven, type, las = 1)), uneven)
    expect_identical(state(), before)
  }
})

test_that("a combined sample plots like a fit", {
  combined <- combined_example()
  for (type in plot_types) expect_identical(pages_of(combined, type)$count, 1L)
  expect_equal(mean(new_scene(combined)$mode == 1), modes(combined)$weight[1], tolerance = 0.01)
})

test_that("the smallest results plot, and say that they have warnings", {
  skip_on_cran()
  for (method in built_in$method) {
    for (size in list(c(1, 1, 1), c(1, 4, 2), c(3, 1, 1))) {
      fit <- short_run(
        standard_normal, numeric(size[1]), method = method, chains = size[2], warmup = 0,
        iter = size[3]
      )
      for (type in plot_types) expect_match(pages_of(fit, type)$text, "has warnings", all = FALSE)
    }
  }
})

test_that("a run that was cut short plots what it has, or says that it has nothing", {
  fit <- short_run(standard_normal, c(0, 0), method = "twalk")
  fit$draws <- Map(head, fit$draws, c(200, 0, 3, 0))
  for (type in plot_types) expect_identical(pages_of(fit, type)$count, 1L)
  fit$draws <- lapply(fit$draws, head, 0)
  expect_refusal(plot(fit), "no draws yet")
})

test_that("fifty parameters fit on a page, or go over several small ones", {
  skip_on_cran()
  fit <- short_run(standard_normal, numeric(50), method = "twalk", iter = 100)
  for (type in c("trace", "density")) {
    for (inches in c(7, 3.5)) {
      pages <- pages_of(fit, type, inches = inches)
      expect_identical(intersect(pages$text, fit$variables), fit$variables)
      expect_identical(pages$count > 1, inches < 7)
    }
  }
  expect_match(pages_of(fit, inches = 3.5)$text, "4 of 50 parameters", all = FALSE)
  expect_match(pages_of(fit, "pairs", 1:12)$text, "12 of 50 parameters", all = FALSE)
  expect_refusal(plot(fit, "pairs", 1:13), "room for 12 parameters, not 13")
})

test_that("the parameters shown are those asked for, or those that tell the modes apart", {
  withr::local_seed(1)
  scene <- list(
    draws = matrix(rnorm(20000), ncol = 10), mode = rep(1:2, 1000), chain = rep(1, 2000),
    iteration = 1:2000, variables = sprintf("a[%d]", 1:10), derived = logical(10)
  )
  scene$draws[, c(9, 6)] <- scene$draws[, c(9, 6)] + 5 * scene$mode
  expect_identical(leading_parameters(with_traits(scene), 4), c(6L, 9L, 1L, 2L))
  expect_identical(pick_columns("a", scene$variables), 1:10)
  expect_identical(pick_columns(c("c", "a"), letters[1:10]), c(3L, 1L))
  expect_identical(pick_columns(c(3, 1), letters[1:10]), c(3L, 1L))
  expect_refusal(pick_columns(c("a", "z"), letters[1:10]), "the string \"z\"")
  expect_refusal(pick_columns(11, letters[1:10]), "it has 11")
  expect_refusal(plot(uneven, "hist"), "`type` must be one of")
})

test_that("a plot of many parameters leads with those that matter, of whatever kind", {
  skip_on_cran()
  wide <- wide_fit()
  titles <- intersect(pages_of(wide)$text, wide$variables)
  expect_identical(titles, c("tau", "k", "theta[57]", "b[2,3]"))
  for (type in plot_types) {
    expect_identical(pages_of(wide, type, c("k", "on", "fixed"))$count, 1L)
  }
  expect_identical(pages_of(wide, "density", "on")$text[1:3], c("0", "1", "on"))
  expect_identical(pages_of(wide, "density", "fixed")$text[1:3], c("2.125", "fixed", "constant"))
})

test_that("one mode is plotted alone, and modes that are not listed are shown as such", {
  skip_on_cran()
  for (result in list(uneven, combined_example())) {
    for (type in plot_types) {
      expect_match(pages_of(result, type, mode = 2)$text, "mode 2 of 2", all = FALSE)
      text <- pages_of(with_unlisted(result, 1), type)$text
      expect_match(text, "at least 2 modes", all = FALSE)
      expect_identical("unlisted" %in% text, type %in% c("density", "pairs"))
      expect_identical("rest" %in% text, type %in% c("overview", "modes"))
    }
    expect_setequal(new_scene(result, only = 2)$draws[, 1], as.matrix(result, mode = 2)[, 1])
    expect_setequal(new_scene(with_unlisted(result, 1))$mode, c(1, unlisted))
  }
  expect_false(anyNA(mode_colour(c(unlisted, 1, 50))))
})

test_that("a scene is an even sample, whose labels stay with their draws", {
  scene <- new_scene(uneven, size = 1000)
  rows <- (scene$chain - 1) * 2000 + scene$iteration - 10000
  expect_identical(scene$draws, as.matrix(uneven)[rows, ])
  expect_identical(scene$mode, unlist(mode_labels(uneven))[rows])
  expect_lte(max(abs(tabulate(scene$chain[1:200]) - 50)), 2)
})

test_that("a million draws make a plot no larger than that of ten thousand", {
  skip_on_cran()
  long <- short_run(example_target("two_modes_uneven"), warmup = 10000, iter = 250000, thin = 1)
  expect_lt(pages_of(long)$bytes, 1.1 * pages_of(uneven)$bytes)
})

test_that("a mode's density has the right height, also beside a bound", {
  values <- qunif(ppoints(5000))
  curve <- mode_density(values, bulk_range(values), 1e-3)
  expect_equal(range(curve$y[curve$y > 0]), c(1, 1), tolerance = 0.02)
  spike <- mode_density(rep(3, 10), c(3, 3), 0.01)
  expect_equal(diff(range(spike$x)) * max(spike$y) / 2, 1)
})

test_that("a weight's interval is about two errors wide, and stays between 0 and 1", {
  intervals <- weight_intervals(c(0.5, 0.01, 1), c(0.01, 0.02, 0))
  expect_equal(intervals[1, ], 0.5 + c(-1, 1) * 0.0196, tolerance = 1e-3)
  expect_true(intervals[2, 1] > 0 && intervals[2, 2] > 0.05)
  expect_identical(intervals[3, ], c(1, 1))
})
