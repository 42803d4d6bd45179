# Installs the packages named in some fields of DESCRIPTION that are missing or too old:
#   Rscript tools/dependencies.R Imports LinkingTo
# Root on Debian or Ubuntu gets the built r-cran-* packages. The rest come from CRAN, into the first
# library on the path, which the Makefile sets to .build/library.

wanted <- function(fields) {
  entries <- unlist(strsplit(stats::na.omit(read.dcf("DESCRIPTION", fields)[1, ]), ","))
  entries <- trimws(entries)
  least <- ifelse(grepl(">=", entries), gsub(".*>=|[ )]", "", entries), "0.0")
  stats::setNames(least, sub("[ (].*", "", entries))
}

lacking <- function(packages) {
  present <- vapply(names(packages), function(name) {
    nzchar(system.file(package = name)) && utils::packageVersion(name) >= packages[[name]]
  }, logical(1))
  packages[!present]
}

install_built <- function(names) {
  is_root <- Sys.info()[["effective_user"]] == "root"
  if (length(names) == 0 || !is_root || !nzchar(Sys.which("apt-get"))) {
    return(invisible())
  }
  system2("apt-get", c("update", "-qq"))
  known <- system2("apt-cache", c("pkgnames", "r-cran-"), stdout = TRUE)
  built <- intersect(paste0("r-cran-", tolower(names)), known)
  if (length(built) > 0) {
    system2("apt-get", c("install", "-y", "-qq", "--no-install-recommends", built),
            env = "DEBIAN_FRONTEND=noninteractive", stdout = FALSE)
  }
}

install_from_cran <- function(names) {
  repos <- getOption("repos")
  if (is.null(repos) || "@CRAN@" %in% repos) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
  # What they need in turn may come built.
  below <- unlist(tools::package_dependencies(names, utils::available.packages(), recursive = TRUE))
  install_built(below[!nzchar(vapply(below, function(name) system.file(package = name), ""))])
  utils::install.packages(names, Ncpus = 2)
}

install_lacking <- function(packages) {
  needed <- lacking(packages)
  for (install in list(install_built, install_from_cran)) {
    if (length(needed) == 0) break
    message("Installing ", toString(names(needed)))
    install(names(needed))
    needed <- lacking(needed)
  }
  if (length(needed) > 0) {
    stop("Could not install ", toString(names(needed)), ": see above for why.", call. = FALSE)
  }
}

# The benchmarks source this file for its functions. The costly packages take many minutes to build,
# so their tests run only where they are installed already.
if (sys.nframe() == 0) {
  packages <- wanted(commandArgs(trailingOnly = TRUE))
  install_lacking(packages[!names(packages) %in% names(wanted("Config/ptwalk/costly"))])
}
