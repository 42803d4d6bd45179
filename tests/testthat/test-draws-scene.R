# A fit of 1,204 parameters with two modes. `u[700]` differs by mode, and `u[900]` mixes slowly.
broad <- withr::with_seed(test_seed(), with_columns(
  short_run(example_target("two_modes_uneven"), warmup = 10000, iter = 2500, thin = 10),
  function(draws) {
    n <- nrow(draws)
    names <- c(sprintf("u[%d]", 1:1198), sprintf("beta[%d]", 1:3), "tau")
    more <- matrix(rnorm(n * 1202), n, dimnames = list(NULL, names))
    more[, "u[700]"] <- more[, "u[700]"] + 9 * (rowSums(draws^2) > 50)
    more[, "u[900]"] <- stats::filter(rnorm(n, 0, 0.3), 0.95, "recursive")
    more
  }
))
broad$doubts <- NULL

first_words <- function(x) sub("^ *(\\S*).*", "\\1", capture.output(print(x)))

test_that("a long summary holds every row, and prints first those that matter", {
  table <- summary(broad)
  expect_identical(table$variable, broad$variables)
  for (printed in list(table, broad)) {
    rows <- intersect(first_words(printed), broad$variables)
    expect_identical(rows[1], "tau")
    expect_true(all(c("u[700]", "u[900]", "beta[1]") %in% rows))
  }
  expect_output(print(table), "and 1,174 more rows")
  expect_identical(first_words(table[3:302, ])[-1], sprintf("u[%d]", 1:300))
  expect_identical(summary(broad, variables = c("tau", "beta"))$variable,
                   c("tau", sprintf("beta[%d]", 1:3)))
})

test_that("the quick diagnostics of a long summary are posterior's", {
  columns <- c(1:40, 902)
  quick <- diagnose_chains(broad$draws)[columns, ]
  exact <- diagnose_chains(take_columns(broad$draws, columns))
  expect_equal(quick, exact, tolerance = 0.01, ignore_attr = TRUE)
  expect_identical(unlist(quick[41, ]), unlist(exact[41, ]))
})

test_that("a table of modes prints the centres that part them", {
  printed <- capture.output(print(modes(broad)))
  expect_lt(length(printed), 12)
  expect_match(printed, "centre.u[700]", fixed = TRUE, all = FALSE)
  expect_identical(colnames(modes(broad)$centre), broad$variables)
})

test_that("vcov() of very many parameters needs to be told which", {
  expect_refusal(vcov(broad), "1,204 parameters.*at most 1,000.*`variables`")
  expect_identical(dim(vcov(broad, mode = 1, variables = "beta")), c(3L, 3L))
})

test_that("a fit with too many parameters to sort into modes is plotted as a whole", {
  fit <- short_run(standard_normal, numeric(501), method = "twalk", warmup = 0, iter = 50)
  withr::local_pdf(NULL)
  for (type in setdiff(plot_types, "modes")) expect_silent(plot(fit, type, variables = 1:3))
  expect_silent(plot(fit))
  expect_refusal(plot(fit, "modes"), "at most 500 parameters")
})
