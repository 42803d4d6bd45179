// What R's loop asks of the core: begin a run, advance its tasks for a slice, settle a round.
#include <optional>
#include <ptwalk/run.hpp>

#include "plain_data.h"
#include "target.h"

namespace {

// Which tasks of the round are not done, counted from 1, the least advanced first.
std::vector<int> pending_tasks(const ptwalk::Run& run) {
  std::vector<int> tasks;
  for (int task = 0; task < run.tasks(); ++task) {
    if (!run.task_done(task)) tasks.push_back(task + 1);
  }
  std::stable_sort(tasks.begin(), tasks.end(), [&](int a, int b) {
    return run.task_progress(a - 1) < run.task_progress(b - 1);
  });
  return tasks;
}

SEXP task_to_r(const ptwalk::Run& run, int task) { return glue::to_r(run.chains[task]); }

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP core_begin(SEXP state, double seed) {
  auto run = glue::from_r<ptwalk::Run>(state);
  ptwalk::begin(run, static_cast<std::uint64_t>(static_cast<std::int64_t>(seed)));
  return glue::to_r(run);
}

// [[Rcpp::export(rng = false)]]
SEXP core_pending(SEXP state) {
  return glue::to_r(pending_tasks(glue::from_r<ptwalk::Run>(state)));
}

// [[Rcpp::export(rng = false)]]
SEXP core_settle(SEXP state) {
  auto run = glue::from_r<ptwalk::Run>(state);
  ptwalk::settle(run);
  return glue::to_r(run);
}

// Advances `tasks` in turn for about `seconds` in all. Gives `advanced`, with the index, new state
// and kept draws of each task that had a turn, and `fault` if the target ended the run.
// [[Rcpp::export(rng = false)]]
SEXP core_advance(SEXP state, SEXP handle, const std::vector<int>& tasks, double seconds) {
  auto run = glue::from_r<ptwalk::Run>(state);
  glue::Target target(handle);
  const ptwalk::Deadline slice(seconds);
  Rcpp::List advanced;
  std::optional<ptwalk::Fault> fault;
  int waiting = ptwalk::size_of(tasks);
  for (const int task : tasks) {
    ptwalk::Deadline turn((seconds - slice.elapsed()) / waiting--);
    ptwalk::Draws draws;
    try {
      ptwalk::advance(run, task - 1, target, turn, draws);
    } catch (const ptwalk::Fault& caught) {
      fault = caught;
    } catch (const glue::RJump& jump) {
      jump.resume();
    }
    advanced.push_back(static_cast<SEXP>(glue::Record()
                                             .add("index", task)
                                             .add("task", task_to_r(run, task - 1))
                                             .add("draws", draws)));
    if (fault || slice.elapsed() >= seconds) break;
  }
  glue::Record result;
  result.add("advanced", advanced);
  if (fault) result.add("fault", glue::describe_fault(*fault));
  return result;
}
