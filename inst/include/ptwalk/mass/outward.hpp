// Follows the tails of a mode outward, in steps that double, until the mass beyond is negligible.
//
// A walk sets out from a typical draw and not from the top, so the density along it stands for that
// of the whole cross-section: it falls in a neck, which has no mass, and holds up on a shelf.
#pragma once

#include "../atlas/chart.hpp"
#include "../base/random.hpp"
#include "sighting.hpp"

namespace ptwalk {

struct Tails {
  Sightings sightings;
  int endless = -1;  // a coordinate along which the mass never ended
};

template <class Function>
class OutwardWalk {
 public:
  // `outline` is a dense ellipse about the mode, and `draw` is typical of its `log_mass`.
  OutwardWalk(Function& f, const Point& draw, const Chart& outline, double log_mass, Rng rng)
      : f_(f),
        draw_(draw),
        scatter_(outline.scatter()),
        sds_(scatter_.diagonal().cwiseSqrt()),
        log_mass_(log_mass),
        rng_(rng) {}

  Tails make() {
    for (int j = 0; j < sds_.size(); ++j) {
      if (!follow(j, -1) || !follow(j, 1)) return {{}, j};
    }
    return {sightings_};
  }

 private:
  // Gives whether the tail of coordinate j on one `side` has an end. It has once two steps in a row
  // hold under a millionth of the mass, and the second less than the first.
  bool follow(Index j, double side) {
    constexpr double last_step = 1e30;  // in standard deviations: beyond any proper density's scale
    constexpr double notable = 7;       // a step with a thousandth of the mass is a sighting
    Point here = draw_;
    double before = 0;
    bool crossed = false;
    for (double step = 2; step < last_step; step *= 2) {
      Point next = step_from(here, j, side * step);
      // A normal's mass is about 4 standard deviations times its typical density.
      const auto log_share = [&] {
        return next.log_density - draw_.log_density + std::log(step / 4);
      };
      if (log_share() > before && log_share() < -notable && !std::exchange(crossed, true))
        cross(next, j);
      if (log_share() == -infinity || (log_share() < before && before < -2 * notable)) return true;
      before = log_share();
      if (before > -notable && step > 2)
        sightings_.push_back({next, log_mass_ + before, (next.x - here.x).cwiseAbs()});
      here = next;
    }
    return before < -notable;
  }

  // Along the mode's ridge or along the coordinate alone, whichever is higher.
  Point step_from(const Point& here, Index j, double step) {
    Point along_ridge{here.x + step / sds_[j] * scatter_.col(j)};
    Point along_axis{here.x + step * sds_[j] * Vector::Unit(sds_.size(), j)};
    along_ridge.log_density = f_(along_ridge.x);
    along_axis.log_density = f_(along_axis.x);
    return along_ridge.log_density > along_axis.log_density ? along_ridge : along_axis;
  }

  // A walk that levels off far down may be on the flank of a shelf. Some sweeps of Metropolis steps
  // in the other coordinates bring it to a typical place.
  void cross(Point& point, Index held) {
    constexpr Index sweeps = 12;
    for (Index step = 0; step < sweeps * sds_.size(); ++step) {
      const Index j = step % sds_.size();
      if (j == held) continue;
      Point proposal{point.x};
      proposal.x[j] += sds_[j] * rng_.normal();
      proposal.log_density = f_(proposal.x);
      if (proposal.log_density - point.log_density > -rng_.exponential()) point = proposal;
    }
  }

  Function& f_;
  Point draw_;
  Matrix scatter_;
  Vector sds_;
  double log_mass_;
  Rng rng_;
  Sightings sightings_;
};

}  // namespace ptwalk
