# Runs CmdStan's own sampler, for bench/stan.R. The CmdStan is the one that stan_target() finds, and
# it must be able to build its own programs: in conda, activate it first.

# The path of the program that CmdStan builds from `code`. It is kept for the next time.
cmdstan_program <- function(code) {
  stan <- ptwalk:::find_cmdstan()
  dir.create(".build/cmdstan", showWarnings = FALSE, recursive = TRUE)
  program <- file.path(normalizePath(".build/cmdstan"), paste0("m", rlang::hash(list(code, stan))))
  if (!file.exists(program)) {
    writeLines(code, paste0(program, ".stan"))
    arguments <- shQuote(c("-C", dirname(dirname(stan$stanc)), program))
    # R's path for libraries would have conda's linker mix the system's with its own.
    output <- suppressWarnings(
      system2("make", arguments, stdout = TRUE, stderr = TRUE, env = "LD_LIBRARY_PATH=")
    )
    if (!file.exists(program)) {
      message(paste(output, collapse = "\n"))
      stop("CmdStan could not build its program. If it is conda's, activate its environment.",
           call. = FALSE)
    }
  }
  program
}

# Four chains at CmdStan's defaults, one after another: list(draws, calls, seconds). The draws are
# iterations by chains by variables, after warm-up.
cmdstan_nuts <- function(program, data, seed, metric = "diag_e") {
  files <- tempfile(fileext = c(".json", ".csv"))
  on.exit(unlink(files))
  jsonlite::write_json(data, files[1], auto_unbox = TRUE, digits = NA)
  run <- function(chain, ...) {
    status <- system2(program, shQuote(c(
      "sample", ..., "algorithm=hmc", paste0("metric=", metric), paste0("id=", chain),
      "random", paste0("seed=", seed), "data", paste0("file=", files[1]),
      "output", paste0("file=", files[2])
    )), stdout = FALSE, stderr = FALSE)
    if (status != 0) stop("CmdStan's chain ", chain, " failed.", call. = FALSE)
  }
  read <- function() as.matrix(utils::read.csv(files[2], comment.char = "#", check.names = FALSE))

  calls <- seconds <- 0
  chains <- lapply(1:4, function(chain) {
    # Writing the warm-up takes time, so its leapfrogs are counted in a run of their own.
    run(chain, "num_samples=0", "save_warmup=1")
    calls <<- calls + sum(read()[, "n_leapfrog__"])
    seconds <<- seconds + sum(system.time(run(chain))[c("user.child", "sys.child")])
    read()
  })
  draws <- aperm(simplify2array(chains), c(1, 3, 2))
  dimnames(draws)[[3]] <- ptwalk:::bracket_names(dimnames(draws)[[3]])
  list(draws = draws, calls = calls + sum(draws[, , "n_leapfrog__"]), seconds = seconds)
}
