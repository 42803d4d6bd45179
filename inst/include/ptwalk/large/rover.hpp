// A rover is the scout of the large route: a Hamiltonian chain that learns its scales as it goes.
//
// Far from the mass it descends about as fast as an optimiser does. But it stops where the mass is,
// which among many parameters is far below any maximum, and it never follows a funnel into its
// neck. It makes stays of doubling length, until one shows a known site, a place with no mass, or a
// new one.
#pragma once

#include "site.hpp"

namespace ptwalk {

struct Rover : Traveller {
  enum class Result { pending, nothing, decoy, known, found };

  bool own = false;  // whether it set out from a start of the user's
  int guide = -1;    // the site whose metric it starts with, if any

  // How far the point and the gradient have lately changed, in each coordinate of that metric. The
  // root of their ratio is a variance, however far a normal's mode may be.
  Vector moved2;
  Vector turned2;

  int stays = 0;
  int length = 8;  // of this stay
  Stay stay;
  double log_volume = 0;  // its mean in this stay

  Result result = Result::pending;
  int reached = -1;  // the site, if it was known
  Peak found;

  bool done() const { return result != Result::pending; }

  template <class Visit>
  void fields(Visit&& visit) {
    Traveller::fields(visit);
    visit("own", own);
    visit("guide", guide);
    visit("moved2", moved2);
    visit("turned2", turned2);
    visit("stays", stays);
    visit("length", length);
    visit("stay", stay);
    visit("log_volume", log_volume);
    visit("result", result);
    visit("reached", reached);
    visit("found", found);
  }
};

constexpr std::array<const char*, 5> names_of(Rover::Result /*any*/) {
  return {"pending", "nothing", "decoy", "known", "found"};
}

class Roving {
 public:
  Roving(Rover& rover, const Sites& sites, Model& model, const Vector& anchor)
      : rover_(rover), sites_(sites), model_(model), anchor_(anchor) {
    chart_.centre = Vector::Zero(anchor.size());
    guide_.scale = Vector::Ones(anchor.size());
    if (rover.guide >= 0) guide_ = sites[rover.guide].peak.outline.metric;
    chart_.metric = guide_;
  }

  void advance(Deadline& deadline) {
    while (!rover_.done()) {
      if (rover_.leaps_left() < 1) return end(sites_.empty() && rover_.moved2.size() > 0);
      rover_.attempt([&](Rng& rng) { rover_.moved2.size() == 0 ? set_out() : transit(rng); });
      if (rover_.stay.count == rover_.length) judge_stay();
      if (deadline.passed()) return;
    }
  }

 private:
  using Result = Rover::Result;

  // With no guide, no coordinate's first leap goes further than the spread of the starts.
  void set_out() {
    Vector slope;
    rover_.at.log_density = model_(rover_.at.x, anchor_, slope);
    if (std::isnan(slope[0])) return end(false);
    rover_.at.slope = slope;
    rover_.turned2 = Vector::Ones(slope.size());
    if (rover_.guide < 0) rover_.turned2 += slope.cwiseAbs();
    rover_.moved2 = rover_.turned2.cwiseInverse();
  }

  void transit(Rng& rng) {
    constexpr double best_acceptance = 0.7;
    constexpr double memory = 0.85;
    Vector& scale = chart_.metric.scale;
    scale = guide_.scale.array() * (rover_.moved2.array() / rover_.turned2.array()).sqrt().sqrt();
    Flow flow(model_, chart_);
    const Count most = std::min<Count>(2 * rover_.length - 1, rover_.leaps_left());
    Trajectory trajectory(flow, rover_.at, rover_.leap, most, rng);
    rover_.steer(trajectory.acceptance(), best_acceptance, rover_.stays);
    if (!trajectory.moved || std::isnan(trajectory.chosen.slope[0])) return;

    Vector moved = trajectory.chosen.x - rover_.at.x;
    Vector turned;
    guide_.solve(moved);
    guide_.apply_transposed(trajectory.chosen.slope - rover_.at.slope, turned);
    rover_.at = std::move(trajectory.chosen);
    // Each transition counts alike, though the first are far larger.
    const Eigen::ArrayXd widths = scale.cwiseQuotient(guide_.scale);
    const double size = (moved.array() / widths).matrix().norm() *
                        (turned.array() * widths).matrix().norm() / size_of(moved);
    if (size > 0 && size < infinity) {
      rover_.moved2 = memory * rover_.moved2 + moved.cwiseAbs2() / size;
      rover_.turned2 = memory * rover_.turned2 + turned.cwiseAbs2() / size;
    }
    rover_.stay.add(rover_.at, rover_.length);
    rover_.log_volume += chart_.log_volume() / rover_.length;
  }

  void judge_stay() {
    constexpr int longest_stay = 32;
    constexpr int patient_stays =
        6;  // after that many, its trajectories may be too short to settle
    const Stay& stay = rover_.stay;
    const bool settled = stay.settled();
    if (settled && (rover_.reached = site_holding(sites_, stay, size_of(sites_))) >= 0) {
      rover_.result = Result::known;
    } else if (settled && rover_.stays > 0 &&
               stay.rules_out(peak().log_mass, standard_of(sites_))) {
      rover_.result = Result::decoy;
    } else if (rover_.length == longest_stay && (settled || sites_.empty())) {
      end(true);
    } else {
      if (settled || ++rover_.stays > patient_stays)
        rover_.length = std::min(2 * rover_.length, longest_stay);
      rover_.stays = std::max(rover_.stays, 1);
      rover_.stay = {};
      rover_.log_volume = 0;
    }
  }

  Peak peak() const {
    Chart outline = chart_;
    outline.centre = rover_.at.x;
    outline.leap = rover_.leap;
    const bool whole = rover_.stay.count == rover_.length;
    Peak peak(outline, rover_.at, whole ? rover_.stay.level() : rover_.at.log_density,
              Summit::none);
    if (whole) peak.log_mass += rover_.log_volume - outline.log_volume();
    return peak;
  }

  void end(bool found) {
    rover_.result = found ? Result::found : Result::nothing;
    if (!found) return;
    chart_.metric.scale =
        guide_.scale.array() * (rover_.moved2.array() / rover_.turned2.array()).sqrt().sqrt();
    rover_.found = peak();
    if (rover_.stay.count < rover_.length) rover_.stay = {{rover_.at, rover_.at}, 1};
  }

  Rover& rover_;
  const Sites& sites_;
  Model& model_;
  const Vector& anchor_;
  Metric guide_;
  Chart chart_;
};

}  // namespace ptwalk
