// The stages of a run, and their order:
//
//   the adaptive method    search -> refitting -> sampling
//   the papers' samplers   burn_in -> sampling
//
// The first two are one loop, before it has an atlas and after. A search that maps nothing falls
// back on the second way.
#pragma once

#include <array>
#include <stdexcept>
#include <string>
#include <vector>

#include "../base/stage.hpp"
#include "../warmup/large_loop.hpp"
#include "../warmup/loop.hpp"
#include "run.hpp"

namespace ptwalk {

namespace detail {

// Sets the chains to go on toward `length` steps, by no more than is sure to fit in `max_calls`.
inline bool lengthen_chains(Run& run, Count length, double max_calls) {
  const double left = max_calls - static_cast<double>(run.used_tally().completed());
  const double affordable = left / static_cast<double>(dearest_step * size_of(run.chains)) -
                            static_cast<double>(run.kernel.moves.slowest_pace() - 1);
  bool lengthened = false;
  for (SamplingChain& task : run.chains) {
    Chain& chain = task.chain;
    chain.length =
        chain.steps + static_cast<Count>(std::clamp(static_cast<double>(length - chain.steps), 0.0,
                                                    std::max(affordable, 0.0)));
    lengthened = lengthened || chain.length > chain.steps;
  }
  return lengthened;
}

// Forgets the chains' steps so far, but for their calls.
inline void restart_chains(Run& run) {
  for (SamplingChain& task : run.chains) {
    Chain& chain = task.chain;
    run.wasted += chain.fresh.uncounted_calls();
    run.tally.add(std::exchange(chain.tally, {}));
    chain.steps = chain.length = chain.idle = 0;
    chain.counts.clear();
    chain.restart_stream();
    task.record = {};
  }
  for (const FreshBatch& batch : run.batches) run.wasted += batch.tally.evaluations;
  run.batches.clear();
  run.kept.assign(run.chains.size(), {});
}

inline const char* leave_search(Run& run, const Executor& /*executor*/) {
  run.warmup.particles.clear();
  if (!run.search.peaks.empty()) return "refitting";
  run.warmup.scouts.clear();
  return "burn_in";
}

// Effective draws beyond some thousands are worth less than the calls that warm-up has run over by.
inline void shorten_sampling(Run& run) {
  constexpr double ample_ess = 10 * least_ess;
  const auto chains = static_cast<double>(run.chains.size());
  const auto over = static_cast<double>(run.budget.spent - run.budget.least);
  const auto planned = static_cast<double>(run.plan.iter);
  const double ample = std::max(ample_ess * assess_warmup(run).cost / chains, planned / 4);
  run.plan.iter = std::llround(std::min(planned, std::max(planned - over / chains, ample)));
}

// Each chain gets a point in every mode. It keeps no more than one draw for each trajectory.
inline const char* leave_survey(Run& run) {
  freeze_sites(run);
  const Sites& sites = run.warmup.survey.sites;
  for (int c = 0; c < size_of(run.chains); ++c) {
    Chain& chain = run.chains[c].chain;
    chain.berths.clear();
    for (int s = 0; s < size_of(run.kernel.atlas); ++s)
      chain.berths.push_back(sites[s].residents[c % sites[s].residents.size()]);
    chain.first = chain.berths[0].plain();
  }
  Plan& plan = run.plan;
  const Count pace = run.kernel.moves.slowest_pace();
  Count& thin = plan.keeping.thin;
  if (plan.pacing) plan.iter = plan.iter / thin * std::max(thin, 2 * pace);
  if (plan.thinning) thin = std::min((thin + pace - 1) / pace * pace, plan.iter);
  return "sampling";
}

// The chains start from draws of warm-up that are spread through its weight.
inline const char* leave_refitting(Run& run, const Executor& executor) {
  if (run.large) return leave_survey(run);
  freeze(run, executor);
  if (std::exchange(run.plan.yielding, false) && run.budget.ran_over()) shorten_sampling(run);
  const WeightedDraws& draws = run.warmup.draws;
  const int chains = size_of(run.chains);
  const std::vector<int> chosen = draws.spaced(2 * chains);
  for (int i = 0; i < 2 * chains; ++i) {
    Chain& chain = run.chains[i % chains].chain;
    (i < chains ? chain.first : chain.second) =
        draws.point(chosen[(2 * i + i / chains) % size_of(chosen)]);
  }
  return "sampling";
}

// A search that goes on beside the fixed kernel changes no draw. A new peak that the atlas lacks is
// left for the verdict to find.
inline void settle_sampling(Run& run, const Executor& executor) {
  if (!run.searching_on) return;
  if (run.large) return gather_large_round(run, executor);
  Kernel& kernel = run.kernel;
  Peaks& peaks = run.search.peaks;
  const int known = size_of(peaks);
  gather_round(run, executor);
  const AtlasDensity density(kernel.atlas);
  for (int p = known; p < size_of(peaks); ++p) {
    const double log_rho = peaks[p].top.log_density - density(peaks[p].top.x);
    if (log_rho > lacking_level(kernel))
      run.shortfall.add(log_rho, std::exp(peaks[p].log_mass - kernel.log_mass()));
  }
  place_peaks(peaks, known, kernel.atlas, kernel.modes, kernel.log_mass());
  prove_modes(kernel.modes, run.search);
}

inline bool plan_sampling(Run& run, const Executor& /*executor*/) {
  run.searching_on =
      run.searching_on && (run.large ? plan_large_climbs(run) : plan_scouts_alone(run));
  return run.searching_on || lengthen_chains(run, run.plan.iter, run.plan.max_calls);
}

inline bool plan_burn_in(Run& run, const Executor& /*executor*/) {
  const Count chains = size_of(run.chains);
  return lengthen_chains(run, (run.budget.least - run.budget.spent) / chains,
                         run.plan.max_warmup_calls);
}

inline const char* leave_burn_in(Run& run, const Executor& /*executor*/) {
  for (const SamplingChain& task : run.chains) run.budget.spent += task.chain.steps;
  restart_chains(run);
  return "sampling";
}

inline void settle_nothing(Run& /*run*/, const Executor& /*executor*/) {}

inline void settle_warmup(Run& run, const Executor& executor) {
  run.large ? gather_large_round(run, executor) : gather_round(run, executor);
}

inline bool plan_unmapped(Run& run, const Executor& /*executor*/) {
  return run.large ? plan_large_search(run) : plan_search(run);
}

inline bool plan_mapped(Run& run, const Executor& executor) {
  return run.large ? plan_large_round(run) : plan_refitting(run, executor);
}

constexpr std::array<Stage<Run>, 4> stages{{
    {"search", plan_unmapped, settle_warmup, leave_search},
    {"refitting", plan_mapped, settle_warmup, leave_refitting},
    {"burn_in", plan_burn_in, settle_nothing, leave_burn_in},
    {"sampling", plan_sampling, settle_sampling, nullptr},
}};

}  // namespace detail

inline const Stage<Run>& stage_of(const Run& run) {
  for (const Stage<Run>& stage : detail::stages) {
    if (run.stage == stage.name) return stage;
  }
  throw std::invalid_argument("there is no stage named " + run.stage);
}

// Sets the tasks of the next round, in this stage or a later one. False if the run has none left.
inline bool plan_round(Run& run, const Executor& executor) {
  const double left = run.plan.max_warmup_calls - static_cast<double>(run.used_tally().completed());
  run.budget.limit = static_cast<double>(run.budget.spent) + std::max(left, 0.0);
  while (!stage_of(run).plan(run, executor)) {
    if (stage_of(run).leave == nullptr) return false;
    run.stage = stage_of(run).leave(run, executor);
  }
  return true;
}

// Settles a round whose tasks are all done, and plans the next. A fit may be interrupted, and then
// leaves the run as it was.
inline bool next_round(Run& run, const Executor& executor) {
  const std::string stage = run.stage;
  Adaptation before = run.adapting() ? static_cast<Adaptation&>(run) : Adaptation();
  try {
    stage_of(run).settle(run, executor);
    return plan_round(run, executor);
  } catch (...) {
    run.stage = stage;
    if (run.adapting()) static_cast<Adaptation&>(run) = std::move(before);
    throw;
  }
}

}  // namespace ptwalk
