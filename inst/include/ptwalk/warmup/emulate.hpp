// For a costly target, the charts are fitted to an emulator, whose values cost nothing. The walkers
// then have only to teach it and to try it, and their rounds are short. Where it proves poor, the
// loop goes on as it would without one.
#pragma once

#include <vector>

#include "adaptation.hpp"
#include "refit.hpp"

namespace ptwalk {

// Whether the emulator is trusted, or has yet to get the values by which it might be.
inline bool leans_on_emulator(const Adaptation& adaptation) {
  constexpr Index lessons_a_coordinate = 50;
  const Index d = adaptation.dimension();
  const Index trial =
      lessons_a_coordinate * (d + 1) * std::max(count_heavy(adaptation.warmup.regions), 1);
  return adaptation.budget.costly && d <= most_emulated &&
         (adaptation.search.emulator.trusted() || adaptation.warmup.walked < trial);
}

// Keeps the latest values.
inline void note_lessons(Adaptation& adaptation, const Draws& more) {
  constexpr Index most = 20000;
  if (!adaptation.budget.costly || adaptation.dimension() > most_emulated) return;
  Draws& lessons = adaptation.warmup.lessons;
  lessons.add(more);
  const Index excess = std::max<Index>(lessons.size() - most, 0);
  lessons.values.erase(lessons.values.begin(),
                       lessons.values.begin() + excess * adaptation.dimension());
  lessons.log_density.erase(lessons.log_density.begin(), lessons.log_density.begin() + excess);
}

namespace detail {

inline Harvest emulated_harvest(const Atlas& atlas, const Emulator& emulator,
                                const ModelSpec& model, Index count, Rng& rng) {
  Harvest harvest{atlas, {}, {}, {}, {}};
  for (Chart& chart : harvest.source) chart.weight = 0;
  const AtlasDensity density(atlas);
  const Vector weights = chart_weights(atlas);
  Vector z;
  Vector scratch;
  Point point;
  for (Index i = 0; i < count; ++i) {
    ++harvest.source[density.draw(weights, rng, z, scratch, point.x)].weight;
    if (!point.x.allFinite() || !model.fold(point).x.isApprox(point.x)) continue;
    point.log_density = emulator(point.x);
    if (point.log_density > -infinity)
      harvest.add(point, 0, static_cast<double>(i) / static_cast<double>(count));
  }
  return harvest;
}

}  // namespace detail

// Fits the emulator, and if it can be trusted, the regions to it. Gives whether it could.
inline bool refit_by_emulator(Adaptation& adaptation, const Executor& executor) {
  constexpr int passes = 3;
  Warmup& warmup = adaptation.warmup;
  Regions& regions = warmup.regions;
  const Kernel& kernel = adaptation.kernel;
  Emulator& emulator = adaptation.search.emulator;
  // One that has failed is tried again ever more seldom.
  if (!leans_on_emulator(adaptation) &&
      !(warmup.lessons.size() > 0 && warmup.emulating.due(static_cast<double>(warmup.walked))))
    return false;
  const double total = total_log_mass(regions);
  Atlas frames;
  for (const Region& region : regions) {
    if (total - region.log_mass > tolerated_deficit(region)) continue;
    frames.emplace_back(common_outline(region.charts)).weight = std::exp(region.log_mass - total);
  }
  emulator = fit_emulator(frames, total, warmup.lessons, executor.poll);
  if (!emulator.trusted()) {
    warmup.emulating.note(false);
    return false;
  }

  const Regions before = regions;
  Archive emulated;
  const Index count = 2 * wanted_points(adaptation.dimension(), size_of(frames), infinity);
  for (int pass = 0; pass < passes; ++pass) {
    const Atlas atlas = assemble_atlas(regions, kernel.settings.max_modes, true);
    gather(emulated, detail::emulated_harvest(atlas, emulator, kernel.model, count, adaptation.rng),
           executor);
    refit(regions, weigh(emulated, atlas, mass_shares(regions), adaptation.rng, executor),
          kernel.model.transform, warmup.uniting, adaptation.rng, executor);
  }

  // Chains start from the target's own values, which also have the last word on the mass and the
  // misfit.
  const Atlas atlas = assemble_atlas(regions, kernel.settings.max_modes, false);
  const std::vector<Reading> readings =
      weigh(warmup.archive, atlas, mass_shares(regions), adaptation.rng, executor);
  double seen = -infinity;
  for (const Reading& reading : readings)
    seen = reading.draws.size() > 0 ? log_add(seen, reading.log_mass) : seen;
  emulator.surplus = std::max(total_log_mass(regions) - seen, 0.0);
  warmup.emulating.note(emulator.trusted());
  if (!emulator.trusted()) {
    regions = before;
    return false;
  }
  std::vector<detail::Fitting> parts;
  for (int r = 0; r < size_of(regions); ++r) {
    parts.push_back(detail::take_reading(regions[r], readings[r], count, adaptation.rng));
    if (readings[r].draws.size() > 0) regions[r].misfit = parts[r].region.misfit;
    regions[r].resident = parts[r].region.resident;
  }
  warmup.draws = detail::draws_of(parts, regions);
  return true;
}

}  // namespace ptwalk
