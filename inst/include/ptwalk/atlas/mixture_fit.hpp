// Refits the mixture of charts of one region, and changes its make-up: an ellipse may bend, several
// charts may give way to one curve, a chart may split, and a new one may take the draws that the
// rest fit worst. Each change is fitted to some of the draws, and kept only if it describes the
// others better by more than its price.
#pragma once

#include <utility>
#include <vector>

#include "curve_fit.hpp"
#include "frame_fit.hpp"
#include "polish.hpp"
#include "split.hpp"

namespace ptwalk {

// Misfits, in nats. Below the first, fresh draws are accepted nine times in ten. Below the second
// three times in four, and a curve would hardly repay the time that it takes. Above the third, only
// half are, and the search for a frame is worth its time too.
inline constexpr double slight_misfit = 0.02;
inline constexpr double small_misfit = 0.09;
inline constexpr double large_misfit = 0.3;

// What a chart must add to the mean log density of the draws, to pay for the time that it takes.
inline constexpr double price_of_ellipse = 0.004;
inline constexpr double price_of_curve = 0.025;

inline double price_of(const Atlas& charts) {
  double price = 0;
  for (const Chart& chart : charts) price += chart.curved() ? price_of_curve : price_of_ellipse;
  return price;
}

inline constexpr double least_guard_weight = 0.02;

// A wide, heavy-tailed ellipse, which stands behind charts that may be far too light out there.
inline Chart guard_for(const Atlas& charts) {
  Chart guard = common_outline(charts);
  guard.df = 4;
  guard.weight = least_guard_weight;
  guard.guard = true;
  return guard;
}

// How far a mixture is from the target, in nats, from log rho at draws whose weights sum to 1. It
// needs no mass, and leaves out whatever the mixture puts where there are no draws.
inline double divergence(const Vector& log_rho, const Vector& weights) {
  return log_rho.dot(weights) + log_sum_exp(weights.array().log().matrix() - log_rho);
}

// In the mean log density of some draws.
struct Comparison {
  double gain = -infinity;
  double error = 0;

  // The same gain, from how much less log rho varies. That is far keener where both mixtures fit
  // well, but it is blind to mass that one puts where there are no draws.
  double keen_gain = -infinity;

  bool above(double price) const {
    return gain > price + error / 2 || (keen_gain > price && gain > price - error);
  }
};

// Compares mixtures on draws that neither was fitted to.
class HeldOut {
 public:
  HeldOut(const WeightedDraws& draws, const Atlas& present)
      : draws_(draws),
        guard_(Membership({guard_for(present)}, draws.points).log_q),
        present_(log_q(present)) {}

  Comparison compare(const Atlas& candidate) const {
    const double effective = draws_.effective();
    if (!(effective > 0)) return {};
    const Vector weights = detail::tempered_weights(draws_);
    const Vector proposed = log_q(candidate);
    const Vector gains = proposed - present_;
    const double gain = gains.dot(weights);
    const double error = std::sqrt(
        (gains.array() - gain).matrix().cwiseProduct(weights).cwiseAbs2().dot(draws_.redundancy));
    constexpr double fits_well = 0.5;
    const double after = divergence(draws_.log_density - proposed, weights);
    constexpr double fewest_draws = 5;  // that show a spread
    const bool keen = after < fits_well && effective >= fewest_draws;
    // A few draws cannot show their own error, so one nat of their whole gain is put down to luck.
    // They may still show a great gain, and a chart that is far off yields no more than a few.
    return {gain - 1 / effective, error,
            keen ? divergence(draws_.log_density - present_, weights) - after : -infinity};
  }

  bool prefers(const Atlas& candidate, double price) const {
    return compare(candidate).above(price);
  }

 private:
  Vector log_q(const Atlas& charts) const {
    return Membership(charts, draws_.points).log_q.binaryExpr(guard_, [](double a, double b) {
      return log_add(a, b);
    });
  }

