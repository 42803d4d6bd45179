// Fits a metric of low rank to draws and their gradients, in time linear in d.
//
// In the right coordinates, a normal's gradient is minus the point. So the two together show a
// shape from far fewer draws than the points alone could: in one coordinate, the variance is the
// root of the ratio of theirs (as in nutpie), and what they leave of each other lies along the
// stiff and the loose directions.
#pragma once

#include "ellipse_fit.hpp"

namespace ptwalk {

namespace detail {

// Up to `count` orthonormal columns that span most of the columns of `a`, which are few.
inline Matrix leading_directions(const Matrix& a, Index count) {
  Matrix gram = Matrix::Zero(a.cols(), a.cols());
  gram.selfadjointView<Eigen::Lower>().rankUpdate(a.transpose());
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(gram);
  const Vector& sizes = solver.eigenvalues();
  count = std::min<Index>(count, (sizes.array() > 1e-12 * (1 + sizes.maxCoeff())).count());
  return a * (solver.eigenvectors().rightCols(count) *
              sizes.tail(count).cwiseSqrt().cwiseInverse().asDiagonal());
}

// Sets the axes, within the span of `directions`, along which points `z` and gradients `h` call for
// a stretch. The covariance S there solves S cov(h) S = cov(z).
inline void fit_axes(Metric& metric, const Matrix& directions, const Matrix& z, const Matrix& h) {
  constexpr double least_stretch = 1.5;  // any less would not repay its time
  metric.axes.resize(z.rows(), 0);
  metric.stretch.resize(0);
  if (directions.cols() == 0) return;
  const Matrix of_z = directions.transpose() * z;
  const Matrix of_h = directions.transpose() * h;
  const Eigen::LLT<Matrix> cholesky(of_h * of_h.transpose());
  if (cholesky.info() != Eigen::Success) return;
  const Matrix turned = Matrix(cholesky.matrixU()) * of_z;
  const Eigen::SelfAdjointEigenSolver<Matrix> inner(turned * turned.transpose());
  const Matrix root = cholesky.matrixU().solve(
      inner.eigenvectors() * inner.eigenvalues().cwiseMax(0).cwiseSqrt().cwiseSqrt().asDiagonal());
  const Eigen::SelfAdjointEigenSolver<Matrix> outer(root * root.transpose());
  for (Index k = 0; k < directions.cols(); ++k) {
    const double stretch = std::sqrt(outer.eigenvalues()[k]);
    if (!(stretch > 0 && std::abs(std::log(stretch)) > std::log(least_stretch))) continue;
    const Index kept = metric.stretch.size();
    metric.axes.conservativeResize(Eigen::NoChange, kept + 1);
    metric.axes.col(kept) = directions * outer.eigenvectors().col(k);
    metric.stretch.conservativeResize(kept + 1);
    metric.stretch[kept] = stretch;
  }
}

// Brings the scales to what the axes leave of `z` and `h`.
inline void fit_scales(Metric& metric, const Matrix& z, const Matrix& h) {
  const Matrix scores = (metric.axes.transpose() * (z + h)).transpose();
  const Matrix taken = scores.cols() == 0 ? scores : leading_directions(scores, scores.cols());
  const auto variances = [&](const Matrix& values) -> Eigen::ArrayXd {
    return (values - values * taken * taken.transpose()).rowwise().squaredNorm() /
               static_cast<double>(z.cols() - taken.cols() - 1) +
           metric.axes.rowwise().squaredNorm();
  };
  // A coordinate along which the target is straight has no scale to show.
  const Eigen::ArrayXd factors = (variances(z) / variances(h)).sqrt().sqrt();
  metric.scale.array() *= (factors > 0).select(factors.min(100), 1);
}

}  // namespace detail

// `points` and `slopes` have one column a draw, and their halves are independent. One half proposes
// the axes, and the other measures them.
inline void fit_metric(Chart& chart, Matrix points, Matrix slopes, const Poll& poll) {
  constexpr Index most_axes = 32;
  constexpr int passes = 3;
  const Index half = points.cols() / 2;
  const Vector centre = points.rowwise().mean();
  const Vector mean_slope = slopes.rowwise().mean();
  points.colwise() -= centre;
  slopes.colwise() -= mean_slope;
  Metric& metric = chart.metric;
  const auto z = [&]() -> Matrix { return metric.scale.cwiseInverse().asDiagonal() * points; };
  const auto h = [&]() -> Matrix { return metric.scale.asDiagonal() * slopes; };
  if (metric.stretch.size() == 0) metric.axes.resize(points.rows(), 0);
  for (int pass = 0; pass < passes && (pass == 0 || metric.stretch.size() > 0); ++pass) {
    poll();
    detail::fit_scales(metric, z(), h());
    const Matrix new_z = z();
    const Matrix new_h = h();
    const Index count = std::min({most_axes, 2 * half / 5, points.rows() / 2});
    detail::fit_axes(metric, detail::leading_directions((new_z + new_h).leftCols(half), count),
                     new_z.rightCols(half), new_h.rightCols(half));
  }

  // The gradient has mean zero, so as far as it follows the points, it shows their mean's error.
  Vector whitened;
  double steepness = 0;
  for (Index i = 0; i < slopes.cols(); ++i) {
    metric.apply_transposed(slopes.col(i), whitened);
    steepness += whitened.squaredNorm() / static_cast<double>(slopes.size());
  }
  metric.apply_transposed(mean_slope, whitened);
  const double distance2 = whitened.squaredNorm() / static_cast<double>(whitened.size());
  metric.apply(whitened / std::max({steepness, distance2, 1.0}), chart.centre);
  chart.centre += centre;
}

}  // namespace ptwalk
