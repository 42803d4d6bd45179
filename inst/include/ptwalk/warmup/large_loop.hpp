// The loop of warm-up on the large route. A round gives its calls to the first thing that is
// lacking: a rough chart for each site, then climbs, then good charts, and then the precision of
// the masses.
#pragma once

#include <vector>

#include "adaptation.hpp"
#include "assemble.hpp"

namespace ptwalk {

// The standard error of a mode's weight that the verdict allows.
inline constexpr double largest_weight_se = 0.025;

namespace detail {

// Makes the kernel for the sites that have had tuners. Those that have not are mass that it lacks.
// A mode's mass does not depend on its chart, so it stands until a new ladder gives another.
inline void map_sites(Adaptation& adaptation) {
  const Survey& survey = adaptation.warmup.survey;
  Kernel& kernel = adaptation.kernel;
  Search& search = adaptation.search;
  const int tuned = std::max(survey.tuned(), survey.sites.empty() ? 0 : 1);
  search.peaks.clear();
  for (const Site& site : survey.sites) search.peaks.push_back(site.peak);
  kernel.atlas.clear();
  if (size_of(kernel.masses) != tuned) kernel.masses.assign(tuned, {});
  kernel.modes = {};
  for (int s = 0; s < tuned; ++s) {
    const Site& site = survey.sites[s];
    Chart& chart = kernel.atlas.emplace_back(site.peak.outline);
    chart.weight = 1.0 / tuned;
    chart.leap /= survey.caution;
    search.peaks[s].mode = chart.region = s;
    kernel.modes.group_of_chart.push_back(s);
    const ModeMass mass = Ladder(survey.rungs_of(s)).mass;
    if (mass.se < infinity) kernel.masses[s] = mass;
    if (kernel.masses[s].se == infinity) kernel.masses[s].log_mass = site.peak.log_mass;
  }
  const double total = total_log_mass(kernel.masses);
  kernel.set_log_mass(total);
  for (const ModeMass& mass : kernel.masses)
    kernel.modes.groups.push_back({{}, std::exp(mass.log_mass - total), 0});
  prove_modes(kernel.modes, search);
  adaptation.shortfall = {};
  for (int s = tuned; s < size_of(survey.sites); ++s)
    adaptation.shortfall.add(infinity, hoped_share(total - survey.sites[s].peak.log_mass));
}

template <class Task>
Task& send_traveller(std::vector<Task>& tasks, const SlopedPoint& from, double leap, Rng& rng) {
  Task& task = tasks.emplace_back();
  task.rng = rng.split();
  task.at = from;
  task.leap = leap;
  return task;
}

// Shares `calls` among the tasks of a round. False, and no tasks, if that is too few for each.
template <class Task>
bool share_calls(std::vector<Task>& tasks, double calls, double most_each = 1e9) {
  constexpr double fewest = 8;
  const double each = std::min(calls / std::max(size_of(tasks), 1), most_each);
  if (each < fewest) tasks.clear();
  for (Task& task : tasks) task.allowance = static_cast<Count>(each);
  return !tasks.empty();
}

// Rounds double until a site is ripe; or, to `finish` it, until it has had about as many
// transitions as sampling will give it. A last one then finds the step size for its final chart.
inline bool send_tuners(Adaptation& adaptation, double calls, bool finish) {
  constexpr int shortest = 8;
  constexpr int most_recorded = 64;
  Survey& survey = adaptation.warmup.survey;
  Sites& sites = survey.sites;
  int tuned = survey.tuned();
  // A few new ones at a time, the heaviest first: the others may then prove to be the same.
  if (std::all_of(sites.begin(), sites.begin() + tuned, [](const Site& s) { return s.ripe(); })) {
    std::stable_sort(sites.begin() + tuned, sites.end(), [](const Site& a, const Site& b) {
      return a.peak.log_mass > b.peak.log_mass;
    });
    tuned = std::min({tuned + 1 + tuned / 2, size_of(sites), adaptation.kernel.settings.max_modes});
  }
  const double ess = std::max(adaptation.budget.ess, least_ess);
  for (int s = 0; s < tuned; ++s) {
    const Site& site = sites[s];
    const double share = hoped_share(std::max(standard_of(sites) - site.peak.log_mass - 3, 0.0));
    const auto had = static_cast<double>(site.transitions);
    const bool fitted =
        site.ripe() && site.transitions >= site.owed &&
        (had >= share * std::min(ess, 2 * least_ess) || 6 * had * site.pace > calls);
    if (finish ? fitted && site.tried : site.ripe()) continue;
    if (fitted) survey.trying.push_back(s);
    const int length = fitted ? 4 * shortest : shortest + static_cast<int>(had) / tuners_a_site;
    for (int t = 0; t < tuners_a_site; ++t) {
      Tuner& tuner = send_traveller(survey.tuners, site.residents[t % site.residents.size()],
                                    site.peak.outline.leap, adaptation.rng);
      tuner.site = s;
      tuner.length = length;
      tuner.stride = 1 + (length - 1) / most_recorded;
    }
  }
  return share_calls(survey.tuners, calls);
}

// The climbs that are lacking. While many end in new places, a short search goes on to the default
// basin; and any goes on until its weighty modes are proved.
inline double climbs_lacking(const Adaptation& adaptation) {
  constexpr double few_strays = 0.1;
  const Search& search = adaptation.search;
  const Survey& survey = adaptation.warmup.survey;
  const auto arrived = static_cast<double>(search.arrived);
  const bool rugged = static_cast<double>(survey.strays) > enough_scouts + few_strays * arrived;
  const double wanted = climbs_for(rugged ? std::min(adaptation.budget.basin, Budget().basin)
                                          : adaptation.budget.basin);
  const bool has_starts = search.starts_used < search.own_starts;
  const double lacking = wanted - (has_starts ? static_cast<double>(search.climbs) : arrived);
  const double unproven = assess(adaptation.kernel.modes, search, {}, {}, 1).unproven;
  return std::max(lacking, unproven > weighty / 2 ? arrived / 4 : 0);
}

// One in five explores, and all do once the user's starts are used.
inline bool send_rovers(Adaptation& adaptation, double calls) {
  constexpr double first_rovers = 4;  // which have no guide, and cost most
  constexpr double first_leap = 0.25;
  constexpr double longest_climb = 4000;
  constexpr double short_climb = 400;
  Survey& survey = adaptation.warmup.survey;
  Search& search = adaptation.search;
  const Sites& sites = survey.sites;
  const auto arrived = static_cast<double>(search.arrived);
  const double wanted = sites.empty() ? first_rovers : 1.25 * climbs_lacking(adaptation);
  const double count = std::min({std::ceil(wanted), std::max<double>(usual_tasks, arrived / 2),
                                 std::ceil(calls / short_climb)});
  StartPoints points(search.starts, search.peaks, size_of(search.peaks),
                     adaptation.kernel.model.transform, adaptation.rng);
  const int guide = order_by(survey.tuned() + 1, [&](int s) {
    return s < survey.tuned() ? -sites[s].peak.log_mass : infinity;
  })[0];
  for (int i = 0; i < count; ++i) {
    const bool own = search.starts_used < search.own_starts &&
                     (sites.empty() || search.starts_used < 4 * (survey.explorers + 1));
    SlopedPoint start;
    if (own) {
      start.x = search.starts.col(search.starts_used++);
    } else {
      constexpr std::array rules{StartRule::pattern, StartRule::wide, StartRule::highest};
      // The first kinds of pattern are mirror images, and the first reaches are some tens.
      const StartRule rule = rules[survey.explorers++ % rules.size()];
      start.x = points.draw(rule, adaptation.rng.uniform() / 2);
    }
    Rover& rover = send_traveller(survey.rovers, start, first_leap, adaptation.rng);
    rover.own = own;
    rover.guide = survey.tuned() > 0 ? guide : -1;
  }
  return share_calls(survey.rovers, calls, longest_climb);
}

inline constexpr int first_rung_length = 32;

inline void add_rung(Adaptation& adaptation, int s, double power, const SlopedPoint& from) {
  Survey& survey = adaptation.warmup.survey;
  const Site& site = survey.sites[s];
  Rung& rung =
      send_traveller(survey.rungs, SlopedPoint(from), site.peak.outline.leap, adaptation.rng);
  rung.site = s;
  rung.power = power;
  // In a normal, a square forgets itself soonest for the calls after a fifth of a period. The
  // chart's own draws take no trajectory.
  constexpr double best_length = 1.3;
  const double leaps = std::clamp(best_length / rung.leap, site.pace / 6, 1 + site.pace / 2);
  rung.leaps = power == 0 ? 1 : static_cast<int>(std::max(std::round(leaps), 1.0));
  rung.settling = power == 0 || power == 1 ? 0 : first_rung_length / 2;
  rung.length = power == 0 ? 4 * first_rung_length : first_rung_length;
}

// Puts a rung between any two that overlap too little. Gives whether there were any.
inline bool add_rungs(Adaptation& adaptation) {
  constexpr double fair_overlap = 0.25;
  constexpr double least_rise = 1e-6;
  Survey& survey = adaptation.warmup.survey;
  const int before = size_of(survey.rungs);
  for (int s = 0; s < survey.tuned(); ++s) {
    const int first =
        static_cast<int>(std::find_if(survey.rungs.begin(), survey.rungs.end(),
                                      [&](const Rung& rung) { return rung.site == s; }) -
                         survey.rungs.begin());
    const std::vector<double> overlaps = Ladder(survey.rungs_of(s)).overlaps;
    if (first == size_of(survey.rungs)) {
      for (const double power : {0.0, 1.0})
        add_rung(adaptation, s, power, survey.sites[s].residents[0]);
    }
    for (int i = 0; i < size_of(overlaps); ++i) {
      const double lower = survey.rungs[first + i].power;
      const Rung upper = survey.rungs[first + i + 1];
      if (overlaps[i] < fair_overlap && upper.power - lower > least_rise)
        add_rung(adaptation, s, (lower + upper.power) / 2, upper.at);
    }
  }
  std::stable_sort(survey.rungs.begin(), survey.rungs.end(), [](const Rung& a, const Rung& b) {
    return std::pair{a.site, a.power} < std::pair{b.site, b.power};
  });
  return size_of(survey.rungs) > before;
}

// Shares `more` calls among the rungs, so that they lower the variance of the total most.
inline void lengthen_rungs(Survey& survey, const std::vector<ModeMass>& masses, double more) {
  const double total = total_log_mass(masses);
  std::vector<double> needs;  // in calls, up to a factor
  double cost = more;
  for (int s = 0; s < size_of(masses); ++s) {
    const std::vector<const Rung*> rungs = survey.rungs_of(s);
    const Ladder ladder(rungs);
    const double share = std::exp(std::min(masses[s].log_mass + masses[s].se - total, 0.0));
    // A weight's error is the same for a light mode as for the heavy one beside it.
    const double stake = size_of(masses) == 1 ? 1 : share * std::max(1 - share, 0.5);
    for (int i = 0; i < size_of(rungs); ++i) {
      const double calls = rungs[i]->leaps * static_cast<double>(rungs[i]->log_rho.size());
      const double variance = ladder.variances.empty() ? 1 : ladder.variances[i];
      needs.push_back(stake * std::sqrt(variance * calls));
      cost += calls;
    }
  }
  const double scale = cost / as_vector(needs).sum();
  for (int i = 0; i < size_of(needs); ++i) {
    Rung& rung = survey.rungs[i];
    const double length = size_of(rung.log_rho);
    const double wanted = scale * needs[i] / rung.leaps;
    // A short series may look steadier than it is, so all grow a little.
    rung.length = static_cast<int>(std::fmin(std::fmax(wanted, 1.05 * length), 4 * length)) + 1;
  }
}

// The weights must be known, whatever that takes. The evidence alone is worth some times what
// sampling costs.
inline bool send_rungs(Adaptation& adaptation, double calls) {
  constexpr double evidence_se = 0.08;
  constexpr double worth = 30;  // transitions for each effective draw
  Survey& survey = adaptation.warmup.survey;
  const Budget& budget = adaptation.budget;
  const std::vector<ModeMass>& masses = adaptation.kernel.masses;
  const auto weighed = static_cast<double>(survey.weighed);
  const bool wanting = std::any_of(survey.rungs.begin(), survey.rungs.end(), [](const Rung& rung) {
    return size_of(rung.log_rho) < rung.length;
  });
  const double by_weights = share_errors(masses).maxCoeff() / (0.9 * largest_weight_se);
  const bool affordable =
      weighed < worth * std::max(budget.ess, least_ess) * (1 + survey.sites[0].pace);
  const double excess = std::max(by_weights, affordable ? total_error(masses) / evidence_se : 0);
  const auto spare = static_cast<double>(budget.least - budget.spent);
  if (weighed > 0 && excess <= 1 && spare < weighed / 10) return false;
  if (survey.rungs.empty()) survey.weighed = 0;
  if (!add_rungs(adaptation) && !wanting) {
    const double growth = excess > 1 ? std::clamp(square(excess) - 1, 0.1, 1.0) : 1;
    lengthen_rungs(survey, masses, std::min(growth * weighed, excess > 1 ? calls : spare) * 0.9);
  }
  double wanted = 0;
  const auto need_of = [](const Rung& rung) {
    const int steps = rung.length - size_of(rung.log_rho) + std::max(rung.settling, 0);
    return steps > 0 ? 2.0 * rung.leaps * (steps + 1) + 2 : 0;
  };
  for (const Rung& rung : survey.rungs) wanted += need_of(rung);
  for (Rung& rung : survey.rungs)
    rung.allowance = static_cast<Count>(need_of(rung) * std::min(calls / wanted, 1.0));
  return std::any_of(survey.rungs.begin(), survey.rungs.end(),
                     [](const Rung& rung) { return !rung.done(); });
}

inline double room_to_search(const Adaptation& adaptation) {
  const Budget& budget = adaptation.budget;
  const double usual =
      static_cast<double>(budget.usual) * std::max(Budget().basin / budget.basin, 1.0);
  const double whole = budget.elastic ? std::min(budget.limit, 2 * usual) : budget.allowed();
  return std::min(adaptation.kernel.settings.search_share * whole -
                      static_cast<double>(adaptation.search.calls),
                  budget.left());
}

}  // namespace detail

inline void gather_large_round(Adaptation& adaptation, const Executor& executor) {
  Warmup& warmup = adaptation.warmup;
  Survey& survey = warmup.survey;
  const auto take_calls = [&](auto& tasks) {
    Count calls = 0;
    for (Traveller& task : tasks) {
      calls += task.calls;
      adaptation.tally.add(std::exchange(task.tally, {}));
    }
    adaptation.budget.spent += calls;
    return calls;
  };
  take_calls(survey.rovers);
  const Count weighed = take_calls(survey.rungs);
  survey.weighed += weighed;
  warmup.walked += take_calls(survey.tuners) + weighed;
  for (Rung& rung : survey.rungs) rung.calls = rung.allowance = 0;

  if (!survey.tuners.empty()) survey.rungs.clear();
  const int tuned = survey.tuned();
  pool_rovers(survey, adaptation.search, adaptation.kernel.model);
  pool_tuners(survey, executor);
  if (prune_sites(survey.sites) || survey.tuned() != tuned) {
    survey.rungs.clear();
    survey.weighed = 0;
    adaptation.kernel.masses.clear();
  }
  detail::map_sites(adaptation);
}

// False once the search lacks nothing, or has no room.
inline bool plan_large_climbs(Adaptation& adaptation) {
  return detail::send_rovers(adaptation, detail::room_to_search(adaptation));
}

// False once there is a site to tune, or no more room to look for one.
inline bool plan_large_search(Adaptation& adaptation) {
  return adaptation.warmup.survey.sites.empty() && plan_large_climbs(adaptation);
}

// False once warm-up is over.
inline bool plan_large_round(Adaptation& adaptation) {
  const double left = adaptation.budget.left();
  // Tuning leaves some calls for what follows it.
  return detail::send_tuners(adaptation, left / 2, false) || plan_large_climbs(adaptation) ||
         detail::send_tuners(adaptation, left / 2, true) || detail::send_rungs(adaptation, left);
}

// Sampling has one move. It counts for more steps than it took calls, since trees double, and a
// slightly shorter step may make most of them twice as long.
inline void freeze_sites(Adaptation& adaptation) {
  detail::map_sites(adaptation);
  Kernel& kernel = adaptation.kernel;
  const Survey& survey = adaptation.warmup.survey;
  double pace = 0;
  for (int s = 0; s < size_of(kernel.atlas); ++s) {
    const Site& site = survey.sites[s];
    pace += kernel.modes.groups[s].weight * (site.pace + site.longest) / 2;
  }
  pace = std::min<double>(pace * survey.caution, most_leaps);
  kernel.moves = {{{nuts_move.name, 1, 1, 0, std::max<Count>(std::llround(pace), 2)}}, 0};
}

// For a run that comes back from sampling. If the masses are known well enough, the fault is in the
// steps if too many trajectories have `diverged`, and else in the charts, which are fitted for as
// long again.
inline void reopen_survey(Adaptation& adaptation, bool diverged) {
  Survey& survey = adaptation.warmup.survey;
  if (survey.tuned() < size_of(survey.sites) ||
      share_errors(adaptation.kernel.masses).maxCoeff() > largest_weight_se)
    return;
  if (diverged) {
    survey.caution *= 2;
  } else {
    for (Site& site : survey.sites) site.owed = site.transitions + 1;
  }
}

// For a survey that is lost. Each peak gets a site, which has yet to be tuned.
inline void adopt_peaks(Survey& survey, const Peaks& peaks) {
  for (const Peak& peak : peaks) {
    Site& site = survey.sites.emplace_back();
    site.peak = peak;
    site.stay = {{peak.top, peak.top}, 1};
    site.residents = {{peak.top, {}}};
  }
}

}  // namespace ptwalk
