// Refits the regions to what the archive shows of them.
#pragma once

#include <vector>

#include "../model/transform.hpp"
#include "archive.hpp"
#include "assemble.hpp"

namespace ptwalk {

// How many points a fit can use: enough for a covariance, or for a few terms in each coordinate of
// each chart, and no more than fit in 8 MB.
inline Index wanted_points(Index dimension, int charts, double misfit) {
  const Index each = misfit < small_misfit ? 1 : 3;
  return std::min<Index>(each * (400 + 20 * dimension + 50 * std::min<Index>(charts, 30)),
                         1000000 / dimension);
}

// The mean misfit of the regions, by mass. One that is not known counts as very large.
inline double mean_misfit(const Regions& regions) {
  constexpr double unknown = 10;
  const std::vector<double> shares = mass_shares(regions);
  double mean = 0;
  for (int r = 0; r < size_of(regions); ++r)
    mean += shares[r] * std::min(regions[r].misfit, unknown);
  return mean;
}

namespace detail {

// A region with its draws, of which some of the newest are kept back to judge a fit.
struct Fitting {
  Region region;
  WeightedDraws fitting;
  WeightedDraws judging;

  WeightedDraws all() const { return fitting.joined(judging); }
};

inline Fitting take_reading(Region region, const Reading& reading, Index room, Rng& rng) {
  const WeightedDraws& draws = reading.draws;
  if (draws.size() == 0) return {region, {}, {}};
  // An estimate moves the mass only as far as the overlap behind it warrants.
  const double most = square(reading.support);
  region.log_mass += std::clamp(reading.log_mass - region.log_mass, -most, most);
  region.effective = std::max(region.effective, draws.effective());
  const int typical = draws.spaced(1)[0];
  if (reading.visits > 0) region.resident = draws.point(typical);

  // A mass from few points is noisy, and can hide a slight misfit. Half the variance of log rho is
  // then about the same, and needs no mass.
  const double level = draws.mean(reading.log_rho);
  const double by_spread = draws.mean((reading.log_rho.array() - level).square()) / 2;
  region.misfit = std::max(level - reading.log_mass, std::min(by_spread, small_misfit));

  WeightedDraws rest = draws;
  for (const int i : reading.unseen) rest.weights[i] = 0;
  return {region, thinned(rest.share(Vector::Ones(rest.size())), room, rng),
          draws.pick(reading.unseen)};
}

// Several regions as one, each with its share of the draws.
inline Fitting pooled(const std::vector<const Fitting*>& parts, const std::vector<double>& shares) {
  const double total = as_vector(shares).sum();
  Fitting whole{
      parts[std::max_element(shares.begin(), shares.end()) - shares.begin()]->region, {}, {}};
  Region& one =
      whole.region = {{}, -infinity, whole.region.resident, 0, 0, whole.region.tails_walked};
  std::vector<WeightedDraws> fitting;
  std::vector<WeightedDraws> judging;
  for (int i = 0; i < size_of(parts); ++i) {
    const Region& region = parts[i]->region;
    one.log_mass = log_add(one.log_mass, region.log_mass);
    one.effective += region.effective;
    one.misfit += shares[i] / total * std::min(region.misfit, negligible_log_mass(0));
    for (Chart chart : region.charts) {
      chart.weight *= std::max(shares[i] / total, 1e-12);
      one.charts.push_back(std::move(chart));
    }
    const double fitted = parts[i]->fitting.weights.sum();
    fitting.push_back(parts[i]->fitting.weighing(shares[i] * fitted));
    judging.push_back(parts[i]->judging.weighing(shares[i] * (1 - fitted)));
  }
  normalise_weights(one.charts);
  whole.fitting = ptwalk::pooled(std::move(fitting));
  whole.judging = ptwalk::pooled(std::move(judging));
  return whole;
}

// Pools the parts that are on one island.
inline void pool_islands(std::vector<Fitting>& parts, const Islands& islands,
                         const std::vector<double>& shares) {
  std::vector<Fitting> merged;
  for (int r = 0; r < size_of(parts); ++r) {
    std::vector<const Fitting*> members;
    std::vector<double> their_shares;
    for (int other = r; other < size_of(parts) && islands.of(r) == r; ++other) {
      if (islands.of(other) != r) continue;
      members.push_back(&parts[other]);
      their_shares.push_back(std::max(shares[other], 1e-100));
    }
    if (members.size() > 1) merged.push_back(pooled(members, their_shares));
    if (members.size() == 1) merged.push_back(std::move(parts[r]));
  }
  parts = std::move(merged);
}

inline Regions regions_of(const std::vector<Fitting>& parts) {
  Regions regions;
  for (const Fitting& part : parts) regions.push_back(part.region);
  return regions;
}

// Draws that stand for the whole target.
inline WeightedDraws draws_of(const std::vector<Fitting>& parts, const Regions& regions) {
  const std::vector<double> shares = mass_shares(regions);
  std::vector<WeightedDraws> sets;
  for (int r = 0; r < size_of(parts); ++r) {
    WeightedDraws own = parts[r].all();
    if (own.size() == 0) own = lone_draw(regions[r].resident);
    sets.push_back(own.weighing(shares[r]));
  }
  return ptwalk::pooled(std::move(sets));
}

inline void refit_region(Fitting& part, const Warps& bounded, const Poll& poll) {
  Region& region = part.region;
  Atlas& charts = region.charts;
  if (part.judging.size() == 0 || part.fitting.size() == 0) return;
  if (region.misfit < slight_misfit && charts.size() == 1) return;
  if (Metric& metric = charts[0].metric; !metric.dense()) {
    // A target's own approximation stays diagonal unless fresh draws from it are seldom accepted.
    constexpr double hopeless = 1.5;
    if (region.misfit < hopeless || metric.scale.size() > most_dense)
      return update_diagonal(charts[0], part.all());
    metric = Metric(metric.scale.asDiagonal());
  }
  const double effective = part.fitting.effective();
  const bool poor = region.misfit > small_misfit;
  const bool curved =
      std::any_of(charts.begin(), charts.end(), [](const Chart& chart) { return chart.curved(); });
  MixtureRefit refit(charts, part.fitting, part.judging, poll);
  refit.prune();
  poll();

  bool changed = false;
  const bool bending = (poor || curved) && can_bend(part.fitting) && region.bending.due(effective);
  const bool bent = refit.update(bending);
  if (bending) {
    const Warps warps = warps_for(part.fitting, bounded);
    changed = poor && refit.unite(false);
    changed = (poor && !warps.empty() && refit.unite(false, warps)) || changed;
    region.bending.note(bent || changed);
    changed = changed || (bent && !curved);
  }
  if (region.misfit > large_misfit && can_turn(part.fitting) && region.turning.due(effective)) {
    const bool turned = refit.unite(true);
    region.turning.note(turned);
    changed = changed || turned;
  }

  // Each chart takes about d^2 operations at every step.
  const Index d = charts[0].dimension();
  const auto most = static_cast<int>(std::clamp<Index>(8000 / (d * d + 100), 2, 40));
  if (!changed && size_of(charts) < most && (d <= most_small || can_bend(part.fitting))) {
    if (poor && region.splitting.due(effective)) region.splitting.note(refit.split(most));
    if (poor || curved) refit.patch(region.log_mass);
  }
  if (poor || charts.size() > 1) update_ellipses(charts, part.all(), true, poll);
}

// Offers one curve in place of all the regions that it can describe. Where modes combine, it then
// holds those that nothing has seen as well. Gives whether it was taken.
inline bool unite_regions(std::vector<Fitting>& parts, const std::vector<double>& shares,
                          const Poll& poll) {
  std::vector<const Fitting*> all(parts.size());
  for (int r = 0; r < size_of(parts); ++r) all[r] = &parts[r];
  const Fitting whole = pooled(all, shares);
  const WeightedDraws& draws = whole.fitting;
  if (!can_bend(draws)) return false;
  const Atlas one =
      polished(with_curve(common_outline(whole.region.charts), fit_curve(draws, poll)), draws,
               whole.judging);

  // A region is described if the curve does not lack its resident.
  const AtlasDensity log_q(one);
  const double usual = draws.mean(draws.log_density - log_density_at(one, draws.points));
  Atlas candidate = one;
  candidate[0].weight = 0;
  Islands islands(size_of(parts));
  std::vector<int> members;
  for (int r = 0; r < size_of(parts); ++r) {
    const Region& region = parts[r].region;
    if (region.resident.log_density - log_q(region.resident.x) < usual + lacking_excess) {
      members.push_back(r);
      islands.join(r, members[0]);
      candidate[0].weight += shares[r];
      continue;
    }
    for (const Chart& chart : region.charts)
      candidate.emplace_back(chart).weight *= std::max(shares[r], 1e-12);
  }
  if (members.size() < 2) return false;
  normalise_weights(candidate);
  // Calls matter more than time, so a long list of charts is allowed to cost only so much.
  const double price = std::max(price_of(candidate) - price_of(whole.region.charts), -small_misfit);
  if (!HeldOut(whole.judging, whole.region.charts).prefers(candidate, price)) return false;
  pool_islands(parts, islands, shares);
  parts[members[0]].region.charts = one;
  return true;
}

}  // namespace detail

// Gives draws that stand for the whole target. `uniting` paces the offers of one curve for all.
inline WeightedDraws refit(Regions& regions, const std::vector<Reading>& readings,
                           const Transform& transform, Patience& uniting, Rng& rng,
                           const Executor& executor) {
  constexpr double much_overlap = 0.1;
  const Index d = regions[0].resident.x.size();
  Warps bounded;
  for (int j = 0; j < d; ++j) {
    const double odds = transform.below[j] / transform.above[j];
    if (odds == infinity) bounded.push_back({j, -transform.scale[j], 0});
    if (odds < infinity) bounded.push_back({j, transform.scale[j], odds});
  }
  std::vector<detail::Fitting> parts;
  Islands islands(size_of(regions));
  for (int r = 0; r < size_of(regions); ++r) {
    const Index room = 2 * wanted_points(d, size_of(regions[r].charts), regions[r].misfit);
    parts.push_back(detail::take_reading(regions[r], readings[r], room, rng));
    if (readings[r].overlap > much_overlap && readings[r].draws.effective() > 2)
      islands.join(r, readings[r].neighbour);
  }
  detail::pool_islands(parts, islands, mass_shares(detail::regions_of(parts)));
  executor.share(size_of(parts), [&](int r, int /*thread*/) {
    detail::refit_region(parts[r], bounded, executor.poll);
  });

  regions = detail::regions_of(parts);
  double effective = 0;
  for (const detail::Fitting& part : parts) effective += part.fitting.effective();
  const int heavy = count_heavy(regions);
  const bool costly = mean_misfit(regions) + heavy * price_of_ellipse > 2 * small_misfit;
  if (heavy > 2 && costly && uniting.due(effective)) {
    uniting.note(detail::unite_regions(parts, mass_shares(regions), executor.poll));
    regions = detail::regions_of(parts);
  }

  return thinned(detail::draws_of(parts, regions),
                 2 * wanted_points(d, heavy, mean_misfit(regions)), rng);
}

}  // namespace ptwalk
