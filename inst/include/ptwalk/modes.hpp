// What a mode is, for the sampler and the combiner alike: a set of charts with no deep valley of
// the atlas between them. A curved mode needs several charts, and is still one mode.
#pragma once

#include <numeric>
#include <vector>

#include "atlas.hpp"

namespace ptwalk {

// A valley's depth is the fall in log density from the lower of its two sides. Charts along one
// ridge leave ripples between them, so a shallow valley counts only between two summits that were
// each found by climbing the target itself.
inline constexpr double deep_valley = 3;
inline constexpr double shallow_valley = 0.5;

namespace detail {

struct Pass {
  int from;
  int to;
  double height;
};

// The lowest log density on the way from one chart to another. Every saddle of a pair of Gaussians
// lies on their ridgeline (Ray & Lindsay 2005), which bends where a straight line would not.
inline double pass_height(const Chart& a, const Chart& b, AtlasDensity& log_q) {
  const Matrix scatter_a = a.scatter();
  const Matrix scatter_b = b.scatter();
  const Vector span = b.centre - a.centre;
  const auto pull = [&](double t) -> Vector {
    return Eigen::LLT<Matrix>(t * scatter_a + (1 - t) * scatter_b).solve(span);
  };
  // More than 12 standard deviations apart, they need not be looked at.
  if (!(span.dot(pull(0.5)) < square(12))) return -infinity;
  double lowest = infinity;
  for (int step = -8; step <= 8; ++step) {
    const double t = 1 / (1 + std::exp(-step * (0.2 + 0.06 * std::abs(step))));
    lowest = std::min(lowest, log_q(a.centre + t * scatter_a * pull(t)));
  }
  return lowest;
}

}  // namespace detail

// The mode of each chart, numbered from 0 in order of first appearance. `has_summit` says, for
// each region, whether a climb ended on a maximum there; it may be empty.
inline std::vector<int> group_charts(const Atlas& atlas, const std::vector<bool>& has_summit = {}) {
  const int charts = size_of(atlas);
  AtlasDensity log_q(atlas);
  std::vector<double> top(charts);
  std::vector<int> summit(charts, -1);
  std::vector<detail::Pass> passes;
  for (int k = 0; k < charts; ++k) {
    top[k] = log_q(atlas[k].centre);
    if (!has_summit.empty() && has_summit[atlas[k].region]) summit[k] = atlas[k].region;
    for (int other = 0; other < k; ++other) {
      const double height = detail::pass_height(atlas[other], atlas[k], log_q);
      if (height > -infinity) passes.push_back({other, k, height});
    }
  }

  // Lower a water level: at each pass two islands meet, and join unless both stand well above it.
  std::stable_sort(passes.begin(), passes.end(),
                   [](const auto& a, const auto& b) { return a.height > b.height; });
  std::vector<int> island(charts);
  std::iota(island.begin(), island.end(), 0);
  for (const detail::Pass& pass : passes) {
    const int a = std::min(island[pass.from], island[pass.to]);
    const int b = std::max(island[pass.from], island[pass.to]);
    const bool two_summits = summit[a] >= 0 && summit[b] >= 0 && summit[a] != summit[b];
    const double depth = std::min(top[a], top[b]) - pass.height;
    if (a == b || depth > (two_summits ? shallow_valley : deep_valley)) continue;
    if (summit[a] < 0 || (summit[b] >= 0 && top[b] > top[a])) summit[a] = summit[b];
    top[a] = std::max(top[a], top[b]);
    std::replace(island.begin(), island.end(), b, a);
  }

  std::vector<int> mode(charts);
  int modes = 0;
  for (int k = 0; k < charts; ++k) mode[k] = island[k] == k ? modes++ : mode[island[k]];
  return mode;
}

// The mode that a located point belongs to: the one whose charts make up most of Q there.
inline int mode_at(const Location& location, const std::vector<int>& mode_of_chart) {
  Vector shares = Vector::Zero(location.shares.size());
  for (int k = 0; k < size_of(mode_of_chart); ++k) shares[mode_of_chart[k]] += location.shares[k];
  Index best = 0;
  shares.maxCoeff(&best);
  return static_cast<int>(best);
}

}  // namespace ptwalk
