// Advances a chain under a fixed kernel.
#pragma once

#include <vector>

#include "moves.hpp"

namespace ptwalk {

// What the tasks on one thread share during a time slice.
struct Workplace {
  const Kernel& kernel;
  const AtlasDensity& atlas;
  Density& density;
  Watch& watch;
};

// What one step did.
struct Outcome {
  int arm;  // its position in the kernel's arms, or -1 for a step that an earlier move counts for
  bool moved_first;
  bool accepted;
  int coordinates;
  Count calls;
};

class Stepper {
 public:
  // See Side for the `tilt`.
  Stepper(const Workplace& place, Chain& chain, const Vector& tilt = Vector())
      : model_(place.density, place.kernel.model, chain.tally, place.watch),
        step_(model_, place.kernel, place.atlas, chain, tilt),
        moves_(place.kernel.moves),
        chain_(chain) {
    chain.cut_short.clear();
    // The likeliest arms come first, where a pick finds them soonest.
    const std::vector<Arm>& arms = moves_.arms;
    for (const int arm : order_by(size_of(arms), [&](int at) { return -arms[at].probability; })) {
      if (!(arms[arm].probability > 0 || arms[arm].escape_probability > 0)) continue;
      choices_.push_back({arm, count_for(arms[arm].move), move_named(arms[arm].move).make});
      probabilities_.push_back(arms[arm].probability);
      escape_probabilities_.push_back(arms[arm].escape_probability);
    }
  }

  Step& step() { return step_; }
  Model& model() { return model_; }

  // A step that throws is undone, so the chain can go on from there. A trajectory is cut short to
  // fit in `room` calls.
  [[gnu::always_inline]] Outcome advance(Count room = std::numeric_limits<Count>::max()) {
    if (chain_.idle > 0) {
      --chain_.idle;
      ++chain_.steps;
      return {-1, false, false, 0, 0};
    }
    const Rng rng_before = chain_.rng;
    const Choice& choice = pick();
    const bool move_pivot = step_.rng.uniform() < moves_.pivot;
    const Count points_before = model_.points();
    const Count completed_before = chain_.tally.completed();
    step_.begin(moves_.arms[choice.arm], move_pivot);
    step_.most_calls = std::min(step_.most_calls, room);
    bool accepted = false;
    try {
      accepted = choice.make(step_);
    } catch (const Halt&) {
      chain_.rng = rng_before;
      chain_.tally.halted = chain_.tally.evaluations - completed_before;
      chain_.cut_short = moves_.arms[choice.arm].move;
      throw;
    }
    ++chain_.steps;
    chain_.idle = moves_.arms[choice.arm].pace - 1;
    MoveCount& count = chain_.counts[choice.count];
    count.diverged += static_cast<Count>(step_.diverged);
    ++count.proposed;
    count.accepted += static_cast<Count>(accepted);
    count.empty += static_cast<Count>(step_.coordinates == 0);
    return {choice.arm, !move_pivot, accepted, step_.coordinates, model_.points() - points_before};
  }

 private:
  struct Choice {
    int arm;
    int count;  // its move's position in the chain's counts
    bool (*make)(Step&);
  };

  int count_for(const std::string& move) {
    std::vector<MoveCount>& counts = chain_.counts;
    const auto found = std::find_if(counts.begin(), counts.end(),
                                    [&](const MoveCount& count) { return count.move == move; });
    if (found != counts.end()) return static_cast<int>(found - counts.begin());
    counts.push_back({move});
    return size_of(counts) - 1;
  }

  const Choice& pick() {
    const double escape =
        moves_.high_log_rho < infinity ? moves_.escape_chance(step_.log_wait()) : 0;
    const bool escaping = escape > 0 && step_.rng.uniform() < escape;
    return choices_[step_.rng.pick(escaping ? escape_probabilities_ : probabilities_, 1)];
  }

  Model model_;
  Step step_;
  const MoveProbabilities& moves_;
  Chain& chain_;
  std::vector<Choice> choices_;
  std::vector<double> probabilities_;
  std::vector<double> escape_probabilities_;
};

}  // namespace ptwalk
