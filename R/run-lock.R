# One run at a time may write a checkpoint. Its lock is a folder beside the file, since making one
# is atomic on network drives too, and a note in the folder says who holds it. A lock counts only
# while its holder lives, so a run that is killed blocks nothing.

# A holder that the system cannot vouch for, such as one on another machine, shows life only by
# rewriting its note. It is watched for a few of its own beats, and at most this long. If it was
# merely slow, it learns of its loss at its next write.
longest_watch_seconds <- 30

# Gives list(hold, beat, release), or stops if `path` is in use. `hold()` says whether the lock is
# still this run's, and takes it again if it has gone with its folder. `beat()` shows life.
lock_checkpoint <- function(path) {
  if (is.null(path)) {
    return(list(release = function() NULL))
  }
  folder <- paste0(path, ".lock")
  note <- c(this_process(), list(run = basename(tempfile()), beats = 0, pace = 1))
  last_beat <- now()
  marks <- c("machine", "pid", "run")
  is_mine <- function() identical(read_note(folder)[marks], note[marks])
  hold <- function() {
    if (dir.create(folder, showWarnings = FALSE)) write_note(folder, note)
    # Where no folder can be made, the write of the checkpoint fails, and says why.
    !dir.exists(folder) || is_mine()
  }
  beat <- function() {
    if (abs(now() - last_beat) < 0.5) {
      return()
    }
    note$beats <<- note$beats + 1
    note$pace <<- max(now() - last_beat, 1)
    last_beat <<- now()
    if (is_mine()) write_note(folder, note)
  }
  release <- function() {
    if (is_mine()) unlink(folder, recursive = TRUE, expand = FALSE)
  }
  if (!hold()) {
    if (is_abandoned(folder)) clear_lock(folder)
    if (!hold()) abort_in_use(path, read_note(folder))
  }
  list(hold = hold, beat = beat, release = release)
}

# Only what a lock holds is removed, in case the folder is someone's own.
clear_lock <- function(folder) {
  if (all(dir(folder, all.files = TRUE, no.. = TRUE) %in% c("holder", "holder.new"))) {
    unlink(folder, recursive = TRUE, expand = FALSE)
  }
}

abort_in_use <- function(path, holder) {
  abort(c(
    "The checkpoint {.file {path}} is in use by another run.",
    x = if (!is.null(holder)) "That is process {holder$pid} on {holder$host}.",
    i = "Give each run its own file. If there is no such run, remove
         {.file {paste0(path, '.lock')}}."
  ), class = "ptwalk_checkpoint_error")
}

read_note <- function(folder) {
  note <- try_quietly(readRDS(file.path(folder, "holder")))
  if (is.list(note)) note
}

write_note <- function(folder, note) {
  files <- file.path(folder, c("holder.new", "holder"))
  try_quietly({
    saveRDS(note, files[1], compress = FALSE)
    file.rename(files[1], files[2])
  })
}

is_abandoned <- function(folder) {
  holder <- read_note(folder)
  alive <- is_alive(holder)
  if (!is.na(alive)) {
    return(!alive && identical(holder, read_note(folder)))
  }
  give_up <- now() + min(3 * (holder$pace %||% 0.5), longest_watch_seconds)
  while (now() < give_up && identical(holder, read_note(folder))) Sys.sleep(0.05)
  identical(holder, read_note(folder))
}

# NA if it cannot be told, since an id alone may have passed to another process.
is_alive <- function(holder) {
  own <- this_process()
  if (!identical(holder$machine, own$machine)) {
    return(NA)
  }
  birth <- birth_of(holder$pid)
  if (is.null(birth) || !"unknown" %in% c(birth, holder$birth)) {
    return(identical(birth, holder$birth))
  }
  if (holder$pid == own$pid) identical(holder$session, own$session) else NA
}

# Process ids mean the same within one `machine`: a host, and on Linux one boot and one container.
this_process <- function() {
  host <- Sys.info()[["nodename"]]
  boot <- try_quietly(readLines("/proc/sys/kernel/random/boot_id"))
  list(
    host = host, machine = c(host, boot, Sys.readlink("/proc/self/ns/pid")), pid = Sys.getpid(),
    birth = birth_of(Sys.getpid()), session = basename(tempdir())
  )
}

# NULL unless process `pid` is running. Otherwise its start time where the system tells it, which
# sets it apart from a later process with that id.
birth_of <- function(pid) {
  if (length(process_status("self")) > 0) {
    fields <- process_status(pid)
    return(if (length(fields) >= 20 && !fields[1] %in% c("Z", "X")) fields[20])
  }
  if (!is.na(tools::psnice(pid))) start_by_ps(pid) %||% "unknown"
}

# For macOS and the BSDs. The time is text, so it must not depend on the user's settings.
start_by_ps <- function(pid) {
  start <- if (.Platform$OS.type == "unix") {
    try_quietly(system2("ps", c("-o", "lstart=", "-p", as.integer(pid)), stdout = TRUE,
                        stderr = FALSE, env = c("LC_ALL=C", "TZ=UTC")))
  }
  if (length(start) == 1 && is.null(attr(start, "status"))) start
}
