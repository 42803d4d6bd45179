// With a gradient and many parameters, warm-up takes a route on which nothing grows faster than d.
// Its unit is the site: a place where Hamiltonian chains stay, with one chart of low rank.
#pragma once

#include <vector>

#include "../atlas/metric_fit.hpp"
#include "../kernel/trajectory.hpp"
#include "../search/peak.hpp"

namespace ptwalk {

// What some draws of a chain show, in two halves.
struct Stay {
  std::array<Point, 2> means;  // of the points and of their log densities
  double count = 0;

  // Adds one of `length` draws.
  void add(const Point& draw, int length) {
    Point& mean = means[2 * count < length ? 0 : 1];
    if (mean.x.size() == 0) mean = {Vector::Zero(draw.x.size()), 0};
    mean.x += draw.x * (2.0 / length);
    mean.log_density += draw.log_density * (2.0 / length);
    ++count;
  }

  double level() const { return (means[0].log_density + means[1].log_density) / 2; }

  // The standard error of that. A normal's log density has variance d / 2, and takes about three
  // transitions to forget itself.
  double level_error() const { return std::sqrt(1.5 * size_of(means[0].x) / count); }

  bool settled() const {
    return std::abs(means[1].log_density - means[0].log_density) < 4 * level_error();
  }

  // Whether its estimate of a mass is too low to matter, beside one of `standard`. If it was still
  // rising, it may rise as much again.
  bool rules_out(double log_mass, double standard) const {
    const double rise = std::max(means[1].log_density - means[0].log_density, 0.0);
    return log_mass + rise + 3 * level_error() < standard - 1.5 * light_log_mass;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("means", means);
    visit("count", count);
  }
};

struct Site {
  Peak peak;  // its outline is the chart
  Stay stay;  // the latest
  std::vector<SlopedPoint> residents;
  Count transitions = 0;  // that its tuners have made
  Count owed = 0;         // that they must make, whatever else
  bool tried = false;     // whether they have run on the chart as it now is
  double pace = 0;        // the calls of a transition
  double longest = 0;     // and those of a long one
  double wander = 0;      // how far a short stay's mean lies from the centre, squared
  double level_sd = 0;

  // Whether its chart can be trusted to tell its own draws from those of another mode.
  bool ripe() const {
    constexpr Count enough = 96;
    return transitions >= enough && (stay.settled() || transitions > 4 * enough);
  }

  // Whether a stay is in it. The noise of one half's mean is unrelated to the other's, so their
  // product shows a distance of a few standard deviations, even among thousands of coordinates.
  bool holds(const Stay& other) const {
    constexpr double crossable = 5;  // standard deviations
    std::array<Vector, 2> z;
    for (int half = 0; half < 2; ++half)
      peak.outline.metric.solve(z[half] = other.means[half].x - peak.outline.centre);
    const double noise = 2 * std::sqrt(size_of(z[0])) / other.count;
    return z[0].dot(z[1]) < square(crossable) + 2 * wander + 3 * noise &&
           std::abs(other.level() - peak.level) < 3 * level_sd;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("peak", peak);
    visit("stay", stay);
    visit("residents", residents);
    visit("transitions", transitions);
    visit("owed", owed);
    visit("tried", tried);
    visit("pace", pace);
    visit("longest", longest);
    visit("wander", wander);
    visit("level_sd", level_sd);
  }
};

// Those that have had tuners come first.
using Sites = std::vector<Site>;

// The log mass of the heaviest site that is ripe.
inline double standard_of(const Sites& sites) {
  double standard = -infinity;
  for (const Site& site : sites)
    standard = site.ripe() ? std::max(standard, site.peak.log_mass) : standard;
  return standard;
}

// The ripe site that holds a stay, or -1.
inline int site_holding(const Sites& sites, const Stay& stay, int before) {
  for (int s = 0; s < before; ++s) {
    if (sites[s].ripe() && sites[s].holds(stay)) return s;
  }
  return -1;
}

// What the tasks of this route have in common: a Hamiltonian chain, whose calls are bounded.
struct Traveller {
  Rng rng;
  SlopedPoint at;
  double leap = 0;  // its step size
  Count calls = 0;
  Count allowance = 0;
  Tally tally;

  // A transition may have to take the gradient first, and to try a failure again.
  Count leaps_left() const { return allowance - calls - 2; }

  // Makes one transition, which `make(rng)` must leave undone if it throws.
  template <class Make>
  void attempt(Make&& make) {
    const Count before = tally.completed();
    Rng own = rng;
    const bool sloped = at.slope.size() > 0;
    try {
      make(own);
    } catch (const Halt&) {
      tally.halted = tally.evaluations - before;
      if (!sloped) at.slope.resize(0);
      throw;
    }
    rng = own;
    calls += std::max<Count>(tally.completed() - before, 1);
  }

  // Steers the step size toward a mean acceptance of `wanted`, more gently with `age`.
  void steer(double acceptance, double wanted, double age) {
    leap *= std::exp(2 * (acceptance - wanted) / std::sqrt(1 + age));
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("rng", rng);
    visit("at", at);
    visit("leap", leap);
    visit("calls", calls);
    visit("allowance", allowance);
    visit("tally", tally);
  }
};

}  // namespace ptwalk
