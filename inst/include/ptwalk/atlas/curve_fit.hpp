// Fits a curve to weighted draws, one coordinate at a time.
#pragma once

#include <vector>

#include "../base/deadline.hpp"
#include "curve_order.hpp"
#include "regression.hpp"
#include "shape_fit.hpp"
#include "weighted_draws.hpp"

namespace ptwalk {

namespace detail {

class ConditionalFit {
 public:
  ConditionalFit(const FramedDraws& draws, const Dependence& dependence,
                 const std::vector<int>& earlier)
      : draws_(draws),
        dependence_(dependence),
        earlier_(earlier),
        response_(draws.y.col(dependence.coordinate)) {}

  Conditional make() const {
    Conditional conditional;
    conditional.coordinate = dependence_.coordinate;
    Vector log_scales = Vector::Zero(response_.size());
    if (dependence_.parents.empty()) {
      conditional.mean = fit_line();
    } else {
      fit_bend(conditional, log_scales);
    }
    const Vector residuals = (response_ - sum_at_rows(conditional.mean, draws_.y))
                                 .cwiseProduct((-log_scales).array().exp().matrix());
    NormalMixture shape = fit_normals(residuals, draws_.weights, draws_.effective);

    // A spike or a well stays where it is whatever the other coordinates do, and a mean blurs it.
    const double log_fit = shape.log_fit - log_scales.dot(draws_.weights);
    if (!conditional.mean.terms.empty() || !conditional.log_scale.terms.empty()) {
      NormalMixture alone = fit_normals(response_, draws_.weights, draws_.effective);
      if (!(alone.log_fit < log_fit)) {
        conditional.mean = conditional.log_scale = {};
        shape = std::move(alone);
      }
    }
    // All the coordinates' guards together take up to a tenth of the mass, and no less than a few
    // draws have.
    constexpr double few_draws = 4;
    const auto d = static_cast<double>(draws_.y.cols());
    conditional.shape = shape.shape(std::max(0.1 / (10 + d), few_draws / draws_.effective / d));
    return conditional;
  }

 private:
  // The earlier coordinates, or as many of the most correlated as a regression can afford.
  std::vector<Term> lines() const {
    constexpr int most_lines = 60;
    const auto weakness = [&](int i) {
      return -std::abs(draws_.covariance(earlier_[i], dependence_.coordinate));
    };
    std::vector<Term> terms;
    for (const int i : order_by(size_of(earlier_), weakness)) {
      if (size_of(terms) < most_lines) terms.push_back({earlier_[i]});
    }
    return terms;
  }

  // With a whole line, these span the splines of degree 1 or 2 on the parents' knots.
  void add_hinges(std::vector<Term>& terms, bool parabolas) const {
    constexpr int middle = FramedDraws::intervals / 2;
    for (const int parent : dependence_.parents) {
      const auto knots = draws_.knots.col(parent);
      const auto add = [&](int k, int side) {
        // A bend is trusted for half as far again as the draws go.
        const double span = std::max(side >= 0 ? knots[FramedDraws::intervals] - knots[k] : 0,
                                     side <= 0 ? knots[k] - knots[0] : 0);
        if (span > 0) terms.push_back({parent, knots[k], side, parabolas ? 1.5 * span : 0});
      };
      add(middle, 0);
      for (int k = 1; k < FramedDraws::intervals; ++k) {
        if (k <= middle) add(k, -1);
        if (k >= middle) add(k, 1);
      }
    }
  }

  TermSum fit_line() const {
    std::vector<Term> terms = lines();
    const int count = size_of(terms);
    const auto coordinate = [&](int k) {
      return k < count ? terms[k].parent : dependence_.coordinate;
    };
    Matrix covariance(count + 1, count + 1);
    for (int k = 0; k <= count; ++k) {
      for (int l = 0; l <= count; ++l)
        covariance(k, l) = draws_.covariance(coordinate(k), coordinate(l));
    }
    return Regression::choose(terms, covariance, Vector::Zero(count + 1), draws_.effective);
  }

