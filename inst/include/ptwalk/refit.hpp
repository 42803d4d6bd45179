// Refits the atlas from a round of warm-up. Each region's shape comes from its draws, and its mass
// from bridge sampling, which does not rely on the chains having crossed between regions.
#pragma once

#include <numeric>
#include <vector>

#include "bridge.hpp"
#include "chain.hpp"
#include "chart_split.hpp"

namespace ptwalk {

// A region's charts as they go into the atlas, with weights that sum to 1. Up to `halos` of the
// lightest get a halo.
inline Atlas charts_of(const Region& region, int halos, bool warming) {
  if (region.charts.size() < 2)
    return region.charts.empty() ? Atlas{region.outline} : region.charts;
  Atlas charts = region.charts;
  std::stable_sort(charts.begin(), charts.end(),
                   [](const Chart& a, const Chart& b) { return a.weight < b.weight; });
  halos = std::min(halos, size_of(charts));
  for (int k = 0; k < halos; ++k) {
    charts.push_back(halo_of(charts[k], region.charts));
    charts.back().weight = 0.1 / halos;
  }
  // In warm-up the tilt favours the light charts. After it, a little extra weight guards their
  // tails.
  for (int k = 0; !warming && k < size_of(region.charts); ++k)
    charts[k].weight += 0.05 / size_of(region.charts);
  normalise_weights(charts);
  return charts;
}

// An atlas of the regions that have mass, at most `most` of them. Some of its weight leans toward
// the light ones, whose mass may be more than it seems.
inline Atlas assemble_atlas(const Regions& regions, int most, bool warming) {
  const double spread = warming ? 0.25 : 0.05;
  std::vector<int> order(regions.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return regions[a].log_mass > regions[b].log_mass; });
  const double total = total_log_mass(regions);
  std::vector<int> kept;
  double flattened = 0;
  for (const int r : order) {
    const Region& region = regions[r];
    const double deficit = total - region.log_mass;
    const double limit = region.overshadowed    ? 5
                         : region.support >= 10 ? 13
                                                : negligible_log_mass(region.outline.dimension());
    if (!(deficit < limit) || size_of(kept) == most) continue;
    kept.push_back(r);
    flattened += std::exp(-deficit / 3);
  }

  Atlas atlas;
  for (const int r : kept) {
    const double deficit = total - regions[r].log_mass;
    const double weight =
        (1 - spread) * std::exp(-deficit) + spread * std::exp(-deficit / 3) / flattened;
    for (Chart& chart : charts_of(regions[r], std::min(8, 2 + 24 / size_of(kept)), warming)) {
      chart.weight *= weight;
      chart.region = r;
      atlas.push_back(std::move(chart));
    }
  }
  normalise_weights(atlas);
  return atlas;
}

namespace detail {

// A distinct draw, and the region that it is given to.
struct Sighting {
  Point point;
  double repeats;
  double weight;
  double log_q;
  int region;
  double log_share;  // of Q, that is the region's
  bool covered;
};

// What one round showed of one region.
struct Sightings {
  Draws draws;  // distinct
  std::vector<double> repeats;
  std::vector<double> weights;
  std::vector<double> log_rho;
  std::vector<double> log_own;  // the log density times the region's share of Q
  std::vector<double> fresh_log_rho;

  void add(const Sighting& one) {
    draws.add(one.point.x, one.point.log_density);
    repeats.push_back(one.repeats);
    weights.push_back(one.weight);
    log_rho.push_back(one.point.log_density - one.log_q);
    log_own.push_back(one.point.log_density + one.log_share);
  }

  Cloud cloud() const { return {draws.matrix(), as_vector(weights)}; }

  double mean(const std::vector<double>& values) const {
    return as_vector(values).dot(as_vector(weights)) / as_vector(weights).sum();
  }

  Point point(Index i) const { return {draws.matrix().col(i), draws.log_density[i]}; }

