// How much search a `basin` takes, and which scouts are sent for it.
#pragma once

#include <vector>

#include "search.hpp"

namespace ptwalk {

// The calls of explorers for each call of the climbs from the user's starts.
inline constexpr double exploring = 0.5;

// The calls of a climb that is quick to end.
inline double short_climb(Index dimension, bool has_gradient) {
  const auto d = static_cast<double>(dimension);
  return (has_gradient ? 1 : 1 + d / 2) * (d + 20);
}

class Dispatcher {
 public:
  // `scouts` are those under way. None may make over `most_calls`. In a `brief` search the
  // explorers get few calls, as a whole and each.
  Dispatcher(std::vector<Scout>& scouts, Search& search, double basin, bool has_gradient,
             double most_calls, bool brief = false)
      : scouts_(scouts),
        search_(search),
        wanted_(climbs_for(basin)),
        arrivals_(least_arrivals(basin)),
        brief_(brief) {
    const Count d = search.dimension();
    search.yields.resize(static_cast<std::size_t>(StartRule::scan) + d);
    short_climb_ = short_climb(d, has_gradient);
    // Enough for a long climb and a few Hessians, or for a walk.
    allowance_ = std::llround(std::min(most_calls, 24 * short_climb(d, false) + 1000));
  }

  // The calls of one scout of these. Until one has ended, it is half-way at best.
  double cost_of(const Yield& yield) const {
    return (yield.calls + short_climb_) / (1 + (yield.sent + yield.ended) / 2);
  }

  double usual_cost() const { return cost_of(yield(StartRule::start)); }

  // Whether it takes more scouts to reach the basin.
  bool lacks() const { return lacks_climbs() || lacks_explorers(); }

  // Sends one more. Unless the search is to go on `anyway`, it is of a kind that is lacking.
  void send_next(bool anyway, Rng& rng) {
    const bool starts_turn = search_.peaks.empty() || (!anyway && !lacks_explorers()) ||
                             explored() >= exploring * foreseen(yield(StartRule::start));
    const bool from_start = starts_turn && (anyway ? has_starts() : lacks_climbs());
    if (from_start) {
      send(StartRule::start, rng).start = search_.starts.col(search_.starts_used++);
      return;
    }
    const int best = most_promising();
    const int rule = std::min(best, static_cast<int>(StartRule::scan));
    Scout& scout = send(static_cast<StartRule>(rule), rng, best - rule);
    // A scan that has too few points to follow its crests sees one in three, so the next is longer.
    constexpr int points_a_crest = 9;
    constexpr int longest_scan = 2000;
    scout.scan_length = std::min(points_a_crest * (1 + search_.yields[best].crests), longest_scan);
    if (brief_ && !anyway)
      scout.tape.allowance =
          std::min<Count>(allowance_, std::llround(2 * usual_cost() + short_climb_));
    scout.tape.allowance += scout.scan_length;
  }

  Scout& send(StartRule rule, Rng& rng, int coordinate = 0) {
    Scout& scout = scouts_.emplace_back();
    scout.rng = rng.split();
    scout.rule = rule;
    scout.coordinate = coordinate;
    // Multiples of the golden ratio spread evenly, however many there are.
    scout.turn = std::fmod(search_.yields[yield_of(scout)].sent++ * (std::sqrt(5) - 1) / 2, 1);
    scout.known_peaks = size_of(search_.peaks);
    scout.tape.allowance = allowance_;
    return scout;
  }

 private:
  const Yield& yield(StartRule rule) const { return search_.yields[static_cast<int>(rule)]; }

  bool has_starts() const { return search_.starts_used < search_.own_starts; }

  // With the scouts that are under way.
  double foreseen(const Yield& yield) const { return cost_of(yield) * yield.sent; }

  double explored() const {
    double calls = 0;
    for (int i = static_cast<int>(StartRule::hop); i < size_of(search_.yields); ++i)
      calls += foreseen(search_.yields[i]);
    return calls;
  }

  bool lacks_climbs() const {
    const Yield& own = yield(StartRule::start);
    return has_starts() && static_cast<double>(search_.climbs) + own.sent - own.ended < wanted_;
  }

  // Where climbs are short or starts are few, explorers take the calls that are saved.
  bool lacks_explorers() const {
    // A few explorers are worth their calls where climbs are cheap, as in few dimensions.
    constexpr double brief_calls = 40;  // for each climb
    if (brief_ && has_starts()) return explored() + usual_cost() < brief_calls * wanted_;
    const double climbed = foreseen(yield(StartRule::start));
    const double whole = wanted_ * std::max((1 + exploring) * usual_cost(), short_climb_);
    const bool few = static_cast<double>(search_.arrived + size_of(scouts_)) < arrivals_;
    return explored() < (few ? 4 : 1) * whole - (has_starts() ? wanted_ * usual_cost() : climbed);
  }

  // The rule, or the coordinate to scan, with the most finds for each call. It is credited
  // beforehand with the finds that it is hoped to bring. Those that build on several peaks
  // promise more as more are known.
  int most_promising() const {
    constexpr std::array hopes{0.0, 0.0, 0.0, 7.0, 2.0, 1.0, 1.0, 1.0, 1.0};  // as in StartRule
    const int scan = static_cast<int>(StartRule::scan);
    const int heavy = count_heavy(search_.peaks);
    return order_by(size_of(search_.yields), [&](int i) {
      const Yield& yield = search_.yields[i];
      const auto rule = static_cast<StartRule>(i);
      if (i < static_cast<int>(StartRule::hop) ||
          (search_.peaks.empty() && rule != StartRule::wide && rule != StartRule::highest))
        return infinity;
      double hope =
          i < scan ? hopes[i] : (1 + yield.crests) / static_cast<double>(search_.dimension());
      if (rule >= StartRule::pattern && i < scan) hope *= std::sqrt(std::max(heavy, 1));
      return (foreseen(yield) + short_climb_ / 2) / (yield.finds + hope);
    })[0];
  }

  std::vector<Scout>& scouts_;
  Search& search_;
  double wanted_;  // climbs
  double arrivals_;
  bool brief_;
  double short_climb_;  // in calls
  Count allowance_;
};

}  // namespace ptwalk
