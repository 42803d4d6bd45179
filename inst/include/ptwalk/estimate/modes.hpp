// What a mode is, for the sampler and the combiner alike: a set of charts with no deep valley
// between them. A curved mode may need several charts, and is still one mode.
#pragma once

#include <array>
#include <numeric>
#include <vector>

#include "../atlas/atlas.hpp"
#include "../atlas/weighted_draws.hpp"

namespace ptwalk {

// What is known of a maximum of the target within a chart.
enum class Summit {
  none,    // no climb has ended there
  likely,  // one has, at a kink or a step; or there were no climbs to ask
  certain  // one has, on a regular maximum
};

constexpr std::array<const char*, 3> names_of(Summit /*any*/) {
  return {"none", "likely", "certain"};
}

// Where two charts meet.
struct Pass {
  int from = 0;
  int to = 0;
  double height = -infinity;  // the log density there
  double overlap = 0;         // the share of the lighter one's mass that could be the other's
};

// Charts that overlap by more than this hold parts of one mass.
inline constexpr double shared_overlap = 0.02;

// The passes between the charts that have draws in common, with each chart's highest draw.
struct Terrain {
  std::vector<Pass> passes;
  std::vector<double> tops;

  Terrain(const Atlas& atlas, const WeightedDraws& draws) : tops(atlas.size(), -infinity) {
    constexpr double border = 0.25;  // a draw is on the border if neither chart has less of it
    const int charts = size_of(atlas);
    Matrix shared = Matrix::Zero(charts, charts);
    Matrix heights = Matrix::Constant(charts, charts, -infinity);
    Vector masses = Vector::Zero(charts);
    const AtlasDensity density(atlas);
    Location location;
    Vector x;
    for (Index i = 0; i < draws.size(); ++i) {
      density.locate(x = draws.points.col(i), location);
      const Vector& shares = location.responsibilities;
      const int own = location.likeliest_chart();
      masses += draws.weights[i] * shares;
      shared.col(own) += draws.weights[i] * shares[own] * shares;
      tops[own] = std::max(tops[own], draws.log_density[i]);
      for (int k = 0; k < charts; ++k) {
        if (shares[k] > border) heights(k, own) = std::max(heights(k, own), draws.log_density[i]);
      }
    }
    for (int k = 0; k < charts; ++k) {
      for (int l = 0; l < k; ++l) {
        const double overlap = (shared(k, l) + shared(l, k)) / std::min(masses[k], masses[l]);
        if (overlap > 0) passes.push_back({l, k, std::max(heights(k, l), heights(l, k)), overlap});
      }
    }
  }
};

// Sets of charts, which can be joined.
class Islands {
 public:
  explicit Islands(int count) : island_(count) { std::iota(island_.begin(), island_.end(), 0); }

  // An island goes by its first chart.
  int of(int chart) const { return island_[chart]; }

  void join(int a, int b) {
    const int first = std::min(of(a), of(b));
    const int second = std::max(of(a), of(b));
    std::replace(island_.begin(), island_.end(), second, first);
  }

  // Each chart's island, numbered from 0 in order of first appearance.
  std::vector<int> numbered() const {
    std::vector<int> number(island_.size());
    for (int k = 0, next = 0; k < size_of(number); ++k)
      number[k] = of(k) == k ? next++ : number[of(k)];
    return number;
  }

 private:
  std::vector<int> island_;
};

namespace detail {

// In standard deviations. Between normals this far apart, the density falls by a factor of 1e7.
inline constexpr double surely_apart = 12;

// A valley's depth is the fall in log density from the lower of its two sides. Between regular
// maxima, a shallow one parts two modes. Otherwise the heights say less, since charts along a ridge
// leave ripples and a funnel rises for ever, and charts that share mass are one mode.
inline bool parts_modes(const Pass& pass, double lower_top, Summit less_sure) {
  constexpr double between_regular = 0.25;  // above what the sparseness of draws gives
  constexpr double between_rough = 3;       // a twentieth of the density, which no ripple reaches
  constexpr double overlap_of_unknown = 1e-3;
  const double depth = lower_top - pass.height;
  if (less_sure == Summit::certain) return depth > between_regular;
  return depth > between_rough &&
         pass.overlap < (less_sure == Summit::likely ? shared_overlap : overlap_of_unknown);
}

// Lowers a water level over hills with these `tops`: at each pass two islands meet, and join unless
// it parts them.
inline std::vector<int> flood(std::vector<double> tops, std::vector<Summit> summits,
                              std::vector<Pass> passes) {
  std::stable_sort(passes.begin(), passes.end(), [](const Pass& a, const Pass& b) {
    return std::pair{a.height, a.overlap} > std::pair{b.height, b.overlap};
  });
  Islands islands(size_of(tops));
  for (const Pass& pass : passes) {
    const int a = islands.of(pass.from);
    const int b = islands.of(pass.to);
    if (a == b || parts_modes(pass, std::min(tops[a], tops[b]), std::min(summits[a], summits[b])))
      continue;
    summits[a] = summits[b] = std::max(summits[a], summits[b]);
    tops[a] = tops[b] = std::max(tops[a], tops[b]);
    islands.join(a, b);
  }
  return islands.numbered();
}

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
  return detail::flood(tops, std::vector<Summit>(atlas.size(), Summit::likely), passes);
}

// The mode of each chart, by the valleys of the target among its draws.
inline std::vector<int> group_charts(const Terrain& terrain, const std::vector<Summit>& summits) {
  return detail::flood(terrain.tops, summits, terrain.passes);
}

// The group whose charts make up most of Q at a located point.
inline int group_at(const Location& location, const std::vector<int>& group_of_chart) {
  const int chart = location.likeliest_chart();
  if (location.responsibilities[chart] > 0.5) return group_of_chart[chart];
  Vector shares = Vector::Zero(location.responsibilities.size());
  for (int k = 0; k < size_of(group_of_chart); ++k)
    shares[group_of_chart[k]] += location.responsibilities[k];
  int best = 0;
  shares.maxCoeff(&best);
  return best;
}

}  // namespace ptwalk
