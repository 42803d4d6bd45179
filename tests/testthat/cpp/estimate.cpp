// The bridge, coverage, and what makes a mode. Points are columns.
#include <ptwalk/estimate/bridge.hpp>
#include <ptwalk/estimate/combine/ridgeline.hpp>
#include <ptwalk/warmup/map_modes.hpp>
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

ROUTINE(group_charts) { return glue::to_r(group_charts(in.get<Atlas>("atlas"))); }

// The passes are the columns of a matrix.
ROUTINE(cut_merge_tree) {
  const Matrix given = in.matrix("passes");
  std::vector<Pass> passes(given.cols());
  for (int i = 0; i < given.cols(); ++i) {
    passes[i] = {static_cast<int>(given(0, i)), static_cast<int>(given(1, i)), given(2, i),
                 given(3, i)};
  }
  return glue::to_r(cut_merge_tree(in.get<std::vector<double>>("tops"),
                                   in.get<std::vector<Summit>>("summits"), passes));
}

ROUTINE(parting_valleys) {
  return glue::to_r(parting_valleys(in.get<WeightedDraws>("draws"), in.get<int>("coordinate")));
}

ROUTINE(map_modes) {
  auto peaks = in.get<Peaks>("peaks");
  const auto circling = in.get<std::vector<int>>("circling");
  const auto atlas = in.get<Atlas>("atlas");
  const auto draws = in.get<WeightedDraws>("draws");
  return glue::to_r(
      map_modes(atlas, draws, {atlas, draws.points}, peaks, 0, {circling.begin(), circling.end()}));
}

ROUTINE(mode_keys) {
  const auto map = in.get<ModeMap>("map");
  return at_each_location(
      in, [&](const Vector& x, const Location& location) { return map.key(x, location); });
}
