# The words for the core's doubts about the adaptive method's search and its atlas.

# `verdict` is the core's.
atlas_doubts <- function(fit, verdict) {
  if (fit$method != "adaptive") {
    return(NULL)
  }
  searching <- fit$control$search_share > 0
  if (!fit$mapped) {
    return(list(doubt("ptwalk_fallback_warning", c(
      "The search mapped no mode, so these draws come from the penalised t-walk.",
      i = "It may miss modes, or weigh them wrongly. Raise {.arg warmup}, of which the search gets
           the {.arg search_share}."
    ), if (searching) "search", 1)))
  }
  lapply(verdict$doubts, function(found) {
    words <- doubt_words[[found$kind]](found$figures, fit)
    mended <- nzchar(found$remedy) && (searching || found$remedy != "search")
    c(words, if (mended) found[c("remedy", "excess")])
  })
}

flaw_doubt <- function(point, fit, message) {
  point <- format_point(point, fit$variables)
  doubt("ptwalk_flaw_warning", message)
}

search_doubt <- function(reason, fit) {
  doubt("ptwalk_search_warning", c(
    reason,
    i = "There may be more modes. Let {.arg init} draw starts from everywhere that a mode could be.
         If they are labellings of one mixture, say so with {.arg exchangeable}: see
         {.fn model_target}.",
    i = advise_longer(fit, "warmup")
  ), envir = parent.frame())
}

crossing_doubt <- function(reason, fit) {
  doubt("ptwalk_crossing_warning", c(
    paste("The chains crossed between modes too seldom to weigh them:", reason),
    i = advise_longer(fit, c("warmup", "iter")),
    i = "{.fn combine_modes} can weigh the modes that the chains have visited, without crossings."
  ), envir = parent.frame())
}

coverage_doubt <- function(reason, fit) {
  doubt("ptwalk_coverage_warning", c(
    reason,
    i = "Chains enter and leave such places slowly, so their share of the draws may be wrong. A
         scale that can come near zero, or a very vague prior, is a common cause.",
    i = advise_longer(fit, "warmup")
  ), envir = parent.frame())
}

# By the doubt's kind, a function of its figures and of the fit.
doubt_words <- list(
  erratic = function(figures, fit) {
    flaw_doubt(figures, fit, c(
      "The target is high but erratic near {point}, as when a formula loses its digits. The search
       left that place out.",
      i = "Write the density in a stable form, as R's own {.fn dnbinom} and the like are, or exclude
           the place with {.arg lower} and {.arg upper}. Until then a chain may yet fall into it."
    ))
  },
  singular = function(figures, fit) {
    flaw_doubt(figures, fit, c(
      "The target seems to rise without limit toward {point}, as a parameter nears its bound. The
       search left that place out.",
      i = "A mixture does so when a component shrinks onto tied data. Give the scale a prior that
           vanishes at zero, such as a log-normal, or a realistic lower bound."
    ))
  },
  endless = function(figures, fit) {
    doubt("ptwalk_runaway_warning", c(
      "{.field {fit$variables[figures + 1]}} ran away: the mass of its tail has no end in sight.",
      i = improper_advice
    ))
  },
  scouts = function(figures, fit) {
    search_doubt(
      "The search for modes was too short: only {count_of(figures, 'scout')} finished a climb.", fit
    )
  },
  unproven = function(figures, fit) {
    search_doubt(
      "The search was still finding modes: {percent(figures[1])} of the mass is in modes that it
       found late, or that at most {count_of(figures[2], 'scout')} reached.", fit
    )
  },
  entries = function(figures, fit) {
    crossing_doubt("they entered one {count_of(figures[1], 'time')}, and should enter each at least
                    {figures[2]} times.", fit)
  },
  weight_se = function(figures, fit) {
    crossing_doubt("the standard error of a weight is {signif(figures[1], 2)}, and should be below
                    {figures[2]}.", fit)
  },
  weights = function(figures, fit) {
    doubt("ptwalk_weight_warning", c(
      "Two estimates of a mode's weight disagree: it has {percent(figures[1])} of the draws, and
       {percent(figures[2])} of the mass by bridge sampling.",
      i = "The chains have not settled among the modes.",
      i = advise_longer(fit, c("warmup", "iter"))
    ))
  },
  off_atlas = function(figures, fit) {
    coverage_doubt(
      "Mass lies outside the map made in warm-up: {percent(figures)} of the draws are there.", fit
    )
  },
  unreached = function(figures, fit) {
    coverage_doubt("The chains hardly reached places in which warm-up saw {percent(figures)} of the
                    mass: a tail, a neck or a wide part.", fit)
  },
  stay = function(figures, fit) {
    coverage_doubt("A chain stuck for {count_of(figures, 'step')} in a place that the map made in
                    warm-up hardly covers.", fit)
  },
  diverged = function(figures, fit) {
    doubt("ptwalk_divergence_warning", c(
      "{percent(figures)} of the trajectories diverged: somewhere the target bends too sharply for
       their steps, and the draws may lack that place.",
      i = centring_advice, i = advise_longer(fit, "warmup")
    ))
  },
  unweighed = function(figures, fit) {
    search_doubt("The search found a mode that warm-up had no calls left to weigh.", fit)
  },
  mass_se = function(figures, fit) {
    doubt("ptwalk_weight_warning", c(
      "The masses of the modes are not known well enough: the standard error of a weight is
       {signif(figures[1], 2)}, and should be below {figures[2]}.",
      i = advise_longer(fit, "warmup")
    ))
  },
  unmapped = function(figures, fit) {
    doubt("ptwalk_coverage_warning", c(
      "The search found more modes than it may map, and left out {percent(figures)} of the mass.",
      i = "Raise {.arg max_modes} in {.fn ptwalk_control}."
    ))
  }
)

percent <- function(share) paste0(signif(100 * min(share, 1), 2), "%")
