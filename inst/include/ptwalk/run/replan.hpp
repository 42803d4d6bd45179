// How a host changes the course of a run: for more draws or more warm-up, or to take up one that
// another version saved.
#pragma once

#include <vector>

#include "stages.hpp"

namespace ptwalk {

// Sets the length of sampling, which is no less than any chain has made. `thin` is the present one,
// doubled any number of times.
inline void set_length(Run& run, Count iter, Count thin) {
  run.plan.yielding = run.plan.yielding && iter == run.plan.iter;
  run.plan.pacing = run.plan.pacing && (run.sampling() || iter == run.plan.iter);
  run.plan.iter = iter;
  for (Count& present = run.plan.keeping.thin; present < thin; present *= 2) {
    for (Kept& kept : run.kept) kept.halve();
  }
  if (!run.sampling()) return;
  for (SamplingChain& task : run.chains) task.chain.length = std::min(task.chain.length, iter);
}

// A chain's draws in the sampler's coordinates, thinned to about `most`.
inline Draws draws_of_sampler(const Kept& kept, const ModelSpec& model, Index most, Rng& rng) {
  Draws path;
  Vector u;
  Vector x;
  for (Index i = 0; i < kept.draws.size(); i += 1 + kept.draws.size() / most) {
    const Vector v =
        model.transform.from_box(model.layout.from_user(kept.draws.matrix().col(i), rng));
    const double log_factor = model.to_user(v, u, x);
    if (log_factor > -infinity) {
      const Point point = model.fold({v, kept.draws.log_density[i] + log_factor});
      path.add(point.x, point.log_density);
    }
  }
  return path;
}

// Sends a run that is sampling back to warm-up, which keeps all that it has learned. Walkers then
// get half as many calls again as they have had, or `calls` if that is more. The draws so far come
// from another kernel than the next will, so they go to the archive.
inline void reopen_warmup(Run& run, Count calls) {
  Warmup& warmup = run.warmup;
  Budget& budget = run.budget;
  budget.elastic = true;
  run.stage = run.method != Method::adaptive ? "burn_in"
              : run.kernel.atlas.empty()     ? "search"
                                             : "refitting";
  if (run.stage == "refitting" && run.large) {
    // This route has no archive, so the draws that are dropped are part of the cost of fitting.
    for (const SamplingChain& task : run.chains) warmup.walked += task.chain.steps;
    reopen_survey(run, diverged_share(run) > most_diverged);
  } else if (run.stage == "refitting") {
    const int chains = size_of(run.chains);
    const Index most = 1 + wanted_points(run.dimension(), 1, infinity) / chains;
    Harvest harvest;
    double worst = lacking_level(run.kernel);
    for (int c = 0; c < chains; ++c) {
      const Draws path = draws_of_sampler(run.kept[c], run.kernel.model, most, run.rng);
      note_lessons(run, path);
      add_path(harvest, path, worth_of(path) / static_cast<double>(path.size()),
               {static_cast<double>(c) / chains, (c + 1.0) / chains});
      const SamplingRecord& record = run.chains[c].record;
      if (record.worst_log_rho > worst)
        std::tie(worst, warmup.lead) = std::pair{record.worst_log_rho, record.worst};
    }
    add_to_archive(run, std::move(harvest), {});
    warmup.owed = warmup.walked + std::max(calls, warmup.walked / 2);
    warmup.uniting = {};
    for (Region& region : warmup.regions) region.bending = region.turning = region.splitting = {};
  } else {
    budget.most = budget.least = budget.spent + calls;
  }
  detail::restart_chains(run);
}

// Has a run that is sampling search on, to `basin` and until its modes are proved. `starts` are
// more of the user's, in the coordinates of the box.
inline void search_on(Run& run, double basin, const Matrix& starts) {
  Search& search = run.search;
  Matrix all(search.dimension(), search.starts.cols() + starts.cols());
  all.leftCols(search.own_starts) = search.starts.leftCols(search.own_starts);
  for (Index i = 0; i < starts.cols(); ++i)
    all.col(search.own_starts + i) = run.kernel.model.transform.from_box(starts.col(i));
  const Index others = search.starts.cols() - search.own_starts;
  all.rightCols(others) = search.starts.rightCols(others);
  search.starts = std::move(all);
  search.own_starts += starts.cols();
  run.budget.brief = run.budget.brief && basin >= run.budget.basin;
  if (!run.budget.brief) search.proof = enough_scouts;
  run.budget.basin = basin;
  run.budget.elastic = true;
  run.searching_on = run.sampling() && !run.kernel.atlas.empty();
  if (run.searching_on) run.kernel.modes = modes_as_drawn(run);
  // A survey that was lost would make another kernel.
  if (run.searching_on && run.large && run.warmup.survey.tuned() == 0) {
    run.searching_on = false;
    reopen_warmup(run, 0);
  }
}

// For a run whose scratch state is lost. If it was in warm-up, it takes that up again from its
// starts and peaks, with all the calls that the search had left.
inline void restart_warmup(Run& run) {
  Search& search = run.search;
  Kernel& kernel = run.kernel;
  run.warmup = {};
  run.batches.clear();
  search.yields.clear();
  if (search.own_starts == 0) search.starts_used = 0;
  if (run.budget.usual == 0) run.budget.usual = run.budget.most;
  if (run.large) adopt_peaks(run.warmup.survey, search.peaks);
  if (!kernel.modes.groups.empty() && !run.large)
    place_peaks(search.peaks, 0, kernel.atlas, kernel.modes, kernel.log_mass());
  if (!run.adapting()) return;
  run.stage = "search";
  run.budget.spent = std::min(run.budget.spent, search.calls);
}

// For a kernel that has an atlas and no map of its modes, whose chains have summed their proposals
// by chart. The atlas stands in for the target, and each draw that was kept is noted.
inline void map_saved_kernel(Run& run) {
  constexpr Index points = 4000;
  Kernel& kernel = run.kernel;
  const AtlasDensity density(kernel.atlas);
  Rng rng = run.rng;
  WeightedDraws draws = WeightedDraws::equal(density.draw(points, rng), points);
  const Membership membership(kernel.atlas, draws.points);
  draws.log_density = membership.log_q;
  kernel.modes = map_modes(kernel.atlas, draws, membership, run.search.peaks, kernel.log_mass(),
                           kernel.model.layout.circling());
  prove_modes(kernel.modes, run.search);

  const Coverage covers(kernel.atlas);
  Location location;
  Vector x;
  for (int c = 0; c < size_of(run.chains); ++c) {
    SamplingRecord& record = run.chains[c].record;
    const std::vector<ProposalSums> by_chart =
        std::exchange(record.proposals, std::vector<ProposalSums>(kernel.modes.parts()));
    for (int k = 0; k < size_of(by_chart); ++k)
      record.proposals[kernel.modes.group_of_chart[k]].add(by_chart[k]);
    Kept& kept = run.kept[c];
    record.judged = kept.draws.size();
    for (Index i = 0; i < kept.draws.size(); ++i) {
      Point point{kernel.model.transform.from_box(kept.draws.matrix().col(i))};
      point.log_density = kept.draws.log_density[i] + kernel.model.transform.to_box(point.x, x);
      density.locate(point.x, location);
      note_draw(point, location, kernel, covers, record, kept);
    }
  }
}

}  // namespace ptwalk
