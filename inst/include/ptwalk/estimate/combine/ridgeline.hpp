// The modes of a mixture of ellipses, where the target cannot be asked.
#pragma once

#include <vector>

#include "../../atlas/atlas.hpp"
#include "../merge_tree.hpp"

namespace ptwalk {

namespace detail {

// In standard deviations. Between normals this far apart, the density falls by a factor of 1e7.
inline constexpr double surely_apart = 12;

// The lowest log density on the way from one chart to another. Every saddle of a pair of Gaussians
// lies on their ridgeline (Ray & Lindsay 2005), which bends where a straight line would not.
inline double pass_height(const Chart& a, const Chart& b, const AtlasDensity& log_q) {
  const Matrix scatter_a = a.scatter();
  const Matrix scatter_b = b.scatter();
  const Vector span = b.centre - a.centre;
  const auto pull = [&](double t) -> Vector {
    return Eigen::LLT<Matrix>(t * scatter_a + (1 - t) * scatter_b).solve(span);
  };
  if (!(span.dot(pull(0.5)) < square(surely_apart))) return -infinity;
  double lowest = infinity;
  // The more the two differ in width, the closer to an end the valley is. So the logit of t takes
  // more steps, which lengthen, up to where t rounds to 1.
  constexpr int fewest_steps = 8;
  constexpr double most_extra_steps = 14;
  constexpr double first_step = 0.2;
  constexpr double lengthening = 0.06;
  const double contrast = std::log((1 + a.distance2(b.centre)) / (1 + b.distance2(a.centre)));
  const int steps = fewest_steps + static_cast<int>(std::min(std::abs(contrast), most_extra_steps));
  for (int step = -steps; step <= steps; ++step) {
    const double t = 1 / (1 + std::exp(-step * (first_step + lengthening * std::abs(step))));
    lowest = std::min(lowest, log_q(a.centre + t * scatter_a * pull(t)));
  }
  return lowest;
}

}  // namespace detail

// The mode of each ellipse, numbered from 0, by the valleys of the atlas alone.
inline std::vector<int> group_charts(Atlas atlas) {
  // In many dimensions a t falls steeply from its centre, and would show valleys that are not
  // there.
  constexpr double nearly_normal = 10;
  for (Chart& chart : atlas) chart.df *= nearly_normal;
  const AtlasDensity log_q(atlas);
  std::vector<double> tops;
  std::vector<Pass> passes;
  for (int k = 0; k < size_of(atlas); ++k) {
    tops.push_back(log_q(atlas[k].centre));
    for (int other = 0; other < k; ++other) {
      const double height = detail::pass_height(atlas[other], atlas[k], log_q);
      if (height > -infinity) passes.push_back({other, k, height});
    }
  }
  return cut_merge_tree(tops, std::vector<Summit>(atlas.size(), Summit::likely), passes);
}

}  // namespace ptwalk
