// Gives a region to each find that the atlas lacks: a peak of the search, or mass that was sighted.
#pragma once

#include <vector>

#include "adaptation.hpp"
#include "assemble.hpp"

namespace ptwalk {

// The level of log rho above which a kernel's atlas lacks a place.
inline double lacking_level(const Kernel& kernel) {
  const double high = kernel.moves.high_log_rho;
  return std::max(kernel.log_c, high < infinity ? high : -infinity) + lacking_excess - 1;
}

// A find with this share of the mass is given a chart of its own.
inline constexpr double worth_charting = weighty / 4;

namespace detail {

inline void add_region(Warmup& warmup, Chart outline, const Point& point, double log_mass) {
  const double others = total_log_mass(warmup.regions);
  const double total = log_add(others, log_mass);
  warmup.draws = pooled({warmup.draws.weighing(std::exp(others - total)),
                         lone_draw(point).weighing(std::exp(log_mass - total))});
  outline.weight = 1;
  warmup.regions.push_back({{std::move(outline)}, log_mass, point});
}

// Gives the newest region the charts of the earlier fit's mode that it lies in, if no other has
// them.
inline void inherit_charts(Warmup& warmup) {
  Atlas& inherited = warmup.inherited;
  if (inherited.empty()) return;
  Region& region = warmup.regions.back();
  Location location;
  AtlasDensity(inherited).locate(region.resident.x, location);
  if (!Coverage(inherited)(location)) return;
  const int old = inherited[location.likeliest_chart()].region;
  // The peak's own outline stays among them, in case the mode has changed.
  const double total = region_weights(inherited)[old];
  for (const Chart& chart : inherited) {
    if (chart.region == old) region.charts.emplace_back(chart).weight *= 2 / total;
  }
  normalise_weights(region.charts);
  drop_if(inherited, [&](const Chart& chart) { return chart.region == old; });
}

// Whether one of the regions from `first` on, which are new, holds an outline in its bulk.
inline bool is_held(const Chart& outline, const Regions& regions, int first) {
  const auto bulk = static_cast<double>(outline.dimension());
  return std::any_of(regions.begin() + first, regions.end(), [&](const Region& region) {
    const Chart& chart = region.charts[0];
    return chart.distance2(outline.centre) < 2 * bulk && outline.distance2(chart.centre) < 2 * bulk;
  });
}

// Walkers that have slid into rounding error drag their regions after them. Then the fitting starts
// afresh from the regular peaks.
inline void abandon_flaw(Warmup& warmup, const Search& search) {
  const auto has_slid = [&](const Region& region) { return search.is_flawed(region.resident); };
  const auto is_sound = [&](const Peak& peak) { return peak.smooth(); };
  if (std::none_of(warmup.regions.begin(), warmup.regions.end(), has_slid) ||
      std::none_of(search.peaks.begin(), search.peaks.end(), is_sound))
    return;
  warmup.regions.clear();
  warmup.archive.clear();
  warmup.draws = {};
  warmup.charted = 0;
}

}  // namespace detail

// The new peaks, the heaviest first. Gives whether the map of modes may have changed, as it does
// not once the peaks are many and the atlas covers them. A light one need be described only so
// well that rho is below the `lacking` level.
inline bool chart_peaks(Warmup& warmup, const Search& search, double lacking) {
  detail::abandon_flaw(warmup, search);
  const Peaks& peaks = search.peaks;
  const int first = std::exchange(warmup.charted, size_of(peaks));
  if (first == size_of(peaks)) return false;
  const Atlas atlas = assemble_atlas(warmup.regions, size_of(warmup.regions), false);
  const AtlasDensity density(atlas);
  const Coverage covers(atlas);
  const double log_mass = total_log_mass(warmup.regions);
  const int known = size_of(warmup.regions);
  Location location;
  const auto order = order_by(size_of(peaks) - first, [&](int at) {
    return search.is_flawed(peaks[first + at].top) ? infinity : -peaks[first + at].log_mass;
  });
  for (const int i : order) {
    const Peak& peak = peaks[first + i];
    const double least = total_log_mass(warmup.regions) - negligible_log_mass(search.dimension());
    if (peak.log_mass < least || (search.is_flawed(peak.top) && !warmup.regions.empty())) break;
    if (!atlas.empty()) {
      density.locate(peak.top.x, location);
      const bool light = peak.log_mass < log_mass + std::log(worth_charting);
      const double tolerated = std::max(log_mass + 1, light ? lacking : -infinity);
      if (covers(location) && peak.top.log_density - location.log_q < tolerated) continue;
    }
    if (!peak.smooth() && detail::is_held(peak.outline, warmup.regions, known)) continue;
    detail::add_region(warmup, peak.outline, peak.top, peak.log_mass);
    detail::inherit_charts(warmup);
  }
  return size_of(warmup.regions) > known || first < usual_tasks * enough_scouts;
}

// The sightings that the kernel lacks, if together they matter: a few at a time, since the
// walkers of those may reach the rest. Each gets the outline of the chart
// that is nearest, widened by its reach. Gives whether there were any.
inline bool chart_sightings(Warmup& warmup, Search& search, const Kernel& kernel) {
  const AtlasDensity density(kernel.atlas);
  std::vector<Sighting*> lacking;
  double log_mass = -infinity;
  for (Sighting& sighting : search.tails.sightings) {
    const Point& point = sighting.point;
    if (sighting.charted || point.log_density - density(point.x) < lacking_level(kernel) ||
        search.is_flawed(point))
      continue;
    lacking.push_back(&sighting);
    log_mass = log_add(log_mass, sighting.log_mass);
  }
  if (log_mass < total_log_mass(warmup.regions) + std::log(worth_charting)) return false;
  warmup.lead = lacking[0]->point;
  const int known = size_of(warmup.regions);
  Location location;
  for (Sighting* sighting : lacking) {
    if (size_of(warmup.regions) == known + usual_tasks / 4) break;
    density.locate(sighting->point.x, location);
    Chart outline = kernel.atlas[location.likeliest_chart()].outline();
    outline.centre = sighting->point.x;
    outline.df = Chart().df;
    outline.set_scatter(outline.scatter() + Matrix(sighting->reach.cwiseAbs2().asDiagonal()));
    if (detail::is_held(outline, warmup.regions, known)) continue;
    sighting->charted = true;
    detail::add_region(warmup, outline, sighting->point, sighting->log_mass);
  }
  return true;
}

}  // namespace ptwalk
