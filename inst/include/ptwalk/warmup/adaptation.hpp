// The state of the adaptive method's warm-up, and how a round's findings become the next kernel.
#pragma once

#include <vector>

#include "map_modes.hpp"
#include "refit.hpp"

namespace ptwalk {

// Raise it whenever the fields of Warmup, or of anything in it, change their meaning.
inline constexpr int warmup_version = 1;

// What only warm-up needs. A later version may begin it afresh, from the starts and the peaks.
struct Warmup {
  std::vector<Scout> scouts;
  std::vector<Walker> walkers;
  Regions regions;
  int charted = 0;  // the peaks that have been offered a region
  MoveEfficiency efficiency;
  Patience uniting;
  int rounds = 0;        // of refitting
  Count walked = 0;      // the calls of walkers
  Count refitted = 0;    // and of all tasks, since the search had the rounds to itself
  bool proved = false;   // whether the modes are
  bool several = false;  // and whether there is more than one
  double rate = 0;       // the ESS for each call that sampling may expect
  Point worst;           // where the atlas last fell furthest short

  template <class Visit>
  void fields(Visit&& visit) {
    visit("scouts", scouts);
    visit("walkers", walkers);
    visit("regions", regions);
    visit("charted", charted);
    visit("efficiency", efficiency);
    visit("uniting", uniting);
    visit("rounds", rounds);
    visit("walked", walked);
    visit("refitted", refitted);
    visit("proved", proved);
    visit("several", several);
    visit("rate", rate);
    visit("worst", worst);
  }
};

// What warm-up knows that the chains may not show.
struct Shortfall {
  double unmapped = 0;  // the weight of regions that `max_modes` left out of the atlas

  // The points of warm-up at which rho is highest under the final atlas, and their weights.
  std::vector<double> log_rho;
  std::vector<double> weights;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("unmapped", unmapped);
    visit("log_rho", log_rho);
    visit("weights", weights);
  }
};

// The calls of warm-up, over all chains.
struct Budget {
  static constexpr Count unbounded = 1'000'000'000'000'000;  // which a double holds exactly

  Count spent = 0;
  Count least = 0;  // from here on it ends as soon as it can serve `ess`
  Count most = 0;
  double ess = 0;
  bool elastic = false;   // whether `most` gives way to a search that is still finding modes
  bool searching = true;  // false for a target that brings an approximation of itself

  // What the run's limit leaves for warm-up. It is worked out for each round.
  double limit = infinity;

  Count wanted() const { return std::min(least, allowed()); }
  Count allowed() const {
    return static_cast<double>(most) < limit ? most : static_cast<Count>(limit);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("spent", spent);
    visit("least", least);
    visit("most", most);
    visit("ess", ess);
    visit("elastic", elastic);
    visit("searching", searching);
  }
};

struct Adaptation {
  Kernel kernel;
  Search search;
  Budget budget;
  Shortfall shortfall;
  Rng rng;
  Tally tally;  // of the calls that belong to no task
  Warmup warmup;

  Index dimension() const { return search.dimension(); }
};

