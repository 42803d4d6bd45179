// The target in smooth coordinates z of a chart, with its gradient there: what a Hamiltonian
// trajectory moves through. Of a curve it keeps the means and the scales, which straighten a bend
// and non-centre a funnel, and replaces each shape by a line.
#pragma once

#include "../atlas/chart.hpp"
#include "../model/model.hpp"

namespace ptwalk {

struct SlopedPoint : Point {
  Vector slope{};  // the gradient of the log density, or empty if it is yet to be taken

  Point plain() const { return {x, log_density}; }

  template <class Visit>
  void fields(Visit&& visit) {
    Point::fields(visit);
    visit("slope", slope);
  }
};

// A place on a trajectory.
struct Phase {
  Vector z;
  Vector force;  // the gradient of `log_density`
  double log_density = -infinity;
  Vector momentum;

  double log_weight() const { return log_density - momentum.squaredNorm() / 2; }
};

class Flow {
 public:
  SlopedPoint here;  // the target's own point, where it was last evaluated

  // With a `power` below 1, the target gives way to the t density of an ellipse.
  Flow(Model& model, const Chart& chart, double power = 1)
      : model_(model), chart_(chart), power_(power) {}

  // Begins a trajectory at `start`, whose slope it takes if that is lacking.
  void enter(SlopedPoint& start, Rng& rng, Phase& phase) {
    anchor_ = start.x;
    if (start.slope.size() == 0) {
      start.log_density = evaluate(start.x);
      start.slope = here.slope;
    }
    here = start;
    if (chart_.curved()) {
      whiten_curve(phase.z);
    } else {
      chart_.metric.solve(phase.z = start.x - chart_.centre);
    }
    pull_back(chart_.curved() ? place_curve(phase.z) : 0, phase);
    phase.momentum.resize(phase.z.size());
    rng.fill_normal(phase.momentum);
  }

  // One leapfrog step, which is one call.
  void leap(Phase& phase, double step) {
    phase.momentum += step / 2 * phase.force;
    phase.z += step * phase.momentum;
    double log_jacobian = 0;
    if (chart_.curved()) {
      log_jacobian = place_curve(phase.z);
      here.x = x_;
    } else {
      chart_.metric.apply(phase.z, here.x);
      here.x += chart_.centre;
    }
    here.log_density = evaluate(here.x);
    pull_back(log_jacobian, phase);
    phase.momentum += step / 2 * phase.force;
  }

 private:
  double evaluate(const Vector& x) {
    if (model_.has_gradient()) return model_(x, anchor_, here.slope);
    here.slope.setConstant(x.size(), not_a_number);
    return model_(x, anchor_);
  }

  // Any force keeps a trajectory exact, as long as it depends only on the place. So where the
  // target has no gradient, that of a standard normal serves.
  void pull_back(double log_jacobian, Phase& phase) {
    phase.log_density = here.log_density + log_jacobian;
    if (std::isnan(here.slope[0])) {
      phase.force = -phase.z;
    } else if (chart_.curved()) {
      pull_back_curve(phase.z, phase.force);
    } else {
      chart_.metric.apply_transposed(here.slope, phase.force);
    }
    if (power_ == 1) return;
    const double distance2 = phase.z.squaredNorm();
    const double pull = (chart_.df + size_of(phase.z)) / (chart_.df + distance2);
    phase.log_density = power_ * phase.log_density +
                        (1 - power_) * log_t_kernel(distance2, chart_.df, phase.z.size());
    phase.force = power_ * phase.force - (1 - power_) * pull * phase.z;
  }

  static double width_of(const Conditional& one) {
    double slope = 1;
    return (one.shape.value_at(1, slope) - one.shape.value_at(-1, slope)) / 2;
  }

  double log_scale_of(const Conditional& one) const {
    return one.log_scale.terms.empty() ? 0 : one.log_scale_at(y_.data());
  }

  void whiten_curve(Vector& z) {
    const Curve& curve = chart_.curve;
    z = y_ = here.x;
    for (const Warp& warp : curve.warps) warp.apply(y_[warp.coordinate]);
    y_ = (y_ - curve.centre).cwiseQuotient(curve.scale);
    if (curve.turn.size() > 0) y_ = curve.turn * y_;
    for (const Conditional& one : curve.conditionals) {
      z[one.coordinate] =
          (y_[one.coordinate] - one.mean(y_.data())) * std::exp(-log_scale_of(one)) / width_of(one);
    }
  }

  // Gives log |dx / dz|, up to a constant.
  double place_curve(const Vector& z) {
    const Curve& curve = chart_.curve;
    y_.resize(z.size());
    widths_.resize(z.size());
    double log_jacobian = 0;
    for (const Conditional& one : curve.conditionals) {
      const double log_scale = log_scale_of(one);
      widths_[one.coordinate] = width_of(one) * (log_scale == 0 ? 1 : std::exp(log_scale));
      y_[one.coordinate] = one.mean(y_.data()) + widths_[one.coordinate] * z[one.coordinate];
      log_jacobian += log_scale;
    }
    x_ = y_;
    if (curve.turn.size() > 0) x_.noalias() = curve.turn_back * y_;
    x_ = curve.centre + curve.scale.cwiseProduct(x_);
    for (const Warp& warp : curve.warps) {
      double v = x_[warp.coordinate] = warp.undo(x_[warp.coordinate]);
      log_jacobian -= warp.apply(v);
    }
    return log_jacobian;
  }

  // The chain rule, from the last coordinate to the first, at the z that was last placed.
  void pull_back_curve(const Vector& z, Vector& force) {
    const Curve& curve = chart_.curve;
    force = here.slope;
    for (const Warp& warp : curve.warps)
      warp.pull_back(x_[warp.coordinate], force[warp.coordinate]);
    force.array() *= curve.scale.array();
    if (curve.turn.size() > 0) force = curve.turn_back.transpose() * force;
    const auto pass_on = [&](const TermSum& sum, double amount) {
      for (const Term& term : sum.terms)
        force[term.parent] += amount * term.coefficient * term.basis_slope(y_[term.parent]);
    };
    for (auto one = curve.conditionals.rbegin(); one != curve.conditionals.rend(); ++one) {
      const int j = one->coordinate;
      pass_on(one->mean, force[j]);
      force[j] *= widths_[j];
      pass_on(one->log_scale, force[j] * z[j] + 1);
    }
  }

  Model& model_;
  const Chart& chart_;
  double power_;
  Vector anchor_;
  Vector x_;  // these three are for a curve
  Vector y_;
  Vector widths_;
};

}  // namespace ptwalk
