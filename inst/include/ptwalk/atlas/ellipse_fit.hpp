// Fits ellipses to draws: steps of EM for a mixture of t densities.
//
// The draws come from Markov chains, and how much they say is not known beforehand. So each
// estimate is made twice, from the two halves of the draws, and a chart changes
// only as far as the halves agree. With too few draws it stays as it was.
#pragma once

#include <Eigen/Eigenvalues>
#include <utility>
#include <vector>

#include "../base/deadline.hpp"
#include "atlas.hpp"
#include "weighted_draws.hpp"

namespace ptwalk {

namespace detail {

// The part of the mean of two independent estimates that is signal and not noise.
inline double agreement(const Vector& a, const Vector& b) {
  const double total = (a + b).squaredNorm() / 4;
  return total > 0 ? std::clamp(a.dot(b) / total, 0.0, 1.0) : 0;
}

inline Matrix second_moment(const Eigen::Ref<const Matrix>& z, const Vector& weights) {
  const Matrix scaled = z * (weights / weights.sum()).cwiseSqrt().asDiagonal();
  Matrix moment = Matrix::Zero(z.rows(), z.rows());
  moment.selfadjointView<Eigen::Lower>().rankUpdate(scaled);
  return moment.selfadjointView<Eigen::Lower>();
}

inline Matrix principal_axes(const Matrix& scatter) {
  return Eigen::SelfAdjointEigenSolver<Matrix>(scatter).eigenvectors();
}

}  // namespace detail

// One step of EM for the centre and the shape.
inline void update_ellipse(
    Chart& chart, const WeightedDraws& draws, const Poll& poll = [] {}) {
  constexpr Index fewest_draws = 6;  // three for each half
  if (draws.size() < fewest_draws) return;
  const auto d = static_cast<double>(chart.dimension());
  Matrix z = chart.whiten(draws.points);
  const Vector weights =
      draws.weights.array() / (chart.df + z.colwise().squaredNorm().transpose().array());
  const Index half = draws.half();
  const Index rest = draws.size() - half;
  const Vector early = weights.head(half);
  const Vector late = weights.tail(rest);
  const double effective = draws.effective();

  const Vector mean_early = z.leftCols(half) * early / early.sum();
  const Vector mean_late = z.rightCols(rest) * late / late.sum();
  const Vector shift = detail::agreement(mean_early, mean_late) * effective / (effective + 3) *
                       (mean_early + mean_late) / 2;
  // The shape takes d^3 operations, and would hardly change on so few draws.
  if (chart.dimension() > most_small && 10 * effective < d) {
    chart.centre += chart.metric.lower * shift;
    return;
  }
  z.colwise() -= shift;

  // The axes of each half get their variances from the other half. A sample covariance has
  // d^2 / 2 errors, and this has about d (Lam 2016, doi:10.1214/15-AOS1393).
  poll();
  const Matrix scatter_early = detail::second_moment(z.leftCols(half), early);
  const Matrix scatter_late = detail::second_moment(z.rightCols(rest), late);
  poll();
  const Matrix axes_early = detail::principal_axes(scatter_early);
  poll();
  const Matrix axes_late = detail::principal_axes(scatter_late);
  poll();
  const auto excess = [](const Matrix& axes, const Matrix& scatter) -> Vector {
    return axes.cwiseProduct(scatter * axes).colwise().sum().array() - 1;
  };
  const Vector along_early = excess(axes_early, scatter_late);
  const Vector along_late = excess(axes_late, scatter_early);
  const double trust = detail::agreement(along_early, along_late) * effective / (effective + d + 4);
  const auto rebuild = [&](const Matrix& axes, const Vector& along) -> Matrix {
    return axes * (1 + trust * along.array()).matrix().asDiagonal() * axes.transpose();
  };
  const Eigen::LLT<Matrix> change(
      (rebuild(axes_early, along_early) + rebuild(axes_late, along_late)) / 2);
  if (change.info() != Eigen::Success || !change.matrixLLT().allFinite()) return;

  chart.follow({shift, Metric(change.matrixL())});
}

// The same for a diagonal metric, in time linear in d.
inline void update_diagonal(Chart& chart, const WeightedDraws& draws) {
  if (draws.size() < 2) return;
  Vector& scale = chart.metric.scale;
  const Matrix z = scale.cwiseInverse().asDiagonal() * (draws.points.colwise() - chart.centre);
  Matrix halves = Matrix::Zero(draws.size(), 2);
  const Index half = draws.half();
  halves.col(0).head(half) = draws.weights.head(half) / draws.weights.head(half).sum();
  const auto late = draws.weights.tail(draws.size() - half);
  halves.col(1).tail(late.size()) = late / late.sum();
  const Matrix means = z * halves;
  const Matrix excess = (z.cwiseAbs2() * halves - means.cwiseAbs2()).array() - 1;
  const auto agreed = [](const Matrix& both) -> Vector {
    return detail::agreement(both.col(0), both.col(1)) * both.rowwise().mean();
  };
  chart.centre += scale.cwiseProduct(agreed(means));
  // Chains that have hardly moved would shrink it to nothing.
  scale.array() *= (1 + agreed(excess).array()).max(0.25).sqrt();
}

// Makes the tails a step lighter or heavier if that fits better, and rescales to match.
inline void update_tails(Chart& chart, const WeightedDraws& draws) {
  constexpr double fewest_draws = 30;  // any fewer have no tail to show
  constexpr double df_step = 1.7;
  if (draws.effective() < fewest_draws) return;
  const Index dimension = chart.dimension();
  const auto d = static_cast<double>(dimension);
  const Eigen::ArrayXd distances2 = chart.whiten(draws.points).colwise().squaredNorm();
  const Eigen::ArrayXd weights = draws.weights / draws.weights.sum();
  const double before = chart.df;
  double best_fit = -infinity;
  double best_scale2 = 1;
  for (const double step : {1 / df_step, 1.0, df_step}) {
    const double df = std::clamp(before * step, 1.0, lightest_df(dimension));
    double scale2 = 1;
    for (int pass = 0; pass < 2; ++pass) {
      const Eigen::ArrayXd pull = weights / (df * scale2 + distances2);
      scale2 = std::clamp((pull * distances2).sum() / (d * pull.sum()), 0.5, 2.0);
    }
    const double fit = log_t_constant(df, dimension) - d / 2 * std::log(scale2) -
                       (df + d) / 2 * (weights * (1 + distances2 / (df * scale2)).log()).sum();
    if (fit > best_fit) {
      best_fit = fit;
      best_scale2 = scale2;
      chart.df = df;
    }
  }
  if (chart.df != before) chart.metric.widen(std::sqrt(best_scale2));
}

// The step of EM for the weights of a mixture.
inline void update_weights(Atlas& charts, const Membership& membership,
                           const WeightedDraws& draws) {
  const double size = draws.effective();
  const double trust = size / (size + size_of(charts));
  for (int k = 0; k < size_of(charts); ++k) {
    const double share = draws.mean(membership.responsibilities.col(k));
    // A chart in the far tail may get no draws in one round, and still be needed.
    charts[k].weight += std::max(trust * (share - charts[k].weight), -0.75 * charts[k].weight);
  }
  normalise_weights(charts);
}

// One step of EM for a mixture whose weights sum to 1. Curves stay as they are.
inline void update_ellipses(
    Atlas& charts, const WeightedDraws& draws, bool with_tails, const Poll& poll = [] {}) {
  const auto update = [&](Chart& chart, const WeightedDraws& own) {
    update_ellipse(chart, own, poll);
    poll();
    if (with_tails && !chart.curved()) update_tails(chart, own);
  };
  if (charts.size() == 1) return update(charts[0], draws);
  const Membership membership(charts, draws.points);
  update_weights(charts, membership, draws);
  for (int k = 0; k < size_of(charts); ++k) {
    update(charts[k], draws.share(membership.responsibilities.col(k)));
  }
}

}  // namespace ptwalk
