# The part of the verdict that concerns the adaptive method's search and its atlas.

weighty <- 0.02
min_entries <- 25
max_weight_se <- 0.025
min_scouts <- c(one_mode = 20, several = 36)
max_uncovered <- 0.01
max_stay <- 0.006

atlas_doubts <- function(fit) {
  if (fit$method != "adaptive") {
    return(NULL)
  }
  if (!has_atlas(fit)) {
    return(list(doubt("ptwalk_fallback_warning", c(
      "The search mapped no mode, so these draws come from the penalised t-walk.",
      i = "It may miss modes, or weigh them wrongly. Raise {.arg warmup}, of which the search gets
           the {.arg search_share}."
    ))))
  }
  c(
    flaw_doubts(fit$account, fit$variables),
    search_doubts(fit$account, fit$state$adaptation$search$completed),
    crossing_doubts(fit$account),
    coverage_doubts(fit$account, fit$iter * length(fit$draws))
  )
}

flaw_doubts <- function(account, variables) {
  if (account$flaw == 0) {
    return(NULL)
  }
  point <- format_point(account$flawed_point, variables) # nolint: object_usage_linter.
  list(doubt("ptwalk_flaw_warning", if (account$flaw == 1) {
    c(
      "The target is high but erratic near {point}, as when
       a formula loses its digits. The search left that place out.",
      i = "Write the density in a stable form, as R's own {.fn dnbinom} and the like are, or exclude
           the place with {.arg lower} and {.arg upper}. Until then a chain may yet fall into it."
    )
  } else {
    c(
      "The target seems to rise without limit toward {point},
       as a parameter nears its bound. The search left that place out.",
      i = "A mixture does so when a component shrinks onto tied data. Give the scale a prior that
           vanishes at zero, such as a log-normal, or a realistic lower bound."
    )
  }))
}

# Modes that were nearly missed stand for those that were missed, as species seen once do in a
# survey.
search_doubts <- function(account, scouts) {
  known <- account$known
  mass <- pmax(known$weight, known$expected)
  several <- sum(mass > weighty) > 1
  rare <- several & known$scouts == 0 | known$scouts %in% 1:2
  late <- is.finite(known$found_when) & known$found_when > 2 / 3
  reason <- if (scouts < min_scouts[[1 + several]]) {
    "The search for modes was too short: it completed {count_of(scouts, 'scout')}."
  } else if (sum(mass[rare | late]) > weighty) {
    "The search was still finding modes: {percent(sum(mass[rare | late]))} of the mass is in modes
     that it found late, or that at most 2 scouts reached."
  }
  if (!is.null(reason)) {
    list(doubt("ptwalk_search_warning", c(
      reason,
      i = "There may be more modes. Raise {.arg warmup}, and let {.arg init} draw starts from
           everywhere that a mode could be."
    )))
  }
}

crossing_doubts <- function(account) {
  known <- account$known
  heavy <- known[pmax(known$weight, known$expected) > weighty, ]
  precise <- max(account$table$se) <= max_weight_se
  if (nrow(heavy) < 2 || (precise && min(heavy$entries) >= min_entries)) {
    return(NULL)
  }
  list(doubt("ptwalk_crossing_warning", c(
    "The chains crossed between modes too seldom to weigh them: they entered one
     {count_of(min(heavy$entries), 'time')}, and the largest standard error of a weight is
     {signif(max(account$table$se), 2)}.",
    i = "Run for longer, with more {.arg warmup} and {.arg iter}. {.fn combine_modes} can weigh the
         modes that the chains have visited, without crossings."
  )))
}

coverage_doubts <- function(account, steps) {
  advice <- "Chains enter and leave such places slowly, so their share of the draws may be wrong.
             Raise {.arg warmup}. If the target has a funnel or a long ridge, reparameterise it."
  c(
    if (account$uncovered > max_uncovered) {
      list(doubt("ptwalk_coverage_warning", c(
        "Mass lies outside the map made in warm-up: {percent(account$uncovered)} of the draws are
         there.",
        i = advice
      )))
    } else if (account$longest_stay > max(max_stay, 250 / steps)) {
      list(doubt("ptwalk_coverage_warning", c(
        "A chain stuck for {count_of(round(account$longest_stay * steps), 'step')} in a place that
         the map made in warm-up hardly covers.",
        i = advice
      )))
    },
    if (account$unmapped > 0.001) {
      list(doubt("ptwalk_coverage_warning", c(
        "The search found more modes than it may map, and left out {percent(account$unmapped)} of
         the mass.",
        i = "Raise {.arg max_modes} in {.fn ptwalk_control}."
      )))
    }
  )
}

percent <- function(share) paste0(signif(100 * min(share, 1), 2), "%")
