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
  struct Changes {
    Vector moved2;
    Vector turned2;

    void add(const Changes& more, double memory) {
      moved2 = memory * moved2 + more.moved2;
      turned2 = memory * turned2 + more.turned2;
    }

    Eigen::ArrayXd widths() const { return (moved2.array() / turned2.array()).sqrt().sqrt(); }

    template <class Visit>
    void fields(Visit&& visit) {
      visit("moved2", moved2);
      visit("turned2", turned2);
    }
  };
  Changes lately;
  Changes in_stay;  // alone, which owe next to nothing to its first guess

  int stays = 0;
  int length = 8;  // of this stay
  Stay stay;

  Result result = Result::pending;
  int reached = -1;  // the site, if it was known
  Peak found;

  bool done() const { return result != Result::pending; }
  bool came_to_rest() const { return stay.count == length && stay.settled(); }

  template <class Visit>
  void fields(Visit&& visit) {
    Traveller::fields(visit);
    visit("own", own);
    visit("guide", guide);
    visit("lately", lately);
    visit("in_stay", in_stay);
    visit("stays", stays);
    visit("length", length);
    visit("stay", stay);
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
    // Far enough out, rounding alone upsets the energy, and no step is short enough to pass.
    constexpr double least_leap = 1e-12;
    while (!rover_.done()) {
      if (rover_.leaps_left() < 1 || rover_.leap < least_leap)
        return end(sites_.empty() && rover_.lately.moved2.size() > 0);
      rover_.attempt(
          [&](Rng& rng) { rover_.lately.moved2.size() == 0 ? set_out() : transit(rng); });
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
    Vector turned2 = Vector::Ones(slope.size());
    if (rover_.guide < 0) turned2 += slope.cwiseAbs();
    rover_.in_stay = {turned2.cwiseInverse(), turned2};
    begin_stay();
  }

  void begin_stay() {
    constexpr double trace = 1e-4;  // of the last, for a coordinate in which nothing changes
    rover_.lately = rover_.in_stay;
    rover_.in_stay = {trace * rover_.lately.moved2, trace * rover_.lately.turned2};
    rover_.stay = {};
  }

  void transit(Rng& rng) {
    constexpr double best_acceptance = 0.7;
    constexpr double memory = 0.85;
    const Eigen::ArrayXd widths = rover_.lately.widths();
    chart_.metric.scale = guide_.scale.array() * widths;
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
    const double size = (moved.array() / widths).matrix().norm() *
                        (turned.array() * widths).matrix().norm() / size_of(moved);
    if (size > 0 && size < infinity) {
      const Rover::Changes change{moved.cwiseAbs2() / size, turned.cwiseAbs2() / size};
      rover_.lately.add(change, memory);
      rover_.in_stay.add(change, 1);
    }
    rover_.stay.add(rover_.at, rover_.length);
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
      begin_stay();
    }
  }

  Peak peak() const {
    const bool whole = rover_.stay.count == rover_.length;
    Chart outline = chart_;
    outline.centre = rover_.at.x;
    outline.leap = rover_.leap;
    outline.metric.scale = guide_.scale.array() * (whole ? rover_.in_stay : rover_.lately).widths();
    return {outline, rover_.at.plain(), whole ? rover_.stay.level() : rover_.at.log_density,
            Summit::none};
  }

  void end(bool found) {
    rover_.result = found ? Result::found : Result::nothing;
    if (!found) return;
    rover_.found = peak();
    if (rover_.stay.count < rover_.length)
      rover_.stay = {{rover_.at.plain(), rover_.at.plain()}, 1};
  }

  Rover& rover_;
  const Sites& sites_;
  Model& model_;
  const Vector& anchor_;
  Metric guide_;
  Chart chart_;
};

}  // namespace ptwalk
