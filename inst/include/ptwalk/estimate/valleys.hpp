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
  WeightedDraws near{Matrix(), Vector(), draws.redundancy};
  const auto level_at = [&](double value) {
    const auto z = (draws.points.row(j).transpose().array() - value) / width;
    near.weights = draws.weights.array() * (-z.square() / 2).exp();
    return std::pair{near.mean(heights), variance / near.effective()};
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
  const auto reach = [&](double side) {
    double count = 0;
    for (const int i : order_by(draws.size(), [&](int at) { return side * offsets[at]; })) {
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

// The bottoms of the valleys of coordinate j that part modes: the deep ones, and shallower ones in
// which the target itself dips.
inline std::vector<double> parting_valleys(const WeightedDraws& draws, int j) {
  constexpr double deep = 2.5;        // in logs: that between two normals five deviations apart
  constexpr double shallow = 0.5;     // and three and a third
  constexpr double fewest_draws = 8;  // on either side; fewer may be strays of a tail
  const double effective = draws.effective();
  const NormalMixture density =
      fit_normals(draws.points.row(j), draws.weights / draws.weights.sum(), effective);
  struct Place {
    double at;
    double height;
  };
  std::vector<double> valleys;
  Place top{0, -infinity};  // since the last valley
  Place bottom{0, infinity};
  const std::vector<double> grid = density.grid();
  for (int i = 0; i < 2 * size_of(grid) - 1; ++i) {
    const double value = (grid[i / 2] + grid[(i + 1) / 2]) / 2;
    const Place here{value, density.log_density(value)};
    if (here.height < bottom.height) bottom = here;
    const double depth = std::min(top.height, here.height) - bottom.height;
    if (depth > shallow &&
        effective * std::min(density.below(bottom.at), density.above(bottom.at)) > fewest_draws &&
        (depth > deep || detail::gap_depth(draws, j, bottom.at) > deep ||
         detail::target_dips(draws, j, top.at, bottom.at, here.at, shallow))) {
      valleys.push_back(bottom.at);
      top.height = -infinity;
    }
    if (here.height > top.height) {
      top = here;
      bottom.height = infinity;
    }
  }
  return valleys;
}

}  // namespace ptwalk
