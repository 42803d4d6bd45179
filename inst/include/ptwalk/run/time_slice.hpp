// A time slice: the tasks of a round, advanced for a short time on one thread or on several.
#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "../search/climb.hpp"
#include "stages.hpp"

namespace ptwalk {

// The tasks that are not done, in the order in which they should have their turns. The chain that
// is furthest behind comes first, so that a run cut short has chains of about one length.
inline std::vector<int> pending_tasks(const Run& run) {
  const int first_chain = run.first_chain();
  const auto pending = [&](int task) {
    bool done = false;
    run.visit_task(task, [&](auto kind, int i) { done = kind(run)[i].done(); });
    return !done;
  };
  std::vector<int> tasks;
  for (int task = 0; task < run.tasks(); ++task) {
    if ((task < first_chain || task >= first_chain + size_of(run.chains)) && pending(task))
      tasks.push_back(task);
  }
  if (!tasks.empty()) return tasks;

  // Chains wait for the proposals that are being evaluated ahead, and then for each other.
  const auto is_fed = [](const SamplingChain& task) {
    return !task.done() && task.chain.fresh.waiting() > 0;
  };
  const bool fed = std::any_of(run.chains.begin(), run.chains.end(), is_fed);
  for (const int i :
       order_by(size_of(run.chains), [&](int at) { return run.chains[at].chain.steps; })) {
    if (fed ? is_fed(run.chains[i]) : !run.chains[i].done()) tasks.push_back(first_chain + i);
  }
  return tasks;
}

// Hands the batches that have been evaluated to their chains.
inline void feed_chains(Run& run) {
  const auto done = [](const FreshBatch& batch) { return batch.done(); };
  if (!std::all_of(run.batches.begin(), run.batches.end(), done)) return;
  for (FreshBatch& batch : run.batches) {
    Chain& chain = run.chains[batch.chain].chain;
    chain.fresh.add(batch.log_densities, batch.calls);
    batch.tally.evaluations = batch.tally.halted;
    chain.tally.add(batch.tally);
  }
  run.batches.clear();
}

// Gives work to `workers` that outnumber the chains: about `calls` fresh proposals each, to
// evaluate ahead. It is of use only where a call takes far longer than a step.
inline void look_ahead(Run& run, int workers, Count calls) {
  // A chain that escapes makes fewer fresh steps than usual, and none should be wasted.
  constexpr double caution = 0.85;
  const int chains = size_of(run.chains);
  const auto is_fed = [](const SamplingChain& task) {
    return task.chain.fresh.waiting() > 0 && !task.done();
  };
  if (!run.sampling() || run.large || run.kernel.atlas.empty() || workers <= chains ||
      !run.batches.empty() || std::any_of(run.chains.begin(), run.chains.end(), is_fed)) {
    return;
  }
  const double share = run.kernel.moves.steps_of(arm_of(run.kernel.moves, fresh_move));
  for (int i = 0; i < chains; ++i) {
    const Chain& chain = run.chains[i].chain;
    const int parts = (workers + i) / chains;
    const auto expected =
        static_cast<Count>(caution * share * static_cast<double>(chain.length - chain.steps));
    const Count each = std::min(calls, expected / parts);
    for (int part = 0; each > 0 && part < parts; ++part) {
      run.batches.push_back(
          {i, chain.fresh.family, chain.fresh.used + part * each, each, chain.first.x, {}, {}, {}});
    }
  }
}

namespace detail {

// Tasks lie side by side in memory, where threads would fight over cache lines at every step. So
// each is worked on in a place of its own, and put back however the work ends.
template <class Task>
struct Borrowed {
  Task& home;
  Task task;

