// Finds the valleys that part modes along one coordinate of weighted draws.
#pragma once

#include <utility>
#include <vector>

#include "../atlas/shape_fit.hpp"
#include "../atlas/weighted_draws.hpp"

namespace ptwalk {

namespace detail {

// Whether the target is lower at the draws near `bottom` in coordinate j than at those near both
// `left` and `right`: at their highest `by` that much, and surely so on average. It is not across a
// ring, whose marginals have valleys too.
inline bool target_dips(const WeightedDraws& draws, int j, double left, double bottom, double right,
                        double by) {
  constexpr double surely = 3;  // standard errors
  if (draws.log_density.size() == 0) return false;
  const double width = (right - left) / 8;
  const Vector heights = draws.log_density.array() - draws.mean(draws.log_density);
  const double variance = draws.mean(heights.cwiseAbs2());
  WeightedDraws nearby{Matrix(), Vector(), draws.redundancy};
  const auto level_at = [&](double value) {
    const auto z = (draws.points.row(j).transpose().array() - value) / width;
    nearby.weights = draws.weights.array() * (-z.square() / 2).exp();
    return std::pair{nearby.mean(heights), variance / nearby.effective()};
  };
  const auto highest_in = [&](double from, double to) {
    const auto values = draws.points.row(j).transpose().array();
    return (values > from && values < to).select(heights.array(), -infinity).maxCoeff();
  };
  const double pass = highest_in(bottom - width / 2, bottom + width / 2);
  if (pass >= std::min(highest_in(left - width, bottom), highest_in(bottom, right + width)) - by)
    return false;
  const auto [low, low_variance] = level_at(bottom);
  const auto [high, high_variance] = std::min(level_at(left), level_at(right));
  return high - low > surely * std::sqrt(low_variance + high_variance);
}

// How far the log density of coordinate j at `bottom` lies below that on both sides, by the nearest
// draws alone. A fitted density is too smooth to show how empty a narrow gap is.
inline double gap_depth(const WeightedDraws& draws, int j, double bottom) {
  const Eigen::ArrayXd offsets = draws.points.row(j).array() - bottom;
  const Eigen::ArrayXd counts = draws.weights * (draws.effective() / draws.weights.sum());
  const std::vector<int> order = order_by(draws.size(), [&](int at) { return offsets[at]; });
  const auto reach = [&](double side) {
    double count = 0;
    for (int place = 0; place < size_of(order); ++place) {
      const int i = order[side > 0 ? place : size_of(order) - 1 - place];
      if (side * offsets[i] > 0 && (count += counts[i]) >= 1) return offsets[i];
    }
    return 0.0;
  };
  const double from = reach(-1);
  const double to = reach(1);
  const auto beside = [&](double start) {
    return (offsets >= start && offsets <= start + to - from).select(counts, 0).sum();
  };
  return std::log(std::min(beside(2 * from - to), beside(to)) / 2);
}

}  // namespace detail

// The bottoms of the valleys of coordinate j that may part modes: those that are deep, by a fitted
// density or by the draws nearest to them, and shallower ones in which the target itself dips.
inline std::vector<double> parting_valleys(const WeightedDraws& draws, int j) {
  constexpr double deep = 2.5;        // in logs: that between two normals five deviations apart
  constexpr double shallow = 0.5;     // and three and a third
  constexpr double fewest_draws = 8;  // on either side; fewer may be strays of a tail
  const double effective = draws.effective();
  const NormalMixture density =
      fit_normals(draws.points.row(j), draws.weights / draws.weights.sum(), effective);
  const std::vector<double> grid = density.grid();
  std::vector<double> at(2 * grid.size() - 1);
  std::vector<double> heights(at.size());
  for (int i = 0; i < size_of(at); ++i)
    heights[i] = density.log_density(at[i] = (grid[i / 2] + grid[(i + 1) / 2]) / 2);

  std::vector<double> valleys;
  int top = 0;  // since the last valley
  int bottom = 0;
  for (int i = 1; i < size_of(at); ++i) {
    if (heights[i] < heights[bottom]) bottom = i;
    if (heights[i] < heights[i - 1] || (i + 1 < size_of(at) && heights[i] < heights[i + 1]))
      continue;
    const double depth = std::min(heights[top], heights[i]) - heights[bottom];
    const bool parts =
        depth > shallow &&
        effective * std::min(density.below(at[bottom]), density.above(at[bottom])) > fewest_draws &&
        (depth > deep || detail::gap_depth(draws, j, at[bottom]) > deep ||
         detail::target_dips(draws, j, at[top], at[bottom], at[i], shallow));
    if (parts) valleys.push_back(at[bottom]);
    if (parts || heights[i] > heights[top]) top = bottom = i;
  }
  return valleys;
}

}  // namespace ptwalk
