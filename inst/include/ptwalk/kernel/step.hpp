// What a move is, and what it sees of a chain. A move draws a proposal and offers it to the Step,
// with its log correction. The Step calls the model, and accepts or refuses.
#pragma once

#include <array>
#include <functional>
#include <utility>

#include "chain.hpp"
#include "kernel.hpp"
#include "patch.hpp"

namespace ptwalk {

// The Metropolis-Hastings rule, for every move. It is drawn before the proposal is evaluated, so
// that a move can skip work that could not change the outcome. NaN is a rejection.
class Acceptance {
 public:
  explicit Acceptance(Rng& rng) : uniform_(rng.uniform()) {}

  bool operator()(double log_ratio) const {
    // 1 + r <= exp(r) <= 1 / (1 - r) settles most cases without the exponential.
    if (uniform_ < 1 + log_ratio) return true;
    return uniform_ * (1 - log_ratio) < 1 && uniform_ < std::exp(log_ratio);
  }

 private:
  double uniform_;
};

// One of a chain's two points, with its place in the atlas.
struct Side {
  Point* point = nullptr;
  Location location;

  // In warm-up, a factor for each chart. The point's target is then pi times the mean of the
  // factors under the responsibilities.
  Vector tilt;
  Vector weights;  // of the charts, times the tilt

  double log_rho() const { return point->log_density - location.log_q; }
};

struct FreshProposal {
  int chart;
  const Point& point;
  double log_rho;
  double log_gain;  // from the screen
};

// An offer that throws leaves both points as they were.
class Step {
 public:
  Model& model;
  const Kernel& kernel;
  const AtlasDensity& atlas;
  Chain& chain;
  Rng& rng;  // the chain's

  double size = 0;       // of this step, for a move that has several
  int coordinates = 0;   // how many the proposal would change; all, unless the move says otherwise
  Count most_calls = 0;  // of this step
  bool diverged = false;

  // Scratch space for the moves.
  Patch patch;
  CoordinatePicker pick_coordinates;
  Vector z;
  Vector other_z;
  Vector scratch;
  std::array<Point, 2> proposal;

  std::function<void(const FreshProposal&)> on_fresh;  // is told of each

  Step(Model& of_target, const Kernel& fixed, const AtlasDensity& density, Chain& moved,
       const Vector& tilt)
      : model(of_target),
        kernel(fixed),
        atlas(density),
        chain(moved),
        rng(moved.rng),
        patch(dimension()),
        pick_coordinates(dimension(), fixed.settings.coordinates),
        z(dimension()),
        other_z(dimension()),
        scratch(dimension()),
        proposal{moved.first, moved.second},
        charted_(!fixed.atlas.empty()) {
    sides_[0].point = &chain.first;
    sides_[1].point = &chain.second;
    if (!charted_) return;
    for (Side& side : sides_) {
      side.weights = chart_weights(fixed.atlas);
      atlas.locate(side.point->x, side.location);
    }
    sides_[0].tilt = tilt;
    if (tilt.size() > 0) sides_[0].weights.array() *= tilt.array();
  }

  Index dimension() const { return model.dimension(); }
  const Side& first() const { return sides_[0]; }
  const Location& offered() const { return offered_; }  // of the proposal last located
  const Side& moving() const { return sides_[moving_]; }
  const Side& pivot() const { return sides_[1 - moving_]; }

  // The log of the target over the density of fresh proposals, which says how long a chain would
  // wait for one. It is log rho unless they are screened.
  double log_wait(const Vector& x, double log_density, double log_q) const {
    return log_density - log_q - kernel.screen.log_gain(x, log_q);
  }

  double log_wait() const {
    return log_wait(chain.first.x, chain.first.log_density, first().location.log_q);
  }

  void begin(const Arm& arm, bool move_pivot) {
    arm_ = &arm;
    moving_ = move_pivot ? 1 : 0;
    size = arm.size;
    most_calls = dearest_step * arm.pace;
    diverged = false;
    coordinates = static_cast<int>(dimension());
  }

  // Draws a side's chart from its conditional, and writes its z there.
  int draw_chart(const Side& side, Vector& z_there) {
    int chart = 0;
    if (kernel.atlas.size() > 1) {
      chances_ = side.location.responsibilities;
      if (side.tilt.size() > 0) chances_.array() *= side.tilt.array();
      const double total = chances_.sum();
      chart = total > 0 ? rng.pick(chances_, total) : rng.pick(side.weights, side.weights.sum());
    }
    z_there = side.location.z.col(chart);
    return chart;
  }

  // The chart of a trajectory. If the kernel has masses, it is drawn by those, and the chain goes
  // to where it last was in that mode.
  int take_chart() {
    if (kernel.masses.empty()) return draw_chart(moving(), z);
    chances_.resize(size_of(kernel.masses));
    for (int k = 0; k < chances_.size(); ++k) chances_[k] = kernel.modes.groups[k].weight;
    const int chart = rng.pick(chances_, chances_.sum());
    if (chain.first.x != chain.berths[chart].x) {
      chain.first = chain.berths[chart].plain();
      atlas.locate(chain.first.x, sides_[0].location);
    }
    return chart;
  }

  // The moving point, with its gradient if the chain still has that.
  SlopedPoint berth(int chart) {
    if (chain.berths.empty()) chain.berths.emplace_back();
    const SlopedPoint& last = chain.berths[kernel.masses.empty() ? 0 : chart];
    const Point& point = *moving().point;
    return last.x.size() > 0 && last.x == point.x ? last : SlopedPoint{point, {}};
  }

