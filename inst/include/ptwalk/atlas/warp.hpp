// A bounded parameter's coordinate is a log or a logit, which suits a scale. But where the mass
// reaches right up to the bound, the other parameters follow the parameter itself, and level off as
// its coordinate runs out. A curve may therefore be drawn in that parameter instead. What it then
// puts beyond the bound is refused without a call.
#pragma once

#include <vector>

#include "weighted_draws.hpp"

namespace ptwalk {

// From the coordinate v to u = 1 / (limit + exp(-rate v)), the distance from a bound in some unit.
struct Warp {
  int coordinate = 0;
  double rate = 1;
  double limit = 0;  // 0 if there is no other bound

  // Gives log |du / dv|.
  double apply(double& v) const {
    const double log_odds = -rate * v;
    v = 1 / (limit + std::exp(log_odds));
    return log_odds + 2 * std::log(std::sqrt(std::abs(rate)) * v);
  }

  // Turns the slope of a log density at v into that of the density of u.
  void pull_back(double v, double& slope) const {
    const double odds = std::exp(-rate * v);
    slope = (slope / rate + (limit - odds) / (limit + odds)) * square(limit + odds) / odds;
  }

  // NaN beyond the bounds.
  double undo(double u) const { return u > 0 ? -std::log(1 / u - limit) / rate : not_a_number; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("coordinate", coordinate);
    visit("rate", rate);
    visit("limit", limit);
  }
};

using Warps = std::vector<Warp>;

// Those of `all` whose draws come close to a bound, each turned toward the bound that is nearer.
inline Warps warps_for(const WeightedDraws& draws, const Warps& all) {
  constexpr double least_spread = 0.6;  // of the log distance
  Warps chosen;
  for (Warp warp : all) {
    const Vector logs = warp.rate * draws.points.row(warp.coordinate);
    const double mean = draws.mean(logs);
    if (mean + std::log(warp.limit) > 0) warp = {warp.coordinate, -warp.rate, 1 / warp.limit};
    if (draws.mean((logs.array() - mean).square()) > square(least_spread)) chosen.push_back(warp);
  }
  return chosen;
}

inline WeightedDraws warped(WeightedDraws draws, const Warps& warps) {
  for (const Warp& warp : warps) {
    for (Index i = 0; i < draws.size(); ++i) {
      const double log_slope = warp.apply(draws.points(warp.coordinate, i));
      if (draws.log_density.size() > 0) draws.log_density[i] -= log_slope;
    }
  }
  return draws;
}

}  // namespace ptwalk
