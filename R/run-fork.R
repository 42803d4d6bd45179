# Where a fork is safe. It copies only the thread that calls it, so a lock that another thread held
# stays locked in the copy for good; and it shares a front end's connections to its user.

can_fork <- function(session = describe_session()) {
  chosen <- getOption("ptwalk.fork")
  if (session$os != "unix" || isFALSE(chosen)) {
    return(FALSE)
  }
  # The system libraries of macOS forbid it. One thread is R's, and cli's timer holds no lock.
  isTRUE(chosen) || !any(
    session$system == "Darwin", has_front_end(session), has_threaded_blas(session),
    session$threads > 1 + session$has_timer
  )
}

describe_session <- function() {
  list(
    os = .Platform$OS.type, system = Sys.info()[["sysname"]], gui = .Platform$GUI,
    blas = c(extSoftVersion()[["BLAS"]], La_library()), threads = length(dir("/proc/self/task")),
    has_timer = !is_fork() && is.na(Sys.getenv("CLI_NO_THREAD", NA))
  )
}

# cli starts its timer when it is loaded, and a fork has none. Linux flags a process that has been
# forked and has not since become another program.
is_fork <- function() {
  forked_flag <- 64
  isTRUE(as.numeric(process_status("self")[7]) %/% forked_flag %% 2 == 1)
}

# The fields that Linux gives for a process after its name, or NULL.
process_status <- function(pid) {
  status <- try_quietly(readLines(file.path("/proc", pid, "stat")))
  unlist(strsplit(sub(".*\\) ", "", status), " ", fixed = TRUE))
}

has_front_end <- function(session) {
  !session$gui %in% c("X11", "unknown") || any(Sys.getenv(c("RSTUDIO", "POSITRON")) == "1") ||
    isTRUE(getOption("jupyter.in_kernel"))
}

# Such a library may start its threads at any call, unless it was built or told to use one.
has_threaded_blas <- function(session) {
  paths <- tolower(session$blas)
  threaded <- grepl("openblas|mkl|blis|flexiblas|armpl|tatlas", paths) & !grepl("serial", paths)
  limits <- Sys.getenv(paste0(c("OMP", "OPENBLAS", "MKL", "BLIS"), "_NUM_THREADS"))
  any(threaded) && !identical(unique(limits[nzchar(limits)]), "1")
}