  Point highest(const std::vector<double>& values) const {
    return point(std::max_element(values.begin(), values.end()) - values.begin());
  }
};

// A chain may still be on its way up as a round begins. Its draws count from the first that is as
// high as the later ones typically are.
inline Index settled_from(const Draws& path) {
  if (path.size() == 0) return 0;
  std::vector<double> later(path.log_density.begin() + path.size() / 2, path.log_density.end());
  const auto quartile = later.begin() + size_of(later) / 4;
  std::nth_element(later.begin(), quartile, later.end());
  Index start = 0;
  while (path.log_density[start] < *quartile) ++start;
  return start;
}

// Each draw goes to a region at random, as its chart would be drawn. It is then a draw of pi times
// that region's share of Q, and times the region's tilt, which its weight undoes.
inline std::vector<Sighting> read_path(const Logbook& book, const Atlas& atlas,
                                       AtlasDensity& density, Rng& rng) {
  const Vector tilt = warmup_tilt(atlas, book.home);
  std::vector<Sighting> sightings;
  Location location;
  Vector tilted;
  const auto path = book.path.matrix();
  for (Index i = settled_from(book.path), next = i; i < path.cols(); i = next) {
    while (next < path.cols() && path.col(next) == path.col(i)) ++next;
    Point point{path.col(i), book.path.log_density[i]};
    density.locate(point.x, location);
    tilted = location.shares.cwiseProduct(tilt);
    if (!(tilted.sum() > 0)) continue;
    const int region = atlas[rng.pick(tilted, tilted.sum())].region;
    double own = 0;
    double own_tilted = 0;
    for (int k = 0; k < size_of(atlas); ++k) {
      if (atlas[k].region != region) continue;
      own += location.shares[k];
      own_tilted += tilted[k];
    }
    const auto repeats = static_cast<double>(next - i);
    sightings.push_back({std::move(point), repeats, repeats * own / own_tilted, location.log_q,
                         region, std::log(own / location.shares.sum()), covers(atlas, location)});
  }
  return sightings;
}

// `share` is the region's weight in the atlas that made the proposals.
inline void update_mass(Region& region, const Sightings& seen, double share) {
  const auto proposals = static_cast<double>(seen.fresh_log_rho.size());
  if (proposals < 3) return;
  std::vector<double> at_draws;
  for (Index i = 0; i < seen.draws.size(); ++i) {
    at_draws.insert(at_draws.end(), static_cast<std::size_t>(seen.repeats[i]), seen.log_rho[i]);
  }
  const double distinct = Cloud{Matrix(), as_vector(seen.repeats)}.distinct();
  // The bridge gives the mass of the tilted target.
  if (!at_draws.empty()) share *= as_vector(seen.weights).sum() / as_vector(seen.repeats).sum();
  const double log_mass = std::log(share) + bridge_log_mass(as_vector(at_draws), distinct / 2,
                                                            as_vector(seen.fresh_log_rho));
  const double support = std::min(proposals, distinct);
  if (support < 3 || !std::isfinite(log_mass)) {
    // Proposals alone can show that there is mass, but hardly that there is none.
    if (region.support < 3) region.log_mass = std::max(log_mass, region.log_mass - 1);
    return;
  }
  const double memory = std::abs(log_mass - region.log_mass) < 1 ? region.support / 2 : 0;
  region.support = memory + support;
  region.log_mass += (log_mass - region.log_mass) * support / region.support;
}

inline void update_shape(Atlas& charts, const Sightings& seen) {
  const Cloud cloud = seen.cloud();
  const Index d = cloud.points.rows();
  update_charts(charts, cloud, false);
  update_charts(charts, cloud, true);

  // Where rho hardly varies, the charts already fit.
  const Vector log_rho = as_vector(seen.log_own) - Membership(charts, cloud.points).log_q;
  const Vector weights = as_vector(seen.repeats) / as_vector(seen.repeats).sum();
  const double variance = (log_rho.array() - log_rho.dot(weights)).square().matrix().dot(weights);
  const auto most = static_cast<int>(std::clamp<Index>(8000 / (d * d + 100), 2, 40));
  if (variance > 0.1) split_charts(charts, cloud, most);

  const auto idle = [](const Chart& chart) { return !(chart.weight > 3e-5); };
  charts.erase(std::remove_if(charts.begin(), charts.end(), idle), charts.end());
  normalise_weights(charts);
}

// A chain that spent most of a round off the atlas has found a place of its own. That is shaped at
// first by the spread of its draws along each coordinate.
inline std::optional<Region> region_of_strays(const std::vector<Sighting>& sightings) {
  Sightings strays;
  double surplus = 0;
  for (const Sighting& one : sightings) {
    if (!one.covered) strays.add(one);
    surplus += one.covered ? -one.repeats : one.repeats;
  }
  if (surplus <= 0 || strays.draws.size() < 6) return std::nullopt;
  const Cloud cloud = strays.cloud();
  const Vector weights = cloud.weights / cloud.weights.sum();
  const Vector centre = cloud.points * weights;
  const Vector widths = ((cloud.points.colwise() - centre).cwiseAbs2() * weights).cwiseSqrt();
  if (!(widths.minCoeff() > 0)) return std::nullopt;
  Chart chart{centre, widths.asDiagonal()};
  update_chart(chart, cloud);
  return make_region(chart, strays.highest(strays.draws.log_density),
                     strays.mean(strays.draws.log_density), Summit::none);
}

// A rugged mode has many small maxima, and scouts map each as a region. Once the chains have fitted
// the whole, those within it need no charts or surveys of their own.
inline void mark_overshadowed(Regions& regions) {
  const double total = total_log_mass(regions);
  for (Region& region : regions) region.overshadowed = false;
  Location location;
  for (const Region& heavy : regions) {
    if (heavy.log_mass < total - 3 ||
        heavy.visits < static_cast<double>(10 * heavy.outline.dimension()))
      continue;
    AtlasDensity density(heavy.charts);
    for (Region& region : regions) {
      if (region.log_mass > heavy.log_mass - 3) continue;
      density.locate(region.top.x, location);
      region.overshadowed = region.overshadowed || covers(heavy.charts, location);
    }
  }
}

}  // namespace detail

