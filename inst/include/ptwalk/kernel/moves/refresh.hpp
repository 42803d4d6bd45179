// Partial refresh: a Crank-Nicolson step in a chart.
#pragma once

#include "../step.hpp"

namespace ptwalk {

// It is reversible for the chart's t, so there is no correction.
inline bool refresh_step(Step& step) {
  const int chart = step.draw_chart(step.moving(), step.z);
  step.rng.refresh_t(step.z, step.kernel.atlas[chart].df, step.size);
  return step.offer_in_chart(chart, 0);
}

// From most of a fresh draw down to a tenth of a random walk's best step.
inline std::vector<double> refresh_sizes(Index dimension) {
  constexpr int rungs = 5;
  constexpr double longest = 0.8;
  const double shortest = 0.2 / std::sqrt(static_cast<double>(dimension) + 3);
  std::vector<double> sizes(rungs);
  for (int rung = 0; rung < rungs; ++rung)
    sizes[rung] = longest * std::pow(shortest / longest, rung / (rungs - 1.0));
  return sizes;
}

inline constexpr Move refresh_move{"refresh", Move::Reach::local, refresh_step, share_with_atlas,
                                   refresh_sizes};

}  // namespace ptwalk
