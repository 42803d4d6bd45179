// Maps the modes of an atlas, and says how well the search has proved each. Modes that were nearly
// missed stand for those that were missed, as species seen once do in a survey.
#pragma once

#include <vector>

#include "../estimate/coverage.hpp"
#include "../search/search.hpp"
#include "region.hpp"

namespace ptwalk {

// What it takes for a search to be trusted.
struct Proof {
  int scouts_each;       // that reached a mode
  double latest;         // the share of the search by which it was found
  double most_unproven;  // the share of the mass in modes that fail those two
};

// The verdict asks for the first. Warm-up aims for the second, to be clear of it.
inline constexpr Proof verdict_proof{3, 2.0 / 3, 0.02};
inline constexpr Proof warmup_proof{enough_scouts, 0.5, 0.01};

// How many scouts must also have arrived anywhere, for one mode or for several.
constexpr int scouts_needed(bool several) { return several ? 36 : 20; }

// A mode with less of the mass than this is not judged by itself.
inline constexpr double weighty = 0.02;

namespace detail {

// Scouts that reached some part of the target, and when the first did.
struct Arrivals {
  int scouts = 0;
  Count first = std::numeric_limits<Count>::max();

  void add(const Peak& peak) {
    scouts += peak.scouts;
    first = std::min(first, peak.found_at);
  }

  bool proves(const Proof& proof, Count calls) const {
    return scouts >= proof.scouts_each &&
           static_cast<double>(first) <= proof.latest * static_cast<double>(calls);
  }
};

}  // namespace detail

class ModeSurvey {
 public:
  ModeMap map;

  // `draws` stand for the target, and have log densities.
  ModeSurvey(const Kernel& kernel, const WeightedDraws& draws, const Search& search,
             double log_mass)
      : search_(search), log_mass_(log_mass), peaks_of_chart_(kernel.atlas.size()) {
    const Atlas& atlas = kernel.atlas;
    // A guard would join everything that it covers, so the groups are found without them.
    Atlas described;
    std::vector<int> position(atlas.size());
    for (int k = 0; k < size_of(atlas); ++k) {
      if (!atlas[k].guard) described.push_back(atlas[k]);
      position[k] = size_of(described) - 1;
    }
    const std::vector<Summit> summits = place_peaks(described);
    const std::vector<int> group =
        group_by_summits(described, summits, draws, kernel.model.layout.circling());
    map.groups.resize(1 + *std::max_element(group.begin(), group.end()));
    peaks_.resize(map.groups.size());
    std::vector<bool> curved(map.groups.size());
    for (int k = 0; k < size_of(described); ++k) {
      append(peaks_[group[k]], peaks_of_chart_[k]);
      if (described[k].curved()) curved[group[k]] = true;
    }
    for (int k = 0; k < size_of(atlas); ++k) {
      map.group_of_chart.push_back(
          group[atlas[k].guard ? heaviest_beside(described, position[k]) : position[k]]);
    }
    split_draws(kernel, draws, curved);
  }

  // Whether more than one mode is weighty.
  bool several() const {
    const auto is_weighty = [](const ModeGroup& group) { return group.weight > weighty; };
    const auto is_cut = [&](const ModeGroup& group) {
      return is_weighty(group) && !group.cuts.empty();
    };
    return std::count_if(map.groups.begin(), map.groups.end(), is_weighty) > 1 ||
           std::any_of(map.groups.begin(), map.groups.end(), is_cut);
  }

  // The share of a group that is not proved. A lattice is proved well by well, not mode by mode.
  double unproven(int g, const Proof& proof) const {
    detail::Arrivals all;
    for (const int p : peaks_[g]) all.add(search_.peaks[p]);
    if (!all.proves(proof, search_.calls)) return all.scouts > 0 || several() ? 1 : 0;
    double worst = 0;
    for (const Cuts& cuts : map.groups[g].cuts) {
      std::vector<detail::Arrivals> wells(cuts.at.size() + 1);
      for (const int p : peaks_[g])
        wells[cuts.well_of(search_.peaks[p].top.x)].add(search_.peaks[p]);
      const WeightedDraws& draws = draws_[g];
      Vector doubted(draws.size());
      for (Index i = 0; i < draws.size(); ++i) {
        doubted[i] = wells[cuts.well_of(draws.points.col(i))].proves(proof, search_.calls) ? 0 : 1;
      }
      worst = std::max(worst, draws.mean(doubted));
    }
    return worst;
  }