// Updates the regions from the chains' logbooks, and adds any that a chain has found. Gives the
// places where the atlas fell furthest short of the target.
inline std::vector<Vector> refit(const Atlas& atlas, Regions& regions,
                                 const std::vector<Chain>& chains, Rng& rng) {
  const int known = size_of(regions);
  std::vector<Vector> leads;
  std::vector<detail::Sightings> seen(known);
  AtlasDensity density(atlas);
  for (const Chain& chain : chains) {
    const Logbook& book = chain.logbook;
    for (int i = 0; i < size_of(book.fresh_charts); ++i) {
      seen[atlas[book.fresh_charts[i]].region].fresh_log_rho.push_back(book.fresh_log_rho[i]);
    }

    const std::vector<detail::Sighting> sightings = detail::read_path(book, atlas, density, rng);
    std::optional<Region> region =
        book.home == anywhere ? detail::region_of_strays(sightings) : std::nullopt;
    for (const detail::Sighting& one : sightings) {
      if (one.covered || !region) seen[one.region].add(one);
    }
    if (region) {
      leads.push_back(region->top.x);
      regions.push_back(std::move(*region));
    }
  }

  std::vector<double> shares(known);
  for (const Chart& chart : atlas) shares[chart.region] += chart.weight;
  double worst = total_log_mass(regions) + 4;
  Vector lead;
  for (int r = 0; r < known; ++r) {
    detail::update_mass(regions[r], seen[r], shares[r]);
    regions[r].recent_visits = static_cast<double>(seen[r].draws.size());
    regions[r].visits += regions[r].recent_visits;
    if (seen[r].draws.size() == 0) continue;
    if (regions[r].charts.empty()) regions[r].charts = {regions[r].outline};
    detail::update_shape(regions[r].charts, seen[r]);
    regions[r].resident = seen[r].point(seen[r].draws.size() - 1);
    regions[r].level = seen[r].mean(seen[r].draws.log_density);
    if (as_vector(seen[r].log_rho).maxCoeff() > worst) {
      worst = as_vector(seen[r].log_rho).maxCoeff();
      lead = seen[r].highest(seen[r].log_rho).x;
    }
  }
  detail::mark_overshadowed(regions);
  if (lead.size() > 0) leads.push_back(lead);
  return leads;
}

}  // namespace ptwalk
