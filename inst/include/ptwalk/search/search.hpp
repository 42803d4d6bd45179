// The search for modes: sends out scouts, and pools what they found in a fixed order. A scout may
// take several rounds, and learns of the others' peaks between them.
#pragma once

#include <vector>

#include "scout.hpp"

namespace ptwalk {

// What a rule, or the scans along one coordinate, have brought so far.
struct Yield {
  double calls = 0;
  double finds = 0;
  int crests = 0;  // in the last scan

  template <class Visit>
  void fields(Visit&& visit) {
    visit("calls", calls);
    visit("finds", finds);
    visit("crests", crests);
  }
};

// A peak that fewer scouts have reached stands for others that none has.
inline constexpr int enough_scouts = 5;

struct Search {
  Matrix starts;  // from the user, one column each
  Vector anchor;  // a point at which the target works
  Peaks peaks;
  FlawedPlace flawed;  // the highest
  Count calls = 0;
  Count arrived = 0;  // the scouts that reached a peak

  // These only steer it, so a later version may begin them afresh.
  std::vector<Vector> leads;     // points that deserve a scout of their own
  std::vector<Point> shoulders;  // of climbs, until the atlas covers them or a walker takes them
  std::vector<Yield> yields;     // by rule, and then by coordinate
  Count sent = 0;
  Count ended = 0;
  Count starts_used = 0;

  Index dimension() const { return starts.rows(); }

  // A guess at the calls of a whole climb and a Hessian.
  double full_climb() const {
    const auto d = static_cast<double>(dimension());
    return (d + 2) * (d + 20);
  }