  explicit Borrowed(Task& from) : home(from), task(std::move(from)) {}
  Borrowed(const Borrowed&) = delete;
  Borrowed& operator=(const Borrowed&) = delete;
  ~Borrowed() { home = std::move(task); }
};

inline void advance_task(Run& run, int task, const Workplace& place, Deadline& deadline) {
  run.visit_task(task, [&](auto kind, int i) {
    using Task = std::decay_t<decltype(kind(run)[i])>;
    Borrowed<Task> own(kind(run)[i]);
    if constexpr (std::is_same_v<Task, Walker>) {
      advance_walker(own.task, place, deadline);
    } else if constexpr (std::is_same_v<Task, Scout>) {
      advance_scout(own.task, run.search, place, deadline);
    } else if constexpr (std::is_same_v<Task, Probe>) {
      Model model(place.density, run.kernel.model, own.task.tally, place.watch,
                  labellings_of(own.task.rule));
      advance_probe(own.task, model, run.search.anchor);
    } else if constexpr (std::is_same_v<Task, Particle>) {
      Model model(place.density, run.kernel.model, own.task.tally, place.watch,
                  Model::Labellings::all);
      advance_particle(own.task, run.warmup.annealing, model, run.search.anchor, deadline);
    } else if constexpr (std::is_base_of_v<Traveller, Task>) {
      const Sites& sites = run.warmup.survey.sites;
      Model model(place.density, run.kernel.model, own.task.tally, place.watch,
                  std::is_same_v<Task, Rover> ? Model::Labellings::all : Model::Labellings::one);
      if constexpr (std::is_same_v<Task, Rover>) {
        Roving(own.task, sites, model, run.search.anchor).advance(deadline);
      } else if constexpr (std::is_same_v<Task, Tuner>) {
        advance_tuner(own.task, sites[own.task.site], model, deadline);
      } else {
        advance_rung(own.task, place.atlas, model, deadline);
      }
    } else if constexpr (std::is_same_v<Task, SamplingChain>) {
      Borrowed<Kept> kept(run.kept[i]);
      advance_chain(own.task, run.sampling() ? run.plan.keeping : Keeping{0}, place, deadline,
                    kept.task);
    } else {
      advance_batch(own.task, place, deadline);
    }
  });
}

}  // namespace detail

// Advances `tasks` for about `seconds` in all, each at least once if the time allows. Each thread
// has one of the `densities`, and takes the next task as it comes free. A Fault leaves its task
// where its last whole step ended.
inline void advance_tasks(Run& run, const std::vector<int>& tasks,
                          const std::vector<Density*>& densities, double seconds,
                          const Poll& poll) {
  if (tasks.empty()) return;
  const AtlasDensity atlas(run.kernel.atlas);
  const Deadline slice(seconds);
  const Count calls_before = run.total_tally().evaluations;
  const int threads = std::min(size_of(densities), size_of(tasks));
  // Chains share the time, so that they keep abreast. Other tasks run one after another.
  const bool sharing = tasks[0] >= run.first_chain() && run.batches.empty();
  for (int thread = 0; thread < threads; ++thread) densities[thread]->attend(true);
  const auto work = [&](int i, int thread) {
    const double left = seconds - slice.elapsed();
    if (left <= 0 && i >= threads) return;
    const int turns = sharing ? (size_of(tasks) - 1) / threads - i / threads + 1 : 1;
    Deadline deadline(left / turns);
    Watch watch(poll);
    detail::advance_task(run, tasks[i], {run.kernel, atlas, *densities[thread], watch}, deadline);
  };
  parallel_for(size_of(tasks), threads, work,
               [&](int thread) { densities[thread]->attend(false); });
  const Count calls = run.total_tally().evaluations - calls_before;
  if (calls > 0) run.seconds_a_call = slice.elapsed() * threads / static_cast<double>(calls);
}

// How many tasks at once share the calls of a vectorised target.
inline constexpr int vectorised_lines = 64;

// The most points that a scout evaluates by itself. To share them pays if workers would be idle,
// and if the points take longer than a few shipments, of which a slice is worth twenty.
inline double widest_unshared(const Run& run, int workers, double seconds) {
  const std::vector<Scout>& scouts = run.warmup.scouts;
  const auto busy = std::count_if(scouts.begin(), scouts.end(), [](const Scout& scout) {
    return !scout.done() || scout.tape.wanted.size() > 0;
  });
  if (workers <= busy || run.kernel.model.vectorised || run.seconds_a_call == 0) return infinity;
  return 1 + seconds / 10 / run.seconds_a_call;
}

// The tasks of the next time slice for `workers`, in this round or a later one. There are none once
// the run has no work left.
inline std::vector<int> next_tasks(Run& run, int workers, double seconds,
                                   const Executor& executor) {
  // Evaluating ahead pays once a call takes several times as long as locating a point.
  constexpr double costly_call = 2e-5;
  if (run.kernel.model.vectorised) workers = std::max(workers, vectorised_lines);
  do {
    feed_chains(run);
    run.wasted +=
        tend_probes(run.warmup.scouts, run.warmup.probes, widest_unshared(run, workers, seconds));
    if (run.seconds_a_call > costly_call)
      look_ahead(run, workers, 1 + static_cast<Count>(seconds / run.seconds_a_call));
    std::vector<int> tasks = pending_tasks(run);
    if (!tasks.empty()) return tasks;
  } while (next_round(run, executor));
  return {};
}

// Carries a run on for about `seconds`, through as many rounds as fit. Gives whether it may have
// work left.
inline bool advance_run(Run& run, const std::vector<Density*>& densities, double seconds,
                        const Executor& executor) {
  const Deadline slice(seconds);
  const int threads = size_of(densities);
  do {
    const std::vector<int> tasks = next_tasks(run, threads, seconds, executor);
    if (tasks.empty()) return false;
    advance_tasks(run, tasks, densities, seconds - slice.elapsed(), executor.poll);
  } while (slice.elapsed() < seconds);
  return true;
}

}  // namespace ptwalk
