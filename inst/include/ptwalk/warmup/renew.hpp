// Makes a kernel from the regions: for the next round, or for sampling.
#pragma once

#include <vector>

#include "chart_finds.hpp"
#include "emulate.hpp"
#include "map_modes.hpp"
#include "refit.hpp"

namespace ptwalk {

namespace detail {

// What the kernel lacks: of the regions, of the draws, whose `log_rho` is given, and of the finds.
// A find counts even if it once had a chart, since a later fit may have lost it.
inline Shortfall find_shortfall(const Adaptation& adaptation, const Vector& log_rho) {
  const Kernel& kernel = adaptation.kernel;
  const Warmup& warmup = adaptation.warmup;
  const double level = lacking_level(kernel);
  const double total = total_log_mass(warmup.regions);
  const Vector mapped = region_weights(kernel.atlas);
  Shortfall shortfall;
  for (int r = 0; r < size_of(warmup.regions); ++r) {
    if (r >= mapped.size() || mapped[r] == 0)
      shortfall.unmapped += std::exp(warmup.regions[r].log_mass - total);
  }
  const Vector shares = warmup.draws.weights / warmup.draws.weights.sum();
  for (Index i = 0; i < log_rho.size(); ++i) {
    if (log_rho[i] > level) shortfall.add(log_rho[i], shares[i]);
  }
  const AtlasDensity density(kernel.atlas);
  const Search& search = adaptation.search;
  const auto add_if_lacking = [&](const Point& point, double log_mass) {
    const double own = point.log_density - density(point.x);
    if (own > level && !search.is_flawed(point)) shortfall.add(own, std::exp(log_mass - total));
  };
  for (const Sighting& sighting : search.tails.sightings)
    add_if_lacking(sighting.point, sighting.log_mass);
  for (const Peak& peak : search.peaks) {
    if (peak.smooth()) add_if_lacking(peak.top, peak.log_mass);
  }
  return shortfall;
}

}  // namespace detail

inline void renew_kernel(Adaptation& adaptation, bool warming, const Poll& poll) {
  Warmup& warmup = adaptation.warmup;
  Kernel& kernel = adaptation.kernel;
  const WeightedDraws& draws = warmup.draws;
  kernel.atlas = assemble_atlas(warmup.regions, kernel.settings.max_modes, warming);
  const double log_mass = total_log_mass(warmup.regions);
  kernel.set_log_mass(log_mass);
  const Membership membership(kernel.atlas, draws.points);
  const Vector& log_rho = warmup.log_rho = draws.log_density - membership.log_q;
  poll();

  // Half of the marginals come from the atlas, which leans toward the wells that have few draws.
  constexpr int half = 256;
  const bool measured = !warmup.efficiency.empty();
  Matrix points = AtlasDensity(kernel.atlas).draw(Index{2} * half, adaptation.rng);
  std::vector<double> typical;
  for (const int i : draws.spaced(measured ? half : 0)) {
    points.col(size_of(typical)) = draws.points.col(i);
    typical.push_back(log_rho[i]);
  }
  for (Index i = 0; i < points.cols(); ++i) {
    if (!points.col(i).allFinite()) points.col(i) = draws.points.col(i % draws.size());
  }
  kernel.marginals = Marginals(points);

  // The worse the atlas, the more it matters to know which of the other moves serve.
  constexpr double least_spread = 0.04;
  constexpr double most_spread = 0.3;
  const double doubt = warming ? std::min(1.0, 0.2 + mean_misfit(warmup.regions)) : 0;
  kernel.moves = choose_moves(kernel, warmup.efficiency, least_spread + doubt * most_spread);
  const Emulator& emulator = adaptation.search.emulator;
  kernel.screen = warming || !emulator.trusted()
                      ? Screen()
                      : make_screen(emulator, AtlasDensity(kernel.atlas), log_mass, adaptation.rng);
  if (leans_on_emulator(adaptation)) {
    // So few steps say little of the moves, and fresh draws teach most.
    const double accepted = emulator.trusted() ? emulator.acceptance() : 1;
    kernel.moves = mostly_fresh_moves(kernel, least_spread + square(1 - accepted) / 2);
  }
  // A level that few draws pass: the upper quartile, and as far again as that is from the median.
  if (measured)
    kernel.moves.high_log_rho = 2 * quantile(typical, 0.75) - quantile(typical, 0.5) + large_misfit;
  poll();

  kernel.modes = map_modes(kernel.atlas, draws, membership, adaptation.search.peaks, log_mass,
                           kernel.model.layout.circling());
  prove_modes(kernel.modes, adaptation.search);
  adaptation.shortfall = detail::find_shortfall(adaptation, log_rho);
}

}  // namespace ptwalk
