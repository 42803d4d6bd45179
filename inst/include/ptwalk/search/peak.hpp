// A peak is one discovery of the search: a place where a scout found mass. It is remembered even if
// its mass is negligible, so that later scouts can stop as soon as they enter it.
#pragma once

#include <vector>

#include "../estimate/coverage.hpp"
#include "../estimate/merge_tree.hpp"

namespace ptwalk {

struct Peak {
  Chart outline;
  Point top;  // the highest point seen
  Summit summit = Summit::none;
  double level = 0;  // the mean log density of draws from it
  double log_mass = -infinity;
  int scouts = 0;      // that reached it from elsewhere
  Count found_at = 0;  // the calls of the search by then
  double mode = -1;    // its key in the kernel's map, if that holds it

  Peak() = default;

  // With the mass that a Gaussian would have at that level.
  Peak(Chart shape, Point highest, double mean_log_density, Summit kind)
      : outline(std::move(shape)), top(std::move(highest)), summit(kind), level(mean_log_density) {
    const auto d = static_cast<double>(outline.dimension());
    log_mass = level + outline.log_volume() + d / 2 * (1 + std::log(2 * pi));
    outline.df =
        lightest_df(outline.dimension()) / (smooth() ? 2 : 4);  // the less known, the heavier
  }

  // Whether `top` is a regular maximum, and `outline` its Laplace approximation.
  bool smooth() const { return summit == Summit::certain; }

  // The squared distance, and the fall in log density, within which a point is in its bulk.
  double bulk() const { return (smooth() ? 3 : 1) * static_cast<double>(2 + top.x.size()); }

  // Whether it is a regular maximum that has the point within its outline, and not far above it.
  bool explains(const Point& point) const {
    constexpr double far_above = 10;
    return smooth() && point.log_density < top.log_density + far_above &&
           outline.distance2(point.x) < covered_distance2(outline.df, outline.dimension());
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("outline", outline);
    visit("top", top);
    visit("summit", summit);
    visit("level", level);
    visit("log_mass", log_mass);
    visit("scouts", scouts);
    visit("found_at", found_at);
    visit("mode", mode);
  }
};

using Peaks = std::vector<Peak>;

// Of peaks, or of anything else with a `log_mass`.
template <class Parts>
double total_log_mass(const Parts& parts) {
  double total = -infinity;
  for (const auto& part : parts) total = log_add(total, part.log_mass);
  return total;
}

// Of one or more.
template <class Parts>
const auto& heaviest(const Parts& parts) {
  return *std::max_element(parts.begin(), parts.end(),
                           [](const auto& a, const auto& b) { return a.log_mass < b.log_mass; });
}

// What has under a thousandth of the mass is light.
inline constexpr double light_log_mass = 7;

template <class Parts>
int count_heavy(const Parts& parts) {
  const double least = total_log_mass(parts) - light_log_mass;
  return static_cast<int>(std::count_if(parts.begin(), parts.end(),
                                        [&](const auto& part) { return part.log_mass > least; }));
}

// A first estimate of a mass can be far too low, the more so the more dimensions there are. Only a
// peak that is lighter than the total by this much is given up unseen.
inline double negligible_log_mass(Index dimension) { return 20 + static_cast<double>(dimension); }

}  // namespace ptwalk
