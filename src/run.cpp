// What R's loop asks of the core: to begin a run, to advance it for a time slice, here or in jobs,
// and to change its course.
#include <ptwalk/model/callable.hpp>
#include <ptwalk/run/begin.hpp>
#include <ptwalk/run/job.hpp>
#include <ptwalk/run/replan.hpp>

#include "interrupt.h"
#include "live_run.h"
#include "plain_data.h"
#include "switchboard.h"

using glue::live;
using ptwalk::Count;
using ptwalk::Executor;
using ptwalk::Run;

namespace {

// Gives the value of `work(densities)`, whose calls are gathered for a vectorised target.
template <class Work>
bool in_rows(Run& run, ptwalk::Density& density, const Executor& executor, Work&& work) {
  glue::Switchboard board(dynamic_cast<glue::RowDensity&>(density), ptwalk::vectorised_lines);
  try {
    const bool value = board.serve(executor.poll, [&] { return work(board.lines()); });
    run.wasted += board.repeated;
    return value;
  } catch (...) {
    run.wasted += board.repeated;
    throw;
  }
}

}  // namespace

// `fields` are those of a run that ptwalk::begin() asks for.
// [[Rcpp::export(rng = false)]]
SEXP core_begin(SEXP fields, SEXP starts, double seed) {
  Run run = glue::read_run(fields);
  ptwalk::begin(run, glue::from_r<ptwalk::Starts>(starts), glue::as_seed(seed));
  return glue::make_live(std::move(run));
}

// Gives list(done), or list(fault) if the target has ended the run. An R target has one thread,
// and the others still serve for fitting.
// [[Rcpp::export(rng = false)]]
SEXP core_advance(SEXP run, SEXP handle, double seconds, int threads) {
  Run& advanced = live(run);
  const auto density = glue::open_density(handle);
  const ptwalk::DensityCopies copies(*density, glue::threads_for(handle, threads));
  return glue::interruptibly(threads, [&](const Executor& executor) -> SEXP {
    const auto advance = [&](const std::vector<ptwalk::Density*>& densities) {
      return ptwalk::advance_run(advanced, densities, seconds, executor);
    };
    const auto plainly = [&] { return advance(copies.all()); };
    const bool more = advanced.kernel.model.vectorised
                          ? in_rows(advanced, *density, executor, advance)
                      : copies.all().size() > 1 ? glue::watched(executor.poll, plainly)
                                                : plainly();
    return glue::Record().add("done", !more);
  });
}

// The jobs of the next time slice, for at most so many `workers`. There are none once the run is
// done.
// [[Rcpp::export(rng = false)]]
SEXP core_deal(SEXP run, int workers, double seconds, int threads) {
  return glue::interruptibly(threads, [&](const Executor& executor) {
    const std::vector<int> tasks = ptwalk::next_tasks(live(run), workers, seconds, executor);
    return glue::to_r(ptwalk::deal_jobs(live(run), tasks, workers));
  });
}

// On a worker. Gives list(job), with any `fault` too.
// [[Rcpp::export(rng = false)]]
SEXP core_work(SEXP dealt, SEXP handle, double seconds) {
  auto job = glue::from_r<ptwalk::Job>(dealt);
  const auto density = glue::open_density(handle);
  Rcpp::List reply = glue::interruptibly(1, [&](const Executor& executor) -> SEXP {
    const auto advance = [&](const std::vector<ptwalk::Density*>& densities) {
      ptwalk::advance_tasks(job, ptwalk::pending_tasks(job), densities, seconds, executor.poll);
      return true;
    };
    job.kernel.model.vectorised ? in_rows(job, *density, executor, advance)
                                : advance({density.get()});
    return glue::Record();
  });
  ptwalk::strip(job);
  reply.push_back(Rcpp::RObject(glue::to_r(job)), "job");
  return reply;
}

// [[Rcpp::export(rng = false)]]
void core_take_back(SEXP run, SEXP jobs) {
  for (ptwalk::Job& job : glue::from_r<std::vector<ptwalk::Job>>(jobs))
    ptwalk::take_back(live(run), job);
}

// [[Rcpp::export(rng = false)]]
void core_set_length(SEXP run, double iter, double thin) {
  ptwalk::set_length(live(run), static_cast<Count>(iter), static_cast<Count>(thin));
}

// [[Rcpp::export(rng = false)]]
void core_set_limits(SEXP run, double max_warmup_calls, double max_calls) {
  live(run).plan.max_warmup_calls = max_warmup_calls;
  live(run).plan.max_calls = max_calls;
}

// Sampling then starts again, with `iter` and `thin`.
// [[Rcpp::export(rng = false)]]
void core_reopen_warmup(SEXP run, double calls, double iter, double thin) {
  live(run).plan.iter = static_cast<Count>(iter);
  live(run).plan.keeping.thin = static_cast<Count>(thin);
  ptwalk::reopen_warmup(live(run), static_cast<Count>(calls));
}

// `starts` are more of the user's, one column each.
// [[Rcpp::export(rng = false)]]
void core_search_on(SEXP run, double basin, SEXP starts) {
  ptwalk::search_on(live(run), basin, glue::from_r<ptwalk::Matrix>(starts));
}

// [[Rcpp::export(rng = false)]]
void core_restart_warmup(SEXP run) { ptwalk::restart_warmup(live(run)); }

// A run from `fields` that an upgrade has put together, and its draws.
// [[Rcpp::export(rng = false)]]
SEXP core_adopt(SEXP fields, SEXP draws, SEXP log_density) {
  Run run = glue::read_run(fields);
  glue::read_draws(run, draws, log_density);
  for (ptwalk::SamplingChain& task : run.chains) task.chain.restart_stream();
  if (run.kernel.moves.arms.empty())
    run.kernel.moves = ptwalk::usual_moves(run.kernel, run.chains[0].chain.first.x.size());
  ptwalk::restart_warmup(run);
  if (!run.kernel.atlas.empty()) ptwalk::map_saved_kernel(run);
  return glue::make_live(std::move(run));
}

// Has a new run's chains start with `steps` made, and each with its stream, unless that is NULL.
// [[Rcpp::export(rng = false)]]
void rtwalk_carry_on(SEXP run, const Rcpp::List& streams, double steps) {
  for (int i = 0; i < streams.size(); ++i) {
    ptwalk::Chain& chain = live(run).chains.at(i).chain;
    if (!Rf_isNull(streams[i])) glue::read(streams[i], chain.rng);
    chain.steps = static_cast<ptwalk::Count>(steps);
  }
}
