// What a mode is, for the sampler and the combiner alike. Take some hills, and lower a water level
// over them. At each pass two islands meet, and they become one unless each has a summit and the
// valley between them is deep. The islands that are left are the modes.
#pragma once

#include <array>
#include <numeric>
#include <vector>

#include "../base/types.hpp"

namespace ptwalk {

// What is known of a maximum of the target on a hill.
enum class Summit {
  none,    // no climb has ended there. The far end of a tail has gaps too, and is no mode.
  likely,  // one has, at a kink, a step or a bend; or there were no climbs to ask
  certain  // one has, on a regular maximum
};

constexpr auto names_of(Summit /*any*/) { return std::array{"none", "likely", "certain"}; }

// Where two hills meet.
struct Pass {
  int from = 0;
  int to = 0;
  double height = -infinity;  // the log density there
  double overlap = 0;         // the share of the lighter one's mass that could be the other's
};

// Sets of hills, which can be joined.
class Islands {
 public:
  explicit Islands(int count) : island_(count) { std::iota(island_.begin(), island_.end(), 0); }

  // An island goes by its first hill.
  int of(int hill) const { return island_[hill]; }

  void join(int a, int b) {
    const int first = std::min(of(a), of(b));
    const int second = std::max(of(a), of(b));
    std::replace(island_.begin(), island_.end(), second, first);
  }

  // Each hill's island, numbered from 0 in order of first appearance.
  std::vector<int> numbered() const {
    std::vector<int> number(island_.size());
    for (int k = 0, next = 0; k < size_of(number); ++k)
      number[k] = of(k) == k ? next++ : number[of(k)];
    return number;
  }

 private:
  std::vector<int> island_;
};

// A valley's depth is the fall in log density from the lower of its two sides. Between regular
// maxima, a shallow one parts two modes. Otherwise the heights say less, since charts along a ridge
// leave ripples and a funnel rises for ever, and hills that share mass are one mode.
inline bool parts_modes(const Pass& pass, double lower_top, Summit less_sure) {
  constexpr double between_regular = 0.25;  // above what the sparseness of draws gives
  constexpr double between_rough = 3;       // a twentieth of the density, which no ripple reaches
  constexpr double shared = 0.02;
  const double depth = pass.height == -infinity ? infinity : lower_top - pass.height;
  if (less_sure == Summit::certain) return depth > between_regular;
  return less_sure == Summit::likely && depth > between_rough && pass.overlap < shared;
}

// The mode of each hill, numbered from 0. Passes of one height and overlap keep their order.
inline std::vector<int> cut_merge_tree(std::vector<double> tops, std::vector<Summit> summits,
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

}  // namespace ptwalk
