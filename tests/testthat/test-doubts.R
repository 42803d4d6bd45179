clean <- ptwalk(example_target("two_modes_uneven"), seed = test_seed())

with_doubts <- function(result, ...) {
  result$doubts <- lapply(c(...), function(name) {
    doubt(sprintf("ptwalk_%s_warning", name), c("Mind the {name} {{sign}}.", i = "Advice."))
  })
  result
}

test_that("each number of a result that warned warns again, and prints with the reason", {
  for (result in list(clean, combined_example())) {
    for (read in list(log_evidence, modes, summary)) {
      plain <- expect_silent(read(result))
      expect_false(any(grepl("In doubt", capture.output(print(plain)))))
      found <- collect_warnings(read(with_doubts(result, "search", "goal", "nan")))
      expect_identical(found$classes, c("ptwalk_search_warning", "ptwalk_nan_warning"))
      expect_s3_class(found$warnings[[1]], "ptwalk_repeated_warning")
      expect_match(flat_message(found$warnings[[1]]), "warned. Mind the search \\{sign\\}.*Advice")
      expect_identical(c(found$value), c(plain))
      notes <- sprintf("In doubt: Mind the %s {sign}.", c("search", "nan"))
      expect_identical(capture.output(print(found$value)), c(capture.output(print(plain)), notes))
    }
  }
})

test_that("printing or plotting a result that warned raises nothing", {
  withr::local_pdf(NULL)
  for (result in list(clean, combined_example())) {
    doubted <- with_doubts(result, "search")
    expect_match(expect_silent(capture.output(print(doubted))), "Mind the search", all = FALSE)
    expect_silent(plot(doubted))
  }
})

test_that("combining passes on the doubts that it does not mend, once each", {
  mended <- with_doubts(clean, "disagree", "split", "crossing", "ess", "unfinished", "goal")
  expect_null(expect_silent(combine_modes(mended, seed = 1))$doubts)
  doubted <- with_doubts(clean, "disagree", "search", "runaway")
  for (draws in list(doubted, list(clean, doubted, doubted))) {
    found <- collect_warnings(combine_modes(draws, seed = 1))
    expect_identical(found$classes, c("ptwalk_search_warning", "ptwalk_runaway_warning"))
    expect_identical(collect_warnings(log_evidence(found$value))$classes, found$classes)
  }
})

test_that("the mass that a failing target left out is in doubt in Rtwalk's results too", {
  skip_on_cran()
  withr::local_seed(test_seed())
  target <- function(x) if (x > 1) stop("too far") else -x^2 / 2
  result <- quietly(twalk(target, 20000, 0, 0.5, show_progress = FALSE))
  info <- quietly(Runtwalk(20000, 1, function(x) -target(x), function(x) TRUE, 0, 0.5,
                           PlotLogPost = FALSE))
  expect_thrown <- function(code) {
    expect_true("ptwalk_thrown_warning" %in% collect_warnings(capture.output(code))$classes)
  }
  expect_thrown(summary(result))
  expect_thrown(calculate_diagnostics(result))
  expect_thrown(Ana(info))
  for (draws in list(result, info)) expect_thrown(combine_modes(draws, target, upper = 1))

  mixed <- quietly(twalk_continue(result, function(x) -x^2, 100, show_progress = FALSE))
  expect_identical(collect_warnings(summary(mixed))$classes,
                   c("ptwalk_changed_warning", "ptwalk_thrown_warning"))
  expect_silent(summary(
    twalk_continue(result, function(x) -x^2, 100, show_progress = FALSE, append = FALSE)
  ))
})

test_that("evidences with and without doubts bind into one table", {
  skip_if_not_installed("vctrs")
  both <- lapply(list(clean, with_doubts(clean, "search")), function(x) quietly(log_evidence(x)))
  expect_identical(vctrs::vec_rbind(both[[1]], both[[2]])$se, rep(both[[1]][["se"]], 2))
})

test_that("an argument that a summary, converter or plot does not use is named", {
  skip_on_cran()
  withr::local_pdf(NULL)
  withr::local_seed(1)
  walk <- twalk(standard_normal, 500, 0, 1, show_progress = FALSE)
  reads <- list(summary, print, plot, posterior::as_draws)
  if (requireNamespace("coda", quietly = TRUE)) reads <- c(reads, coda::as.mcmc.list)
  expect_named_unused <- function(read, result) {
    found <- collect_warnings(capture.output(value <- read(result, prbos = stop("evaluated"))))
    expect_identical(found$classes, "ptwalk_unused_warning")
    expect_match(flat_message(found$warnings[[1]]), "`prbos` was not used")
  }
  for (result in list(clean, combined_example())) {
    for (read in c(reads, as.matrix, as.array, as.data.frame)) expect_named_unused(read, result)
    expect_named_unused(print, summary(result))
    expect_identical(expect_silent(data.frame(result)), as.data.frame(result))
  }
  for (read in c(reads, posterior::as_draws_df)) expect_named_unused(read, walk)
  found <- collect_warnings(summary(clean, 0.5, 0.9, `{a}` = 1))
  expect_match(flat_message(found$warnings[[1]]), "`0.9` and `\\{a\\}` were not used.*`probs`")
})

test_that("every class of warning in the code is listed in the help", {
  code <- unlist(eapply(asNamespace("ptwalk"), function(f) if (is.function(f)) deparse(f)))
  raised <- unlist(regmatches(code, gregexpr("(?<=ptwalk_)\\w+(?=_warning\")", code, perl = TRUE)))
  expect_gt(length(unique(raised)), 20)
  source <- system.file("man", "ptwalk_warnings.Rd", package = "ptwalk") # under load_all()
  page <- if (nzchar(source)) tools::parse_Rd(source) else tools::Rd_db("ptwalk")$ptwalk_warnings.Rd
  help <- paste(as.character(page), collapse = "")
  listed <- vapply(sprintf("\\code{%s}", raised), grepl, logical(1), help, fixed = TRUE)
  expect_identical(unique(raised[!listed]), character())
})
