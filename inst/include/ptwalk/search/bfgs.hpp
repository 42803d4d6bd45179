// Climbs to a local maximum by BFGS, with the user's gradient or with finite differences.
#pragma once

#include "../atlas/chart.hpp"

namespace ptwalk {

template <class Function>
class Bfgs {
 public:
  enum class Status { climbing, level, stalled };

  struct State {
    Point point;
    Matrix spread;          // the estimate of the inverse of minus the Hessian
    double log_volume = 0;  // half of its log determinant
  } state;

  // Starts half way, in logs, between steepest ascent and the curvature along each axis. That makes
  // up for the parameters' units, but far from the top it says little of the way ahead.
  Bfgs(Function& f, Point start) : state{std::move(start), {}}, f_(f), exact_(f.has_gradient()) {
    constexpr double first_step = 1e-4;
    constexpr double flattest = 0.01;
    const Eigen::ArrayXd reach = 1 + state.point.x.array().abs();
    Eigen::ArrayXd bends = Eigen::ArrayXd::Zero(reach.size());
    gradient_.resize(reach.size());
    if (!take_exact_gradient()) bends = central_differences(first_step * reach).abs();
    // A flat axis beside a steep one gets no long step: what looks flat may be a stair.
    const double steepest = std::max(flattest, gradient_.norm());
    const double least = exact_ ? steepest : std::max(flattest, std::sqrt(bends.maxCoeff()) / 2);
    bends = bends.max(gradient_.array().abs() / (2 * reach)).max(least / reach.square());
    const Eigen::ArrayXd spreads = (steepest * bends).rsqrt();
    state.spread = spreads.matrix().asDiagonal();
    state.log_volume = spreads.log().sum() / 2;
  }

  // Starts from the shape of a mode, scaled to promise no more than the height of its `top`.
  Bfgs(Function& f, Point start, const Chart& guide, double top)
      : state{std::move(start), {}}, f_(f), exact_(f.has_gradient()) {
    restart(guide);
    const double promised = gradient_.dot(state.spread * gradient_) / 2;
    widen(std::min(1.0, (1 + std::abs(top - state.point.log_density)) / promised));
  }

  // Goes on with the curvature of an ellipse.
  void restart(const Chart& outline) {
    state.spread = outline.scatter();
    state.log_volume = outline.log_volume();
    gradient_.resize(outline.dimension());
    if (!take_exact_gradient()) take_differences();
  }

  Status step() {
    Vector direction = state.spread * gradient_;
    const double promised = gradient_.dot(direction) / 2;
    if (promised < level_gain) return Status::level;
    if (!(promised < infinity)) return Status::stalled;
    const Point before = state.point;
    const Vector gradient_before = gradient_;
    const double longest = 2 * (1 + before.x.template lpNorm<Eigen::Infinity>());
    const double length = line_search(direction, longest / direction.lpNorm<Eigen::Infinity>());
    const double gain = state.point.log_density - before.log_density;
    if (gain < slow_gain && promised < 10 * slow_gain) return Status::level;
    slow_steps_ = gain < slow_gain * std::min(promised, 1.0) ? slow_steps_ + 1 : 0;
    if (gain == 0 || slow_steps_ >= 2) return distrust_gradient();
    if (exact_ = exact_ && !std::isnan(gradient_[0]); !exact_) take_differences();
    update_spread(length * direction, gradient_before - gradient_, 2 * promised * square(length));
    return Status::climbing;
  }

 private:
  // Gains in log density. At the first, the top is within a seventieth of a standard deviation.
  static constexpr double level_gain = 1e-4;
  static constexpr double slow_gain = 1e-3;

  bool take_exact_gradient() {
    if (exact_) f_(state.point.x, gradient_);
    return exact_ = exact_ && !std::isnan(gradient_[0]);
  }

  // How the log density changes with a step along each axis: a column for each of the `sides`.
  Matrix along_axes(const Eigen::ArrayXd& steps, Index sides) {
    const Index d = steps.size();
    Matrix points = state.point.x.replicate(1, sides * d);
    points.leftCols(d).diagonal() += steps.matrix();
    if (sides == 2) points.rightCols(d).diagonal() -= steps.matrix();
    const Vector changes = at_each(f_, points).array() - state.point.log_density;
    return Matrix::Map(changes.data(), d, sides);
  }

  // A partial derivative, which is one-sided beside an edge of the support.
  static double slope_between(double up, double down, double step) {
    if (up > -infinity && down > -infinity) return (up - down) / (2 * step);
    return up > -infinity ? std::max(up, 0.0) / step : -std::max(down, 0.0) / step;
  }

