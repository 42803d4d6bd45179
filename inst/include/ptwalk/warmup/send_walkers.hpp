// Where the walkers of a round start, and what they record.
#pragma once

#include <vector>

#include "renew.hpp"

namespace ptwalk {

// The fewest calls that are worth a walker.
inline Count shortest_walk(const Adaptation& adaptation) {
  if (leans_on_emulator(adaptation)) return 3 + adaptation.dimension() / 2;
  const Atlas& atlas = adaptation.kernel.atlas;
  const bool dense = atlas.empty() || atlas[0].metric.dense();
  return 16 + 2 * (dense ? adaptation.dimension() : most_small);
}

// The regions of the atlas that have been seen too little, the neediest first. Left to chance, one
// whose first chart is poor would get no draws to mend it.
inline std::vector<int> unseen_regions(const Regions& regions, const Atlas& atlas) {
  const double total = total_log_mass(regions);
  const Vector mapped = region_weights(atlas);
  const auto d = static_cast<double>(atlas[0].dimension());
  std::vector<int> unseen = order_by(mapped.size(), [&](int r) {
    return (1 + regions[r].effective) / hoped_share(total - regions[r].log_mass);
  });
  drop_if(unseen, [&](int r) {
    const bool light = regions[r].log_mass < total - light_log_mass;
    return mapped[r] == 0 || (light ? regions[r].seen() : regions[r].effective > 10 * (d + 3));
  });
  return unseen;
}

// The chance that a walker starts at each draw. Places where rho is high are favoured, so that the
// atlas grows along a ridge or a tail. Without a limit, one of them would take every walker.
inline Vector start_chances(const Vector& weights, const Vector& log_rho, double high_log_rho) {
  constexpr double most_excess = 4;
  return weights.array() * (log_rho.array() - high_log_rho + 1).max(0).min(most_excess).exp();
}

// `calls` are for all of them.
inline void send_walkers(Adaptation& adaptation, Count calls) {
  Warmup& warmup = adaptation.warmup;
  const Kernel& kernel = adaptation.kernel;
  const WeightedDraws& draws = warmup.draws;
  const Index d = adaptation.dimension();
  const int wanted = std::clamp(count_heavy(warmup.regions), usual_tasks, 4 * usual_tasks);
  const auto count =
      static_cast<int>(std::clamp<Count>(calls / shortest_walk(adaptation), 1, wanted));
  const Vector chances = start_chances(draws.weights, warmup.log_rho, kernel.moves.high_log_rho);
  std::vector<int> homes = unseen_regions(warmup.regions, kernel.atlas);
  homes.resize(warmup.regions.size() == 1 ? 0 : std::min(size_of(homes), count / 2));

  const Index room =
      1 + wanted_points(d, size_of(kernel.atlas), mean_misfit(warmup.regions)) / count;
  const double apart = 1 - as_vector(mass_shares(warmup.regions)).squaredNorm();
  const double fresh_share = kernel.moves.steps_of(arm_of(kernel.moves, fresh_move));
  for (int w = 0; w < count; ++w) {
    Walker& walker = warmup.walkers.emplace_back();
    Chain& chain = walker.chain;
    chain.seed(adaptation.rng);
    chain.first = draws.point(adaptation.rng.pick(chances, chances.sum()));
    chain.second = draws.point(adaptation.rng.pick(draws.weights, draws.weights.sum()));
    chain.length = calls / count;
    walker.apart = apart;
    if (count - w <= size_of(homes)) {
      walker.home = homes[count - w - 1];
      chain.first = warmup.regions[walker.home].resident;
    }
    // Where fresh draws are most of the steps, the path says little that they do not.
    const double each = static_cast<double>(chain.length) / static_cast<double>(room);
    walker.path_stride = 1 + static_cast<Count>(each / (1 - fresh_share * 2 / 3));
    walker.fresh_stride = 1 + static_cast<Count>(each * fresh_share);
  }
}

}  // namespace ptwalk
