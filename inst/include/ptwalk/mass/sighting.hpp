// A climb finds a height, and mass need not lie under one: it may be spread over a wide part with
// no maximum, a low shelf or a heavy tail. The walks of this folder look for such mass. What they
// see is evidence against any atlas that lacks it.
#pragma once

#include <vector>

#include "../base/types.hpp"

namespace ptwalk {

// Some mass, and a point that is typical of it.
struct Sighting {
  Point point;
  double log_mass = -infinity;
  Vector reach;          // about how far it extends from there, in each coordinate
  bool charted = false;  // whether warm-up has given it a region

  template <class Visit>
  void fields(Visit&& visit) {
    visit("point", point);
    visit("log_mass", log_mass);
    visit("reach", reach);
    visit("charted", charted);
  }
};

using Sightings = std::vector<Sighting>;

}  // namespace ptwalk
