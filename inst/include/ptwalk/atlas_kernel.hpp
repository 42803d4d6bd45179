// The adaptive method's kernel, for a fixed atlas and fixed shares.
//
// Each point is a chart k and a z in it, with density weight_k t(z) rho(x), where rho = pi / Q.
// Summing over k gives pi(x) for any atlas, so a poor atlas costs speed and never correctness. The
// chart is drawn afresh from its conditional before each move, which leaves x as the whole state.
#pragma once

#include <array>
#include <utility>

#include "atlas.hpp"
#include "moves/jump.hpp"
#include "moves/refresh.hpp"
#include "pair_kernel.hpp"
#include "shares.hpp"

namespace ptwalk {

inline constexpr int anywhere = -1;

template <class Evaluate>
class AtlasKernel {
 public:
  // What the last step did, for those who measure the kernel.
  struct Last {
    int arm = 0;
    bool moved_first = false;
    int chart = 0;       // that it proposed in
    double log_rho = 0;  // at its proposal
  } last;

  // With a `home`, the first point stays in the charts of that region, and its target is pi times
  // their share of Q. Only warm-up uses that. The kernel must always be given the same two points.
  AtlasKernel(Evaluate& evaluate, const Atlas& atlas, const Shares& shares,
              const Settings& settings, const Point& first, const Point& second,
              int home = anywhere)
      : evaluate_(evaluate),
        atlas_(atlas),
        density_(atlas),
        shares_(shares),
        confined_(home != anywhere),
        plain_(evaluate, first.x.size(), settings),
        twalk_(first.x.size(), settings),
        z_(first.x.size()),
        pivot_z_(first.x.size()),
        proposal_{Vector(first.x.size())} {
    for (int which = 0; which < 2; ++which) {
      Side& side = sides_[which];
      side.weights.resize(size_of(atlas));
      for (int k = 0; k < size_of(atlas); ++k) {
        side.weights[k] = which == 0 && confined_ && atlas[k].region != home ? 0 : atlas[k].weight;
      }
      side.total = side.weights.sum();
      density_.locate(which == 0 ? first.x : second.x, side.location);
    }
    for (int rung = 0; rung < arm::rungs; ++rung) steps_[rung] = refresh_step(rung, z_.size());
  }

  const Location& location() const { return sides_[0].location; }

  Outcome step(Point& first, Point& second, Rng& rng) {
    last.moved_first = rng.uniform() >= shares_.pivot;
    last.arm = rng.pick(shares_.arms, 1);
    if (confined_ && (last.arm == arm::plain || last.arm == arm::penalty)) last.arm = arm::whitened;
    if (last.arm == arm::penalty) {
      const Outcome outcome = plain_.penalty_step(first, second, rng);
      if (outcome.accepted) {
        density_.locate(first.x, sides_[0].location);
        density_.locate(second.x, sides_[1].location);
      }
      return outcome;
    }
    return last.moved_first ? move(first, sides_[0], second, sides_[1], rng)
                            : move(second, sides_[1], first, sides_[0], rng);
  }

 private:
  struct Side {
    Location location;
    Vector weights;  // of the charts that the point may use
    double total = 0;
  };

  Outcome move(Point& point, Side& side, const Point& pivot, const Side& pivot_side, Rng& rng) {
    if (last.arm == arm::plain) {
      const Outcome outcome = plain_.twalk_step(point, pivot, rng);
      if (outcome.accepted) density_.locate(point.x, side.location);
      return outcome;
    }
    constexpr std::array moves{Move::fresh, Move::jump, Move::penalty, Move::walk, Move::whitened};
    Outcome outcome{last.arm < arm::refresh ? moves[last.arm] : Move::refresh, false, size_of(z_)};
    last.log_rho = -infinity;
    const double log_correction = propose(side, pivot_side, rng);
    if (log_correction == -infinity) return outcome;

    density_.place(last.chart, z_, proposal_.x);
    proposal_.log_density = evaluate_(proposal_.x, point.x);
    if (proposal_.log_density == -infinity) return outcome;
    density_.locate(proposal_.x, proposal_location_);
    last.log_rho = proposal_.log_density - proposal_location_.log_q;
    const Acceptance accept(rng);
    outcome.accepted =
        accept(last.log_rho - (point.log_density - side.location.log_q) + log_correction);
    if (outcome.accepted) {
      std::swap(point, proposal_);
      std::swap(side.location, proposal_location_);
    }
    return outcome;
  }

  // Sets last.chart and z_. Gives the log correction to the ratio of rho.
  double propose(Side& side, const Side& pivot_side, Rng& rng) {
    if (last.arm == arm::fresh) {
      last.chart = rng.pick(side.weights, side.total);
      rng.fill_t(z_, atlas_[last.chart].df);
      return 0;
    }
    last.chart = draw_chart(side, rng);
    z_ = side.location.z.col(last.chart);
    if (last.arm >= arm::refresh) {
      pivot_z_ = z_;
      return refresh(pivot_z_, atlas_[last.chart].df, steps_[last.arm - arm::refresh], z_, rng);
    }

    const double log_t_before = density_.log_t(last.chart, z_);
    double log_correction = 0;
    if (last.arm == arm::jump) {
      log_correction = jump(side.weights, last.chart, rng);
    } else {
      // The pivot's z serves whatever its chart, so the pair is never split between modes.
      pivot_z_ = pivot_side.location.z.col(draw_chart(pivot_side, rng));
      log_correction = twalk_(z_, pivot_z_, rng);
      twalk_.patch.exchange(z_);
    }
    return log_correction + density_.log_t(last.chart, z_) - log_t_before;
  }

  int draw_chart(const Side& side, Rng& rng) {
    if (atlas_.size() == 1) return 0;
    chances_ = (side.weights.array() > 0).select(side.location.shares, 0);
    const double total = chances_.sum();
    return total > 0 ? rng.pick(chances_, total) : rng.pick(side.weights, side.total);
  }

  Evaluate& evaluate_;
  const Atlas& atlas_;
  AtlasDensity density_;
  const Shares& shares_;
  bool confined_;
  PairKernel<Evaluate> plain_;
  TwalkProposer twalk_;
  std::array<double, arm::rungs> steps_{};
  std::array<Side, 2> sides_;
  Vector z_;
  Vector pivot_z_;
  Vector chances_;
  Point proposal_;
  Location proposal_location_;
};

}  // namespace ptwalk
