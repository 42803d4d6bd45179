// What R's loop asks of the core: begin a run, advance its tasks for a slice, settle a round.
// Tasks are counted from 1 on R's side.
#include <atomic>
#include <chrono>
#include <future>
#include <ptwalk/slice.hpp>

#include "plain_data.h"
#include "target.h"

namespace {

using ptwalk::Hand;
using ptwalk::Run;
using ptwalk::Turn;

std::vector<int> shifted(std::vector<int> tasks, int by) {
  for (int& task : tasks) task += by;
  return tasks;
}

// A target that gives up at its next call once `stop` is set.
struct Stoppable {
  glue::Target target;
  const std::atomic<bool>& stop;

  double operator()(const ptwalk::Vector& x) {
    if (stop.load(std::memory_order_relaxed)) throw ptwalk::Halt("the run was interrupted");
    return target(x);
  }

  bool has_gradient() const { return target.has_gradient(); }
  void gradient(const ptwalk::Vector& x, ptwalk::Vector& out) { target.gradient(x, out); }
};

// Does `work` on another thread, while R's own watches for an interrupt.
template <class Work>
auto watch(Work work, std::atomic<bool>& stop) {
  auto result = std::async(std::launch::async, work);
  try {
    while (result.wait_for(std::chrono::milliseconds(50)) != std::future_status::ready) {
      Rcpp::checkUserInterrupt();
    }
  } catch (...) {
    stop = true;
    throw;  // The destructor of `result` waits for the work to end.
  }
  return result.get();
}

// A seed for R's generator. It is taken from a copy, so the task's own stream does not move.
int generator_seed(const Run& run, int task) {
  ptwalk::Rng rng = ptwalk::visit_tasks(run, [&](auto tasks) { return (run.*tasks)[task].rng; });
  return static_cast<int>(rng.split().next() >> 33U);
}

SEXP task_to_r(const Run& run, int task) {
  return ptwalk::visit_tasks(run, [&](auto tasks) { return glue::to_r((run.*tasks)[task]); });
}

SEXP slice_to_r(const Run& run, const std::vector<Turn>& turns) {
  Rcpp::List advanced(turns.size());
  for (int i = 0; i < ptwalk::size_of(turns); ++i) {
    advanced[i] = static_cast<SEXP>(glue::Record()
                                        .add("index", turns[i].task + 1)
                                        .add("task", task_to_r(run, turns[i].task))
                                        .add("draws", turns[i].draws));
  }
  glue::Record slice;
  slice.add("advanced", advanced);
  for (const Turn& turn : turns) {
    if (turn.fault) return slice.add("fault", glue::describe_fault(*turn.fault));
  }
  return slice;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP core_begin(SEXP state, double seed) {
  auto run = glue::from_r<Run>(state);
  ptwalk::begin(run, static_cast<std::uint64_t>(static_cast<std::int64_t>(seed)));
  return glue::to_r(run);
}

// Where a run stands: the tasks that are `pending`, the steps `spent` by all chains together, and
// the `modes` found.
// [[Rcpp::export(rng = false)]]
SEXP core_status(SEXP state) {
  const auto run = glue::from_r<Run>(state);
  ptwalk::Count spent = run.warmup_spent;
  for (int task = 0; task < run.tasks(); ++task) spent += run.task_progress(task);
  return glue::Record()
      .add("pending", shifted(ptwalk::pending_tasks(run), 1))
      .add("spent", spent)
      .add("modes", ptwalk::modes_found(run));
}

// The first point of each chain, as the target takes it, with the log density saved for it.
// [[Rcpp::export(rng = false)]]
SEXP core_points(SEXP state) {
  return glue::to_r(ptwalk::current_points(glue::from_r<Run>(state)));
}

// [[Rcpp::export(rng = false)]]
SEXP core_deal(const std::vector<int>& tasks, int most) {
  return glue::to_r(ptwalk::deal(tasks, most));
}

// [[Rcpp::export(rng = false)]]
SEXP core_settle(SEXP state) {
  auto run = glue::from_r<Run>(state);
  ptwalk::settle(run);
  return glue::to_r(run);
}

// Advances `tasks` for about `seconds`, with an R function as the target. Calls
// `on_turn(task, seed)` before each begins. Gives `advanced`, with the index, new state and kept
// draws of each task that had a turn, and `fault` if the target ended the run.
// [[Rcpp::export(rng = false)]]
SEXP core_advance_function(SEXP state, SEXP handle, const std::vector<int>& tasks, double seconds,
                           const Rcpp::Function& on_turn) {
  auto run = glue::from_r<Run>(state);
  const std::atomic<bool> never{false};
  Stoppable target{glue::Target(handle), never};
  const auto announce = [&](int task) { on_turn(task + 1, generator_seed(run, task)); };
  try {
    return slice_to_r(run, ptwalk::play_hand(run, shifted(tasks, -1), target, seconds, announce));
  } catch (const glue::RJump& jump) {
    jump.resume();
  }
}

// The same for a compiled target, on `threads` threads. A slice that is `watched` can be
// interrupted, at the cost of starting one more.
// [[Rcpp::export(rng = false)]]
SEXP core_advance_compiled(SEXP state, SEXP handle, const std::vector<int>& tasks, double seconds,
                           int threads, bool watched) {
  Rcpp::checkUserInterrupt();
  auto run = glue::from_r<Run>(state);
  std::atomic<bool> stop{false};
  Stoppable target{glue::Target(handle), stop};
  const std::vector<Hand> hands = ptwalk::deal(shifted(tasks, -1), threads);
  const auto play = [&] { return ptwalk::play_hands(run, hands, target, seconds); };
  return slice_to_r(run, watched ? watch(play, stop) : play());
}
