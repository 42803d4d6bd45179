// A whole run as plain data, and the three things that a host does with it:
//
//   begin(run, seed);
//   while (!run.finished()) {
//     for (each task that is not done) advance(run, task, target, deadline, draws);
//     if (run.round_done()) settle(run);
//   }
//
// A run is a sequence of rounds. The tasks of a round read what they share and write only
// themselves, so they may advance in any order, in slices of any length, on any thread or machine.
// settle() pools their findings in a fixed order and never calls the target.
#pragma once

#include <vector>

#include "chain.hpp"

namespace ptwalk {

enum class Phase { search, warmup, sampling };

struct Run {
  Method method = Method::penalised;
  Settings settings;
  Bounds bounds;
  Count warmup = 0;  // this and `iter` are for each chain
  Count iter = 0;
  Count thin = 1;

  Phase phase = Phase::warmup;
  Count round_length = 0;  // of a warm-up round, for each chain
  Count warmup_spent = 0;  // in settled rounds, over all chains
  Rng rng;
  Tally tally;  // of calls that belong to no chain
  std::vector<Chain> chains;

  Index dimension() const { return bounds.lower.size(); }
  Count chain_length() const { return phase == Phase::sampling ? iter : round_length; }

  int tasks() const { return size_of(chains); }
  Count task_progress(int task) const { return chains[task].steps; }
  bool task_done(int task) const { return chains[task].steps >= chain_length(); }

  bool round_done() const {
    for (int task = 0; task < tasks(); ++task) {
      if (!task_done(task)) return false;
    }
    return true;
  }

  bool finished() const { return phase == Phase::sampling && round_done(); }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("method", method);
    visit("settings", settings);
    visit("bounds", bounds);
    visit("warmup", warmup);
    visit("iter", iter);
    visit("thin", thin);
    visit("phase", phase);
    visit("round_length", round_length);
    visit("warmup_spent", warmup_spent);
    visit("rng", rng);
    visit("tally", tally);
    visit("chains", chains);
  }
};

// Readies a run whose plan is filled in and whose chains hold two evaluated points each.
inline void begin(Run& run, std::uint64_t seed) {
  run.rng = Rng(seed);
  for (Chain& chain : run.chains) chain.rng = run.rng.split();
  if (run.method == Method::twalk) run.settings.penalty_share = 0;
  run.round_length = run.warmup;
}

// Advances one task until it is done or the deadline passes. Kept draws are added to `draws`.
template <class Target>
void advance(Run& run, int task, Target& target, Deadline& deadline, Draws& draws) {
  Chain& chain = run.chains[task];
  Evaluator<Target> evaluate(target, run.bounds, chain.tally);
  PairKernel kernel(evaluate, run.dimension(), run.settings);
  advance_chain(chain, kernel, run.chain_length(), run.thin, deadline, [&] {
    if (run.phase != Phase::sampling) return;
    draws.add(chain.first.x, chain.first.log_density);
    chain.gap.add(chain.first.x, chain.second.x);
  });
}

// Ends a warm-up round whose tasks are all done, and sets up the next round.
inline void settle(Run& run) {
  run.warmup_spent += run.round_length * size_of(run.chains);
  for (Chain& chain : run.chains) chain.begin_round();
  run.phase = Phase::sampling;
}

}  // namespace ptwalk
