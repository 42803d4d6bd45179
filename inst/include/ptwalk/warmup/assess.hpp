// The one assessment: what a run may still lack, as numbers. Warm-up spends its calls by them, and
// the verdict holds them to limits.
#pragma once

#include <vector>

#include "../estimate/mode_map.hpp"
#include "../search/search.hpp"

namespace ptwalk {

// The mass that warm-up has seen and the atlas lacks.
struct Shortfall {
  double unmapped = 0;  // the weight of regions that `max_modes` left out

  // Places where rho is far above its usual level, and their shares of the mass.
  std::vector<double> log_rho;
  std::vector<double> weights;

  void add(double its_log_rho, double weight) {
    log_rho.push_back(its_log_rho);
    weights.push_back(std::min(weight, 1.0));
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("unmapped", unmapped);
    visit("log_rho", log_rho);
    visit("weights", weights);
  }
};

struct Deficits {
  // Mass that may be unfound.
  double basin = 1;     // a mode that draws less than this share of the starts could be missed
  double unproven = 0;  // the share of the mass in modes that were found late or seldom

  double uncovered = 0;  // the share that neither the atlas nor the draws account for
  double cost = 1;       // of an effective draw, in calls

  template <class Visit>
  void fields(Visit&& visit) {
    visit("basin", basin);
    visit("unproven", unproven);
    visit("uncovered", uncovered);
    visit("cost", cost);
  }
};

// Modes that were nearly missed stand for those that were missed, as species seen once do in a
// survey. This sets the share of each group that is such. A lattice is proved well by well.
inline void prove_modes(ModeMap& map, const Search& search) {
  constexpr double late = 2.0 / 3;  // of the way from the first find to the end of the search
  const Count first = search.peaks.empty() ? 0 : search.peaks[0].found_at;
  struct Arrivals {
    int scouts = 0;
    bool early = false;

    bool prove(const Search& by) const { return scouts >= by.proof && early; }
  };
  for (int g = 0; g < size_of(map.groups); ++g) {
    const auto arrivals_by = [&](const Cuts& cuts) {
      std::vector<Arrivals> wells(cuts.at.size() + 1);
      for (const Peak& peak : search.peaks) {
        if (peak.mode < 0 || map.group_of_key(peak.mode) != g) continue;
        Arrivals& well = wells[cuts.well_of(peak.top.x)];
        well.scouts += peak.scouts;
        well.early |= static_cast<double>(peak.found_at - first) <=
                      late * static_cast<double>(search.calls - first);
      }
      return wells;
    };
    ModeGroup& group = map.groups[g];
    const Arrivals all = arrivals_by({})[0];
    group.unproven = all.scouts == 0 || all.prove(search) ? 0 : 1;
    for (const Cuts& cuts : group.cuts) {
      const std::vector<Arrivals> wells = arrivals_by(cuts);
      double doubted = 0;
      for (int w = 0; w < size_of(cuts.weights); ++w)
        doubted += wells[w].prove(search) ? 0 : cuts.weights[w];
      group.unproven = std::max(group.unproven, doubted);
    }
  }
}

// `drawn` has log rho at the draws of sampling, of which warm-up has none. They account for a place
// if a fair part of its share of them comes nearly as high.
inline Deficits assess(const ModeMap& map, const Search& search, const Shortfall& shortfall,
                       std::vector<double> drawn, double cost) {
  constexpr double fair_part = 0.25;
  Deficits deficits{basin_after(static_cast<double>(search.climbs)), 0, 0, cost};
  for (const ModeGroup& group : map.groups) deficits.unproven += group.weight * group.unproven;
  std::sort(drawn.begin(), drawn.end());
  double seen = 0;
  for (const int i :
       order_by(size_of(shortfall.weights), [&](int at) { return -shortfall.log_rho[at]; })) {
    seen += shortfall.weights[i];
    const auto as_high = static_cast<double>(
        drawn.end() - std::lower_bound(drawn.begin(), drawn.end(), shortfall.log_rho[i] - 1));
    const double reached = as_high / fair_part / std::max(size_of(drawn), 1);
    deficits.uncovered = std::clamp(std::min(seen, 1.0) - reached, deficits.uncovered, 1.0);
  }
  return deficits;
}

}  // namespace ptwalk
