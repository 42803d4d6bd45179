// A job is a part of a run that another process takes on for a time slice: some of the tasks, and
// what they read.
#pragma once

#include <type_traits>
#include <utility>
#include <vector>

#include "time_slice.hpp"

namespace ptwalk {

struct Job : Run {
  std::vector<int> numbers;  // of its tasks in the run, rising

  template <class Visit>
  void fields(Visit&& visit) {
    Run::fields(visit);
    visit("warmup", warmup);
    visit("kept", kept);
    visit("batches", batches);
    visit("numbers", numbers);
    visit("seconds_a_call", seconds_a_call);
  }
};

// Deals `tasks` to at most `most` jobs, in turn, so that each gets some of every kind.
inline std::vector<Job> deal_jobs(const Run& run, const std::vector<int>& tasks, int most) {
  std::vector<Job> jobs(std::min(size_of(tasks), most));
  for (int i = 0; i < size_of(tasks); ++i) jobs[i % jobs.size()].numbers.push_back(tasks[i]);
  for (Job& job : jobs) {
    std::sort(job.numbers.begin(), job.numbers.end());
    for (const int task : job.numbers) {
      run.visit_task(task, [&](auto kind, int i) { kind(job).push_back(kind(run)[i]); });
    }
    job.kernel = run.kernel;
    job.plan = run.plan;
    job.stage = run.stage;
    job.kept.resize(job.chains.size());
    if (!job.warmup.scouts.empty()) job.search = run.search;
    job.search.anchor = run.search.anchor;
    if (!run.sampling() || run.searching_on) job.warmup.survey.sites = run.warmup.survey.sites;
    job.warmup.annealing = run.warmup.annealing;
  }
  return jobs;
}

// Leaves only what goes back.
inline void strip(Job& job) {
  job.kernel = {};
  job.search = {};
  job.warmup.survey.sites = {};
}

inline void take_back(Run& run, Job& job) {
  for (int own = 0; own < size_of(job.numbers); ++own) {
    int from = 0;
    job.visit_task(own, [&](auto /*kind*/, int i) { from = i; });
    run.visit_task(job.numbers[own], [&](auto kind, int i) {
      kind(run)[i] = std::move(kind(job)[from]);
      if constexpr (std::is_same_v<decltype(kind(run)[i]), SamplingChain&>)
        run.kept[i].add(job.kept[from]);
    });
  }
  run.wasted += job.wasted;
  if (job.seconds_a_call > 0) run.seconds_a_call = job.seconds_a_call;
}

}  // namespace ptwalk
