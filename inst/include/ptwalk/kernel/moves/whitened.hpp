// Whitened: a t-walk move on z, about the second point's z. That serves whatever its chart, so the
// pair is never split between modes.
#pragma once

#include "blow.hpp"
#include "hop.hpp"
#include "traverse.hpp"
#include "walk.hpp"

namespace ptwalk {

// In the order of `Settings::move_shares`.
constexpr std::array<PatchRule, 4> twalk_rules{traverse, walk, blow, hop};

inline bool whitened_step(Step& step) {
  const int chart = step.draw_chart(step.moving(), step.z);
  step.draw_chart(step.pivot(), step.other_z);
  const double log_t_before = step.atlas.log_t(chart, step.z);
  const PatchRule rule = twalk_rules[step.rng.pick(step.kernel.settings.move_shares, 1)];
  const double log_correction = propose_patch(rule, step.z, step.other_z, step);
  step.patch.exchange(step.z);
  return step.offer_in_chart(chart,
                             log_correction + step.atlas.log_t(chart, step.z) - log_t_before);
}

inline constexpr Move whitened_move{
    "whitened", Move::Reach::local, whitened_step, share_with_atlas, nullptr, true};

}  // namespace ptwalk
