fit <- short_age_fit()

test_that("the plot has depth and age on its axes, either way round", {
  withr::local_pdf(NULL)
  holds <- function(limits, values) all(values > min(limits) & values < max(limits))
  expect_identical(expect_invisible(plot(fit, main = quote(delta^14))), fit)
  expect_true(holds(par("usr")[1:2], c(2, 30)) && holds(par("usr")[3:4], c(1000, 1650)))
  plot(fit, rotate = TRUE)
  expect_true(holds(par("usr")[1:2], c(1000, 1650)) && par("usr")[3] > par("usr")[4])
  plot(fit, bc_ad = TRUE)
  expect_true(holds(par("usr")[3:4], c(300, 950)) && par("usr")[4] < 1200)
  plot(fit, xlim = c(0, 100), xaxs = "i")
  expect_equal(par("usr")[1:2], c(0, 100))
})

test_that("the band is the interval of the ages", {
  band <- age_band(fit$target, histories(fit$target, as.matrix(fit)), 0.9)
  ages <- ages_at(fit, band$along)
  expect_equal(band$lower[1, ], unname(apply(ages, 2, quantile, 0.05)))
  expect_equal(band$upper[1, ], unname(apply(ages, 2, quantile, 0.95)))
})

test_that("each date is drawn about its own depth and age", {
  shapes <- date_shapes(fit$target, width = 1)
  centres <- function(part) vapply(shapes, function(shape) mean(shape[[part]]), numeric(1))
  expect_equal(centres("depth"), calendar_dates()$depth)
  expect_equal(centres("age"), calendar_dates()$age)
})

test_that("the plots of any fit are there too", {
  withr::local_pdf(NULL)
  expect_identical(plot(fit, "trace", variables = "z_bottom"), fit)
  expect_refusal(plot(fit, "contours"), "type.*priors")
})

test_that("a core of one date plots", {
  withr::local_pdf(NULL)
  plot(short_age_fit(calendar_dates(5)))
  expect_true(par("usr")[3] < 1100 && par("usr")[4] > 1100)
})

# The lines of the PDF that `code` draws.
plotted_page <- function(code) {
  path <- withr::local_tempfile()
  withr::with_pdf(path, code, compress = FALSE, useKerning = FALSE)
  readLines(path, warn = FALSE)
}

plotted_text <- function(code) {
  paste(grep("Tj$", plotted_page(code), value = TRUE, useBytes = TRUE), collapse = " ")
}

test_that("outliers and a run in doubt are marked", {
  expect_no_match(plotted_text(plot(fit)), "Outlier|In doubt")
  dates <- calendar_dates(0:8 * 5)
  dates$age[5] <- 4000
  expect_match(plotted_text(plot(short_age_fit(dates))), "Outlier")
  fit$doubts <- list(doubt("ptwalk_ess_warning", "Too few."))
  for (type in c("ages", "rates", "priors")) expect_match(plotted_text(plot(fit, type)), "In doubt")
  expect_match(plotted_text(plot(quietly(age_series(fit)))), "In doubt")
})

test_that("the band jumps at a hiatus, and is level in a slump", {
  depths <- 1:6 * 10
  broken <- short_age_fit(calendar_dates(depths, 20 * depths + 2000 * (depths > 33)), hiatus = 33,
                          slump = c(14, 16))
  band <- age_band(broken$target, histories(broken$target, as.matrix(broken)), 0.9)
  at <- which(band$along == 33)
  expect_lt(diff(band$along[at + 0:1]), 1e-4)
  expect_gt(diff(band$mean[at + 0:1]), 1500)
  expect_length(unique(band$mean[band$along >= 14 & band$along <= 16]), 1)
  expect_match(plotted_text(plot(broken, "priors")),
               "10 to 33 cm.*33 to 60 cm.*Memory.*Hiatus at 33")
})

test_that("with no data to speak of, each posterior is its prior", {
  withr::local_seed(1)
  target <- age_depth_target(calendar_dates(0), sections = 8, hiatus = 18, acc_mean = c(10, 40),
                             mem_mean = 0.8)
  panels <- prior_panels(target, histories(target, as.matrix(resampled_fit(target))))
  for (panel in panels) {
    median <- median(panel$draws)
    expect_equal(integrate(panel$density, 0, median)$value, 0.5, tolerance = 0.12)
  }
  expect_length(panels, 4)
})

