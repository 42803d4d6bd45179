// Refits the atlas from a round of warm-up. Each region's shape comes from its draws, and its mass
// from bridge sampling, which does not rely on the chains having crossed between regions.
#pragma once

#include <numeric>
#include <vector>

#include "bridge.hpp"
#include "chain.hpp"
#include "chart_fit.hpp"

namespace ptwalk {

// An atlas of the regions that have mass, at most `most` of them. A share `spread` of its weight
// leans toward the light ones, whose mass may be more than it seems.
inline Atlas assemble_atlas(const Regions& regions, int most, double spread) {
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
    const double limit =
        region.support >= 10 ? 13 : negligible_log_mass(region.outline.dimension());
    if (!(deficit < limit) || size_of(kept) == most) continue;
    kept.push_back(r);
    flattened += std::exp(-deficit / 3);
  }

  Atlas atlas;
  for (const int r : kept) {
    const double deficit = total - regions[r].log_mass;
    const double weight =
        (1 - spread) * std::exp(-deficit) + spread * std::exp(-deficit / 3) / flattened;
    for (Chart chart : regions[r].charts.empty() ? Atlas{regions[r].outline} : regions[r].charts) {
      chart.weight *= weight;
      chart.region = r;
      atlas.push_back(std::move(chart));
    }
  }
  normalise_weights(atlas);
  return atlas;
}

namespace detail {

// What one round showed of one region.
struct Sightings {
  Draws draws;  // distinct
  std::vector<double> repeats;
  std::vector<double> log_rho;
  std::vector<double> fresh_log_rho;

  void add(const Vector& x, double log_density, double times, double log_q) {
    draws.add(x, log_density);
    repeats.push_back(times);
    log_rho.push_back(log_density - log_q);
  }

  Cloud cloud() const { return {draws.matrix(), as_vector(repeats)}; }

  double mean(const std::vector<double>& values) const {
    return as_vector(values).dot(as_vector(repeats)) / as_vector(repeats).sum();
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

// `share` is the region's weight in the atlas that made the proposals.
inline void update_mass(Region& region, const Sightings& seen, double share) {
  const auto proposals = static_cast<double>(seen.fresh_log_rho.size());
  if (proposals < 3) return;
  std::vector<double> at_draws;
  for (Index i = 0; i < seen.draws.size(); ++i) {
    at_draws.insert(at_draws.end(), static_cast<std::size_t>(seen.repeats[i]), seen.log_rho[i]);
  }
  const double distinct = seen.cloud().distinct();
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

inline void update_shape(Atlas& charts, const Sightings& seen, Rng& rng) {
  const Cloud cloud = seen.cloud();
  const Index d = cloud.points.rows();
  update_charts(charts, cloud, false);
  update_charts(charts, cloud, true);

  // Where rho hardly varies, the charts already fit.
  const Vector log_rho = as_vector(seen.draws.log_density) - Membership(charts, cloud.points).log_q;
  const Vector weights = cloud.weights / cloud.weights.sum();
  const double variance = (log_rho.array() - log_rho.dot(weights)).square().matrix().dot(weights);
  const auto most = static_cast<int>(std::clamp<Index>(8000 / (d * d + 100), 2, 40));
  if (variance > 0.1) split_charts(charts, cloud, most, rng);

  const auto idle = [](const Chart& chart) { return chart.weight < 5e-4; };
  charts.erase(std::remove_if(charts.begin(), charts.end(), idle), charts.end());
  normalise_weights(charts);
}

// A region for draws that no chart covers, shaped at first by their spread along each coordinate.
inline std::optional<Region> region_of_strays(const Sightings& strays) {
  const Cloud cloud = strays.cloud();
  const Vector weights = cloud.weights / cloud.weights.sum();
  const Vector centre = cloud.points * weights;
  const Vector widths = ((cloud.points.colwise() - centre).cwiseAbs2() * weights).cwiseSqrt();
  if (cloud.size() < 6 || !(widths.minCoeff() > 0)) return std::nullopt;
  Chart chart{centre, widths.asDiagonal()};
  update_chart(chart, cloud);
  return make_region(chart, strays.highest(strays.draws.log_density),
                     strays.mean(strays.draws.log_density), false);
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
  Location location;
  Vector x;
  for (const Chain& chain : chains) {
    const Logbook& book = chain.logbook;
    for (int i = 0; i < size_of(book.fresh_charts); ++i) {
      seen[atlas[book.fresh_charts[i]].region].fresh_log_rho.push_back(book.fresh_log_rho[i]);
    }

    const auto path = book.path.matrix();
    const Index start = detail::settled_from(book.path);
    detail::Sightings strays;
    std::vector<int> stray_regions;
    for (Index i = start, next = start; i < path.cols(); i = next) {
      while (next < path.cols() && path.col(next) == path.col(i)) ++next;
      density.locate(x = path.col(i), location);
      const int chart = rng.pick(location.shares, location.shares.sum());
      const int region = book.home == anywhere ? atlas[chart].region : book.home;
      const bool stray = book.home == anywhere && !covers(atlas, location);
      if (stray) stray_regions.push_back(region);
      (stray ? strays : seen[region])
          .add(x, book.path.log_density[i], static_cast<double>(next - i), location.log_q);
    }

    // A chain that spent much of its time off the atlas has found a place of its own.
    if (as_vector(strays.repeats).sum() > 0.5 * static_cast<double>(path.cols() - start)) {
      if (std::optional<Region> region = detail::region_of_strays(strays)) {
        leads.push_back(region->top.x);
        regions.push_back(std::move(*region));
        continue;
      }
    }
    for (Index i = 0; i < strays.draws.size(); ++i) {
      const double log_density = strays.draws.log_density[i];
      seen[stray_regions[i]].add(strays.point(i).x, log_density, strays.repeats[i],
                                 log_density - strays.log_rho[i]);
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
    detail::update_shape(regions[r].charts, seen[r], rng);
    regions[r].resident = seen[r].point(seen[r].draws.size() - 1);
    regions[r].level = seen[r].mean(seen[r].draws.log_density);
    if (as_vector(seen[r].log_rho).maxCoeff() > worst) {
      worst = as_vector(seen[r].log_rho).maxCoeff();
      lead = seen[r].highest(seen[r].log_rho).x;
    }
  }
  if (lead.size() > 0) leads.push_back(lead);
  return leads;
}

}  // namespace ptwalk
