// Warm-up is one loop. Each round gathers what its tasks evaluated, fits the atlas to it, assesses
// what is lacking, and allocates the calls of the next round. It ends when there is nothing to
// allocate.
#pragma once

#include <vector>

#include "send_scouts.hpp"
#include "send_walkers.hpp"

namespace ptwalk {

// Adds a round's points to the archive, but for those in a flaw.
inline void add_to_archive(Adaptation& adaptation, Harvest harvest, const Executor& executor) {
  Warmup& warmup = adaptation.warmup;
  Harvest sound{std::move(harvest.source), {}, {}, {}, {}};
  for (Index i = 0; i < harvest.points.size(); ++i) {
    const Point point = harvest.points.point(i);
    if (!adaptation.search.is_flawed(point)) sound.add(point, harvest.worth[i], harvest.strand[i]);
  }
  trim(warmup.archive, 3 * wanted_points(adaptation.dimension(), size_of(adaptation.kernel.atlas),
                                         mean_misfit(warmup.regions)));
  gather(warmup.archive, std::move(sound), executor);
  warmup.unread = !warmup.regions.empty();
}

namespace detail {

inline void gather_particles(Adaptation& adaptation) {
  Warmup& warmup = adaptation.warmup;
  for (const Particle& particle : warmup.particles) {
    adaptation.budget.spent += particle.steps;
    adaptation.search.calls += particle.steps;
    adaptation.tally.add(particle.tally);
  }
  Sightings seen = settle_annealing(warmup.annealing, warmup.particles, adaptation.rng);
  // The population had the run of every labelling.
  const ModelSpec& model = adaptation.kernel.model;
  for (Sighting& sighting : seen) {
    sighting.point = model.fold(sighting.point);
    sighting.log_mass -= log_gamma(size_of(model.layout.keys) + 1);
  }
  note_sightings(adaptation.search, seen);
}

inline void gather_walkers(Adaptation& adaptation, const Executor& executor) {
  Warmup& warmup = adaptation.warmup;
  warmup.efficiency.fade();
  double worst = lacking_level(adaptation.kernel) + 1;
  for (const Walker& walker : warmup.walkers) {
    warmup.walked += walker.cost;
    adaptation.budget.spent += walker.cost;
    adaptation.tally.add(walker.chain.tally);
    note_lessons(adaptation, walker.path);
    note_lessons(adaptation, walker.fresh);
    if (walker.home == anywhere) warmup.efficiency.add(walker.efficiency);
    if (walker.worst_log_rho > worst)
      std::tie(worst, warmup.lead) = std::pair{walker.worst_log_rho, walker.worst};
  }
  add_to_archive(adaptation, harvest_of(warmup.walkers, adaptation.kernel.atlas), executor);
  warmup.walkers.clear();
}

// A curve may hold modes that no climb has reached. Where the peaks are regular, this gives a draw
// that is in the bulk of none, if such are a weighty share.
inline Point unclimbed_draw(const Adaptation& adaptation) {
  const WeightedDraws& draws = adaptation.warmup.draws;
  const Peaks& peaks = adaptation.search.peaks;
  std::vector<int> spaced = draws.spaced(static_cast<int>(2 / weighty));
  drop_if(spaced, [&](int i) {
    const Vector x = draws.points.col(i);
    return std::any_of(peaks.begin(), peaks.end(), [&](const Peak& peak) {
      return (!peak.smooth() && peak.mode >= 0) || peak.outline.distance2(x) < peak.bulk();
    });
  });
  return spaced.size() > 2 ? draws.point(spaced[spaced.size() / 2]) : Point();
}

// Gives the new finds their regions, and makes the kernel again if anything has changed.
inline void follow_finds(Adaptation& adaptation, const Poll& poll) {
  Warmup& warmup = adaptation.warmup;
  const int sightings = size_of(adaptation.search.tails.sightings);
  const bool news = std::exchange(warmup.sighted, sightings) != sightings;
  Kernel& kernel = adaptation.kernel;
  const int known = warmup.charted;
  const int regions = size_of(warmup.regions);
  if (chart_peaks(warmup, adaptation.search, lacking_level(kernel)) || news ||
      warmup.log_rho.size() == 0) {
    renew_kernel(adaptation, true, poll);
    // While scouts still find modes, those may explain the sightings, and better than a rough
    // chart.
    const bool settled = warmup.walked > 0 && size_of(warmup.regions) == regions;
    if (settled && chart_sightings(warmup, adaptation.search, adaptation.kernel))
      renew_kernel(adaptation, true, poll);
    return;
  }
  place_peaks(adaptation.search.peaks, known, kernel.atlas, kernel.modes, kernel.log_mass());
  prove_modes(kernel.modes, adaptation.search);
}

// The first fit is not judged until a second round has tried it.
inline Progress progress_of(const Adaptation& adaptation, const Dispatcher& dispatcher,
                            bool mapped) {
  const Warmup& warmup = adaptation.warmup;
  const auto smallest = static_cast<double>(usual_tasks * shortest_walk(adaptation));
  return {static_cast<double>(adaptation.search.calls),
          static_cast<double>(warmup.walked),
          std::max(static_cast<double>(warmup.owed), smallest + 1),
          smallest,
          !warmup.scouts.empty() || dispatcher.lacks(),
          mapped};
}

}  // namespace detail

// Takes in the tasks of a round, and fits the regions if the archive has news.
inline void gather_round(Adaptation& adaptation, const Executor& executor) {
  Warmup& warmup = adaptation.warmup;
  const Kernel& kernel = adaptation.kernel;
  for (Scout& scout : warmup.scouts)
    note_lessons(adaptation, std::exchange(scout.tape.lessons, {}));
  adaptation.budget.spent +=
      pool_scouts(warmup.scouts, adaptation.search, kernel.settings, adaptation.tally);
  if (!warmup.particles.empty()) detail::gather_particles(adaptation);
  if (!warmup.walkers.empty()) detail::gather_walkers(adaptation, executor);
  if (!std::exchange(warmup.unread, false)) return;
  const double before = total_log_mass(warmup.regions);
  if (!refit_by_emulator(adaptation, executor)) {
    const std::vector<Reading> readings =
        weigh(warmup.archive, kernel.atlas, mass_shares(warmup.regions), adaptation.rng, executor);
    warmup.draws = refit(warmup.regions, readings, kernel.model.transform, warmup.uniting,
                         adaptation.rng, executor);
  }
  warmup.growth = {warmup.growth[1], total_log_mass(warmup.regions) - before};
  if (warmup.lead.x.size() == 0) warmup.lead = detail::unclimbed_draw(adaptation);
  warmup.log_rho = {};
}

// In warm-up, two more things are not yet covered: a region that has had no draws, and the mass
// that two more rounds would add to an estimate that has grown in each of the last two.
inline Deficits assess_warmup(const Adaptation& adaptation) {
  const Kernel& kernel = adaptation.kernel;
  const Warmup& warmup = adaptation.warmup;
  double rate = expected_efficiency(kernel.moves, warmup.efficiency);
  double growth = std::min(warmup.growth[0], warmup.growth[1]);
  if (const Emulator& emulator = adaptation.search.emulator; emulator.trusted()) {
    rate = emulator.acceptance() / (2 - emulator.acceptance());
    growth -= emulator.error();  // within which its mass wavers
  }
  Deficits deficits = assess(kernel.modes, adaptation.search, adaptation.shortfall, {}, 1 / rate);
  deficits.uncovered += 2 * std::max(growth, 0.0);
  const Vector mapped = region_weights(kernel.atlas);
  for (int r = 0; r < mapped.size(); ++r)
    deficits.uncovered += warmup.regions[r].effective < 2 ? mapped[r] : 0;
  return deficits;
}

// A round before there is an atlas. False once the witness has ended and the first scouts have
// arrived. Until then the scouts keep the pace of the witness, whose stages are short.
inline bool plan_search(Adaptation& adaptation) {
  std::vector<Particle>& particles = adaptation.warmup.particles;
  const Search& search = adaptation.search;
  const Budget& budget = adaptation.budget;
  const double share = adaptation.kernel.settings.search_share;
  Dispatcher dispatcher = dispatcher_of(adaptation);
  const Progress progress = detail::progress_of(adaptation, dispatcher, false);
  Allocation given = allocate({}, progress, budget, share);
  given.beyond_basin = search.peaks.empty() && !progress.climbing;
  const double stage =
      particles.empty() ? 0 : size_of(particles) * static_cast<double>(particles[0].length);
  if (given.scouts == 0 || 2 * stage > budget.left()) particles.clear();
  if (!particles.empty()) given.scouts = std::min(given.scouts, stage);
  const bool ripe = search.arrived >= (budget.brief ? first_brief_scouts : usual_tasks / 2) ||
                    !progress.climbing || progress.searched > share * budget.allowed();
  if (given.scouts == 0 || (particles.empty() && !search.peaks.empty() && ripe)) return false;
  send_scouts(adaptation, dispatcher, given);
  return true;
}

// A round with an atlas. False once warm-up is over.
inline bool plan_refitting(Adaptation& adaptation, const Executor& executor) {
  const double share = adaptation.kernel.settings.search_share;
  detail::follow_finds(adaptation, executor.poll);
  Dispatcher dispatcher = dispatcher_of(adaptation);
  if (adaptation.budget.searching && share > 0) send_errands(adaptation, dispatcher);
  const Deficits deficits = assess_warmup(adaptation);
  const Allocation given = allocate(deficits, detail::progress_of(adaptation, dispatcher, true),
                                    adaptation.budget, share);
  send_scouts(adaptation, dispatcher, given);
  if (given.walkers > 0) send_walkers(adaptation, std::llround(given.walkers));
  return given.scouts + given.walkers > 0;
}

// A round of scouts beside a kernel that is fixed. False once the search lacks nothing.
inline bool plan_scouts_alone(Adaptation& adaptation) {
  Dispatcher dispatcher = dispatcher_of(adaptation);
  Budget budget = adaptation.budget;
  budget.least = budget.usual = 0;
  Progress progress = detail::progress_of(adaptation, dispatcher, true);
  progress.owed = 0;
  const Allocation given = allocate(assess(adaptation.kernel.modes, adaptation.search, {}, {}, 1),
                                    progress, budget, adaptation.kernel.settings.search_share);
  if (given.scouts == 0) adaptation.warmup.scouts.clear();
  send_scouts(adaptation, dispatcher, given);
  return given.scouts > 0;
}

// Fixes the kernel for sampling. A run that comes back for more warm-up brings draws of its own, so
// it keeps little of the archive.
inline void freeze(Adaptation& adaptation, const Executor& executor) {
  Warmup& warmup = adaptation.warmup;
  renew_kernel(adaptation, false, executor.poll);
  warmup.scouts.clear();
  warmup.log_rho = {};
  trim(warmup.archive, warmup.draws.size());
}

}  // namespace ptwalk
