// Refits the atlas from a round of warm-up. Each region's shape comes from its draws, and its mass
// from bridge sampling, which does not rely on the chains having crossed between regions.
#pragma once

#include <optional>
#include <vector>

#include "bridge.hpp"
#include "chain.hpp"
#include "chart_split.hpp"
#include "sightings.hpp"

namespace ptwalk {

namespace detail {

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
    const bool fitted = heavy.visits >= static_cast<double>(10 * heavy.outline.dimension());
    if (!fitted || heavy.log_mass < total - 3) continue;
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
