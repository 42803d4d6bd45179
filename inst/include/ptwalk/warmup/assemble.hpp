// Puts the atlas together from the regions: which of them are in it, and with what weight.
#pragma once

#include <vector>

#include "../atlas/mixture_fit.hpp"
#include "region.hpp"

namespace ptwalk {

// A region's charts as they go into the atlas, with weights that sum to 1. Light ones lie at the
// ends of ridges and tails, so they get a little more than their due, and in warm-up much more.
inline Atlas charts_of(const Region& region, double leaning) {
  Atlas charts = region.charts;
  // The fewer draws they were fitted to, the more of the tails they missed.
  const double weight = std::clamp(1 / std::sqrt(region.effective + 1), least_guard_weight, 0.25);
  const bool settled =
      region.misfit < slight_misfit || region.misfit == infinity || weight < 2 * least_guard_weight;
  if (charts.size() == 1 && !charts[0].curved() && settled) return charts;
  for (Chart& chart : charts) chart.weight += leaning / size_of(charts);
  Chart& guard = charts.emplace_back(guard_for(region.charts));
  guard.weight = weight;
  // In few dimensions a t reaches less far, and a wider guard wastes less.
  guard.metric.widen(1 + 3 / static_cast<double>(guard.dimension()));
  normalise_weights(charts);
  return charts;
}

// How far below the total a region's log mass may be for it to be in the atlas.
inline double tolerated_deficit(const Region& region) {
  return region.seen() ? 2 * light_log_mass : negligible_log_mass(region.resident.x.size());
}

// A first estimate of a mass can be far too low, so a light region is hoped to have more.
inline double hoped_share(double deficit) { return std::exp(-deficit / 3); }

// An atlas of the regions that have mass, at most `most` of them. Some of its weight leans toward
// the light ones, whose mass may be more than it seems.
inline Atlas assemble_atlas(const Regions& regions, int most, bool warming) {
  const double leaning = warming ? 0.25 : 0.05;
  const double total = total_log_mass(regions);
  std::vector<int> kept;
  double hoped_total = 0;
  for (const int r : order_by(size_of(regions), [&](int at) { return -regions[at].log_mass; })) {
    const double deficit = total - regions[r].log_mass;
    if (!(deficit < tolerated_deficit(regions[r])) || size_of(kept) == most) continue;
    kept.push_back(r);
    hoped_total += hoped_share(deficit);
  }

  Atlas atlas;
  for (const int r : kept) {
    const double deficit = total - regions[r].log_mass;
    const double weight =
        (1 - leaning) * std::exp(-deficit) + leaning * hoped_share(deficit) / hoped_total;
    for (Chart& chart : charts_of(regions[r], leaning)) {
      chart.weight *= weight;
      chart.region = r;
      atlas.push_back(std::move(chart));
    }
  }
  normalise_weights(atlas);
  return atlas;
}

}  // namespace ptwalk