  // Offers the end of a trajectory that kept pi, for the state that includes its chart.
  bool offer_reached(int chart, SlopedPoint& reached) {
    Side& side = sides_[moving_];
    atlas.locate(reached.x, offered_);
    const double log_ratio =
        std::log(offered_.responsibilities[chart] / side.location.responsibilities[chart]);
    const double by_wait = moving_ == 0 ? log_ratio_by_wait(reached.x, reached.log_density) : 0;
    if (!Acceptance(rng)(log_ratio + by_wait)) return false;
    *side.point = reached.plain();
    std::swap(side.location, offered_);
    chain.berths[kernel.masses.empty() ? 0 : chart] = std::move(reached);
    return true;
  }

  // Offers `patch` for the moving point. The correction is to the ratio of pi.
  bool offer_patch(double log_correction) {
    coordinates = patch.size;
    if (!(log_correction > -infinity)) return false;
    for (int i = 0; i < patch.size; ++i) {
      if (!model.allows(patch.where[i], patch.values[i])) return false;
    }
    Point& point = *moving().point;
    const Acceptance accept(rng);
    double log_density = 0;
    patch.exchange(point.x);
    try {
      log_density = model.within_bounds(point.x, pivot().point->x);
    } catch (...) {
      patch.exchange(point.x);
      throw;
    }
    if (accept(log_density - point.log_density + log_correction) &&
        confirm(moving_, point.x, log_density)) {
      point.log_density = log_density;
      return true;
    }
    patch.exchange(point.x);
    return false;
  }

  // Offers `proposal[0].x` for the moving point, likewise.
  bool offer_point(double log_correction) {
    Point& point = *moving().point;
    proposal[0].log_density = model(proposal[0].x, point.x);
    if (!Acceptance(rng)(proposal[0].log_density - point.log_density + log_correction) ||
        !confirm(moving_, proposal[0].x, proposal[0].log_density)) {
      return false;
    }
    std::swap(point, proposal[0]);
    return true;
  }

  // Offers `z` in a chart. The correction is to the ratio of rho.
  bool offer_in_chart(int chart, double log_correction) {
    if (!(log_correction > -infinity)) return false;
    atlas.place(chart, z, scratch, proposal[0].x);
    proposal[0].log_density = model(proposal[0].x, moving().point->x);
    return decide_by_rho(locate_proposal(), log_correction);
  }

  // Locates `proposal[0]`, which has been evaluated, and gives log rho there.
  double locate_proposal() {
    if (proposal[0].log_density == -infinity) return -infinity;
    atlas.locate(proposal[0].x, offered_);
    return proposal[0].log_density - offered_.log_q;
  }

  // Accepts or refuses the proposal that has just been located.
  bool decide_by_rho(double log_rho, double log_correction) {
    if (!std::isfinite(log_rho)) return false;
    Side& side = sides_[moving_];
    if (moving_ == 0) log_correction += log_ratio_by_wait(proposal[0].x, proposal[0].log_density);
    if (!Acceptance(rng)(log_rho - side.log_rho() + log_correction)) return false;
    std::swap(*side.point, proposal[0]);
    std::swap(side.location, offered_);
    return true;
  }

  // Takes both points of `proposal`, which have passed the test on pi(x) pi(y).
  bool take_pair() {
    if (!confirm(0, proposal[0].x, proposal[0].log_density)) return false;
    confirm(1, proposal[1].x, proposal[1].log_density);
    std::swap(chain.first, proposal[0]);
    std::swap(chain.second, proposal[1]);
    return true;
  }

 private:
  // What the first point's ratio gains from going to x, which has just been located: how much
  // likelier this arm is to be picked for the way back.
  double log_ratio_by_wait(const Vector& x, double log_density) const {
    const double back = kernel.moves.chance_of(*arm_, log_wait(x, log_density, offered_.log_q));
    const double forth = kernel.moves.chance_of(*arm_, log_wait());
    return back == forth ? 0 : std::log(back / forth);
  }

  // A move that knows nothing of the atlas is accepted in two stages. This is the second, with what
  // depends on the atlas, so only the proposals that pass the first are located.
  bool confirm(int which, const Vector& x, double log_density) {
    return !charted_ || confirm_by_atlas(which, x, log_density);
  }

  [[gnu::noinline]] bool confirm_by_atlas(int which, const Vector& x, double log_density) {
    Side& side = sides_[which];
    atlas.locate(x, offered_);
    if (which == 0) {
      double log_ratio = log_ratio_by_wait(x, log_density);
      if (side.tilt.size() > 0) {
        log_ratio += std::log(offered_.responsibilities.dot(side.tilt) /
                              side.location.responsibilities.dot(side.tilt));
      }
      if (!Acceptance(rng)(log_ratio)) return false;
    }
    std::swap(side.location, offered_);
    return true;
  }

  bool charted_;
  std::array<Side, 2> sides_;
  int moving_ = 0;
  const Arm* arm_ = nullptr;
  Location offered_;
  Vector chances_;
};

// A move's cost is the calls that the model counts while it is made.
struct Move {
  // A local move can free a chain that the atlas fails. A trajectory counts for several steps, and
  // is as likely wherever the chain is.
  enum class Reach { local, global, trajectory };

  const char* name;  // is saved with fits, so it keeps its meaning for good
  Reach reach;

  // Makes one step. Gives whether it was accepted.
  bool (*make)(Step& step);

  // Its share of the steps before any has been measured, where most have 1; or 0 if it cannot serve
  // that kernel.
  double (*share)(const Kernel& kernel);

  // The step sizes among which warm-up chooses, if it has any.
  std::vector<double> (*sizes)(Index dimension) = nullptr;

  bool pivots = false;  // whether it steps about the second point, which must then move too
};

inline double share_with_atlas(const Kernel& kernel) { return kernel.atlas.empty() ? 0 : 1; }

}  // namespace ptwalk
