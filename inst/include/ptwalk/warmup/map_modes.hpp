// Maps the modes of an atlas. The hills of the merge tree are first its charts, and then, within a
// group that has a curve, the wells along each coordinate.
#pragma once

#include <map>
#include <vector>

#include "../estimate/mode_map.hpp"
#include "../estimate/valleys.hpp"
#include "../search/peak.hpp"

namespace ptwalk {

namespace detail {

// What a peak shows of a hill with this `share` of the `log_mass`. A climb may also stall far out
// in a tail or end on a ripple, so a peak that has little of the hill's mass shows nothing, unless
// the hill is too heavy to be a tail.
inline Summit summit_shown(const Peak& peak, double share, double log_mass) {
  constexpr double no_tail = 0.1;
  const double own = std::exp(peak.log_mass - log_mass);
  if (peak.smooth() && own > weighty * share) return Summit::certain;
  return own > std::max(weighty * share, std::exp(-light_log_mass)) || share > no_tail
             ? Summit::likely
             : Summit::none;
}

// How high the target is amid an ellipse: at the highest of the innermost of its `own` draws. One
// that lies across a valley has only tails there, however high it reaches at its ends.
inline double middle_height(const Chart& chart, const WeightedDraws& draws,
                            const std::vector<int>& own) {
  if (chart.curved() || own.empty()) return infinity;
  const std::vector<int> order =
      order_by(size_of(own), [&](int at) { return chart.distance2(draws.points.col(own[at])); });
  double height = -infinity;
  for (int i = 0; i <= size_of(own) / 10; ++i)
    height = std::max(height, draws.log_density[own[order[i]]]);
  return height;
}

// How the charts that are no guards share each draw, in a column. It is zero if none has any.
inline Matrix shares_without_guards(const Atlas& atlas, const Matrix& responsibilities) {
  Matrix shares(size_of(atlas), responsibilities.rows());
  Index rows = 0;
  for (int k = 0; k < size_of(atlas); ++k) {
    if (!atlas[k].guard) shares.row(rows++) = responsibilities.col(k);
  }
  shares.conservativeResize(rows, Eigen::NoChange);
  for (Index i = 0; i < shares.cols(); ++i) {
    if (const double total = shares.col(i).sum(); total > 0) shares.col(i) /= total;
  }
  return shares;
}

// The passes between the charts that have draws in common. Sets each chart's highest draw.
inline std::vector<Pass> find_passes(const Atlas& atlas, const WeightedDraws& draws,
                                     const Matrix& shares, std::vector<double>& tops) {
  constexpr double border = 0.25;  // a draw is on the border if neither chart has less of it
  const int charts = size_of(atlas);
  const Vector masses = shares * draws.weights;
  Matrix shared = Matrix::Zero(charts, charts);
  Matrix heights = Matrix::Constant(charts, charts, -infinity);
  std::vector<std::vector<int>> owned(charts);
  for (int i = 0; i < draws.size(); ++i) {
    int own = 0;
    const double most = shares.col(i).maxCoeff(&own);
    if (most == 0) continue;
    shared.col(own) += draws.weights[i] * most * shares.col(i);
    owned[own].push_back(i);
    tops[own] = std::max(tops[own], draws.log_density[i]);
    for (int k = 0; k < charts; ++k) {
      if (shares(k, i) > border) heights(k, own) = std::max(heights(k, own), draws.log_density[i]);
    }
  }
  std::vector<Pass> passes;
  std::vector<double> middles(charts);
  for (int k = 0; k < charts; ++k) {
    middles[k] = middle_height(atlas[k], draws, owned[k]);
    for (int l = 0; l < k; ++l) {
      const double overlap = (shared(k, l) + shared(l, k)) / std::min(masses[k], masses[l]);
      const double height =
          std::min({std::max(heights(k, l), heights(l, k)), middles[k], middles[l]});
      if (overlap > 0) passes.push_back({l, k, height, overlap});
    }
  }
  return passes;
}

// A curve may span a valley, and then its group has pieces of several modes. Any of those may be
// the rest of a neighbour. So such a group joins those that it touches, and the wells part them.
inline std::vector<int> join_spanning_groups(std::vector<int> group,
                                             const std::vector<Pass>& passes, const Atlas& atlas,
                                             const WeightedDraws& draws, const Matrix& shares,
                                             const std::vector<bool>& circling) {
  constexpr double touching = 0.002;
  const auto spans = [&](int g) {
    Vector share = Vector::Zero(draws.size());
    bool curved = false;
    for (int k = 0; k < size_of(atlas); ++k) {
      if (group[k] == g) share += shares.row(k);
      curved = curved || (group[k] == g && atlas[k].curved());
    }
    const WeightedDraws own = curved ? draws.share(share) : WeightedDraws();
    for (int j = 0; j < own.points.rows() && own.size() > 1; ++j) {
      if (!circling[j] && !parting_valleys(own, j).empty()) return true;
    }
    return false;
  };
  std::map<int, bool> spanning;
  Islands islands(1 + *std::max_element(group.begin(), group.end()));
  for (const Pass& pass : passes) {
    if (pass.overlap < touching || group[pass.from] == group[pass.to]) continue;
    for (const int g : {group[pass.from], group[pass.to]}) {
      if (spanning.count(g) == 0) spanning[g] = spans(g);
      if (spanning[g]) islands.join(group[pass.from], group[pass.to]);
    }
  }
  const std::vector<int> joined = islands.numbered();
  for (int& g : group) g = joined[g];
  return group;
}

// The group of each chart. There are no guards among them, which would join all that they cover.
inline std::vector<int> group_charts(const Atlas& atlas, const WeightedDraws& draws,
                                     const Matrix& shares, const Peaks& peaks, double log_mass,
                                     const std::vector<bool>& circling) {
  if (atlas.size() == 1) return {0};
  const AtlasDensity density(atlas);
  const Coverage covers(atlas);
  const Vector region_shares = region_weights(atlas);
  Location location;
  std::vector<Summit> summits(atlas.size(), Summit::none);
  std::vector<int> held(atlas.size());
  for (const Peak& peak : peaks) {
    density.locate(peak.top.x, location);
    if (!covers(location) && peak.log_mass < log_mass - light_log_mass) continue;
    const int k = location.likeliest_chart();
    summits[k] = std::max(summit_shown(peak, region_shares[atlas[k].region], log_mass), summits[k]);
    // A curve with several peaks may span a valley, so its heights say little of its passes.
    if (++held[k] > 1 && atlas[k].curved()) summits[k] = std::min(summits[k], Summit::likely);
  }
  std::vector<double> tops(atlas.size(), -infinity);
  std::vector<Pass> passes = find_passes(atlas, draws, shares, tops);

  // At the very bottom, a chart with no summit meets the one with a summit that is nearest.
  for (int k = 0; k < size_of(atlas); ++k) {
    if (summits[k] != Summit::none) continue;
    const auto distance2 = [&](int l) {
      return summits[l] == Summit::none ? infinity : atlas[l].distance2(atlas[k].centre);
    };
    passes.push_back({k, order_by(size_of(atlas), distance2)[0]});
  }
  return join_spanning_groups(cut_merge_tree(tops, summits, passes), passes, atlas, draws, shares,
                              circling);
}

// Cuts at those of the `valleys` of coordinate j that have summits on both sides.
inline Cuts cut_wells(int j, const std::vector<double>& valleys, const WeightedDraws& draws,
                      const std::vector<const Peak*>& peaks, double log_mass) {
  const Cuts all{j, valleys, {}};
  std::vector<double> shares(valleys.size() + 1);
  const double total = draws.weights.sum();
  for (Index i = 0; i < draws.size(); ++i)
    shares[all.well_of(draws.points.col(i))] += draws.weights[i] / total;
  std::vector<Summit> summits(shares.size(), Summit::none);
  for (const Peak* peak : peaks) {
    const int well = all.well_of(peak->top.x);
    if (peak->smooth() || summit_shown(*peak, shares[well], log_mass) != Summit::none)
      summits[well] = Summit::likely;
  }
  std::vector<Pass> passes(valleys.size());
  for (int i = 0; i < size_of(valleys); ++i) passes[i] = {i, i + 1};
  const std::vector<int> mode = cut_merge_tree(shares, summits, passes);
  Cuts kept{j, {}, std::vector<double>(mode.back() + 1)};
  for (int well = 0; well < size_of(mode); ++well) {
    kept.weights[mode[well]] += shares[well];
    if (well > 0 && mode[well] != mode[well - 1]) kept.at.push_back(valleys[well - 1]);
  }
  return kept;
}

}  // namespace detail

// Gives each peak the key of its mode, from the `first` on. A light one that no chart covers is a
// decoy, and has none.
inline void place_peaks(Peaks& peaks, int first, const Atlas& atlas, const ModeMap& map,
                        double log_mass) {
  if (first == size_of(peaks)) return;
  const AtlasDensity density(atlas);
  const Coverage covers(atlas);
  Location location;
  for (int p = first; p < size_of(peaks); ++p) {
    Peak& peak = peaks[p];
    density.locate(peak.top.x, location);
    const bool placed = covers(location) || peak.log_mass > log_mass - light_log_mass;
    peak.mode = placed ? map.key(peak.top.x, location) : -1;
  }
}

// `draws` stand for a target of this `log_mass`, and have log densities, and this `membership` in
// the atlas. `circling` marks the coordinates whose gaps part no modes. It also places the peaks.
inline ModeMap map_modes(const Atlas& atlas, const WeightedDraws& draws,
                         const Membership& membership, Peaks& peaks, double log_mass,
                         const std::vector<bool>& circling) {
  Atlas described = atlas;
  drop_if(described, [](const Chart& chart) { return chart.guard; });
  const Matrix shares = detail::shares_without_guards(atlas, membership.responsibilities);
  const std::vector<int> group =
      detail::group_charts(described, draws, shares, peaks, log_mass, circling);
  ModeMap map;
  map.groups.resize(1 + *std::max_element(group.begin(), group.end()));
  std::vector<bool> curved(map.groups.size());
  // A guard follows the charts of its region, and goes with the last.
  int position = -1;
  for (const Chart& chart : atlas) {
    map.group_of_chart.push_back(group[position += chart.guard ? 0 : 1]);
    if (chart.curved()) curved[map.group_of_chart.back()] = true;
  }
  place_peaks(peaks, 0, atlas, map, log_mass);

  Location location;
  std::vector<std::vector<int>> members(map.groups.size());
  for (int i = 0; i < draws.size(); ++i) {
    location.responsibilities = membership.responsibilities.row(i);
    members[group_at(location, map.group_of_chart)].push_back(i);
  }
  for (int g = 0; g < size_of(members); ++g) {
    const WeightedDraws own = draws.pick(members[g]);
    ModeGroup& one = map.groups[g];
    one.weight = own.weights.sum() / draws.weights.sum();
    std::vector<const Peak*> its_peaks;
    for (const Peak& peak : peaks) {
      if (peak.mode == g) its_peaks.push_back(&peak);
    }
    if (!curved[g] || its_peaks.size() < 2 || !(own.effective() > 1)) continue;
    for (int j = 0; j < own.points.rows(); ++j) {
      if (circling[j]) continue;
      Cuts cuts = detail::cut_wells(j, parting_valleys(own, j), own, its_peaks, log_mass);
      if (!cuts.at.empty()) one.cuts.push_back(std::move(cuts));
    }
    std::map<double, double> cells;
    for (Index i = 0; i < own.size() && !one.cuts.empty(); ++i)
      cells[map.key_within(g, own.points.col(i))] += own.weights[i];
    for (const auto& [key, weight] : cells) {
      if (weight > weighty / 2 * draws.weights.sum()) map.cells.push_back(key);
    }
  }
  for (Peak& peak : peaks) {
    if (peak.mode >= 0) peak.mode = map.key_within(static_cast<int>(peak.mode), peak.top.x);
  }
  return map;
}

}  // namespace ptwalk
