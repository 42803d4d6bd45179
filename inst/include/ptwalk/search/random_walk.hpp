// A short random walk that learns its own steps (Vihola 2012, doi:10.1007/s11222-011-9269-5). It
// serves where a climb cannot: at a kink, a step or a wall, and on a noisy or rugged density.
#pragma once

#include "../atlas/ellipse_fit.hpp"
#include "curvature.hpp"

namespace ptwalk {

template <class Function>
class AdaptiveRandomWalk {
 public:
  Point point;

  // The columns of `axes` are a guess at the target's standard deviations.
  AdaptiveRandomWalk(Function& f, Point start, const Matrix& axes, Rng& rng)
      : point(std::move(start)),
        f_(f),
        rng_(rng),
        steps_(axes * best_step()),
        noise_(point.x.size()),
        move_(point.x.size()) {}

  void step() {
    rng_.fill_normal(noise_);
    move_.noalias() = steps_ * noise_;
    proposal_.x = point.x + move_;
    proposal_.log_density = f_(proposal_.x);
    const double chance = std::exp(std::min(0.0, proposal_.log_density - point.log_density));
    if (rng_.uniform() < chance) std::swap(point, proposal_);

    // The step's direction is stretched if it was easily accepted, and shrunk if not.
    const double rate = std::min(1.5, 2 * dimension() / std::cbrt(square(++age_)));
    move_ *= (std::sqrt(1 + rate * (chance - best_acceptance)) - 1) / noise_.squaredNorm();
    steps_.noalias() += move_ * noise_.transpose();
  }

  Draws walk(Index length) {
    Draws path;
    for (Index i = 0; i < length; ++i) {
      step();
      path.add(point.x, point.log_density);
    }
    return path;
  }

  // Learn quickly again, since the walk has come to new ground.
  void forget() { age_ = 0; }

  // The chart that its steps imply, corrected by a path that it took.
  Chart chart_of(const Draws& path) const {
    Chart chart{path.matrix().rowwise().mean(), Metric(triangular_factor(steps_ / best_step()))};
    Chart fitted = chart;
    update_ellipse(fitted, WeightedDraws::equal(path.matrix(), infinity));
    // A short path understates a width more often than it overstates it.
    constexpr double most_narrowing = 0.3;  // in the mean log width
    return fitted.log_volume() > chart.log_volume() - most_narrowing * dimension() ? fitted : chart;
  }

 private:
  // Between the best rates in one dimension and in many, 0.44 and 0.23.
  static constexpr double best_acceptance = 0.28;

  double dimension() const { return static_cast<double>(point.x.size()); }
  double best_step() const { return 2.2 / std::sqrt(dimension()); }

  Function& f_;
  Rng& rng_;
  Matrix steps_;
  Vector noise_;
  Vector move_;
  Point proposal_;
  double age_ = 0;
};

}  // namespace ptwalk
