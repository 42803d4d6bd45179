depths <- 0:6 * 10
broken <- short_age_fit(calendar_dates(depths, 20 * depths + 2000 * (depths > 33), error = 10),
                        hiatus = 33, slump = c(14, 16))

test_that("rates integrate to the ages, draw by draw, across a hiatus and a slump", {
  # The rate changes only at whole depths.
  rates <- rates_at(broken, 0:59)
  ages <- ages_at(broken, 0:60)
  jump <- histories(broken$target, as.matrix(broken))$rates[, broken$target$grid$pieces$hiatus]
  expect_equal(ages[, 1] + t(apply(rates, 1, cumsum)) + outer(jump, 1:60 > 33), ages[, -1],
               ignore_attr = TRUE, tolerance = 1e-12)
  expect_equal(which(colSums(rates) == 0), c(`14` = 15, `15` = 16))
  expect_identical(rates_at(broken, 0:59, per = "year"), 1 / rates)
})

test_that("rates at ages integrate to the depths, and are those at the depths of those ages", {
  ages <- ages_at(broken, c(3, 27, 33, 52), draws = 3)
  for (i in 1:3) {
    at <- function(ages, ...) unname(rates_at(broken, ages = ages, draws = 3, ...)[i, ])
    expect_equal(at(ages[i, -3]), unname(rates_at(broken, c(3, 27, 52), draws = 3)[i, ]))
    expect_equal(at(1950 - ages[i, ] + 1, bc_ad = TRUE), at(ages[i, ] - 1))
    expect_equal(at(c(-1000, ages[i, 3] + 1, 1e4), per = "year"), c(NA, 0, NA))
    span <- ages[i, 4] - ages[i, 1]
    speeds <- at(ages[i, 1] + span * ppoints(10000, 0.5), per = "year")
    expect_equal(unname(span * mean(speeds)), 52 - 3 - 2, tolerance = 0.005)
  }
})

test_that("`draws` thins evenly through all the chains", {
  all <- ages_at(broken, 5)
  expect_identical(ages_at(broken, 5, draws = 4), all[c(1, 1334, 2667, 4000), , drop = FALSE])
  expect_identical(ages_at(broken, 5, draws = 1e6), all)
  expect_refusal(ages_at(broken, 5, draws = 0), "`draws`")
})

test_that("what is not a request for rates is refused", {
  expect_refusal(rates_at(broken), "either `depths` or `ages`")
  expect_refusal(rates_at(broken, 5, 100), "either `depths` or `ages`")
  expect_refusal(rates_at(broken, 500), "Element 1 .* 500")
  expect_refusal(rates_at(broken, ages = NA), "`ages`")
  expect_refusal(rates_at(broken, 5, per = "mm"), "`per`")
})
