// What a host may know of a run without reading its state.
#pragma once

#include <string>
#include <vector>

#include "run.hpp"

namespace ptwalk {

// How far it has come. Work is counted in steps over all chains, of which most make one call.
struct Status {
  std::string stage;
  Count calls = 0;  // that have had their effect
  Count warmup_work = 0;
  Count walked = 0;  // the part of that which fitted the atlas
  Count work = 0;
  Count planned_work = 0;
  Count round_work = 0;  // that is left in this round
  double seconds_a_call = 0;
  int modes = 0;     // found so far
  Count climbs = 0;  // that count toward the basin
  double basin = 1;
  Count own_starts = 0;
  Count unused_starts = 0;

  // For each chain.
  Count warmup = 0;
  Count iter = 0;
  Count thin = 0;
  std::vector<Count> steps;  // since warm-up

  template <class Visit>
  void fields(Visit&& visit) {
    visit("stage", stage);
    visit("calls", calls);
    visit("warmup_work", warmup_work);
    visit("walked", walked);
    visit("work", work);
    visit("planned_work", planned_work);
    visit("round_work", round_work);
    visit("seconds_a_call", seconds_a_call);
    visit("modes", modes);
    visit("climbs", climbs);
    visit("basin", basin);
    visit("own_starts", own_starts);
    visit("unused_starts", unused_starts);
    visit("warmup", warmup);
    visit("iter", iter);
    visit("thin", thin);
    visit("steps", steps);
  }
};

inline Status status_of(const Run& run) {
  const Budget& budget = run.budget;
  const Count chains = size_of(run.chains);
  Status status;
  status.stage = run.stage;
  status.calls = run.used_tally().completed();
  status.warmup_work = budget.spent;
  status.walked = run.warmup.walked;
  const auto count = [&](Count made, Count left) {
    status.warmup_work += made;
    status.round_work += std::max<Count>(left, 0);
  };
  for (const Scout& scout : run.warmup.scouts)
    count(scout.tape.calls() - scout.paid,
          scout.done() ? 0 : scout.tape.limit - scout.tape.calls());
  for (const Particle& particle : run.warmup.particles)
    count(particle.steps, particle.length - particle.steps);
  run.warmup.survey.visit_tasks([&](const Traveller& task) { count(task.calls, 0); });
  for (const Walker& walker : run.warmup.walkers)
    count(walker.cost, walker.chain.length - walker.cost);
  for (const SamplingChain& task : run.chains) {
    status.steps.push_back(run.sampling() ? task.chain.steps : 0);
    (run.sampling() ? status.work : status.warmup_work) += task.chain.steps;
    status.round_work += std::max<Count>(task.chain.length - task.chain.steps, 0);
  }
  status.work += status.warmup_work;
  status.planned_work =
      std::max(status.warmup_work, run.sampling() ? 0 : budget.least) + chains * run.plan.iter;
  status.climbs = run.search.climbs;
  status.basin = basin_after(static_cast<double>(status.climbs));
  status.own_starts = run.budget.searching ? run.search.own_starts : 0;
  status.unused_starts = run.search.own_starts - run.search.starts_used;
  status.seconds_a_call = run.seconds_a_call;
  status.modes =
      run.kernel.atlas.empty() ? count_heavy(run.search.peaks) : size_of(run.kernel.modes.groups);

  // A warm-up of a fixed length may leave a few of its calls unspent.
  const bool as_planned =
      budget.least == budget.most && !budget.ran_over() &&
      (!run.sampling() || run.plan.max_warmup_calls > static_cast<double>(budget.least));
  status.warmup = ((as_planned ? budget.least : status.warmup_work) + chains - 1) / chains;
  status.iter = run.plan.iter;
  status.thin = run.plan.keeping.thin;
  return status;
}

// A chain, with its points as the user sees them.
struct ChainReport {
  Point first;
  Point second;
  Rng rng;
  Tally tally;
  std::vector<MoveCount> counts;
  std::string cut_short;
  Gap gap;
  Count judged = 0;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("first", first);
    visit("second", second);
    visit("rng", rng);
    visit("tally", tally);
    visit("counts", counts);
    visit("cut_short", cut_short);
    visit("gap", gap);
    visit("judged", judged);
  }
};

// What it has done.
struct Report {
  Tally tally;  // of the whole run
  std::vector<ChainReport> chains;
  std::vector<std::string> moves;  // that its method may make
  std::vector<std::string> arms;   // the move of each
  bool mapped = false;             // whether it samples with an atlas
  bool estimated = false;          // whether it draws its modes by estimates of their masses

  template <class Visit>
  void fields(Visit&& visit) {
    visit("tally", tally);
    visit("chains", chains);
    visit("moves", moves);
    visit("arms", arms);
    visit("mapped", mapped);
    visit("estimated", estimated);
  }
};

inline Report report_of(const Run& run) {
  Report report{run.total_tally(),
                {},
                move_names(run.method),
                {},
                run.sampling() && !run.kernel.atlas.empty(),
                run.sampling() && run.kernel.masses.size() > 1};
  const ModelSpec& model = run.kernel.model;
  for (const auto& [chain, record] : run.chains) {
    report.chains.push_back({model.to_user(chain.first), model.to_user(chain.second), chain.rng,
                             chain.tally, run.sampling() ? chain.counts : std::vector<MoveCount>(),
                             chain.cut_short, record.gap, record.judged});
  }
  for (const Arm& arm : run.kernel.moves.arms) report.arms.push_back(arm.move);
  return report;
}

}  // namespace ptwalk