namespace detail {

// Gives a region to each new peak, the heaviest first, unless the regions already describe it.
inline void chart_peaks(Adaptation& adaptation) {
  constexpr double tolerated = 1;  // in log rho at its top, above the log mass
  Warmup& warmup = adaptation.warmup;
  const Peaks& peaks = adaptation.search.peaks;
  const int first = std::exchange(warmup.charted, size_of(peaks));
  if (first == size_of(peaks)) return;
  const Atlas atlas = assemble_atlas(warmup.regions, size_of(warmup.regions), false);
  const AtlasDensity density(atlas);
  const Coverage covers(atlas);
  const double log_mass = total_log_mass(warmup.regions);
  const double least =
      std::max(log_mass, heaviest(peaks).log_mass) - negligible_log_mass(adaptation.dimension());
  const int known = size_of(warmup.regions);
  Location location;
  for (const int i :
       order_by(size_of(peaks) - first, [&](int at) { return -peaks[first + at].log_mass; })) {
    const Peak& peak = peaks[first + i];
    if (peak.log_mass < least) break;
    if (!atlas.empty()) {
      density.locate(peak.top.x, location);
      if (covers(location) && peak.top.log_density - location.log_q < log_mass + tolerated)
        continue;
    }
    const auto holds_it = [&](const Region& region) {
      const Chart& chart = region.charts[0];
      const auto bulk = static_cast<double>(adaptation.dimension());
      return !peak.smooth() && chart.distance2(peak.outline.centre) < bulk &&
             peak.outline.distance2(chart.centre) < bulk;
    };
    if (std::none_of(warmup.regions.begin() + known, warmup.regions.end(), holds_it))
      warmup.regions.emplace_back(peak);
  }
}

// Gives up the regions that lead into a flaw, and the walkers that have fallen into it. A regular
// peak whose region has slid into it starts afresh.
inline void abandon_flaw(Adaptation& adaptation) {
  const Search& search = adaptation.search;
  Warmup& warmup = adaptation.warmup;
  Regions& regions = warmup.regions;
  const auto beside = [&](const Point& point) { return search.flawed.is_beside(point.x); };
  const auto sound = [&](const Peak& peak) { return peak.smooth() && !beside(peak.top); };
  const auto flawed = [&](const Region& region) {
    return beside(region.resident) &&
           std::none_of(search.peaks.begin(), search.peaks.end(),
                        [&](const Peak& peak) { return peak.explains(region.resident); });
  };
  const auto lost = std::count_if(regions.begin(), regions.end(), flawed);
  if (lost == size_of(regions) && std::none_of(search.peaks.begin(), search.peaks.end(), sound))
    return;
  drop_if(regions, flawed);
  for (const Peak& peak : search.peaks) {
    const auto is_its = [&](const Region& region) { return peak.explains(region.resident); };
    if (lost > 0 && sound(peak) && std::none_of(regions.begin(), regions.end(), is_its))
      regions.emplace_back(peak);
  }
  if (beside(heaviest(regions).resident)) return;
  drop_if(warmup.walkers, [&](const Walker& walker) { return beside(walker.chain.first); });
  drop_if(adaptation.search.shoulders, beside);
  if (warmup.worst.x.size() > 0 && beside(warmup.worst)) warmup.worst = {};
}

}  // namespace detail

// Up to about `most` draws that stand for the whole target. A region that has none yet is stood
// for by its resident.
inline WeightedDraws all_draws(const Regions& regions, Index most, Rng& rng) {
  const std::vector<double> shares = mass_shares(regions);
  double roots = 0;
  for (const double share : shares) roots += std::sqrt(share);
  std::vector<WeightedDraws> sets;
  for (int r = 0; r < size_of(regions); ++r) {
    const Region& region = regions[r];
    const auto room = static_cast<Index>(static_cast<double>(most) * std::sqrt(shares[r]) / roots);
    WeightedDraws& set = sets.emplace_back(thinned(region.memory, room, rng));
    if (set.size() > 0) continue;
    set = WeightedDraws::equal(region.resident.x, 1);
    set.log_density = Vector::Constant(1, region.resident.log_density);
  }
  return pooled(std::move(sets), shares);
}

// Makes the kernel of the next round, or of sampling, from the regions. Gives the draws that it
// used.
inline WeightedDraws renew_kernel(Adaptation& adaptation, bool warming) {
  Warmup& warmup = adaptation.warmup;
  Kernel& kernel = adaptation.kernel;
  detail::chart_peaks(adaptation);
  detail::abandon_flaw(adaptation);
  kernel.atlas = assemble_atlas(warmup.regions, kernel.settings.max_modes, warming);
  const AtlasDensity density(kernel.atlas);
  const double log_mass = total_log_mass(warmup.regions);
  const Index wanted =
      wanted_points(adaptation.dimension(), size_of(kernel.atlas), mean_misfit(warmup.regions));
  WeightedDraws draws = all_draws(warmup.regions, warming ? wanted : 3 * wanted, adaptation.rng);

  // Half of the marginals come from the atlas, which leans toward the wells that have few draws.
  constexpr int half = 256;
  const WeightedDraws typical = draws.pick(draws.spaced(half));
  const bool measured = warmup.rounds > 0;
  Matrix points = density.draw(Index{2} * half, adaptation.rng);
  if (measured) points.leftCols(typical.size()) = typical.points;
  kernel.marginals = Marginals(points);

  // The worse the atlas, the more it matters to know which of the other moves serve.
  constexpr double least_spread = 0.04;
  constexpr double more_spread = 0.3;
  const double spread =
      least_spread + (warming ? more_spread * std::min(1.0, 0.2 + mean_misfit(warmup.regions)) : 0);
  kernel.moves = choose_moves(kernel, warmup.efficiency, spread);
  if (measured) {
    // A level that few draws pass: the upper quartile, and as far again as that is from the median.
    const Vector log_rho = typical.log_density - Membership(kernel.atlas, typical.points).log_q;
    const std::vector<double> values(log_rho.data(), log_rho.data() + log_rho.size());
    constexpr double least_margin = 0.3;
    kernel.moves.high_log_rho = 2 * quantile(values, 0.75) - quantile(values, 0.5) + least_margin;
    warmup.rate = expected_efficiency(kernel.moves, warmup.efficiency);
    // Walkers can be spared for the frontier once fresh draws describe the rest.
    constexpr double most_power = 0.8;
    if (warming)
      kernel.moves.frontier_power =
          most_power * std::exp(-std::max(quantile(values, 0.5) - log_mass, 0.0));
  }
  // Fresh proposals are independent and the draws are not, which puts the best c above the mass.
  kernel.log_c = log_mass + std::log(2);

  const ModeSurvey survey(kernel, draws, adaptation.search, log_mass);
  kernel.modes = survey.judged_map();
  warmup.proved = survey.meets(warmup_proof);
  warmup.several = survey.several();
  return draws;
}

