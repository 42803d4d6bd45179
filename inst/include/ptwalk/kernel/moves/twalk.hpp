// What the four moves of the t-walk (Christen & Fox 2010) share: each picks some coordinates of
// one point, and moves them about the other point.
#pragma once

#include "../step.hpp"

namespace ptwalk {

// Fills in the values of a patch of x, about the pivot y, and gives the log correction.
using PatchRule = double (*)(const Vector& x, const Vector& y, const Settings& settings,
                             Patch& patch, Rng& rng);

// Gives minus infinity for a proposal that is not worth an evaluation: an empty one, or one that
// meets y.
inline double fill_patch(PatchRule rule, const Vector& x, const Vector& y, const Settings& settings,
                         Patch& patch, Rng& rng) {
  if (patch.size == 0) return -infinity;
  const double log_correction = rule(x, y, settings, patch, rng);
  return patch.touches(y) ? -infinity : log_correction;
}

inline double propose_patch(PatchRule rule, const Vector& x, const Vector& y, Step& step) {
  step.pick_coordinates(step.patch, step.rng);
  return fill_patch(rule, x, y, step.kernel.settings, step.patch, step.rng);
}

// On a cheap target the calls between small functions are a fifth of a step, so it is compiled as
// one. What it seldom needs is marked `noinline`.
template <PatchRule rule>
[[gnu::flatten]] bool twalk_step(Step& step) {
  return step.offer_patch(propose_patch(rule, step.moving().point->x, step.pivot().point->x, step));
}

// `position` is the move's place in `Settings::move_shares`.
template <PatchRule rule, int position>
constexpr Move twalk_move(const char* name) {
  return {name,
          Move::Reach::local,
          twalk_step<rule>,
          [](const Kernel& kernel) {
            const Settings& settings = kernel.settings;
            return settings.move_shares[position] *
                   (kernel.atlas.empty() ? 1 - settings.penalty_share : 1);
          },
          nullptr,
          true};
}

}  // namespace ptwalk
