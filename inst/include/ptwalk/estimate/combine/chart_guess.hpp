// A first chart for a cloud of points of which nothing is known: not its scale, not its tails, and
// not whether it has enough points for a covariance.
#pragma once

#include <Eigen/Eigenvalues>

#include "../../atlas/atlas.hpp"

namespace ptwalk {

inline double median(const Vector& values) {
  return quantile({values.data(), values.data() + values.size()}, 0.5);
}

// The columns of `points` that `chosen` lists.
inline Matrix columns_of(const Matrix& points, const std::vector<Index>& chosen) {
  Matrix kept(points.rows(), chosen.size());
  for (Index i = 0; i < kept.cols(); ++i) kept.col(i) = points.col(chosen[i]);
  return kept;
}

// Weights that bring the squared length of each column of z down to a cap, which Gaussian points
// seldom pass.
inline Vector outlier_weights(const Matrix& z) {
  const Vector distances2 = z.colwise().squaredNorm();
  const double medians = 2 + 12 / static_cast<double>(z.rows());  // chi-squared narrows with d
  const double cap = medians * median(distances2) + 1e-12;
  return cap / distances2.array().max(cap);
}

namespace detail {

// Noise spreads the log eigenvalues of a correlation matrix with a variance of about d / n, and
// that much of their spread is taken out. Unlike a blend with the identity, this keeps a thin
// direction thin; the blend serves only where there are too few points to tell.
inline Matrix denoise_correlation(Matrix correlation, double effective) {
  const Index d = correlation.rows();
  const double crowding = static_cast<double>(d) / effective;
  // The blend begins at about two points a dimension, and is whole below one.
  constexpr double onset = 1.5;
  const double blend = std::clamp(onset - 1 / (onset * crowding), 0.0, 1.0);
  correlation = (1 - blend) * correlation + blend * Matrix::Identity(d, d);

  const Eigen::SelfAdjointEigenSolver<Matrix> axes(correlation);
  constexpr double rounding = 1e-13;
  const Eigen::ArrayXd logs = axes.eigenvalues().array().max(rounding).log();
  const double noise = crowding / (1 - std::min(crowding, 0.5));
  const double kept = 1 - noise / std::max(noise, (logs - logs.mean()).square().mean());
  const Matrix root = axes.eigenvectors() * (kept * logs / 2).exp().matrix().asDiagonal();
  const Matrix unit_root = root.rowwise().normalized();
  return unit_root * unit_root.transpose();
}

}  // namespace detail

// A chart with light tails and a robust mean and covariance. `points` has one column a point, and
// says as much as `effective` independent ones.
inline Chart guess_chart(const Matrix& points, double effective) {
  const Index d = points.rows();
  // A t is near a normal only if its degrees of freedom outnumber the dimensions.
  const double light_df = 12 + 3 * static_cast<double>(d);
  Chart chart{Vector(d), Metric(Matrix::Zero(d, d)), light_df};
  Vector resolution(d);  // no scale is below the rounding of its centre
  for (Index j = 0; j < d; ++j) {
    chart.centre[j] = median(points.row(j));
    const Vector deviations = (points.row(j).array() - chart.centre[j]).abs();
    const double typical = median(deviations);
    resolution[j] = 1e-14 * std::abs(chart.centre[j]) + 1e-100;
    chart.metric.lower(j, j) = std::max(typical > 0 ? typical : deviations.mean(), resolution[j]);
  }
  constexpr int reweightings = 3;  // from medians, the weights have little left to settle
  for (int pass = 0; pass < reweightings; ++pass) {
    const Vector weights = outlier_weights(chart.whiten(points));
    chart.centre += (points.colwise() - chart.centre) * weights / weights.sum();
    Matrix spread = (points.colwise() - chart.centre) *
                    (weights / static_cast<double>(points.cols())).cwiseSqrt().asDiagonal();
    const Vector scales = spread.rowwise().norm().cwiseMax(resolution);
    spread.array().colwise() /= scales.array();
    Matrix correlation = Matrix::Zero(d, d);
    correlation.selfadjointView<Eigen::Lower>().rankUpdate(spread);
    correlation.diagonal().setOnes();
    if (!chart.set_scatter(detail::denoise_correlation(correlation, effective))) {
      chart.metric.lower.setIdentity();
    }
    chart.metric.lower = scales.asDiagonal() * chart.metric.lower;
  }
  return chart;
}

}  // namespace ptwalk
