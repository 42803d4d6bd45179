# Builds the tarball in .build/check and runs R CMD check --as-cran on it. Fails on any error or
# warning, and on any note but those listed here.

expected_notes <- c(
  "CRAN incoming feasibility" = "^(Maintainer: .*|New submission)$",
  # The library is most of the size, and the code and the vignettes are each a little over 1 MB.
  "installed package size" =
    "^(installed size is .*|sub-directories of 1Mb or more:|libs +.*Mb|(R|doc) +1[.].Mb)$",
  # Those that tools/dependencies.R leaves out.
  "package dependencies" =
    "^(Packages? suggested but not available for checking:)?( ?.(brms|rstan|RTMB).,?)*$"
)

is_expected <- function(check, status, output) {
  lines <- setdiff(trimws(strsplit(output, "\n")[[1]]), "")
  pattern <- expected_notes[check]
  startsWith(toupper(status), "NOTE") && !is.na(pattern) && all(grepl(pattern, lines))
}

r_cmd <- function(...) system2(file.path(R.home("bin"), "R"), c("CMD", ...))

checkout <- getwd()
unlink(".build/check", recursive = TRUE)
dir.create(".build/check", recursive = TRUE)
setwd(".build/check")

# The check looks up package names in CRAN and Bioconductor. The installed packages stand in for
# them, so that it needs no network.
dir.create("repository/src/contrib", recursive = TRUE)
write.dcf(installed.packages()[, c("Package", "Version")], "repository/src/contrib/PACKAGES")
repositories <- utils::read.delim(file.path(R.home("etc"), "repositories"), comment.char = "#")
repositories$URL <- paste0("file://", normalizePath("repository"))
utils::write.table(repositories, "repositories", sep = "\t")
# It also asks CRAN whether a suggested package that is not installed has been orphaned.
dir.create("repository/web/packages", recursive = TRUE)
saveRDS(data.frame(Package = character(), Maintainer = character()),
        "repository/web/packages/packages.rds")

# The Makefile's flag is the builder's, as Debian's are, and not the package's.
known <- "_R_CHECK_COMPILATION_FLAGS_KNOWN_"
writeLines(sprintf("%s='%s %s'", known, Sys.getenv(known), Sys.getenv("PKG_CXXFLAGS")), "Renviron")

# The other checks that need the network are switched off, and the tests run as they do on CRAN.
Sys.setenv(
  R_REPOSITORIES = normalizePath("repositories"), R_CHECK_ENVIRON = normalizePath("Renviron"),
  R_CRAN_WEB = repositories$URL[1],
  `_R_CHECK_CRAN_INCOMING_REMOTE_` = "false", `_R_CHECK_SYSTEM_CLOCK_` = "false",
  `_R_CHECK_FORCE_SUGGESTS_` = "false", NOT_CRAN = "false", MAKEFLAGS = "-j2"
)
# The examples' elapsed times say how busy the machine is, so the slowest are shown and not judged.
Sys.setenv(`_R_CHECK_EXAMPLE_TIMING_THRESHOLD_` = "3600")
if (r_cmd("build", shQuote(checkout)) != 0) quit(status = 1)
options <- c("--as-cran", "--no-manual", "--run-donttest", commandArgs(trailingOnly = TRUE))
status <- r_cmd("check", options, Sys.glob("ptwalk_*.tar.gz"))
timings <- "ptwalk.Rcheck/ptwalk-Ex.timings"
if (file.exists(timings)) {
  seconds <- utils::read.table(timings, header = TRUE)
  print(utils::head(seconds[order(-seconds$user), ], 3), row.names = FALSE)
}

found <- tools::check_packages_in_dir_details(logs = "ptwalk.Rcheck/00check.log")
found <- found[found$Status != "OK", ]
found <- found[!as.logical(Map(is_expected, found$Check, found$Status, found$Output)), ]
if (nrow(found) > 0) print(found)
quit(status = as.integer(status != 0 || nrow(found) > 0))