  // The calls of a scout.
  double usual_cost() const {
    const Count scouts = 1 + (sent + ended) / 2;
    return (static_cast<double>(calls) + full_climb()) / static_cast<double>(scouts);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("starts", starts);
    visit("anchor", anchor);
    visit("peaks", peaks);
    visit("flawed", flawed);
    visit("calls", calls);
    visit("arrived", arrived);
    visit("leads", leads);
    visit("shoulders", shoulders);
    visit("yields", yields);
    visit("sent", sent);
    visit("ended", ended);
    visit("starts_used", starts_used);
  }
};

namespace detail {

inline constexpr int first_scan_yield = static_cast<int>(StartRule::scan);

inline int yield_of(const Scout& scout) {
  return static_cast<int>(scout.rule) + (scout.rule == StartRule::scan ? scout.coordinate : 0);
}

// Two scouts in three take turns at the rules. The third goes to a rule in proportion to its finds
// for each call, which is what finds the coordinate that has the aliases, or the use of a symmetry.
inline void choose_rule(Scout& scout, Search& search, Rng& rng) {
  using R = StartRule;
  constexpr std::array turns{R::start,      R::highest,   R::wide,       R::start,    R::penalised,
                             R::surprising, R::pattern,   R::scan,       R::start,    R::wide,
                             R::scan,       R::penalised, R::surprising, R::tempered, R::analogy};
  constexpr double hoped_finds = 0.3;  // of a rule that is yet to be tried
  const auto d = static_cast<int>(search.dimension());
  const Count turn = search.sent++;
  const bool chosen = turn % 3 == 2 && !search.peaks.empty();
  scout.rule = turns[(turn - turn / 3) % size_of(turns)];
  if (chosen || scout.rule == R::scan) {
    std::vector<double> rates(search.yields.size());
    for (int i = chosen ? 0 : first_scan_yield; i < size_of(rates); ++i) {
      const Yield& yield = search.yields[i];
      const double hope = i < first_scan_yield ? hoped_finds : hoped_finds * (1 + yield.crests) / d;
      if (i != static_cast<int>(R::given))
        rates[i] = (yield.finds + hope) / (yield.calls + search.usual_cost());
    }
    const int picked = rng.pick(rates, as_vector(rates).sum());
    scout.rule = static_cast<R>(std::min(picked, first_scan_yield));
    scout.coordinate = std::max(picked - first_scan_yield, 0);
  }
  // A scan that has too few points to follow its crests sees one in three, so the next is longer.
  constexpr int points_a_crest = 9;
  constexpr int longest_scan = 2000;
  scout.scan_length =
      std::min(points_a_crest * (1 + search.yields[first_scan_yield + scout.coordinate].crests),
               longest_scan);

  // Each of the user's starts is tried as it is, and all of them early if they are few.
  const bool urgent = search.starts.cols() < many_starts && turn % 2 == 1;
  if (search.starts_used < search.starts.cols() && (scout.rule == R::start || urgent)) {
    scout.rule = R::start;
    scout.start = search.starts.col(search.starts_used++);
  }
}

// Two scouts of one round may have mapped the same maximum.
inline int find_twin(const Peaks& peaks, const Peak& found) {
  constexpr double same_height = 0.3;
  for (int p = 0; p < size_of(peaks); ++p) {
    const Peak& known = peaks[p];
    if (std::abs(known.top.log_density - found.top.log_density) < same_height &&
        known.outline.distance2(found.outline.centre) < 1 &&
        found.outline.distance2(known.outline.centre) < 1) {
      return p;
    }
  }
  return -1;
}

// Modes often come in rows. The last peak and its nearest neighbour point to two more places. That
// is only for the first few, since on a lattice the other scouts soon do the same. A lone peak
// among the starts points to its mirror image through their centre, which a short search might
// never try.
inline void follow_row(const Peaks& peaks, std::vector<Vector>& leads) {
  constexpr int most_others = 6;
  const Peak& found = peaks.back();
  const double least_log_mass = total_log_mass(peaks) - negligible_log_mass(0);
  if (found.log_mass < least_log_mass || found.summit == Summit::none) return;
  const double apart2 = 20.0 + size_of(found.top.x);  // beyond its own draws
  Vector step;
  int others = 0;
  for (const Peak& other : peaks) {
    if (other.log_mass < least_log_mass || found.outline.distance2(other.outline.centre) < apart2)
      continue;
    ++others;
    const Vector apart = found.outline.centre - other.outline.centre;
    if (step.size() == 0 || apart.norm() < step.norm()) step = apart;
  }
  constexpr double among_starts = 4;  // in units of their spread
  if (others == 0 && found.outline.centre.cwiseAbs().maxCoeff() < among_starts)
    leads.emplace_back(-found.outline.centre);
  if (others == 0 || others > most_others) return;
  leads.emplace_back(found.outline.centre + step);
  leads.emplace_back(found.outline.centre - 2 * step);
}

// Whether there is room to remember a peak. Those with no mass get about 2 MB.
inline bool has_room(const Search& search, const Peak& peak, const Settings& settings) {
  const Index d = search.dimension();
  const Index decoys = std::min<Index>(settings.max_modes, 1 + 200000 / (d * d));
  const bool massive = peak.log_mass > total_log_mass(search.peaks) - negligible_log_mass(d);
  const bool heavy = !search.peaks.empty() && peak.log_mass > heaviest(search.peaks).log_mass;
  return heavy || size_of(search.peaks) < (massive ? 4 * settings.max_modes + 100 : decoys);
}

// Gives whether the scout brought news: a new peak that may have mass, or a heavy one seldom seen.
inline bool pool_arrival(const Scout& scout, Search& search, const Settings& settings) {
  Peaks& peaks = search.peaks;
  const bool found = scout.result == Scout::Result::found;
  const int reached = found ? find_twin(peaks, scout.found) : scout.reached;
  const double total = total_log_mass(peaks);
  ++search.arrived;
  if (reached >= 0) {
    if (reached == scout.origin || scout.rule == StartRule::given) return false;
    return ++peaks[reached].scouts <= enough_scouts &&
           peaks[reached].log_mass > total - light_log_mass;
  }
  if (!has_room(search, scout.found, settings)) return false;
  Peak& peak = peaks.emplace_back(scout.found);
  peak.scouts = 1;
  peak.found_at = search.calls;
  follow_row(peaks, search.leads);
  return peak.log_mass > total - 2 * light_log_mass;
}

// A climb that was cut off goes on if it may yet lead to the highest ground.
inline void follow_unfinished(const Scout& scout, Search& search) {
  const Point& point = scout.found.top;
  const double slack = scout.rule == StartRule::given ? 0 : 10;
  const bool promising =
      std::all_of(search.peaks.begin(), search.peaks.end(),
                  [&](const Peak& peak) { return point.log_density > peak.level - slack; });
  if (point.x.size() > 0 && promising && search.leads.empty()) search.leads.push_back(point.x);
}

}  // namespace detail

// Adds scouts for the leads, and then explorers until there are `count` in all. Each may make
// `calls` calls in this round, and `most_calls` in all.
inline void send_scouts(std::vector<Scout>& scouts, Search& search, int count, Count calls,
                        Count most_calls, Rng& rng) {
  const Count d = search.dimension();
  search.yields.resize(detail::first_scan_yield + d);
  while (!search.leads.empty() || size_of(scouts) < count) {
    Scout& scout = scouts.emplace_back();
    scout.rng = rng.split();
    scout.known_peaks = size_of(search.peaks);
    if (search.leads.empty()) {
      detail::choose_rule(scout, search, rng);
    } else {
      scout.rule = StartRule::given;
      scout.start = search.leads.back();
      search.leads.pop_back();
    }
    // Enough for a long climb and a few Hessians, or for a walk.
    scout.allowance = std::min(most_calls, 1500 + 400 * d + 12 * d * d + scout.scan_length);
    scout.scan_length = static_cast<int>(std::min<Count>(scout.scan_length, scout.allowance / 2));
  }
  for (Scout& scout : scouts) scout.limit = scout.calls + calls;
}

// Takes in a round, and leaves in `scouts` those that go on. Gives the calls that it took.
inline Count pool_scouts(std::vector<Scout>& scouts, Search& search, const Settings& settings,
                         Tally& tally) {
  using Result = Scout::Result;
  const Count before = search.calls;
  for (Scout& scout : scouts) {
    const Count calls = std::max<Count>(std::exchange(scout.cost, 0), 1);
    search.calls += calls;
    tally.add(std::exchange(scout.tally, {}));
    Yield& yield = search.yields[detail::yield_of(scout)];
    yield.calls += static_cast<double>(calls);
    if (scout.result == Result::pending) continue;

    ++search.ended;
    if (scout.shoulder.x.size() > 0) search.shoulders.push_back(scout.shoulder);
    if (scout.crests > 0) yield.crests = scout.crests;
    if (scout.result == Result::known || scout.result == Result::found) {
      yield.finds += detail::pool_arrival(scout, search, settings) ? 1 : 0;
    } else if (scout.result == Result::unfinished) {
      detail::follow_unfinished(scout, search);
    } else if (scout.result == Result::flawed) {
      const double log_mass = std::max(search.flawed.log_mass, scout.found.log_mass);
      if (scout.found.top.log_density > search.flawed.top.log_density)
        search.flawed = {scout.flaw, scout.found.top};
      search.flawed.log_mass = log_mass;
    }
  }
  drop_if(scouts, [](const Scout& scout) { return scout.result != Result::pending; });
  return search.calls - before;
}

}  // namespace ptwalk
