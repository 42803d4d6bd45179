// The bridge, coverage, and what makes a mode. Points are columns.
#include <ptwalk/estimate/bridge.hpp>
#include <ptwalk/estimate/coverage.hpp>
#include <ptwalk/estimate/mode_map.hpp>
#include <vector>

#include "routine.h"

using namespace ptwalk;

namespace {

// What `of(x, location)` gives at each of the `points`, under the `atlas`.
template <class Function>
SEXP at_each_location(const Arguments& in, Function&& of) {
  const auto atlas = in.get<Atlas>("atlas");
  const AtlasDensity density(atlas);
  const Matrix points = in.matrix("points");
  Location location;
  Vector values(points.cols());
  for (Index i = 0; i < points.cols(); ++i) {
    density.locate(points.col(i), location);
    values[i] = of(points.col(i), location);
  }
  return glue::to_r(values);
}

}  // namespace

ROUTINE(bridge) {
  const Vector at_draws = in.vector("at_draws");
  const Vector at_proposals = in.vector("at_proposals");
  const double log_c = best_log_c(at_draws, in.get<double>("effective"), at_proposals);
  const Bridge bridge = bridge_at(log_c, at_draws, at_proposals);
  return glue::Record()
      .add("log_c", log_c)
      .add("log_mass", bridge.log_mass)
      .add("se", std::sqrt(bridge.from_draws + bridge.from_proposals))
      .add("misfit", bridge_misfit(log_c, bridge.log_mass, at_draws, at_proposals));
}

ROUTINE(covered_distance2) {
  return glue::to_r(covered_distance2(in.get<double>("df"), in.get<int>("dimension")));
}

ROUTINE(covered) {
  const Coverage covers(in.get<Atlas>("atlas"));
  return at_each_location(
      in, [&](const Vector& /*x*/, const Location& location) { return covers(location) ? 1 : 0; });
}

// By the valleys among the `draws` if there are any, and otherwise by those of the atlas.
ROUTINE(group_charts) {
  const auto atlas = in.get<Atlas>("atlas");
  const auto draws = in.get<WeightedDraws>("draws");
  const std::vector<Summit> summits(atlas.size(), in.get<Summit>("summit"));
  return glue::to_r(draws.size() > 0 ? group_charts(Terrain(atlas, draws), summits)
                                     : group_charts(atlas));
}

ROUTINE(find_cuts) {
  const auto skipped = in.get<std::vector<int>>("skipped");
  return glue::to_r(find_cuts(in.get<WeightedDraws>("draws"), {skipped.begin(), skipped.end()}));
}

ROUTINE(mode_keys) {
  const auto map = in.get<ModeMap>("map");
  return at_each_location(
      in, [&](const Vector& x, const Location& location) { return map.key(x, location); });
}
