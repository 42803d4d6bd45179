// Which mode any point is in. The charts fall into groups, with deep valleys between them. One
// curve may hold a whole lattice of modes, so a group is also cut wherever one coordinate by itself
// has a valley. A mode is a group and a cell between its cuts, and no list of them is needed.
#pragma once

#include <cstdint>
#include <vector>

#include "../atlas/shape_fit.hpp"
#include "modes.hpp"

namespace ptwalk {

struct Cuts {
  int coordinate = 0;
  std::vector<double> at;  // rising

  int well_of(const Vector& x) const {
    return static_cast<int>(std::upper_bound(at.begin(), at.end(), x[coordinate]) - at.begin());
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("coordinate", coordinate);
    visit("at", at);
  }
};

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
        (depth > deep || gap_depth(draws, j, bottom.at) > deep ||
         target_dips(draws, j, top.at, bottom.at, here.at, shallow))) {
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

// `skipped` marks coordinates whose gaps part no modes.
inline std::vector<Cuts> find_cuts(const WeightedDraws& draws, const std::vector<bool>& skipped) {
  std::vector<Cuts> all;
  for (int j = 0; j < draws.points.rows(); ++j) {
    if (skipped[j]) continue;
    Cuts cuts{j, parting_valleys(draws, j)};
    if (!cuts.at.empty()) all.push_back(std::move(cuts));
  }
  return all;
}

struct ModeGroup {
  std::vector<Cuts> cuts;
  double weight = 0;    // by the estimates of warm-up
  double unproven = 0;  // the share of it that few scouts reached, or only late

  template <class Visit>
  void fields(Visit&& visit) {
    visit("cuts", cuts);
    visit("weight", weight);
    visit("unproven", unproven);
  }
};

struct ModeMap {
  std::vector<int> group_of_chart;
  std::vector<ModeGroup> groups;

  // A whole number for the mode of x, which a double holds exactly. The remainder by the number
  // of groups is the group.
  double key(const Vector& x, const Location& location) const {
    constexpr std::uint64_t prime = 68719476731;  // below 2^36
    const int group = groups.size() == 1 ? 0 : group_at(location, group_of_chart);
    std::uint64_t cell = 0;
    for (const Cuts& cuts : groups[group].cuts)
      cell = (cell * (cuts.at.size() + 1) + cuts.well_of(x)) % prime;
    return static_cast<double>(cell * groups.size() + group);
  }

  int group_of_key(double key) const {
    return static_cast<int>(static_cast<std::uint64_t>(key) % groups.size());
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("group_of_chart", group_of_chart);
    visit("groups", groups);
  }
};

}  // namespace ptwalk
