// A whole run, as plain data. A host begins it, and then advances its tasks in time slices:
//
//   begin(run, starts, seed);
//   while (next_tasks(run, ...) gives any) advance those;
//
// See base/stage.hpp for why neither the time slices nor the workers can change the draws.
#pragma once

#include <string>
#include <vector>

#include "../warmup/adaptation.hpp"
#include "sampling.hpp"

namespace ptwalk {

// How long sampling is, and what it keeps.
struct Plan {
  Count iter = 0;  // for each chain
  Keeping keeping;
  bool pacing = false;    // whether `iter` is yet to be multiplied by the steps of a trajectory
  bool thinning = false;  // whether `thin` may be raised to as many
  bool yielding = false;  // whether it gives up calls to a warm-up that has run over

  // The calls of the whole run by which warm-up ends at the latest, and by which sampling does.
  double max_warmup_calls = infinity;
  double max_calls = infinity;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("iter", iter);
    keeping.fields(visit);
    visit("pacing", pacing);
    visit("thinning", thinning);
    visit("yielding", yielding);
    visit("max_warmup_calls", max_warmup_calls);
    visit("max_calls", max_calls);
  }
};

struct Run : Adaptation {
  Method method = Method::adaptive;
  bool large = false;  // whether it takes the large route
  Plan plan;
  std::string stage;
  std::vector<SamplingChain> chains;
  std::vector<Kept> kept;  // by chain
  std::vector<FreshBatch> batches;
  bool searching_on = false;  // whether the search goes on before sampling does
  Count wasted = 0;           // calls that were made ahead for a kernel that has been given up

  // How long a call takes on one worker. It steers only what is evaluated ahead.
  double seconds_a_call = 0;

  bool sampling() const { return stage == "sampling"; }
  bool adapting() const { return stage == "search" || stage == "refitting"; }

  // Tasks are numbered through their kinds in turn.
  int tasks() const { return first_chain() + size_of(chains) + size_of(batches); }
  int first_chain() const {
    const Survey& survey = warmup.survey;
    return size_of(warmup.walkers) + size_of(warmup.scouts) + size_of(warmup.probes) +
           size_of(warmup.particles) + size_of(survey.rovers) + size_of(survey.tuners) +
           size_of(survey.rungs);
  }

  // Calls `visit(kind, i)`, where `kind(run)` is the vector that holds such tasks in any run, and i
  // is the task's position there.
  template <class Visit>
  void visit_task(int task, Visit&& visit) const {
    const auto is_among = [&](auto kind) {
      const int count = size_of(kind(*this));
      if (task < count) visit(kind, task);
      return (task -= count) < 0;
    };
    static_cast<void>(is_among([](auto& run) -> auto& { return run.warmup.walkers; }) ||
                      is_among([](auto& run) -> auto& { return run.warmup.scouts; }) ||
                      is_among([](auto& run) -> auto& { return run.warmup.probes; }) ||
                      is_among([](auto& run) -> auto& { return run.warmup.particles; }) ||
                      is_among([](auto& run) -> auto& { return run.warmup.survey.rovers; }) ||
                      is_among([](auto& run) -> auto& { return run.warmup.survey.tuners; }) ||
                      is_among([](auto& run) -> auto& { return run.warmup.survey.rungs; }) ||
                      is_among([](auto& run) -> auto& { return run.chains; }) ||
                      is_among([](auto& run) -> auto& { return run.batches; }));
  }

  // The calls that have had their effect, which are the same for any number of workers.
  Tally used_tally() const {
    Tally total = tally;
    for (const Walker& walker : warmup.walkers) total.add(walker.chain.tally);
    for (const Scout& scout : warmup.scouts) total.add(scout.tally);
    for (const Particle& particle : warmup.particles) total.add(particle.tally);
    warmup.survey.visit_tasks([&](const Traveller& task) { total.add(task.tally); });
    for (const SamplingChain& task : chains) total.add(task.chain.tally);
    return total;
  }

  // With those made ahead.
  Tally total_tally() const {
    Tally total = used_tally();
    total.evaluations += wasted;
    for (const SamplingChain& task : chains)
      total.evaluations += task.chain.fresh.uncounted_calls();
    for (const FreshBatch& batch : batches) total.add(batch.tally);
    for (const Probe& probe : warmup.probes) total.add(probe.tally);
    return total;
  }

  // All that a kernel depends on, and that a later version must be able to go on from. The rest is
  // `warmup`, `kept` and `batches`.
  template <class Visit>
  void fields(Visit&& visit) {
    visit("method", method);
    visit("large", large);
    visit("plan", plan);
    visit("stage", stage);
    kernel.fields(visit);
    visit("search", search);
    visit("budget", budget);
    visit("shortfall", shortfall);
    visit("rng", rng);
    visit("tally", tally);
    visit("chains", chains);
    visit("searching_on", searching_on);
    visit("wasted", wasted);
  }
};

// The map of modes, in which no group is lighter than the draws show. The large route draws them
// by their weights, and so learns nothing of those.
inline ModeMap modes_as_drawn(const Run& run) {
  ModeMap map = run.kernel.modes;
  if (run.large) return map;
  Vector counts = Vector::Zero(size_of(map.groups));
  for (const Kept& kept : run.kept) {
    for (const double key : kept.mode_keys) ++counts[map.group_of_key(key)];
  }
  counts /= std::max(counts.sum(), 1.0);
  for (int g = 0; g < counts.size(); ++g)
    map.groups[g].weight = std::max(map.groups[g].weight, counts[g]);
  return map;
}

inline constexpr double most_diverged = 0.002;

// The share of the chains' moves that were trajectories which diverged.
inline double diverged_share(const Run& run) {
  double diverged = 0;
  double moves = 0;
  for (const SamplingChain& task : run.chains) {
    for (const MoveCount& count : task.chain.counts) {
      diverged += static_cast<double>(count.diverged);
      moves += static_cast<double>(count.proposed);
    }
  }
  return diverged / std::max(moves, 1.0);
}

}  // namespace ptwalk
