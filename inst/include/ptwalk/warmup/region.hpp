// A region is a part of the target that warm-up fits and weighs by itself: some charts, and the
// mass that they stand for. It begins as one find. Regions that share their draws become one.
#pragma once

#include <vector>

#include "../atlas/weighted_draws.hpp"
#include "../search/peak.hpp"

namespace ptwalk {

// A costly change that has failed n times in a row waits n rounds before it is tried again, unless
// the draws behind it have doubled.
struct Patience {
  int failures = 0;
  int wait = 0;
  double draws = 0;  // at the last try

  bool due(double effective) {
    if (wait > 0 && effective < 2 * draws) return --wait < 0;
    draws = effective;
    return true;
  }

  void note(bool succeeded) { wait = failures = succeeded ? 0 : failures + 1; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("failures", failures);
    visit("wait", wait);
    visit("draws", draws);
  }
};

struct Region {
  Atlas charts;  // their weights sum to 1
  double log_mass = -infinity;
  Point resident;            // a recent draw
  double effective = 0;      // the draws of it that the archive has held, at most
  double misfit = infinity;  // of the charts, in nats, when that was last measured
  bool tails_walked = false;
  Patience bending{};
  Patience turning{};
  Patience splitting{};

  // Whether it has had enough draws to show a first shape, and about how much mass it has.
  bool seen() const { return effective > static_cast<double>(resident.x.size() + 10); }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("charts", charts);
    visit("log_mass", log_mass);
    visit("resident", resident);
    visit("effective", effective);
    visit("misfit", misfit);
    visit("tails_walked", tails_walked);
    visit("bending", bending);
    visit("turning", turning);
    visit("splitting", splitting);
  }
};

using Regions = std::vector<Region>;

// Each region's share of the mass.
inline std::vector<double> mass_shares(const Regions& regions) {
  const double total = total_log_mass(regions);
  std::vector<double> shares;
  for (const Region& region : regions) shares.push_back(std::exp(region.log_mass - total));
  return shares;
}

}  // namespace ptwalk
