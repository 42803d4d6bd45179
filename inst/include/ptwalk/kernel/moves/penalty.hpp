// The penalty move (Medina-Aguayo & Christen, section 2): shift both points by W - mu, where mu is
// their midpoint and W is drawn away from it. The shift leaves the scale |x - y| unchanged, so the
// proposal densities of the two directions cancel, and only a gradient's tilt is left to correct.
#pragma once

#include "../step.hpp"

namespace ptwalk {

// phi, at a squared distance q from the midpoint in units of |x - y|.
inline double penalty_at(double q, Index dimension, const Settings& settings) {
  switch (settings.penalty) {
    case PenaltyShape::t: {
      const double df = settings.penalty_df;
      return -std::expm1(-(df + static_cast<double>(dimension)) / 2 * std::log1p(q / df));
    }
    case PenaltyShape::gaussian:
      return -std::expm1(-q / 2);
    case PenaltyShape::cauchy:
      return 1 - 1 / (1 + q);
    default:
      return q < 1 ? -std::expm1(1 - 1 / (1 - q)) : 1;
  }
}

// A draw from g, in units of |x - y|.
inline void draw_unpenalised(const Settings& settings, Vector& shift, Rng& rng) {
  if (settings.proposal == ProposalShape::t) {
    rng.fill_t(shift, settings.proposal_df);
  } else {
    rng.fill_normal(shift);
  }
  shift *= settings.kappa;
}

// Algorithm 2: W - mu by rejection sampling. Gives the number of trials.
inline int penalised_shift(const Vector& x, const Vector& y, const Settings& settings,
                           Vector& shift, Rng& rng) {
  int trials = 0;
  do {
    draw_unpenalised(settings, shift, rng);
    ++trials;
  } while (penalty_at(shift.squaredNorm(), shift.size(), settings) < rng.uniform());
  shift.array() *= (x - y).array().abs();
  return trials;
}

// The log of Algorithm 1's penalty 1 / (1 + exp(slope)), where slope = gradient . (W - mu).
inline double log_tilt(double slope) { return -log_add(0, slope); }

// Algorithm 1: W - mu, turned downhill more often than not. Gives the log tilt of that shift.
inline double tilted_shift(const Vector& x, const Vector& y, const Vector& gradient,
                           const Settings& settings, Vector& shift, Rng& rng) {
  draw_unpenalised(settings, shift, rng);
  shift.array() *= (x - y).array().abs();
  const double slope = gradient.dot(shift);
  if (-rng.exponential() <= log_tilt(slope)) return log_tilt(slope);
  shift = -shift;
  return log_tilt(-slope);
}

namespace detail {

// Writes the gradient at the midpoint to `step.other_z`, or zero where there is none.
inline const Vector& gradient_between(const Point& a, const Point& b, Step& step) {
  step.scratch = (a.x + b.x) / 2;
  step.model(step.scratch, a.x, step.other_z);
  if (std::isnan(step.other_z[0])) step.other_z.setZero();
  return step.other_z;
}

}  // namespace detail

inline bool penalty_step(Step& step) {
  const Point& first = step.chain.first;
  const Point& second = step.chain.second;
  Model& model = step.model;
  Vector& shift = step.z;
  const bool tilted = model.has_gradient();
  double log_ratio = 0;
  if (tilted) {
    const Vector& gradient = detail::gradient_between(first, second, step);
    log_ratio -= tilted_shift(first.x, second.x, gradient, step.kernel.settings, shift, step.rng);
  } else {
    penalised_shift(first.x, second.x, step.kernel.settings, shift, step.rng);
  }
  if (!model.allows_shift(shift)) return false;
  auto& [u, v] = step.proposal;
  u.x = first.x + shift;
  v.x = second.x + shift;
  if ((u.x.array() == v.x.array()).any() || !model.allows(u.x) || !model.allows(v.x)) return false;

  u.log_density = model.within_bounds(u.x, first.x);
  if (u.log_density == -infinity) return false;
  v.log_density = model.within_bounds(v.x, first.x);
  log_ratio += (u.log_density - first.log_density) + (v.log_density - second.log_density);

  // The tilt of the way back is at most 1, so it can only turn an acceptance into a rejection.
  const Acceptance accept(step.rng);
  if (tilted && accept(log_ratio))
    log_ratio += log_tilt(-detail::gradient_between(u, v, step).dot(shift));
  if (!accept(log_ratio)) return false;
  if (step.rng.coin()) std::swap(u, v);
  return step.take_pair();
}

// Beside an atlas a blind shift seldom helps, and it takes two calls.
inline double penalty_share(const Kernel& kernel) {
  constexpr double beside_atlas = 0.3;
  const double share = kernel.settings.penalty_share;
  return kernel.atlas.empty() || share == 0 ? share : beside_atlas;
}

inline constexpr Move penalty_move{"penalty", Move::Reach::global, penalty_step, penalty_share};

}  // namespace ptwalk
