// What the search knows, and how it pools what its scouts found, in a fixed order. A scout may take
// several rounds, and learns of the others' peaks between them.
#pragma once

#include <vector>

#include "../atlas/emulator.hpp"
#include "../base/settings.hpp"
#include "scout.hpp"

namespace ptwalk {

// What a rule, or the scans along one coordinate, have brought so far.
struct Yield {
  double sent = 0;
  double ended = 0;
  double calls = 0;
  double finds = 0;
  int crests = 0;  // in the last scan

  template <class Visit>
  void fields(Visit&& visit) {
    visit("sent", sent);
    visit("ended", ended);
    visit("calls", calls);
    visit("finds", finds);
    visit("crests", crests);
  }
};

// A peak that fewer scouts have reached stands for others that none has.
inline constexpr int enough_scouts = 4;

// After n climbs from independent starts, a mode whose slopes hold a share p of the starts is
// missed with chance (1 - p)^n. These give the p and the n at which that is one in twenty.
inline constexpr double chance_of_miss = 0.05;
inline double basin_after(double climbs) { return 1 - std::pow(chance_of_miss, 1 / climbs); }
inline double climbs_for(double basin) {
  return std::ceil(std::log(chance_of_miss) / std::log1p(-basin));
}

// A search in which fewer scouts have arrived says little, unless it was asked to be so short.
inline double least_arrivals(double basin) { return std::min(20.0, climbs_for(basin)); }

struct Search {
  Matrix starts;         // one column each
  Count own_starts = 0;  // the first so many are the user's, and the rest were made beside them
  Count starts_used = 0;
  Vector anchor;  // a point at which the target works
  Peaks peaks;
  FlawedPlace flawed;  // the highest
  Emulator emulator;   // of a costly target
  Tails tails;         // with what the witness saw
  Count calls = 0;
  Count arrived = 0;  // the scouts that reached a peak
  Count climbs = 0;   // those of them that began at a start of the user's
  Count ended = 0;
  int proof = enough_scouts;  // the scouts that must reach a mode
  std::vector<Yield> yields;  // by rule, and then by coordinate

  Index dimension() const { return starts.rows(); }

  // The log mass that the peaks promise.
  double standard() const { return total_log_mass(peaks); }

  // The chance that one more scout ends on a new regular maximum. As with the species of a survey,
  // it is about the share of scouts that ended alone (Good 1953, doi:10.1093/biomet/40.3-4.237).
  // The first to arrive must be alone, so one is not counted.
  double novelty() const {
    const auto alone = std::count_if(peaks.begin(), peaks.end(), [](const Peak& peak) {
      return peak.smooth() && peak.scouts == 1;
    });
    return static_cast<double>(alone - 1) / static_cast<double>(std::max<Count>(arrived, 1));
  }