  // The mean and the scale in turn. In a funnel's neck the first residuals are mostly the error of
  // the mean, and each pass sees further down it.
  void fit_bend(Conditional& conditional, Vector& log_scales) const {
    constexpr int most_passes = 4;
    std::vector<Term> terms = lines();
    add_hinges(terms, true);
    Regression of_mean(terms, draws_.y);
    terms.clear();
    add_hinges(terms, false);
    Regression of_scale(terms, draws_.y);
    of_scale.weigh(draws_.weights);
    for (int pass = 0; pass < most_passes; ++pass) {
      const Vector precisions = (-2 * log_scales).array().exp();
      of_mean.weigh(draws_.weights.cwiseProduct(precisions));
      conditional.mean = of_mean.fit(response_, draws_.effective);
      const Vector residuals = response_ - sum_at_rows(conditional.mean, draws_.y);
      const Vector before = log_scales;
      conditional.log_scale = fit_scale(of_scale, residuals, log_scales);
      constexpr double settled = 0.03;
      if ((log_scales - before).cwiseAbs2().dot(draws_.weights) < settled) break;
    }
  }

  // Starts from the log of the residuals' sizes, which is right however far off `log_scales` are,
  // and takes steps of Fisher scoring under a t, which no stray draw can upset.
  TermSum fit_scale(Regression& regression, const Vector& residuals, Vector& log_scales) const {
    constexpr double df = 6;
    constexpr double mean_log_size = -0.635;  // of a standard normal
    const Eigen::ArrayXd squares = residuals.array().square() + 1e-30;
    Vector working = squares.log() / 2 - mean_log_size;
    TermSum sum;
    for (int step = 0; step < 3; ++step) {
      sum = regression.fit(working, draws_.effective);
      log_scales = sum_at_rows(sum, draws_.y).cwiseMax(-30).cwiseMin(30);
      const Eigen::ArrayXd ratios = squares * (-2 * log_scales).array().exp();
      working = log_scales.array() + ((df + 1) * ratios / (df + ratios) - 1) * (df + 3) / (2 * df);
    }
    // The shape takes care of the overall scale.
    const double level = log_scales.dot(draws_.weights);
    sum.constant -= level;
    log_scales.array() -= level;
    return sum;
  }

  const FramedDraws& draws_;
  const Dependence& dependence_;
  const std::vector<int>& earlier_;
  Vector response_;
};

// Weights that sum to 1, none of which counts for more than a few independent draws.
inline Vector tempered_weights(const WeightedDraws& draws) {
  constexpr double most_draws_each = 4;
  const Vector weights =
      draws.weights.cwiseMin(most_draws_each * draws.weights.sum() / draws.effective());
  return weights / weights.sum();
}

}  // namespace detail

// The frame in which each coordinate of the draws is standardised, as a curve with no
// conditionals.
inline Curve plain_frame(const WeightedDraws& draws) {
  const Vector weights = detail::tempered_weights(draws);
  Curve frame;
  frame.centre = draws.points * weights;
  frame.scale = ((draws.points.colwise() - frame.centre).cwiseAbs2() * weights).cwiseSqrt();
  frame.scale = frame.scale.cwiseMax(1e-14 * frame.centre.cwiseAbs()).cwiseMax(1e-100);
  frame.log_volume = frame.scale.array().log().sum();
  return frame;
}

// One row for each column of `points`.
inline Matrix frame_coordinates(const Curve& frame, const Matrix& points) {
  Matrix y = frame.scale.cwiseInverse().asDiagonal() * (points.colwise() - frame.centre);
  if (frame.turn.size() > 0) y = frame.turn * y;
  return y.transpose();
}

inline FramedDraws in_frame(const Curve& frame, const WeightedDraws& draws) {
  return {frame_coordinates(frame, draws.points), detail::tempered_weights(draws),
          draws.effective()};
}

// Gives `frame` the conditionals that fit the draws, which are in that frame.
inline Curve fit_conditionals(Curve frame, const FramedDraws& draws, const Poll& poll) {
  frame.conditionals.clear();
  std::vector<int> earlier;
  for (const Dependence& dependence : order_coordinates(draws, poll)) {
    poll();
    frame.conditionals.push_back(detail::ConditionalFit(draws, dependence, earlier).make());
    earlier.push_back(dependence.coordinate);
  }
  return frame;
}

inline Curve fit_curve(const WeightedDraws& unwarped, const Poll& poll, const Warps& warps = {}) {
  const WeightedDraws draws = warped(unwarped, warps);
  Curve frame = plain_frame(draws);
  frame.warps = warps;
  return fit_conditionals(frame, in_frame(frame, draws), poll);
}

}  // namespace ptwalk
