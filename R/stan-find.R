# Finds the Stan that the user has. An installation is list(kind, version, headers). One of CmdStan
# also has its `stanc` and the sources of its `solvers`, and one of rstan has those in `libraries`.

# The first that can take a program's values back to its coordinates. CRAN has it.
least_stan_version <- "2.32"

# One of the `preferred` kind if there is one, and otherwise of the other.
find_stan <- function(preferred = "CmdStan") {
  finders <- list(CmdStan = find_cmdstan, rstan = find_rstan)
  too_old <- NULL
  for (kind in union(preferred, names(finders))) {
    stan <- finders[[kind]]()
    if (is.null(stan)) next
    if (numeric_version(stan$version) >= least_stan_version) {
      return(stan)
    }
    too_old <- c(too_old, paste(kind, stan$version))
  }
  abort_no_stan(too_old)
}

abort_no_stan <- function(too_old) {
  named <- Sys.getenv("CMDSTAN")
  abort(c(
    "A Stan model needs Stan {least_stan_version} or later, and none was found.",
    x = if (length(too_old) > 0) "{too_old} {?is/are} too old.",
    x = if (nzchar(named) && is.null(newest_cmdstan(named))) {
      "{.envvar CMDSTAN} is {.file {named}}, which holds no CmdStan that has been built."
    },
    i = "Install one with {.code install.packages(\"rstan\")}, {.code cmdstanr::install_cmdstan()}
         or {.code conda install -c conda-forge cmdstan}.",
    i = "If you have a CmdStan, set the environment variable {.envvar CMDSTAN} to its folder."
  ), class = "ptwalk_no_stan_error")
}

# Where cmdstanr has been told to look, and then where it and conda put theirs.
find_cmdstan <- function() {
  conda <- Sys.getenv("CONDA_PREFIX")
  homes <- c(path.expand("~"), Sys.getenv(c("HOME", "USERPROFILE")))
  places <- c(
    if (isNamespaceLoaded("cmdstanr")) try_quietly(getExportedValue("cmdstanr", "cmdstan_path")()),
    Sys.getenv("CMDSTAN"),
    if (nzchar(conda)) file.path(conda, c("bin", "Library/bin"), "cmdstan"),
    file.path(homes[nzchar(homes)], ".cmdstan")
  )
  for (place in unique(places[nzchar(places)])) {
    stan <- newest_cmdstan(place)
    if (!is.null(stan)) {
      return(stan)
    }
  }
}

# `place` is a CmdStan, or a folder of them.
newest_cmdstan <- function(place) {
  found <- lapply(c(place, dir(place, "^cmdstan", full.names = TRUE)), cmdstan_in)
  found <- Filter(Negate(is.null), found)
  versions <- numeric_version(vapply(found, `[[`, character(1), "version"))
  if (length(found) > 0) found[[which(versions == max(versions))[1]]]
}

cmdstan_in <- function(folder) {
  folder <- normalizePath(folder, "/", mustWork = FALSE)
  stanc <- file.path(folder, "bin", if (.Platform$OS.type == "windows") "stanc.exe" else "stanc")
  version <- stan_version(file.path(folder, "stan", "src"))
  if (!file.exists(stanc) || is.null(version)) {
    return(NULL)
  }
  math <- file.path(folder, "stan", "lib", "stan_math")
  bundled <- function(name) dir(file.path(math, "lib"), paste0("^", name, "_"), full.names = TRUE)
  sundials <- bundled("sundials")
  list(
    kind = "CmdStan", version = version, stanc = stanc, solvers = file.path(sundials, "src"),
    headers = c(file.path(folder, "stan", "src"), math, bundled("eigen"), bundled("boost"),
                file.path(sundials, c("include", "src", "src/sundials")))
  )
}

# Its headers and its solvers are in the packages that it is built on.
find_rstan <- function() {
  include <- vapply(c("StanHeaders", "RcppEigen", "BH"), function(package) {
    system.file("include", package = package)
  }, character(1), USE.NAMES = FALSE)
  version <- stan_version(file.path(include[1], "src"))
  if (!nzchar(system.file(package = "rstan")) || is.null(version)) {
    return(NULL)
  }
  built <- file.path(dirname(include[1]), c("lib", "libs"), .Platform$r_arch)
  list(
    kind = "rstan", version = version,
    headers = c(file.path(include[1], "src"), include[nzchar(include)]),
    libraries = dir(built, "^libStanHeaders[.]a$", full.names = TRUE)
  )
}

# That of the headers in `folder`, or NULL.
stan_version <- function(folder) {
  lines <- try_quietly(readLines(file.path(folder, "stan", "version.hpp")))
  parts <- grep("^#define STAN_(MAJOR|MINOR|PATCH) [0-9]+$", lines, value = TRUE)
  if (length(parts) == 3) paste(sub(".* ", "", parts), collapse = ".")
}
