// A wrong version of each move, which the test of invariance must catch.
#pragma once

#include <map>
#include <ptwalk/kernel/moves.hpp>
#include <string>

namespace slips {

using namespace ptwalk;

template <PatchRule rule>
bool uncorrected(Step& step) {
  const double correction =
      propose_patch(rule, step.moving().point->x, step.pivot().point->x, step);
  return step.offer_patch(correction > -infinity ? 0 : correction);
}

inline double uniform_stretch(const Vector& x, const Vector& y, const Settings& /*settings*/,
                              Patch& patch, Rng& rng) {
  for (int i = 0; i < patch.size; ++i) {
    const Index j = patch.where[i];
    patch.values[i] = y[j] + (x[j] - y[j]) * (0.4 + 2.1 * rng.uniform());
  }
  return 0;
}

// With a gradient, no correction for the tilt. Without, no look at the second point.
inline bool careless_shift(Step& step) {
  const Point& first = step.chain.first;
  const Point& second = step.chain.second;
  const bool tilted = step.model.has_gradient();
  if (tilted) {
    step.model((first.x + second.x) / 2, first.x, step.scratch);
    tilted_shift(first.x, second.x, step.scratch, step.kernel.settings, step.z, step.rng);
  } else {
    penalised_shift(first.x, second.x, step.kernel.settings, step.z, step.rng);
  }
  auto& [u, v] = step.proposal;
  u = {first.x + step.z, step.model(first.x + step.z, first.x)};
  v = {second.x + step.z, step.model(second.x + step.z, first.x)};
  double log_ratio = u.log_density - first.log_density;
  if (tilted || v.log_density == -infinity) log_ratio += v.log_density - second.log_density;
  return Acceptance(step.rng)(log_ratio) && step.take_pair();
}

inline bool whitened_without_t(Step& step) {
  const int chart = step.draw_chart(step.moving(), step.z);
  step.draw_chart(step.pivot(), step.other_z);
  const double correction = propose_patch(walk, step.z, step.other_z, step);
  step.patch.exchange(step.z);
  return step.offer_in_chart(chart, correction);
}

inline bool uncorrected_jump(Step& step) {
  Vector weights = step.moving().weights;
  weights[step.draw_chart(step.moving(), step.z)] = 0;
  return step.offer_in_chart(step.rng.pick(weights, weights.sum()), 0);
}

inline bool fresh_by_pi(Step& step) {
  step.atlas.draw(step.moving().weights, step.rng, step.z, step.scratch, step.proposal[0].x);
  return step.offer_point(0);
}

inline bool fresh_as_if_unscreened(Step& step) {
  Point& proposal = step.proposal[0];
  step.kernel.screen.draw(step.atlas, step.moving().weights, step.rng, step.z, step.scratch,
                          proposal.x);
  proposal.log_density = step.model(proposal.x, step.moving().point->x);
  return step.decide_by_rho(step.locate_proposal(), 0);
}

inline bool refresh_as_if_normal(Step& step) {
  const int chart = step.draw_chart(step.moving(), step.other_z);
  step.rng.fill_normal(step.z);
  step.z = std::sqrt(1 - square(step.size)) * step.other_z + step.size * step.z;
  return step.offer_in_chart(chart, 0);
}

inline bool redraw_as_if_normal(Step& step) {
  const int chart = step.draw_chart(step.moving(), step.z);
  step.z[step.rng.below(step.dimension())] = step.rng.normal();
  return step.offer_in_chart(chart, 0);
}

inline bool uncorrected_marginal(Step& step) {
  const Index j = step.rng.below(step.dimension());
  step.proposal[0].x = step.moving().point->x;
  step.proposal[0].x[j] = step.kernel.marginals.draw(j, step.rng);
  return step.offer_point(0);
}

inline bool overtake_without_jacobian(Step& step) {
  const ModelSpec& spec = step.model.spec();
  Vector& u = step.scratch;
  spec.transform.to_box(step.moving().point->x, u);
  u[step.rng.below(size_of(spec.layout.keys))] += step.size * step.rng.normal();
  if (!(u.minCoeff() > 0)) return false;
  step.proposal[0].x = spec.transform.from_box(spec.layout.fold(u));
  return step.offer_point(0);
}

inline bool nuts_without_responsibility(Step& step) {
  const int chart = step.take_chart();
  Flow flow(step.model, step.kernel.atlas[chart]);
  SlopedPoint start = step.berth(chart);
  const Trajectory trajectory(flow, start, step.size, 7, step.rng);
  if (!trajectory.moved) return false;
  step.proposal[0].x = trajectory.chosen.x;
  return step.offer_point(infinity);
}

inline const std::map<std::string, bool (*)(Step&)>& by_move() {
  static const std::map<std::string, bool (*)(Step&)> table{
      {"traverse", uncorrected<traverse>},
      {"walk", uncorrected<uniform_stretch>},
      {"blow", uncorrected<blow>},
      {"hop", uncorrected<hop>},
      {"penalty", careless_shift},
      {"whitened", whitened_without_t},
      {"jump", uncorrected_jump},
      {"fresh", fresh_by_pi},
      {"refresh", refresh_as_if_normal},
      {"redraw", redraw_as_if_normal},
      {"marginal", uncorrected_marginal},
      {"overtake", overtake_without_jacobian},
      {"nuts", nuts_without_responsibility},
  };
  return table;
}

}  // namespace slips
