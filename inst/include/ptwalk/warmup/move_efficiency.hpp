// Measures how far each move goes for each call, and sets from that how often it is made.
#pragma once

#include <vector>

#include "../kernel/stepper.hpp"

namespace ptwalk {

// The squared distance that each arm moved in d + 2 quantities of about unit variance: each
// coordinate and the log density, within the point's region, and which region that is. A move that
// only hops between regions is thus not mistaken for one that explores them.
struct MoveEfficiency {
  Matrix moved;  // one column an arm
  Vector cost;
  Vector tries;
  Vector accepted;

  // Of the steps from where rho is high: how far they changed log rho, and their cost.
  Vector freed;
  Vector stuck_cost;

  MoveEfficiency() = default;
  MoveEfficiency(Index dimension, Index arms)
      : moved(Matrix::Zero(dimension + 2, arms)),
        cost(Vector::Zero(arms)),
        tries(cost),
        accepted(cost),
        freed(cost),
        stuck_cost(cost) {}

  bool empty() const { return moved.size() == 0; }

  void add(const MoveEfficiency& more) {
    if (more.empty()) return;
    if (empty()) *this = {more.moved.rows() - 2, more.moved.cols()};
    moved += more.moved;
    cost += more.cost;
    tries += more.tries;
    accepted += more.accepted;
    freed += more.freed;
    stuck_cost += more.stuck_cost;
  }

  // The moves' worth changes with the atlas. Steps from where rho is high are few, so they count
  // for longer.
  void fade() {
    constexpr double factor = 0.35;
    moved *= factor;
    cost *= factor;
    tries *= factor;
    accepted *= factor;
    freed *= std::sqrt(factor);
    stuck_cost *= std::sqrt(factor);
  }

  // For each call. An arm that has had only a few has yet to prove itself.
  Matrix rates() const {
    constexpr double unproven_calls = 5;
    return (moved * (cost.array() + unproven_calls).inverse().matrix().asDiagonal()).array() +
           1e-12;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("moved", moved);
    visit("cost", cost);
    visit("tries", tries);
    visit("accepted", accepted);
    visit("freed", freed);
    visit("stuck_cost", stuck_cost);
  }
};

// Follows a chain's first point, and adds each of its steps to a MoveEfficiency.
class JumpDistance {
 public:
  // `apart` is the chance that two draws of the target are in different regions.
  JumpDistance(const Kernel& kernel, const Side& side, double apart)
      : atlas_(kernel.atlas),
        side_(side),
        high_(kernel.moves.high_log_rho + 1),
        d_(atlas_[0].dimension()),
        apart_(apart) {
    const Atlas& atlas = atlas_;
    const Vector weights = region_weights(atlas);
    centres_ = precisions_ = Matrix::Zero(d_, weights.size());
    for (const Chart& chart : atlas)
      centres_.col(chart.region) += chart.weight / weights[chart.region] * chart.centre;
    for (const Chart& chart : atlas) {
      precisions_.col(chart.region) +=
          chart.weight / weights[chart.region] *
          (chart.metric.variances() + (chart.centre - centres_.col(chart.region)).cwiseAbs2());
    }
    precisions_ = precisions_.cwiseSqrt().cwiseInverse();
    levels_ = weights.array().log();
    for (const Chart& chart : atlas)
      levels_[chart.region] -= chart.weight / weights[chart.region] * chart.log_volume();
    follow();
  }

  // Takes up the point as it is now.
  void follow() {
    region_ = read(reading_);
    log_rho_ = side_.log_rho();
  }

  void note(const Outcome& outcome, MoveEfficiency& efficiency) {
    constexpr double independent = 2;  // the squared distance between two independent draws
    constexpr double longest = 9;      // so that no one leap decides
    constexpr double seldom_apart = 0.05;
    auto moved = efficiency.moved.col(outcome.arm);
    const auto cost = static_cast<double>(std::max<Count>(outcome.calls, 1));
    efficiency.cost[outcome.arm] += cost;
    ++efficiency.tries[outcome.arm];
    // With nearly all the weight in one region, there is no crossing to wait for.
    if (apart_ < seldom_apart) moved[d_ + 1] += independent * cost;
    const double before = std::exchange(log_rho_, side_.log_rho());
    if (before > high_) {
      efficiency.stuck_cost[outcome.arm] += cost;
      efficiency.freed[outcome.arm] += std::min(square(log_rho_ - before), longest);
    }
    if (!outcome.accepted) return;
    ++efficiency.accepted[outcome.arm];
    const int region = read(next_);
    if (region != region_ && apart_ >= seldom_apart) moved[d_ + 1] += independent / apart_;
    moved.head(d_ + 1) += (next_ - reading_).cwiseAbs2().cwiseMin(longest);
    region_ = region;
    reading_.swap(next_);
  }

 private:
  int read(Vector& reading) const {
    const int region = atlas_[side_.location.likeliest_chart()].region;
    reading.resize(d_ + 1);
    reading.head(d_) =
        (side_.point->x - centres_.col(region)).cwiseProduct(precisions_.col(region));
    reading[d_] =
        (side_.point->log_density - levels_[region]) / std::sqrt(static_cast<double>(d_) / 2);
    return region;
  }

