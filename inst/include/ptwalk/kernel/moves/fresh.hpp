// Fresh: an independent draw from the atlas, so only the ratio of rho is left, and that of any
// screen.
#pragma once

#include "../step.hpp"

namespace ptwalk {

inline bool fresh_step(Step& step) {
  FreshStream& stream = step.chain.fresh;
  Rng own = stream.family.numbered(stream.used);
  Point& proposal = step.proposal[0];
  const Screen& screen = step.kernel.screen;
  const int chart =
      screen.draw(step.atlas, step.moving().weights, own, step.z, step.scratch, proposal.x);
  if (stream.waiting() > 0) {
    proposal.log_density = stream.ahead[stream.used - stream.ahead_from];
    step.chain.tally.evaluations += stream.ahead_calls[stream.used - stream.ahead_from];
  } else {
    proposal.log_density = step.model(proposal.x, step.moving().point->x);
  }
  ++stream.used;
  const double log_rho = step.locate_proposal();
  const double log_gain =
      log_rho > -infinity ? screen.log_gain(proposal.x, step.offered().log_q) : 0;
  if (step.on_fresh) step.on_fresh({chart, proposal, log_rho, log_gain});
  const Side& side = step.moving();
  return step.decide_by_rho(log_rho,
                            screen.log_gain(side.point->x, side.location.log_q) - log_gain);
}

inline constexpr Move fresh_move{"fresh", Move::Reach::global, fresh_step, share_with_atlas};

}  // namespace ptwalk
