// Nuts: a Hamiltonian trajectory in a chart. That keeps pi, so what is left of the ratio is the
// change in the chart's responsibility.
#pragma once

#include "../step.hpp"
#include "../trajectory.hpp"

namespace ptwalk {

inline bool nuts_step(Step& step) {
  const int chart = step.take_chart();
  const Chart& own = step.kernel.atlas[chart];
  Flow flow(step.model, own);
  SlopedPoint start = step.berth(chart);
  Trajectory trajectory(flow, start, step.size * own.leap,
                        std::min(step.most_calls - 2, most_leaps), step.rng);
  step.diverged = trajectory.diverged;
  return trajectory.moved && step.offer_reached(chart, trajectory.chosen);
}

inline double nuts_share(const Kernel& kernel) {
  return kernel.model.has_gradient ? share_with_atlas(kernel) : 0;
}

// From the longest that a normal allows, down to those for a shape that the chart does not follow.
inline std::vector<double> nuts_sizes(Index dimension) {
  const double longest = 1.4 / std::sqrt(std::sqrt(static_cast<double>(dimension) + 2));
  return {longest, longest / 2, longest / 5};
}

inline constexpr Move nuts_move{"nuts", Move::Reach::trajectory, nuts_step, nuts_share, nuts_sizes};

}  // namespace ptwalk
