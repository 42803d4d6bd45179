test_that("results that Rtwalk saved are read and continued without it", {
  skip_if(isNamespaceLoaded("Rtwalk"), "Rtwalk's own methods are in place")
  skip_if_not_installed("coda")
  for (chains in 1:2) {
    ours <- short_twalk(n_chains = chains)
    saved <- as_saved_by_rtwalk(ours)
    expect_output(print(saved), "A t-walk run")
    expect_output(print(saved$control), "n1 = 4")
    expect_identical(saved$all_samples, ours$all_samples)
    expect_identical(summary(saved), summary(ours))
    expect_identical(drawn_points(plot(saved)), drawn_points(plot(ours)))
    expect_identical(coda::as.mcmc.list(saved), coda::as.mcmc.list(ours))
    expect_identical(posterior::as_draws_df(saved), posterior::as_draws_df(ours))
    longer <- twalk_continue(saved, standard_normal, 100, 1, FALSE)
    expect_identical(longer$samples[1:200, ], ours$samples[1:200, ])
    expect_equal(sum(longer$kernel_statistics$proposed), 300 * chains)
  }
})

test_that("a result of Rtwalk 2.0 is read as the path of its first point", {
  skip_if(isNamespaceLoaded("Rtwalk"), "Rtwalk's own methods are in place")
  saved <- structure(list(all_samples = cbind(c(1:10, 101:110)), n_iter = 10), class = "twalk")
  expect_identical(summary(saved, burnin_frac = 0)$Mean, 5.5)
  expect_error(twalk_continue(saved, standard_normal, 10), "older version")
})

test_that("Rtwalk keeps its methods, in whichever order the packages load", {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if_not_installed("coda")
  # A stand-in with Rtwalk's name, which registers methods in each of the ways that it does.
  source <- file.path(withr::local_tempdir(), "Rtwalk")
  library <- withr::local_tempdir()
  dir.create(file.path(source, "R"), recursive = TRUE)
  writeLines(c("Package: Rtwalk", "Version: 0.1", "Imports: coda"),
             file.path(source, "DESCRIPTION"))
  writeLines("own <- function(...) 'Rtwalk'", file.path(source, "R", "own.R"))
  writeLines(c(
    "importFrom(coda, as.mcmc)",
    sprintf("S3method(%s, twalk, own)", c("summary", "as.mcmc", "posterior::as_draws"))
  ), file.path(source, "NAMESPACE"))
  callr::rcmd("INSTALL", c("--no-test-load", "-l", library, source), fail_on_status = TRUE)

  orders <- list(c("Rtwalk", "ptwalk"), c("ptwalk", "Rtwalk"), c("posterior", "ptwalk", "Rtwalk"))
  for (order in orders) {
    classes <- callr::r(function(order) {
      lapply(order, loadNamespace)
      ours <- ptwalk::twalk(function(x) -x^2, 50, 0, 1, show_progress = FALSE)
      lapply(list(structure(list(), class = "twalk"), ours), function(x) {
        values <- list(summary(x), coda::as.mcmc(x), posterior::as_draws(x))
        vapply(values, function(y) class(y)[1], "")
      })
    }, list(order), libpath = c(library, .libPaths()))
    expect_identical(classes[[1]], rep("character", 3))
    expect_identical(classes[[2]], c("ptwalk_twalk_summary", "mcmc", "draws_array"))
  }
})

test_that("unloading the package takes back its methods and hooks, and no others", {
  found <- script_result(start_script({
    loadNamespace("posterior")
    registerS3method("summary", "twalk", function(...) "theirs")
    setHook(packageEvent("coda", "onLoad"), function(...) "theirs")
    state <- function() {
      has <- function(generic, ...) !is.null(utils::getS3method(generic, "twalk", TRUE, ...))
      c(print = has("print"), summary = has("summary"),
        as_draws = has("as_draws", asNamespace("posterior")),
        hooks = length(getHook(packageEvent("coda", "onLoad"))))
    }
    before <- state()
    unloadNamespace("ptwalk")
    after <- state()
    list(before - after, after, ptwalk::twalk(function(x) -x^2, 50, 0, 1, show_progress = FALSE))
  }))
  expect_equal(found[[1]], c(print = 1, summary = 0, as_draws = 1, hooks = 1))
  expect_equal(found[[2]][["summary"]], 1)
  expect_s3_class(found[[3]], "ptwalk_twalk")
})