  const WeightedDraws& draws_;
  Vector guard_;
  Vector present_;
};

// Whether there are enough draws to show anything but an ellipse.
inline bool can_bend(const WeightedDraws& draws) {
  const Index d = draws.points.rows();
  return draws.size() > 2 * d &&
         draws.effective() >= static_cast<double>(std::max(d, most_small)) / 2;
}

inline Chart with_curve(Chart chart, Curve curve) {
  chart.curve = std::move(curve);
  chart.df = lightest_df(chart.dimension());
  chart.weight = 1;
  return chart;
}

// A curved chart, polished if that describes the `judging` draws better.
inline Atlas polished(Chart chart, const WeightedDraws& fitting, const WeightedDraws& judging) {
  Atlas rough{std::move(chart)};
  Atlas smooth = rough;
  return polish(smooth[0].curve, fitting) && HeldOut(judging, rough).prefers(smooth, 0) ? smooth
                                                                                        : rough;
}

class MixtureRefit {
 public:
  // `charts` is changed in place, by the draws of `fitting` and as those of `judging` allow.
  MixtureRefit(Atlas& charts, const WeightedDraws& fitting, const WeightedDraws& judging,
               const Poll& poll)
      : charts_(charts), fitting_(fitting), judging_(judging), poll_(poll) {}

  // A step of EM. With `bending`, each chart is offered a curve fitted afresh. Gives whether that
  // was much of a gain.
  bool update(bool bending) {
    bool gained = false;
    poll_();
    const Membership membership(charts_, fitting_.points);
    poll_();
    update_weights(charts_, membership, fitting_);
    const Membership judged(charts_, judging_.points);
    for (int k = 0; k < size_of(charts_); ++k) {
      poll_();
      Chart& chart = charts_[k];
      const WeightedDraws own = fitting_.share(membership.responsibilities.col(k));
      update_ellipse(chart, own, poll_);
      if (!chart.curved()) update_tails(chart, own);
      if (bending && can_bend(own))
        gained = bend(chart, own, judging_.share(judged.responsibilities.col(k))) || gained;
    }
    return gained;
  }

  // Offers one curve in place of all the charts: in a frame of its own if it is `turned`, and
  // otherwise along the coordinates, with these `warps`.
  bool unite(bool turned, const Warps& warps = {}) {
    const Curve& first = charts_[0].curve;
    const bool so_already =
        charts_.size() == 1 && first.turn.size() == 0 && first.warps.size() == warps.size();
    if (turned ? !can_turn(fitting_) : so_already || !can_bend(fitting_)) return false;
    Curve curve =
        turned ? fit_turned_curve(fitting_, {}, poll_) : fit_curve(fitting_, poll_, warps);
    Atlas one = polished(with_curve(common_outline(charts_), std::move(curve)), fitting_, judging_);
    poll_();
    const double price = price_of_curve * (turned ? 2 : 1) - price_of(charts_);
    if (!HeldOut(judging_, charts_).prefers(one, price)) return false;
    charts_ = std::move(one);
    return true;
  }

  // Offers two charts in place of each, up to `most` in all.
  bool split(int most) {
    poll_();
    const Membership membership(charts_, fitting_.points);
    poll_();
    const Membership judged(charts_, judging_.points);
    const int before = size_of(charts_);
    for (const int k : order_by(before, [&](int at) { return -charts_[at].weight; })) {
      if (size_of(charts_) >= most) break;
      poll_();
      Atlas halves = halves_of(k, fitting_.share(membership.responsibilities.col(k)));
      if (halves.empty()) continue;
      const Atlas whole = alone(charts_[k]);
      const WeightedDraws own = judging_.share(judged.responsibilities.col(k));
      if (!HeldOut(own, whole).prefers(halves, own_price(price_of(halves) - price_of(whole), k)))
        continue;
      for (Chart& half : halves) half.weight *= charts_[k].weight;
      charts_[k] = std::move(halves[0]);
      charts_.push_back(std::move(halves[1]));
    }
    return size_of(charts_) > before;
  }

