// One transition of the No-U-Turn sampler (Hoffman & Gelman 2014), with the multinomial choice of a
// point and the generalised criterion of Betancourt (2017). It is reversible for the flow's target.
#pragma once

#include <array>
#include <utility>
#include <vector>

#include "flow.hpp"

namespace ptwalk {

inline constexpr Count most_leaps = 1023;

class Trajectory {
 public:
  SlopedPoint chosen;
  bool moved = false;
  Count leaps = 0;
  bool diverged = false;  // the energy's error exploded, as it does where the steps are too long

  // It doubles for as long as it has not turned and can stay within `most` leaps.
  Trajectory(Flow& flow, SlopedPoint& start, double step, Count most, Rng& rng)
      : flow_(flow), rng_(rng) {
    flow.enter(start, rng, ends_[0]);
    ends_[1] = ends_[0];
    first_log_weight_ = ends_[0].log_weight();
    Span whole{ends_[0].momentum, ends_[0].momentum, ends_[0].momentum};
    double log_weight = 0;
    bool forward = true;
    for (int depth = 0; 2 * leaps + 1 <= most; ++depth) {
      if (rng.coin()) {
        forward = !forward;
        whole.first.swap(whole.last);
      }
      spans_.resize(depth + 1);
      new_log_weight_ = -infinity;
      if (!grow(depth, 0, ends_[forward ? 0 : 1], forward ? step : -step)) return;
      // The new half is favoured, which takes the chain further.
      if (new_log_weight_ - log_weight > -rng.exponential()) {
        std::swap(chosen, candidate_);
        moved = true;
      }
      log_weight = log_add(log_weight, new_log_weight_);
      if (!whole.join(spans_[0])) return;
    }
  }

  // The mean chance that a leap's point would pass as a plain proposal.
  double acceptance() const { return accepted_ / static_cast<double>(std::max<Count>(leaps, 1)); }

 private:
  // The momenta of some leaps in a row.
  struct Span {
    Vector first;
    Vector last;
    Vector sum;

    // Takes in the span that follows. False if the two have turned: as a whole, or at their seam.
    bool join(Span& next) {
      const auto onward = [](const Vector& a, const Vector& b, const Vector& part,
                             const Vector& rest) {
        return a.dot(part + rest) > 0 && b.dot(part + rest) > 0;
      };
      if (!onward(first, next.last, sum, next.sum) || !onward(first, next.first, sum, next.first) ||
          !onward(last, next.last, last, next.sum))
        return false;
      sum += next.sum;
      last.swap(next.last);
      return true;
    }
  };

  // Makes 2^depth leaps from `end`, and leaves their span in `slot`. False if they turn or fail.
  bool grow(int depth, int slot, Phase& end, double step) {
    if (depth > 0) {
      return grow(depth - 1, slot, end, step) && grow(depth - 1, slot + 1, end, step) &&
             spans_[slot].join(spans_[slot + 1]);
    }
    constexpr double explosion = 1000;
    flow_.leap(end, step);
    ++leaps;
    const double log_weight = end.log_weight() - first_log_weight_;
    if (!(log_weight > -explosion)) {
      // The edge of the support ends a trajectory too, and is no fault of the steps.
      diverged = flow_.here.log_density > -infinity;
      return false;
    }
    accepted_ += std::exp(std::min(log_weight, 0.0));
    new_log_weight_ = log_add(new_log_weight_, log_weight);
    if (rng_.uniform() < std::exp(log_weight - new_log_weight_)) std::swap(candidate_, flow_.here);
    spans_[slot].first = spans_[slot].last = spans_[slot].sum = end.momentum;
    return true;
  }

  Flow& flow_;
  Rng& rng_;
  std::array<Phase, 2> ends_;
  std::vector<Span> spans_;
  SlopedPoint candidate_;  // of the new half
  double first_log_weight_ = 0;
  double new_log_weight_ = 0;
  double accepted_ = 0;
};

}  // namespace ptwalk