  // The map, with what the verdict needs of each group.
  ModeMap judged_map() const {
    ModeMap judged = map;
    for (int g = 0; g < size_of(map.groups); ++g)
      judged.groups[g].unproven = unproven(g, verdict_proof);
    return judged;
  }

  bool meets(const Proof& proof) const {
    double share = 0;
    for (int g = 0; g < size_of(map.groups); ++g)
      share += map.groups[g].weight * unproven(g, proof);
    return share <= proof.most_unproven;
  }

 private:
  // The heaviest chart of the region of chart k.
  static int heaviest_beside(const Atlas& atlas, int k) {
    int best = k;
    for (int l = 0; l < size_of(atlas); ++l) {
      if (atlas[l].region == atlas[k].region && atlas[l].weight > atlas[best].weight) best = l;
    }
    return best;
  }

  // A gap in the draws is not enough to make a mode: the far end of a tail has gaps too. Charts in
  // which no climb has ended stay with their region.
  static std::vector<int> group_by_summits(const Atlas& atlas, const std::vector<Summit>& summits,
                                           const WeightedDraws& draws,
                                           const std::vector<bool>& circling) {
    if (atlas.size() == 1) return {0};
    const Terrain terrain(atlas, draws);
    const std::vector<int> group = group_charts(terrain, summits);
    std::vector<bool> topped(atlas.size());
    for (int k = 0; k < size_of(atlas); ++k)
      topped[group[k]] = topped[group[k]] || summits[k] != Summit::none;
    Islands islands(size_of(atlas));
    for (int k = 0; k < size_of(atlas); ++k) {
      const auto first =
          static_cast<int>(std::find(group.begin(), group.end(), group[k]) - group.begin());
      islands.join(k, first == k && !topped[group[k]] ? heaviest_beside(atlas, k) : first);
    }
    join_across_spans(atlas, terrain, draws, circling, islands);
    adopt_strays(atlas, summits, islands);
    return islands.numbered();
  }

  // A curve that spans a deep valley is no single hill, so its heights say nothing of its passes.
  // It joins all the charts that share its draws, and cuts then part the modes among them.
  static void join_across_spans(const Atlas& atlas, const Terrain& terrain,
                                const WeightedDraws& draws, const std::vector<bool>& circling,
                                Islands& islands) {
    Matrix shares;
    for (int k = 0; k < size_of(atlas); ++k) {
      std::vector<int> beyond;
      for (const Pass& pass : terrain.passes) {
        if ((pass.from == k || pass.to == k) && pass.overlap > shared_overlap &&
            islands.of(pass.from) != islands.of(pass.to))
          beyond.push_back(pass.from + pass.to - k);
      }
      if (beyond.empty() || !atlas[k].curved()) continue;
      if (shares.size() == 0) shares = Membership(atlas, draws.points).responsibilities;
      WeightedDraws own = draws.share(shares.col(k));
      own.log_density.resize(0);  // so that only a deep valley counts
      if (!(own.effective() > 1) || find_cuts(own, circling).empty()) continue;
      for (const int other : beyond) islands.join(k, other);
    }
  }

  // A whole region may have no summit and hardly any mass, as far down a funnel's neck. It joins
  // the mode that would hold it if it were not there.
  static void adopt_strays(const Atlas& atlas, const std::vector<Summit>& summits,
                           Islands& islands) {
    std::vector<double> standing(atlas.size());
    for (int k = 0; k < size_of(atlas); ++k)
      standing[islands.of(k)] += summits[k] == Summit::none ? atlas[k].weight : 1;
    Atlas kept;
    std::vector<int> hosts;
    std::vector<int> strays;
    for (int k = 0; k < size_of(atlas); ++k) {
      const bool stands = standing[islands.of(k)] > weighty / 2;
      (stands ? hosts : strays).push_back(k);
      if (stands) kept.push_back(atlas[k]);
    }
    if (kept.empty()) return;
    const AtlasDensity density(kept);
    Location location;
    for (const int k : strays) {
      if (islands.of(k) != k) continue;
      density.locate(atlas[k].centre, location);
      islands.join(k, hosts[location.likeliest_chart()]);
    }
  }

