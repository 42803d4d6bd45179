// The state of the large route's warm-up, and how it takes in a round.
#pragma once

#include <vector>

#include "../base/parallel.hpp"
#include "../search/search.hpp"
#include "ladder.hpp"
#include "rover.hpp"
#include "tuner.hpp"

namespace ptwalk {

// A trajectory cannot move an integer.
inline bool suits_large_route(const ModelSpec& model, Index dimension) {
  const std::vector<Block>& blocks = model.layout.blocks;
  return model.has_gradient && dimension > most_small &&
         std::none_of(blocks.begin(), blocks.end(),
                      [](const Block& block) { return block.type == BlockType::integer; });
}

struct Survey {
  // The tasks of a round. The rungs stay for as long as the sites do, by site and then by power.
  std::vector<Rover> rovers;
  std::vector<Tuner> tuners;
  std::vector<Rung> rungs;

  Sites sites;
  std::vector<int> trying;  // the sites whose tuners will leave their charts as they are
  double caution = 1;       // how many times shorter the steps of sampling are than the tuners'
  Count explorers = 0;      // the rovers that were sent from no start of the user's
  Count strays = 0;         // those of all that ended anywhere but in a known site
  Count weighed = 0;        // the calls that the present masses took

  template <class Visit>
  void visit_tasks(Visit&& visit) const {
    std::for_each(rovers.begin(), rovers.end(), visit);
    std::for_each(tuners.begin(), tuners.end(), visit);
    std::for_each(rungs.begin(), rungs.end(), visit);
  }

  int tuned() const {
    return static_cast<int>(std::count_if(sites.begin(), sites.end(),
                                          [](const Site& site) { return site.transitions > 0; }));
  }

  std::vector<const Rung*> rungs_of(int site) const {
    std::vector<const Rung*> own;
    for (const Rung& rung : rungs) {
      if (rung.site == site) own.push_back(&rung);
    }
    return own;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("rovers", rovers);
    visit("tuners", tuners);
    visit("rungs", rungs);
    visit("sites", sites);
    visit("trying", trying);
    visit("caution", caution);
    visit("explorers", explorers);
    visit("strays", strays);
    visit("weighed", weighed);
  }
};

// `model` folds a new site into the labelling that the chains keep to. A rover that was still on
// its way has found no site, and stands in for one only if no other has done better.
inline void pool_rovers(Survey& survey, Search& search, const ModelSpec& model) {
  using Result = Rover::Result;
  double best = -infinity;
  for (const Rover& rover : survey.rovers) {
    if (rover.result == Result::found) best = std::max(best, rover.found.log_mass);
  }
  for (const Rover& rover : std::exchange(survey.rovers, {})) {
    search.calls += rover.calls;
    ++search.ended;
    const bool on_its_way = rover.result == Result::found && !rover.came_to_rest();
    if (rover.result == Result::nothing || (on_its_way && rover.found.log_mass < best)) continue;
    ++search.arrived;
    search.climbs += rover.own ? 1 : 0;
    survey.strays += rover.result != Result::known && rover.guide >= 0 ? 1 : 0;
    if (rover.result == Result::known) ++survey.sites[rover.reached].peak.scouts;
    if (rover.result != Result::found) continue;
    Site& site = survey.sites.emplace_back();
    site.peak = rover.found;
    site.peak.scouts = 1;
    site.peak.found_at = search.calls;
    site.stay = rover.stay;
    site.residents = {{model.fold(rover.at), {}}};
  }
}

inline void pool_tuners(Survey& survey, const Executor& executor) {
  std::vector<std::vector<const Tuner*>> by_site(survey.sites.size());
  for (const Tuner& tuner : survey.tuners) by_site[tuner.site].push_back(&tuner);
  executor.share(size_of(by_site), [&](int s, int /*thread*/) {
    const bool trying = std::count(survey.trying.begin(), survey.trying.end(), s) > 0;
    if (!by_site[s].empty()) settle_site(survey.sites[s], by_site[s], trying, executor.poll);
  });
  survey.tuners.clear();
  survey.trying.clear();
}

// Drops each site that an earlier one holds, or that has no mass. Gives whether any had been tuned.
inline bool prune_sites(Sites& sites) {
  const double standard = standard_of(sites);
  bool changed = false;
  for (int s = size_of(sites) - 1; s >= 0; --s) {
    const Site& site = sites[s];
    const int holder = site_holding(sites, site.stay, s);
    const bool steady = site.stay.settled() || site.ripe();
    const bool gone = site.residents[0].log_density == -infinity;  // as an earlier fit's may be
    if (holder < 0 && !gone && !(steady && site.stay.rules_out(site.peak.log_mass, standard)))
      continue;
    if (holder >= 0) {
      Peak& peak = sites[holder].peak;
      peak.scouts += site.peak.scouts;
      peak.found_at = std::min(peak.found_at, site.peak.found_at);
    }
    changed = changed || site.transitions > 0;
    sites.erase(sites.begin() + s);
  }
  return changed;
}

// The standard error of each mode's share of the total, from those of their masses.
inline Vector share_errors(const std::vector<ModeMass>& masses) {
  const double total = total_log_mass(masses);
  Vector shares(masses.size());
  Vector errors(masses.size());
  for (int k = 0; k < size_of(masses); ++k) {
    shares[k] = std::exp(masses[k].log_mass - total);
    // What the mass may gain is far more than its error times itself, once that is large.
    errors[k] = std::min(shares[k] * std::expm1(std::min(masses[k].se, 100.0)), 1.0);
  }
  return ((errors.array() * (1 - shares.array())).square() +
          shares.array().square() * (errors.squaredNorm() - errors.array().square()).max(0))
      .sqrt();
}

inline double total_error(const std::vector<ModeMass>& masses) {
  const double total = total_log_mass(masses);
  double variance = 0;
  for (const ModeMass& mass : masses) variance += square(std::exp(mass.log_mass - total) * mass.se);
  return std::sqrt(variance);
}

}  // namespace ptwalk