// Takes in a finished round of the walkers.
inline void learn_from_walkers(Adaptation& adaptation, const Executor& executor) {
  constexpr double fading = 0.35;  // the moves' worth changes with the atlas
  constexpr double striking = 4;   // in log rho, above the usual
  Warmup& warmup = adaptation.warmup;
  const Kernel& kernel = adaptation.kernel;
  const double usual = total_log_mass(warmup.regions);
  double worst =
      (kernel.moves.high_log_rho < infinity ? std::max(usual, kernel.moves.high_log_rho) : usual) +
      striking;
  warmup.worst = {};
  warmup.efficiency.fade(fading);
  for (Walker& walker : warmup.walkers) {
    const Count calls = std::max(walker.chain.length, walker.record.cost) + walker.probes;
    warmup.walked += calls;
    warmup.refitted += calls;
    adaptation.budget.spent += calls;
    adaptation.tally.add(std::exchange(walker.chain.tally, {}));
    if (walker.home == anywhere) warmup.efficiency.add(walker.record.efficiency);
    if (walker.record.worst_log_rho > worst) {
      worst = walker.record.worst_log_rho;
      warmup.worst = walker.record.worst;
    }
  }
  // Each round, other walkers judge the fit.
  const int first = 5 * warmup.rounds++;
  const std::vector<RegionReading> readings =
      weigh_round(kernel, warmup.walkers, size_of(warmup.regions), first, adaptation.rng, executor);
  refit(warmup.regions, readings, warmup.uniting, adaptation.rng, executor);
  for (Walker& walker : warmup.walkers) {
    walker.record = {};
    walker.chain.steps = walker.chain.length = walker.probes = 0;
  }
}

// Fixes the kernel for sampling, and gives draws that stand for the target.
inline WeightedDraws freeze(Adaptation& adaptation) {
  constexpr int most_points = 100;
  WeightedDraws draws = renew_kernel(adaptation, false);
  const Atlas& atlas = adaptation.kernel.atlas;
  Regions& regions = adaptation.warmup.regions;
  Shortfall& shortfall = adaptation.shortfall = {};
  const std::vector<double> shares = mass_shares(regions);
  const Vector mapped = region_weights(atlas);
  for (int r = 0; r < size_of(regions); ++r) {
    if (r >= mapped.size() || mapped[r] == 0) shortfall.unmapped += shares[r];
    // A run that is meant to be short is the likeliest to come back for more warm-up.
    if (adaptation.budget.ess == 0) regions[r].memory = {};
  }
  const Vector log_rho = draws.log_density - Membership(atlas, draws.points).log_q;
  for (const int i : order_by(draws.size(), [&](int at) { return -log_rho[at]; })) {
    if (size_of(shortfall.weights) == most_points) break;
    shortfall.log_rho.push_back(log_rho[i]);
    shortfall.weights.push_back(draws.weights[i] / draws.weights.sum());
  }
  adaptation.warmup.scouts.clear();
  adaptation.search.shoulders.clear();
  return draws;
}

}  // namespace ptwalk
