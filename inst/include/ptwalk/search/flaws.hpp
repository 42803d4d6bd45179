// Scouts go where no chain would, and can find heights that are no part of the user's model: the
// rounding error of a formula far out of its range, or the spike of a scale that shrinks to zero.
// Either would draw every chain away from the real posterior, so they are left out and reported.
#pragma once

#include <array>

#include "../model/transform.hpp"
#include "peak.hpp"

namespace ptwalk {

enum class Flaw { none, erratic, singular };

constexpr std::array<const char*, 3> names_of(Flaw /*any*/) {
  return {"none", "erratic", "singular"};
}

// A place that was left out.
struct FlawedPlace {
  Flaw flaw = Flaw::none;
  Point top;
  double log_mass = -infinity;  // if it was mapped

  // Among rounding errors, some patch is always level enough to pass for a mode.
  bool is_beside(const Vector& x) const {
    constexpr double nearness = 0.3;  // as a share of its distance from the starts
    return flaw == Flaw::erratic && (x - top.x).norm() < nearness * top.x.norm();
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("flaw", flaw);
    visit("top", top);
    visit("log_mass", log_mass);
  }
};

// Whether the log density jumps over tiny steps. A narrow peak does too, but
// there the jumps grow with the step.
template <class Function>
bool jitters(Function& f, const Point& point, Rng& rng) {
  constexpr double jump = 0.5;
  Vector step(point.x.size());
  const auto largest_bend = [&](double length) {
    double largest = 0;
    for (int trial = 0; trial < 6; ++trial) {
      rng.fill_normal(step);
      step.array() *= length * (1 + point.x.array().abs());
      const double ahead = f(point.x + step);
      const double bend = std::abs(ahead + f(point.x - step) - 2 * point.log_density);
      if (bend < infinity) largest = std::max(largest, bend);
    }
    return largest;
  };
  const double bend = largest_bend(1e-8);
  return bend > jump && largest_bend(1e-6) < 20 * bend;
}

// The log of how many times closer to a bound a point is than the starts were, in any coordinate.
inline double collapse(const Transform& transform, const Vector& v) {
  double most = 0;
  for (Index j = 0; j < v.size(); ++j) {
    const double bound = v[j] < 0 ? transform.bounds.lower[j] : transform.bounds.upper[j];
    if (std::isfinite(bound)) most = std::max(most, (std::abs(v[j]) - 2) * transform.scale[j]);
  }
  return most;
}

// Whether a climb that has not ended is on its way up a singularity: it is a million times closer
// to a bound than the starts were.
inline bool is_singular(const Vector& v, const Transform& transform) {
  return collapse(transform, v) > 2 * light_log_mass;
}

// Whether a peak lies against a bound, and is a sliver. One that a climb turned back from is that
// only when it has run out of digits.
inline bool is_spike(const Peak& peak, const Transform& transform) {
  const double sliver = peak.summit == Summit::likely ? 1e-5 : 1e-11;
  return collapse(transform, peak.top.x) > light_log_mass &&
         peak.outline.metric.lower.diagonal().minCoeff() < sliver;
}

}  // namespace ptwalk
