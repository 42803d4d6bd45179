# What the name of a column says that it holds.

error_pattern <- paste0("([12](s|sd|sigma))?",
                        "(errors?|err|sds?|std(dev|err?)?|stdev|se|[12]?sigma|unc(ertainty)?)")

# What a column may be called, in lower case and without punctuation or a unit in brackets. A later
# role wins.
column_patterns <- local({
  carbon <- "(c14|14c|radiocarbon)?"
  years <- "(cal)?(yrs?|years?)?(bp)?"
  error <- paste0(error_pattern, "([12]?sigma|[12]sd?)?")
  offset <- "(d|delta|res|reservoir)"
  unit <- "(cm|mm|m)?"
  either_way <- function(a, b) sprintf("(%1$s)(%2$s)|(%2$s)(%1$s)", a, b)
  depth_end <- function(ends, alone) sprintf("(%s|%s)%s", either_way("depth", ends), alone, unit)
  c(
    id = "(lab|laboratory|sample)?(ids?|code|no|nr|number|name|ref)?|lablabel|chroncontrolid",
    age = paste0("(uncal|cal|calendar|conventional)?", carbon, "(ages?)?", carbon, "(ams)?", years,
                 "|cra|(c14|14c|radiocarbon)dates?|agedated|chroncontrolage"),
    error = paste0(carbon, "(age|cra|date|agedated)?", carbon, error, years, "|age(dated)?e"),
    error_older = "e(rror)?older", error_younger = "e(rror)?younger",
    depth = paste0("(sample|mid)?depths?(sed)?", unit),
    cc = "cc?|(cal|calib|calibration)?curves?",
    delta_r = paste0(offset, "?r(mn?)?|res(ervoir)?(mean|mn|ages?|offsets?|effect)?|offsets?"),
    delta_sd = paste0("(", offset, "(r|age|offset|effect)?|r|offset)", error, "|std1"),
    t_a = "s?ta|a", t_b = "s?tb|b", bound = "bound|infinite",
    kind = "(age|date|dating)(type|kind|method)|(chron)?controltype",
    position = paste0("positions?", unit),
    thickness = paste0("(position)?thick(ness(es)?)?", unit),
    depth_top = depth_end("top|upper|from|min|start", "top|upper"),
    depth_bottom = depth_end("bot(tom)?|base|lower|to|max|end", "bottom|base|lower"),
    age_limit = sprintf("(%s)%s", either_way("(cal)?(age|bp)", paste0(
      "(limit)?(young|old)(er|est)?|min|max|from|to|lower|upper|range|start|end"
    )), years)
  )
})

plain_names <- function(names) {
  names <- gsub("\u0394|\u2206", "delta", gsub("\u00b1|\\+/?-|\u03c3", "sigma", names))
  gsub("[^a-z0-9]", "", tolower(gsub("[([].*[])]", "", names)))
}

# With a space between their words, however those were joined.
spaced_names <- function(names) gsub("([a-z])([A-Z])", "\\1 \\2", chartr("_.", "  ", names))

says <- function(names, pattern) grepl(pattern, spaced_names(names), ignore.case = TRUE)

match_roles <- function(plain) {
  roles <- rep(NA_character_, length(plain))
  for (role in names(column_patterns)) {
    roles[nzchar(plain) & grepl(paste0("^(", column_patterns[[role]], ")$"), plain)] <- role
  }
  roles
}

# A role for each name, or NA.
name_roles <- function(names) {
  plain <- plain_names(names)
  roles <- match_roles(plain)
  # A unit need not be in brackets.
  units <- paste(c(length_units$pattern, time_units$pattern[1:2], eras$pattern), collapse = "|")
  bare <- gsub(sprintf("\\b(in )?(%s)\\b", units), "", spaced_names(names), ignore.case = TRUE)
  roles[is.na(roles)] <- match_roles(plain_names(bare))[is.na(roles)]
  carbon <- modern_carbon_roles(names)
  roles[!is.na(carbon)] <- carbon[!is.na(carbon)]
  # Some names have their meaning from their place, or for want of a better.
  if (!"depth" %in% roles) roles[roles %in% "position"] <- "depth"
  if (!any(c("depth", "depth_top") %in% roles)) roles[grepl("^level[cm]?m?$", plain)] <- "depth"
  if ("depth" %in% roles) roles[plain == "d"] <- "delta_r"
  if (sum(plain == "t") == 2) roles[plain == "t"] <- c("t_a", "t_b")
  before <- c(NA, roles[-length(roles)])
  roles[roles %in% "error" & duplicated(roles) & before %in% "delta_r"] <- "delta_sd"
  roles[roles %in% "error" & before %in% c("f14c", "pmc")] <- "carbon_error"
  replace(roles, roles %in% "id" & duplicated(roles), NA)
}

# "f14c", "pmc", "carbon_error" for the error of either, or NA.
modern_carbon_roles <- function(names) {
  percent <- says(names, "\\bp ?mc\\b|(per ?cent|%) ?(of )?modern")
  fraction <- says(names, "\\bf ?(14 ?c|c14|m|modern)\\b|\\bf\u00b9\u2074c|fraction (of )?modern")
  error <- says(names, paste0("\\b", error_pattern, "\\b|\u00b1|\u03c3|\\+/?-"))
  ifelse(percent | fraction, ifelse(error, "carbon_error", ifelse(percent, "pmc", "f14c")), NA)
}

names_calendar <- function(names) {
  grepl("(^|[^n])cal", tolower(names)) | !is.na(find_unit(names, eras)) & !names_bp(names)
}

names_bp <- function(names) says(names, "\\bbp\\b|1950|before present") & !says(names, "b2k")

names_radiocarbon <- function(names) grepl("c14|14c|radiocarbon|dated", plain_names(names))

# The columns that tell the cores of a file apart.
names_core <- function(names) {
  grepl("^(core|site|lake|event|entity|record|dataset|chronology)(id|name|code|label|no)?$",
        plain_names(names))
}
