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

  // All the walks go abreast for as long as most tails take. Any that is left then goes on alone,
  // since one without an end settles the matter.
  Tails make() {
    constexpr int steps_abreast = 6;
    constexpr double last_step = 1e30;  // in standard deviations: beyond any proper density's scale
    std::vector<Walk> walks;
    for (int j = 0; j < sds_.size(); ++j) append(walks, {{j, -2, draw_}, {j, 2, draw_}});
    for (int step = 0; step < steps_abreast; ++step) advance(walks);
    for (const Walk& walk : walks) {
      std::vector<Walk> alone{walk};
      while (!alone.empty() && std::abs(alone[0].step) < last_step) advance(alone);
      if (!alone.empty() && alone[0].log_share >= -notable) return {{}, walk.coordinate};
    }
    return {sightings_};
  }

 private:
  static constexpr double notable = 7;  // a step with a thousandth of the mass is a sighting

  struct Walk {
    int coordinate = 0;
    double step = 0;  // the next, with its sign
    Point here;
    double log_share = 0;  // of the mass, in its last step
    bool crossed = false;
  };

  // Each steps along the mode's ridge or along its coordinate alone, whichever is higher. Those
  // that have ended are dropped.
  void advance(std::vector<Walk>& walks) {
    const Index count = size_of(walks);
    Matrix points(sds_.size(), 2 * count);
    for (Index i = 0; i < count; ++i) {
      const int j = walks[i].coordinate;
      points.col(i) = points.col(count + i) = walks[i].here.x;
      points(j, i) += walks[i].step * sds_[j];
      points.col(count + i) += walks[i].step / sds_[j] * scatter_.col(j);
    }
    const Vector heights = at_each(f_, points);
    std::vector<Walk> left;
    for (Index i = 0; i < count; ++i) {
      const Index higher = heights[count + i] > heights[i] ? count + i : i;
      if (goes_on(walks[i], {points.col(higher), heights[higher]})) left.push_back(walks[i]);
    }
    walks = std::move(left);
  }

  // A tail has ended once two steps in a row hold under a millionth of the mass, and the second
  // less than the first.
  bool goes_on(Walk& walk, Point next) {
    const double length = std::abs(walk.step);
    const double before = walk.log_share;
    // A normal's mass is about 4 standard deviations times its typical density.
    const auto log_share = [&] {
      return next.log_density - draw_.log_density + std::log(length / 4);
    };
    if (log_share() > before && log_share() < -notable && !std::exchange(walk.crossed, true))
      cross(next, walk.coordinate);
    if (log_share() == -infinity || (log_share() < before && before < -2 * notable)) return false;
    walk.log_share = log_share();
    if (walk.log_share > -notable && length > 2)
      sightings_.push_back({next, log_mass_ + walk.log_share, (next.x - walk.here.x).cwiseAbs()});
    walk.here = next;
    walk.step *= 2;
    return true;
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