  // Whether a point lies in rounding error, and not in a regular mode that is near it.
  bool is_flawed(const Point& point) const {
    return flawed.is_beside(point.x) &&
           std::none_of(peaks.begin(), peaks.end(),
                        [&](const Peak& peak) { return peak.explains(point); });
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("starts", starts);
    visit("own_starts", own_starts);
    visit("starts_used", starts_used);
    visit("anchor", anchor);
    visit("peaks", peaks);
    visit("flawed", flawed);
    visit("emulator", emulator);
    visit("sightings", tails.sightings);
    visit("endless", tails.endless);
    visit("calls", calls);
    visit("arrived", arrived);
    visit("climbs", climbs);
    visit("ended", ended);
    visit("proof", proof);
    visit("yields", yields);
  }
};

inline int yield_of(const Scout& scout) { return static_cast<int>(scout.rule) + scout.coordinate; }

// Keeps the heaviest.
inline void note_sightings(Search& search, const Sightings& more) {
  constexpr int most = 500;
  Sightings& all = search.tails.sightings;
  append(all, more);
  std::stable_sort(all.begin(), all.end(),
                   [](const Sighting& a, const Sighting& b) { return a.log_mass > b.log_mass; });
  all.resize(std::min(size_of(all), most));
}

namespace detail {

// Whether two climbs have ended in one place, as far as their outlines tell.
inline bool are_twins(const Peak& a, const Peak& b) {
  return std::abs(a.top.log_density - b.top.log_density) < 0.5 &&
         a.outline.distance2(b.top.x) < 1 && b.outline.distance2(a.top.x) < 1;
}

// Whether there is room to remember a peak. Those with no mass get about 2 MB.
inline bool has_room(const Search& search, const Peak& peak, const Settings& settings) {
  constexpr Index room = 200000;
  const Index d = search.dimension();
  const Index decoys = std::min<Index>(settings.max_modes, 1 + room / (d * d));
  const bool massive = peak.log_mass > search.standard() - negligible_log_mass(d);
  return search.peaks.empty() || peak.log_mass > heaviest(search.peaks).log_mass ||
         size_of(search.peaks) < (massive ? 4 * settings.max_modes + 100 : decoys);
}

// Gives whether the scout brought news: a new peak that may have mass, or a heavy one seldom seen.
inline bool pool_arrival(const Scout& scout, Search& search, const Settings& settings) {
  Peaks& peaks = search.peaks;
  const double light = search.standard() - light_log_mass;
  ++search.arrived;
  if (scout.rule == StartRule::start) ++search.climbs;
  const auto reached = scout.result == Scout::Result::known
                           ? peaks.begin() + scout.reached
                           : std::find_if(peaks.begin(), peaks.end(), [&](const Peak& peak) {
                               return are_twins(peak, scout.found);
                             });
  if (reached != peaks.end()) {
    if (reached - peaks.begin() == scout.origin || scout.rule == StartRule::given) return false;
    return ++reached->scouts <= enough_scouts && reached->log_mass > light;
  }
  if (!has_room(search, scout.found, settings)) return false;
  Peak& peak = peaks.emplace_back(scout.found);
  peak.scouts = scout.vouchers;
  peak.found_at = scout.vouchers > 1 ? 0 : search.calls;
  return peak.log_mass > light - light_log_mass;
}

// Lets the highest of the waiting scouts map their places, a few at a time. By then the others may
// find that theirs are known.
inline void grant_maps(std::vector<Scout>& scouts) {
  const auto count_of = [&](auto is_counted) {
    return std::count_if(scouts.begin(), scouts.end(), is_counted);
  };
  auto room = 1 +
              count_of([](const Scout& one) { return one.result == Scout::Result::waiting; }) / 4 -
              count_of([](const Scout& one) { return one.may_map; });
  for (const int i :
       order_by(size_of(scouts), [&](int at) { return -scouts[at].found.top.log_density; })) {
    Scout& scout = scouts[i];
    if (std::exchange(scout.result, Scout::Result::pending) != Scout::Result::waiting) continue;
    const auto maps_it = [&](const Scout& other) {
      return other.may_map && are_twins(other.found, scout.found);
    };
    scout.may_map = std::none_of(scouts.begin(), scouts.end(), maps_it) && room-- > 0;
  }
}

}  // namespace detail

// Takes in a round, and leaves in `scouts` those that go on. Gives the calls that it took.
inline Count pool_scouts(std::vector<Scout>& scouts, Search& search, const Settings& settings,
                         Tally& tally) {
  using Result = Scout::Result;
  const Count before = search.calls;
  for (Scout& scout : scouts) {
    const Count calls = scout.tape.calls() - std::exchange(scout.paid, scout.tape.calls());
    search.calls += calls;
    tally.add(std::exchange(scout.tally, {}));
    Yield& yield = search.yields[yield_of(scout)];
    yield.calls += static_cast<double>(calls);
    if (scout.under_way()) continue;

    ++search.ended;
    ++yield.ended;
    if (scout.crests > 0) yield.crests = scout.crests;
    note_sightings(search, scout.tails.sightings);
    search.tails.endless = std::max(search.tails.endless, scout.tails.endless);
    if (scout.result == Result::known || scout.result == Result::found) {
      yield.finds += detail::pool_arrival(scout, search, settings) ? 1 : 0;
    } else if (scout.result == Result::flawed) {
      const double log_mass = std::max(search.flawed.log_mass, scout.found.log_mass);
      if (scout.found.top.log_density > search.flawed.top.log_density)
        search.flawed = {scout.flaw, scout.found.top};
      search.flawed.log_mass = log_mass;
    }
  }
  drop_if(scouts, [](const Scout& scout) { return !scout.under_way(); });
  detail::grant_maps(scouts);
  return search.calls - before;
}

}  // namespace ptwalk
