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
  Matrix walls;             // the points outside the support, in the frame, one column each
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
    visit("walls", walls);
    visit("ceiling", ceiling);
    visit("error", error);
  }
};

struct Emulator {
  std::vector<Terrain> terrains;

  int nearest(const Vector& x) const {
    Vector z;
    return order_by(size_of(terrains), [&](int t) { return -terrains[t].log_normal(x, z); })[0];
  }

  // Far from its values a process can swing to any height, and so it has a ceiling. The support
  // is taken to be as it is at the nearest point.
  double operator()(const Vector& x) const {
    const Terrain& terrain = terrains[terrains.size() == 1 ? 0 : nearest(x)];
    Vector z;
    const double normal = terrain.log_normal(x, z);
    const Process& excess = terrain.excess;
    if (excess.knots.size() == 0) return normal;
    const auto distance2 = [&](const auto& points) {
      return (points.colwise() - z).colwise().squaredNorm().minCoeff();
    };
    if (terrain.walls.size() > 0 &&
        distance2(terrain.walls) < distance2(Matrix(excess.lengths.asDiagonal() * excess.knots)))
      return -infinity;
    return normal + std::min(excess(z), terrain.ceiling);
  }

  // The largest error in a mode that matters.
  double error() const {
    constexpr double least_share = 0.01;
    double most = terrains.empty() ? infinity : 0;
    for (const Terrain& terrain : terrains)
      most = terrain.frame.weight > least_share ? std::max(most, terrain.error) : most;
    return most;
  }

  // Any worse, and the target's own values would fit a better atlas.
  bool trusted() const { return error() < 0.5; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("terrains", terrains);
  }
};

namespace detail {

// `own` are the positions of its lessons, the latest first.
inline void fit_terrain(Terrain& terrain, const Draws& lessons, const std::vector<int>& own,
                        const Poll& poll) {
  constexpr double least_gap = 0.1;  // differences, which lie closer, would only repeat each other
  const Index dimension = terrain.frame.dimension();
  const Index most_knots = std::min<Index>(200 + 60 * dimension, 1000);
  const double bulk = static_cast<double>(dimension) + 5;  // the fall that few draws pass
  double top = -infinity;
  for (const int i : own) top = std::max(top, lessons.log_density[i]);
  Matrix knots = Matrix::Zero(dimension, most_knots);
  Matrix notes = Matrix::Zero(most_knots, 3);
  Index count = 0;
  Draws walls;
  Vector z;
  for (const int i : own) {
    const double value = lessons.log_density[i];
    const double normal = terrain.log_normal(lessons.matrix().col(i), z);
    const double depth = (top - value) / bulk;
    if (value == -infinity && z.squaredNorm() < 2 * bulk && walls.size() < most_knots)
      walls.add(z, value);
    // One that is far above the normal lies on the slope of a mode that has no frame yet.
    if (value - normal > 3 * bulk) continue;
    // A value that is far down matters only if the normal has it high.
    if (count == most_knots || !(depth < (z.squaredNorm() < 2 * bulk ? 10 : 2)) ||
        ((knots.leftCols(count).colwise() - z).colwise().norm().array() < least_gap).any())
      continue;
    const bool typical = depth < 1 && 4 * z.squaredNorm() > static_cast<double>(dimension);
    knots.col(count) = z;
    notes.row(count++) << value - normal, std::pow(2 * depth, 6), typical ? 1 : 0;
  }
  if (notes.col(2).head(count).sum() < 2 * bulk) return;
  const Observations seen{knots, notes.col(0), notes.col(1)};
  const std::optional<ProcessFit> fit = fit_process(seen.head(count), poll);
  if (!fit) return;
  const Vector typical = notes.col(2).head(count);
  terrain.excess = fit->process;
  terrain.walls = walls.matrix();
  terrain.ceiling = notes.col(0).head(count).maxCoeff();
  terrain.error = std::sqrt(fit->errors.cwiseAbs2().dot(typical) / typical.sum());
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