  const Atlas& atlas_;
  const Side& side_;
  double high_;
  double log_rho_ = 0;
  Index d_;
  double apart_;
  Matrix centres_;
  Matrix precisions_;
  Vector levels_;  // of the log density in each region, up to a constant
  Vector reading_;
  Vector next_;
  int region_ = 0;
};

namespace detail {

// The mix of arms that serves the slowest quantities best: from `mix`, it descends on the sum of
// 1 / rate^2 over the quantities.
inline Vector best_mix(const Matrix& rates, Vector mix) {
  constexpr int steps = 12;  // so few that arms which are about as good all keep a share
  mix = (mix.array() > 0).cast<double>();
  for (int step = 0; step < steps && mix.sum() > 0; ++step) {
    const Vector rate = rates * mix;
    const Vector need = (rate.minCoeff() / rate.array()).cube();
    mix.array() *= (rates.transpose() * need).array();
    mix /= mix.sum();
  }
  return mix;
}

// Gives each trajectory its pace, and turns the arms' shares of the steps into chances.
inline void pace_trajectories(MoveProbabilities& moves, const MoveEfficiency& efficiency) {
  const auto is_paced = [](const Arm& arm) {
    return move_named(arm.move).reach == Move::Reach::trajectory;
  };
  double total = 0;
  double paced = 0;
  for (int a = 0; a < size_of(moves.arms); ++a) {
    Arm& arm = moves.arms[a];
    if (is_paced(arm)) {
      const double guess = 4 / arm.size;
      arm.pace = std::llround(
          efficiency.empty() ? guess : (efficiency.cost[a] + guess) / (efficiency.tries[a] + 1));
      paced += arm.probability /= static_cast<double>(arm.pace);
    }
    total += arm.probability;
  }
  for (Arm& arm : moves.arms) {
    arm.probability /= total;
    arm.escape_probability =
        is_paced(arm) ? arm.probability : arm.escape_probability * (1 - paced / total);
  }
}

}  // namespace detail

inline int arm_of(const MoveProbabilities& moves, const Move& move) {
  const auto found = std::find_if(moves.arms.begin(), moves.arms.end(),
                                  [&](const Arm& arm) { return arm.move == move.name; });
  return static_cast<int>(found - moves.arms.begin());
}

// A share `spread` of the steps goes to the arms as usual, so that each can still be measured, and
// is there for the place where only it works.
inline MoveProbabilities choose_moves(const Kernel& kernel, const MoveEfficiency& efficiency,
                                      double spread) {
  MoveProbabilities moves = usual_moves(kernel, kernel.atlas[0].dimension());
  const int fresh = arm_of(moves, fresh_move);
  Vector mix(moves.arms.size());
  Vector local(moves.arms.size());
  for (int arm = 0; arm < mix.size(); ++arm) {
    mix[arm] = moves.arms[arm].probability;
    local[arm] = moves.arms[arm].escape_probability;
  }
  Vector measured = Vector::Unit(mix.size(), fresh) / 3 + 2 * mix / 3;
  if (!efficiency.empty()) {
    // Fresh draws go far on average even if the chain sticks for long wherever the atlas is too
    // light. Only local moves free it, so they keep a share that grows with the refusals.
    const Matrix rates = efficiency.rates();
    const double refused = 1 - efficiency.accepted[fresh] / (efficiency.cost[fresh] + 1);
    const double local_share = square(refused) / 2;
    const Vector best_local = detail::best_mix(rates.topRows(rates.rows() - 1), local);
    measured = (1 - local_share) * detail::best_mix(rates, mix) + local_share * best_local;
    // An escape should do what has freed chains before, which is seldom what serves elsewhere.
    const Vector freeing = (efficiency.freed.array() + 0.1) / (efficiency.stuck_cost.array() + 10);
    const Vector best_escape = (local.array() > 0).select(freeing.array().square(), 0);
    local = (local + best_local + 2 * best_escape / best_escape.sum()) / 4;
  }
  mix = spread * mix + (1 - spread) * measured;
  // The weights of the regions and the evidence are estimated from fresh draws.
  constexpr double least_fresh = 0.05;
  mix[fresh] = std::max(mix[fresh], least_fresh + spread / 2);
  mix /= mix.sum();
  for (int arm = 0; arm < mix.size(); ++arm) {
    moves.arms[arm].probability = mix[arm];
    moves.arms[arm].escape_probability = local[arm];
  }

  // The second point matters only to the moves that pivot about it.
  moves.pivot = 0;
  for (int arm = 0; arm < mix.size(); ++arm)
    moves.pivot += move_named(moves.arms[arm].move).pivots ? mix[arm] / 4 : 0;
  detail::pace_trajectories(moves, efficiency);
  return moves;
}

// A share `spread` of the steps goes to the arms as usual, and the rest are fresh.
inline MoveProbabilities mostly_fresh_moves(const Kernel& kernel, double spread) {
  MoveProbabilities moves = usual_moves(kernel, kernel.atlas[0].dimension());
  for (Arm& arm : moves.arms) arm.probability *= spread;
  moves.arms[arm_of(moves, fresh_move)].probability += 1 - spread;
  moves.pivot = spread / 8;
  detail::pace_trajectories(moves, {});
  return moves;
}

// The ESS for each call that these moves should give, were the slowest quantity an autoregression.
inline double expected_efficiency(const MoveProbabilities& moves,
                                  const MoveEfficiency& efficiency) {
  if (efficiency.empty()) return 0;
  Vector mix(moves.arms.size());
  for (int arm = 0; arm < mix.size(); ++arm) mix[arm] = moves.steps_of(arm);
  const double jump = std::min((efficiency.rates() * mix).minCoeff(), 2.0);
  return jump / (4 - jump);
}

}  // namespace ptwalk
