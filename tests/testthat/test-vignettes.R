# Runs the chunk of vignette("models") that has this `label`, among `...`, and gives its variables.
run_chunk <- function(label, ...) {
  path <- test_path("..", "..", "vignettes", "models.Rmd")
  skip_if_not(file.exists(path), "It needs the package's sources.")
  lines <- readLines(path)
  lines <- lines[-seq_len(match(sprintf("```{r %s}", label), lines))]
  home <- list2env(list(...))
  eval(parse(text = lines[seq_len(match("```", lines) - 1)]), home)
  home
}

test_that("the mixture's prior has the mass 1 for any number of components", {
  mixture_of <- run_chunk("mixture")$mixture_of
  for (count in 2:3) {
    start <- function() {
      list(mu = rnorm(count, 70, 20), sigma = rlnorm(count, 2, 1), w = proportions(rexp(count)))
    }
    control <- ptwalk_control(ess = 400)
    fit <- ptwalk(mixture_of(count, numeric()), start, seed = test_seed(), control = control)
    expect_evidence(fit, 0, largest_se = 0.1)
  }
})