  // Whether a peak shows a maximum. A climb may also stall far out on a thin ridge or in a tail, or
  // end on a ripple of a rugged mode.
  bool is_top(const Peak& peak) const {
    return peak.smooth() ||
           (peak.summit != Summit::none && peak.log_mass > log_mass_ - light_log_mass);
  }

  // Likewise, a cut stays only where climbs have ended on both sides of it. A well with much of the
  // mass is no tail, so there any climb will do.
  void keep_proved_cuts(std::vector<Cuts>& all, const std::vector<int>& peaks,
                        const WeightedDraws& draws) const {
    constexpr double much = 0.2;
    for (Cuts& cuts : all) {
      std::vector<double> masses(cuts.at.size() + 1);
      for (Index i = 0; i < draws.size(); ++i)
        masses[cuts.well_of(draws.points.col(i))] += draws.weights[i];
      std::vector<bool> topped(masses.size());
      for (const int p : peaks) {
        const int well = cuts.well_of(search_.peaks[p].top.x);
        if (is_top(search_.peaks[p]) || masses[well] > much * draws.weights.sum())
          topped[well] = true;
      }
      std::vector<double> kept;
      bool before = topped[0];
      for (int i = 0; i < size_of(cuts.at); ++i) {
        if (before && topped[i + 1]) kept.push_back(cuts.at[i]);
        before = before || topped[i + 1];
      }
      cuts.at = std::move(kept);
    }
    drop_if(all, [](const Cuts& cuts) { return cuts.at.empty(); });
  }

  // Gives each peak to the chart that holds its top. A light one that no chart covers is a decoy.
  std::vector<Summit> place_peaks(const Atlas& atlas) {
    const AtlasDensity density(atlas);
    const Coverage covers(atlas);
    Location location;
    std::vector<Summit> summits(atlas.size(), Summit::none);
    for (int p = 0; p < size_of(search_.peaks); ++p) {
      const Peak& peak = search_.peaks[p];
      density.locate(peak.top.x, location);
      const bool heavy = peak.log_mass > log_mass_ - light_log_mass;
      const bool covered = covers(location);
      if (!heavy && !covered) continue;
      const int chart = location.likeliest_chart();
      peaks_of_chart_[chart].push_back(p);
      constexpr double least_share = 0.02;
      const bool its_own = peak.log_mass - log_mass_ > std::log(least_share * atlas[chart].weight);
      if (covered && its_own && is_top(peak))
        summits[chart] = std::max(summits[chart], peak.summit);
    }
    return summits;
  }

  void split_draws(const Kernel& kernel, const WeightedDraws& draws,
                   const std::vector<bool>& curved) {
    std::vector<std::vector<int>> members(map.groups.size());
    const AtlasDensity density(kernel.atlas);
    Location location;
    for (int i = 0; i < draws.size(); ++i) {
      if (members.size() > 1) density.locate(draws.points.col(i), location);
      members[members.size() > 1 ? group_at(location, map.group_of_chart) : 0].push_back(i);
    }
    for (int g = 0; g < size_of(members); ++g) {
      const WeightedDraws& own = draws_.emplace_back(draws.pick(members[g]));
      map.groups[g].weight = own.weights.sum() / draws.weights.sum();
      if (!curved[g] || peaks_[g].size() < 2 || !(own.effective() > 1)) continue;
      map.groups[g].cuts = find_cuts(own, kernel.model.layout.circling());
      keep_proved_cuts(map.groups[g].cuts, peaks_[g], own);
    }
  }

  const Search& search_;
  double log_mass_;
  std::vector<std::vector<int>> peaks_of_chart_;
  std::vector<std::vector<int>> peaks_;  // by group
  std::vector<WeightedDraws> draws_;
};

}  // namespace ptwalk
