// Whether a climb has entered a mode that is known. Most climbs only confirm one, so this decides
// what the search costs; and a wrong yes would hide a mode, so it asks for more than nearness.
#pragma once

#include <vector>

#include "../kernel/stepper.hpp"
#include "search.hpp"

namespace ptwalk {

class KnownModes {
 public:
  KnownModes(Taped& f, const Search& search, const Workplace& place)
      : f_(f),
        peaks_(search.peaks),
        emulator_(search.emulator),
        place_(place),
        refused_at_(peaks_.size(), infinity) {}

  // The peak whose mode a point is in, or -1. A climb goes on toward a regular maximum until it has
  // `stalled`, since another may stand beside it.
  int peak_at(const Point& point, bool stalled) {
    bool by_atlas = false;
    for (int p = 0; p < size_of(peaks_); ++p) {
      if (in_bulk(point, p)) return p;
      by_atlas = by_atlas || (peaks_[p].mode >= 0 && (stalled || !peaks_[p].smooth()));
    }
    if (is_foretold(point)) return in_atlas(point, true);
    return by_atlas ? in_atlas(point, stalled) : -1;
  }

  // An emulator that has the value right knows the place, and the way up from it.
  bool is_foretold(const Point& point) const {
    return emulator_.trusted() && std::abs(emulator_(point.x) - point.log_density) < 1;
  }

 private:
  // Whether the point is within a peak's outline, at the height that it should have there. An
  // outline may be huge along a flat ridge and hold another mode, so the way to it is tried too.
  bool in_bulk(const Point& point, int p) {
    const Peak& peak = peaks_[p];
    const double fall = peak.top.log_density - point.log_density;
    const double bulk = peak.bulk();
    const double height_error = peak.smooth() ? 0.05 : 2;
    if (fall < -height_error || fall > bulk) return false;
    const double distance2 = peak.outline.distance2(point.x);
    const bool quadratic = std::abs(fall - distance2 / 2) < 2 * height_error + distance2 / 4;
    if (distance2 >= std::min(bulk, refused_at_[p] / 4) || (peak.smooth() && !quadratic))
      return false;
    refused_at_[p] = distance2;
    // Half way up a quadratic, a quarter of the fall is left.
    const double lowest = point.log_density + (peak.smooth() ? fall / 2 : -1);
    return f_((point.x + peak.outline.centre) / 2) >= lowest - height_error;
  }

  // A ring, a funnel or a rugged mode has no one top. There it is enough that the atlas describes
  // the place, as part of a region and a mode that have a peak.
  int in_atlas(const Point& point, bool stalled) {
    const Kernel& kernel = place_.kernel;
    place_.atlas.locate(point.x, location_);
    const double log_rho = point.log_density - location_.log_q;
    if (std::abs(log_rho - kernel.log_mass()) > lacking_excess ||
        !Coverage(kernel.atlas)(location_))
      return -1;
    const double mode = kernel.modes.key(point.x, location_);
    const int chart = location_.likeliest_chart();
    Location of_peak;
    for (int p = 0, tries = 0; p < size_of(peaks_) && tries < 2; ++p) {
      const Peak& peak = peaks_[p];
      if (peak.mode != mode || (peak.smooth() && !stalled)) continue;
      place_.atlas.locate(peak.top.x, of_peak);
      const int its_chart = of_peak.likeliest_chart();
      if (!peak.smooth() && kernel.atlas[its_chart].region == kernel.atlas[chart].region) return p;
      if (!peak.smooth() || its_chart != chart) continue;
      ++tries;
      if (is_level_between(point, peak.top, chart, of_peak.z.col(chart))) return p;
    }
    return -1;
  }

  // One chart may also cover several regular maxima. Between those there is a valley, on the line
  // that is straight in the chart; along a ring or a ridge there is none.
  bool is_level_between(const Point& point, const Point& top, int chart, const Vector& tops_z) {
    constexpr double slack = 1;  // in log density
    if (point.log_density > top.log_density + slack) return false;
    Vector scratch;
    Vector x;
    for (const double way : {0.5, 0.3}) {
      place_.atlas.place(chart, (1 - way) * location_.z.col(chart) + way * tops_z, scratch, x);
      if (f_(x) < point.log_density - slack - static_cast<double>(x.size()) / 2) return false;
    }
    return true;
  }

  Taped& f_;
  const Peaks& peaks_;
  const Emulator& emulator_;
  const Workplace& place_;
  std::vector<double> refused_at_;  // how near it has come to each peak and not entered
  Location location_;
};

}  // namespace ptwalk