test_that("rates and lead are plotted in their own units, and the layout is put back", {
  withr::local_pdf(NULL)
  plot(fit, "rates")
  expect_true(par("usr")[3] <= 0 && par("usr")[4] > 20 && par("usr")[4] < 200)
  expect_refusal(plot(fit, "lead"), "no lead-210")
  lead <- short_age_fit(NULL, lead = simulated_file("lead"), sampled = 2020, supported = 3)
  plot(lead, "lead")
  expect_gt(par("usr")[4], max(lead$target$lead$slices$activity))
  expect_match(plotted_text(plot(lead, "priors")), "Influx.*Supported")
  expect_match(plotted_text(plot(lead, bc_ad = TRUE)), "2000")
  plot(lead, "priors", main = "Priors")
  expect_equal(par("mfrow"), c(1, 1))
})

test_that("dates have the colours and the heights that are asked for", {
  outlined_red <- function(...) sum(plotted_page(plot(fit, ...)) == "1.000 0.000 0.000 SCN")
  expect_equal(outlined_red(), 0)
  expect_equal(outlined_red(date_col = c(a = "red", c = "red")), 2)
  expect_equal(outlined_red(date_col = c("red", "blue", "red", "blue"), date_height = c(c = 0)), 1)
  withr::local_pdf(NULL)
  plot(fit, date_height = 10, xaxs = "i")
  expect_equal(par("usr")[1:2], c(2 - 10, 30 + 10), tolerance = 1e-3)
  expect_refusal(plot(fit, date_col = c("red", "blue")), "one value, or 4")
  expect_refusal(plot(fit, date_col = c(z = "red")), "The IDs are")
  expect_refusal(plot(fit, col = "rde"), "one colour")
  expect_refusal(plot(fit, date_height = -1), "date_height")
  expect_refusal(plot(fit, BCAD = TRUE), "bc_ad = TRUE")
})

test_that("one fit is drawn over another, and the overview is one page", {
  pages <- function(code) sum(grepl("/Type /Page ", plotted_page(code), useBytes = TRUE))
  doubted <- fit
  doubted$doubts <- list(doubt("ptwalk_ess_warning", "Too few."))
  both <- function() list(plot(fit), plot(doubted, add = TRUE))
  expect_equal(pages(both()), 1)
  expect_match(plotted_text(both()), "an added run warned")
  expect_equal(pages(plot(fit, "overview")), 1)
  expect_match(plotted_text(plot(fit, "overview", main = "Both")), "Prior.*Both.*Memory.*Depth")
  withr::local_pdf(NULL)
  before <- par(no.readonly = TRUE)[c("mfrow", "mar", "cex", "oma", "mgp")]
  plot(fit, "overview")
  expect_equal(par(names(before)), before)
  expect_refusal(plot(fit, "priors", add = TRUE), "one panel")
})

test_that("the legend keeps off the data, on any axes", {
  withr::local_pdf(NULL)
  keys <- legend_keys("Mean", "black", lty = "solid")
  rising <- list(x = c(1, 10), y = c(1, 10))
  falling <- list(x = c(1, 10), y = c(10, 1))
  place <- function(outlines, ...) {
    plot(rising, ...)
    box <- draw_legend(keys, outlines)
    usr <- par("usr")
    c((box$left + box$w / 2 - usr[1]) / diff(usr[1:2]),
      (box$top - box$h / 2 - usr[3]) / diff(usr[3:4]))
  }
  expect_equal(round(place(list(rising))), c(0, 1))
  expect_equal(round(place(list(falling))), c(1, 1))
  expect_equal(round(place(list(rising), ylim = c(10, 1), log = "y")), c(1, 1))
  expect_equal(place(list(rising, falling))[1], 0.5)
  expect_gt(place(list(list(x = c(0, 11, 11, 0), y = c(0, 0, 11, 11))))[2], 1)
  expect_no_match(plotted_text(plot(fit, legend = FALSE)), "Mean")
})