  // Sets the gradient, and gives the curvature along each axis.
  Eigen::ArrayXd central_differences(const Eigen::ArrayXd& steps) {
    const Matrix changes = along_axes(steps, 2);
    for (Index j = 0; j < steps.size(); ++j)
      gradient_[j] = slope_between(changes(j, 0), changes(j, 1), steps[j]);
    const Eigen::ArrayXd sums = changes.rowwise().sum();
    return (sums > -infinity).select(sums / steps.square(), 0);
  }

  void take_differences() {
    // As shares of a width. The coarse one sees past a solver's noise.
    constexpr double fine_step = 1e-5;
    constexpr double coarse_step = 0.03;
    const Eigen::ArrayXd reach = 1 + state.point.x.array().abs();
    const Eigen::ArrayXd scales = state.spread.diagonal().array().sqrt().min(reach);
    const Eigen::ArrayXd steps = ((coarse_ ? coarse_step : fine_step) * scales).max(1e-12 * reach);
    if (coarse_) {
      central_differences(steps);
      return;
    }
    const Vector up = along_axes(steps, 1);
    gradient_ = up.array() / steps;
    for (Index j = 0; j < steps.size(); ++j) {
      if (std::isfinite(gradient_[j])) continue;
      probe_ = state.point.x - steps[j] * Vector::Unit(steps.size(), j);
      gradient_[j] = slope_between(up[j], f_(probe_) - state.point.log_density, steps[j]);
    }
  }

  // A poor gradient gives way to differences, and those to wider ones.
  Status distrust_gradient() {
    if (coarse_) return Status::stalled;
    coarse_ = !std::exchange(exact_, false);
    slow_steps_ = 0;
    take_differences();
    return Status::climbing;
  }

  // Moves the point uphill along `direction` if it can, and gives by how many times its length. The
  // first try is at most `longest`.
  double line_search(const Vector& direction, double longest) {
    constexpr double stride = 3;
    constexpr double tolerance = 0.2;  // a better step is worth a call where a gradient takes many
    constexpr int most_tries = 9;
    const Point start = state.point;
    const double slope = gradient_.dot(direction);
    double best = 0;
    const auto gain_at = [&](double t) {
      probe_ = start.x + t * direction;
      const double value = exact_ ? f_(probe_, slopes_) : f_(probe_);
      if (value > state.point.log_density) {
        state.point = {probe_, value};
        best = t;
        if (exact_) gradient_ = slopes_;
      }
      return value - start.log_density;
    };
    // Each try is at the top of the parabola through the last, until that is hardly further.
    double t = std::min(1.0, longest);
    for (int tries = 0; tries < most_tries; ++tries) {
      const double gain = gain_at(t);
      const double shortfall = t * slope - gain;
      const double factor = shortfall > 0 ? t * slope / (2 * shortfall) : infinity;
      const bool close = std::abs(std::log(factor)) < (exact_ ? 1 : tolerance);
      if (best > 0 && (best != t || close || (factor < 1 && tries > 0) || t > longest)) break;
      t *= std::clamp(factor, 1 / square(stride), stride);
    }
    return best;
  }

  void widen(double factor) {
    state.spread *= factor;
    state.log_volume += static_cast<double>(gradient_.size()) / 2 * std::log(factor);
  }

  // `expected` is the curvature along `moved` that the spread had.
  void update_spread(const Vector& moved, const Vector& flattened, double expected) {
    const double curvature = moved.dot(flattened);
    Vector predicted = state.spread * flattened;
    if (!(curvature > 0 && predicted.allFinite())) return;
    // BFGS is slow to widen an estimate from the steep start of a climb (Al-Baali 1998).
    const double widening = std::clamp(curvature / flattened.dot(predicted), 1.0, 4.0);
    predicted *= widening;
    const Vector lean =
        ((1 + flattened.dot(predicted) / curvature) / 2 * moved - predicted) / curvature;
    if (!lean.allFinite()) return;
    widen(widening);
    state.spread.noalias() += lean * moved.transpose();
    state.spread.noalias() += moved * lean.transpose();
    state.log_volume += std::log(expected / widening / curvature) / 2;
  }

  Function& f_;
  bool exact_;
  bool coarse_ = false;
  int slow_steps_ = 0;
  Vector gradient_;
  Vector probe_;
  Vector slopes_;
};

}  // namespace ptwalk