  // Offers an ellipse for the place where the target most exceeds the mixture, which is where a
  // chain would stick. `log_mass` is the target's.
  bool patch(double log_mass) {
    constexpr double excess = 1;  // in log rho
    constexpr int em_steps = 5;
    poll_();
    const Membership membership(charts_, fitting_.points);
    poll_();
    const Eigen::ArrayXd log_rho = (fitting_.log_density - membership.log_q).array() - log_mass;
    const Vector unexplained = 1 - (excess - log_rho).min(0).exp();
    Index worst = 0;
    const double need = unexplained.cwiseProduct(fitting_.weights).maxCoeff(&worst);
    if (!(need > 0)) return false;
    Index host = 0;
    membership.responsibilities.row(worst).maxCoeff(&host);

    Chart added = charts_[host].outline();
    added.centre = fitting_.points.col(worst);
    added.metric.widen(0.6);
    added.df = 7;
    added.weight = std::min(fitting_.mean(unexplained), 0.5);
    const WeightedDraws needy = fitting_.share(unexplained);
    const Vector log_rest = Membership(charts_, needy.points).log_q;
    for (int step = 0; step < em_steps; ++step) {
      poll_();
      const Vector log_odds = Membership({added}, needy.points).log_q - log_rest;
      const WeightedDraws own = needy.share(1 / (1 + (-log_odds.array()).exp()));
      if (own.size() == 0) return false;
      added.weight = own.weights.sum() / fitting_.weights.sum();
      update_ellipse(added, own, poll_);
    }
    Atlas grown = charts_;
    for (Chart& chart : grown) chart.weight *= 1 - added.weight;
    grown.push_back(std::move(added));
    const double price = price_of({grown.back()}) * std::sqrt(grown.back().weight);
    if (!(HeldOut(judging_, charts_).compare(grown).gain > price)) return false;
    charts_ = std::move(grown);
    return true;
  }

  // Drops the charts whose draws the others describe about as well.
  void prune() {
    if (charts_.size() == 1) return;
    Matrix shares = Membership(charts_, fitting_.points).responsibilities;
    for (const int k : order_by(size_of(charts_), [&](int at) { return charts_[at].weight; })) {
      constexpr double least_weight = 3e-5;
      const double weight = charts_[k].weight;
      const Vector rest = (1 - shares.col(k).array()).max(1e-12);
      const double loss = std::log1p(-weight) - fitting_.mean(rest.array().log());
      const bool idle = loss < price_of({charts_[k]}) * std::sqrt(weight) / 2 && weight < 0.5;
      if (!idle && weight > least_weight) continue;
      charts_[k].weight = 0;
      normalise_weights(charts_);
      shares.col(k).setZero();
      shares.array().colwise() /= rest.array();
    }
    drop_if(charts_, [](const Chart& chart) { return chart.weight == 0; });
  }

 private:
  static Atlas alone(Chart chart) {
    chart.weight = 1;
    return {std::move(chart)};
  }

  // A price in the mean over chart k's own draws. A light chart pays less than its weight would
  // ask: it lies at the end of a ridge or a tail, where a poor fit makes chains stick.
  double own_price(double price, int k) const { return price / std::sqrt(charts_[k].weight); }

  bool bend(Chart& chart, const WeightedDraws& own, const WeightedDraws& judging) const {
    const bool turned = chart.curve.turn.size() > 0;
    Curve curve = turned ? fit_turned_curve(own, chart.curve, poll_)
                         : fit_curve(own, poll_, chart.curve.warps);
    const Atlas bent = polished(with_curve(chart, std::move(curve)), own, judging);
    poll_();
    const Comparison found = HeldOut(judging, alone(chart)).compare(bent);
    const bool gained =
        found.above(price_of_curve / std::sqrt(chart.weight) * (chart.curved() ? 0.4 : 1));
    // A curve like the last, from more draws, needs only to be no worse.
    if (gained || (chart.curved() && found.gain > -found.error &&
                   !(found.keen_gain < 0 && found.keen_gain > -infinity))) {
      const double weight = chart.weight;
      chart = bent[0];
      chart.weight = weight;
    }
    return gained;
  }

  Atlas halves_of(int k, const WeightedDraws& own) const {
    const Chart& chart = charts_[k];
    // In many dimensions, each half must show a fair part of a covariance.
    const auto d = static_cast<double>(chart.dimension());
    if (own.effective() < std::max(30 + 2 * d, d * d / 40)) return {};
    Chart outline = chart.outline();
    if (chart.curved()) outline.df = 7;
    Atlas halves = halve(outline, charts_, own);
    if (halves.empty()) return halves;
    poll_();
    update_ellipses(halves, own, false, poll_);
    if (!chart.curved()) return halves;
    const Membership membership(halves, own.points);
    for (int half = 0; half < 2; ++half) {
      const WeightedDraws part = own.share(membership.responsibilities.col(half));
      if (!can_bend(part)) continue;
      const double weight = halves[half].weight;
      halves[half] = with_curve(halves[half], fit_curve(part, poll_, chart.curve.warps));
      halves[half].weight = weight;
    }
    return halves;
  }

  Atlas& charts_;
  const WeightedDraws& fitting_;
  const WeightedDraws& judging_;
  const Poll& poll_;
};

}  // namespace ptwalk
