// An emulator of the log density, from the values that have been paid for. About each mode it is a
// normal's, plus a Gaussian process for what that leaves.
//
// It only ever shapes the atlas and shortens climbs. So where it is wrong, it costs calls and never
// correctness.
#pragma once

#include <vector>

#include "../base/deadline.hpp"
#include "chart.hpp"

namespace ptwalk {

// Beyond this many coordinates, some hundreds of values say little of the places between them.
inline constexpr Index most_emulated = 20;

// What it knows of one mode.
struct Terrain {
  Chart frame;       // a dense ellipse, whose weight is the mode's share of the mass
  double level = 0;  // of the normal, at its centre
  Matrix knots;      // in the frame, one column each
  Matrix walls;      // the points outside the support, likewise
  Vector weights;
  double length = 1;        // of the kernel
  double ceiling = 0;       // the most that any value has exceeded the normal by
  double error = infinity;  // at typical points, each predicted from the others

  double log_normal(const Vector& x, Vector& z) const {
    frame.metric.solve(z = x - frame.centre);
    return level - z.squaredNorm() / 2;
  }

  Vector kernel(const Vector& z) const {
    return ((knots.colwise() - z).colwise().squaredNorm() / (-2 * square(length))).array().exp();
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("frame", frame);
    visit("level", level);
    visit("knots", knots);
    visit("walls", walls);
    visit("weights", weights);
    visit("length", length);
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
    if (terrain.knots.size() == 0) return normal;
    const auto distance2 = [&](const Matrix& points) {
      return (points.colwise() - z).colwise().squaredNorm().minCoeff();
    };
    if (terrain.walls.size() > 0 && distance2(terrain.walls) < distance2(terrain.knots))
      return -infinity;
    return normal + std::min(terrain.kernel(z).dot(terrain.weights), terrain.ceiling);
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

// Chooses the kernel's length and the noise by leave-one-out errors at the `typical` knots. `slack`
// is the noise that each knot has besides.
inline void fit_process(Terrain& terrain, const Vector& residuals, const Vector& slack,
                        const Vector& typical, const Poll& poll) {
  const Index count = residuals.size();
  Terrain trial = terrain;
  Matrix covariance(count, count);
  for (const double reach : {0.7, 1.5, 3.0}) {
    trial.length = reach * std::sqrt(static_cast<double>(terrain.knots.rows()) + 1);
    for (Index i = 0; i < count; ++i) covariance.col(i) = trial.kernel(trial.knots.col(i));
    for (const double noise : {1e-9, 1e-6, 1e-3}) {
      poll();
      const Vector noises = noise * (1 + slack.array());
      const Eigen::LLT<Matrix> cholesky(covariance + Matrix(noises.asDiagonal()));
      if (cholesky.info() != Eigen::Success) continue;
      const Matrix inverse = cholesky.matrixL().solve(Matrix::Identity(count, count));
      trial.weights = inverse.transpose() * (inverse * residuals);
      const Vector errors =
          trial.weights.cwiseQuotient(inverse.colwise().squaredNorm().transpose());
      trial.error = std::sqrt(errors.cwiseAbs2().dot(typical) / typical.sum());
      if (trial.error < terrain.error) terrain = trial;
    }
  }
}

// `own` are the positions of its lessons, the latest first.
inline void fit_terrain(Terrain& terrain, const Draws& lessons, const std::vector<int>& own,
                        const Poll& poll) {
  constexpr Index most_knots = 400;
  constexpr double least_gap = 0.1;  // differences, which lie closer, would only repeat each other
  const Index dimension = terrain.frame.dimension();
  const double bulk = static_cast<double>(dimension) + 5;  // the fall that few draws pass
  double top = -infinity;
  for (const int i : own) top = std::max(top, lessons.log_density[i]);
  Matrix knots(dimension, most_knots);
  Matrix notes(most_knots, 3);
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
  terrain.walls = walls.matrix();
  terrain.knots = knots.leftCols(count);
  terrain.ceiling = notes.col(0).head(count).maxCoeff();
  fit_process(terrain, notes.col(0).head(count), notes.col(1).head(count), notes.col(2).head(count),
              poll);
  if (terrain.error == infinity) terrain.knots = {};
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
