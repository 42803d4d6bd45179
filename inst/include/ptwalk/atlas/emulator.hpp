// An emulator of the log density, from the values that have been paid for. About each mode it is a
// normal's, plus a Gaussian process for what that leaves.
//
// It only ever shapes the atlas, screens proposals and shortens climbs. So where it is wrong, it
// costs calls and never correctness.
#pragma once

#include <vector>

#include "chart.hpp"
#include "process.hpp"

namespace ptwalk {

// Beyond this many coordinates, some hundreds of values say little of the places between them.
inline constexpr Index most_emulated = 20;

// What it knows of one mode.
struct Terrain {
  Chart frame;              // a dense ellipse, whose weight is the mode's share of the mass
  double level = 0;         // of the normal, at its centre
  Process excess;           // over the normal, in the frame
  Process inside;           // from 1 within the support to -1 outside, if any value was
  double ceiling = 0;       // the most that any value has exceeded the normal by
  double error = infinity;  // at typical points, each predicted from the others

  double log_normal(const Vector& x, Vector& z) const {
    frame.metric.solve(z = x - frame.centre);
    return level - z.squaredNorm() / 2;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("frame", frame);
    visit("level", level);
    visit("excess", excess);
    visit("inside", inside);
    visit("ceiling", ceiling);
    visit("error", error);
  }
};

struct Emulator {
  std::vector<Terrain> terrains;
  // Of its log mass over the target's: what it has made up, far from its values.
  double surplus = 0;

  int nearest(const Vector& x) const {
    Vector z;
    return order_by(size_of(terrains), [&](int t) { return -terrains[t].log_normal(x, z); })[0];
  }

  // Far from its values a process can swing to any height, and so it has a ceiling. The density
  // fades to nothing across the places that are more likely outside the support than in.
  double operator()(const Vector& x) const {
    constexpr double fading = 2;
    const Terrain& terrain = terrains[terrains.size() == 1 ? 0 : nearest(x)];
    Vector z;
    const double normal = terrain.log_normal(x, z);
    return normal + std::min(terrain.excess(z), terrain.ceiling) +
           std::log(std::clamp(1 + fading * terrain.inside(z), 0.0, 1.0));
  }

  // The largest error in a mode that matters.
  double error() const {
    constexpr double least_share = 0.01;
    double most = terrains.empty() ? infinity : 0;
    for (const Terrain& terrain : terrains)
      most = terrain.frame.weight > least_share ? std::max(most, terrain.error) : most;
    return most;
  }

  // The share of its draws that a chain would accept. Its errors are taken to be normal, and larger
  // at new points than at those that it was fitted to.
  double acceptance() const { return 2 * normal_below(-error()) * std::exp(-surplus); }

  // Any worse, and the target's own values would fit a better atlas.
  bool trusted() const { return acceptance() > 0.25; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("terrains", terrains);
    visit("surplus", surplus);
  }
};

namespace detail {

// Where some points are outside the support, fits which are.
inline Process fit_support(const Draws& points, const Poll& poll) {
  const Vector sides =
      (as_vector(points.log_density).array() > -infinity).select(Vector::Ones(points.size()), -1);
  if (sides.minCoeff() > 0) return {};
  return fit_process({points.matrix(), sides, Vector::Zero(sides.size())}, poll).process;
}

// `own` are the positions of its lessons, the latest first.
inline void fit_terrain(Terrain& terrain, const Draws& lessons, std::vector<int> own,
                        const Poll& poll) {
  constexpr double least_gap = 0.1;  // differences, which lie closer, would only repeat each other
  constexpr double typical_depth = 0.7;
  const Index dimension = terrain.frame.dimension();
  const Index most_knots = std::min<Index>(150 * (dimension + 1), 1500);
  const double bulk = static_cast<double>(dimension) + 5;  // the fall that few draws pass
  Vector z;
  // A value that is far above the normal lies on the slope of a mode that has no frame yet.
  drop_if(own, [&](int i) {
    return lessons.log_density[i] > terrain.log_normal(lessons.matrix().col(i), z) + 3 * bulk;
  });
  double top = -infinity;
  for (const int i : own) top = std::max(top, lessons.log_density[i]);
  Draws nearby;  // in the frame
  Draws knots;   // likewise, with their excesses
  std::vector<double> depths;
  for (const int i : own) {
    const double value = lessons.log_density[i];
    const double normal = terrain.log_normal(lessons.matrix().col(i), z);
    const double depth = (top - value) / bulk;
    if (knots.size() == most_knots || nearby.size() == most_knots) break;
    if (knots.size() > 0 && (knots.matrix().colwise() - z).colwise().norm().minCoeff() < least_gap)
      continue;
    const bool is_near = z.squaredNorm() < 2 * bulk;
    if (is_near) nearby.add(z, value);
    // A value that is far down matters only if the normal has it high.
    if (!(depth < (is_near ? 3 : 1.3))) continue;
    knots.add(z, value - normal);
    depths.push_back(depth);
  }
  if (knots.size() == 0) return;
  const Eigen::ArrayXd spreads = knots.matrix().colwise().squaredNorm();
  const Vector typical =
      (as_vector(depths).array() < typical_depth && 4 * spreads > static_cast<double>(dimension))
          .cast<double>();
  if (typical.sum() < 2 * bulk) return;
  const Vector excesses = as_vector(knots.log_density);
  const ProcessFit fit =
      fit_process({knots.matrix(), excesses, (2 * as_vector(depths).array()).pow(6)}, poll);
  if (fit.errors.size() == 0) return;
  terrain.excess = fit.process;
  if (nearby.size() > 0) terrain.inside = fit_support(nearby, poll);
  terrain.ceiling = excesses.maxCoeff();
  // The mean error sets the refusals, and a few large ones would swamp a mean of squares.
  terrain.error = std::sqrt(pi / 2) * fit.errors.cwiseAbs().dot(typical) / typical.sum();
}

}  // namespace detail

// `frames` are the outlines of the modes, weighted by their shares of `log_mass`.
inline Emulator fit_emulator(const Atlas& frames, double log_mass, const Draws& lessons,
                             const Poll& poll) {
  Emulator emulator;
  for (const Chart& frame : frames) {
    Terrain& terrain = emulator.terrains.emplace_back();
    terrain.frame = frame;
    terrain.level = log_mass + std::log(frame.weight) - frame.log_volume() -
                    static_cast<double>(frame.dimension()) / 2 * std::log(2 * pi);
  }
  std::vector<std::vector<int>> own(frames.size());
  for (int i = static_cast<int>(lessons.size()) - 1; i >= 0; --i)
    own[emulator.nearest(lessons.matrix().col(i))].push_back(i);
  for (int t = 0; t < size_of(own); ++t)
    detail::fit_terrain(emulator.terrains[t], lessons, own[t], poll);
  return emulator;
}

}  // namespace ptwalk
