# Runs the tests against the installed package, and ends with a line that counts them.
filter <- commandArgs(trailingOnly = TRUE)
results <- as.data.frame(testthat::test_dir(
  "tests/testthat",
  filter = if (length(filter) > 0) filter, package = "ptwalk", load_package = "installed",
  reporter = "summary", stop_on_failure = FALSE
))

seconds <- sort(tapply(results$real, results$file, sum), decreasing = TRUE)
cat("Slowest:", toString(sprintf("%s %.0f s", names(seconds), seconds)[seq_len(min(8, length(seconds)))]), "\n")

# A warning that no test expected is a failure.
failed <- results$failed > 0 | results$error | results$warning > 0
skipped <- results$skipped & !failed
cat(sprintf("%d passed, %d failed, %d skipped\n", sum(!failed & !skipped), sum(failed), sum(skipped)))
quit(status = as.integer(any(failed)))
