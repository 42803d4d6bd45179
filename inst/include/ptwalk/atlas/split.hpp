// Splits a chart that cannot follow its draws: along a bend, a skew, or a change of width.
//
// Such faults lie in very few directions. The two halves differ from their parent only there, and
// by a scale elsewhere, so a split has a handful of numbers to learn in any dimension.
#pragma once

#include <utility>
#include <vector>

#include "ellipse_fit.hpp"

namespace ptwalk {

namespace detail {

// Up to two directions, in a chart's own coordinates, in which its whole mixture is far wider than
// it is. On a ridge they span the bend, and are known better than the chart's few draws could tell.
inline Matrix ridge_directions(const Chart& chart, const Atlas& mixture) {
  const Index d = chart.dimension();
  Matrix scatter = Matrix::Zero(d, d);
  for (const Chart& other : mixture) {
    const Vector offset = chart.whiten(other.centre);
    scatter += other.weight * offset * offset.transpose();
  }
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(scatter);
  return solver.eigenvectors().rightCols(
      std::min<Index>(2, (solver.eigenvalues().array() > 0.2).count()));
}

// A few orthonormal directions in which whitened draws are least like a t: any `known` ones, the
// one that they lean toward, those whose spread changes most along it, and the one with the oddest
// tails.
inline Matrix odd_directions(const Chart& chart, const Matrix& z, const Vector& weights,
                             Matrix known) {
  const Index d = z.rows();
  if (d == 1) return Matrix::Ones(1, 1);
  const auto covariance_with = [&](const Vector& values) -> Vector {
    return weights.array() * (values.array() - values.dot(weights) / weights.sum());
  };
  // The two axes along which the square of z goes most with `values`.
  const auto strongest_axes = [&](const Vector& values) -> Matrix {
    const Matrix weighted = z * covariance_with(values).asDiagonal();
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(weighted * z.transpose());
    Vector strength =
        (solver.eigenvalues().array() - (d > 3 ? solver.eigenvalues()[d / 2] : 0)).abs();
    Matrix axes(d, 2);
    for (Index i = 0, best = 0; i < 2; ++i) {
      strength.maxCoeff(&best);
      strength[best] = -1;
      axes.col(i) = solver.eigenvectors().col(best);
    }
    return axes;
  };
  const Vector distances2 = z.colwise().squaredNorm();
  const Vector lean = (z * covariance_with(distances2)).normalized();
  // A lone chart has no ridge to go by, but a bend most often runs along its longest axis.
  const bool lone = known.cols() == 0;
  if (lone) {
    known.resize(d, 2);
    known.col(0) = principal_axes(chart.metric.lower.transpose() * chart.metric.lower).col(d - 1);
    known.col(1) = (z * covariance_with((z.transpose() * known.col(0)).cwiseAbs2())).normalized();
  }
  Matrix directions(d, known.cols() + 4);
  directions << known, lean, strongest_axes(z.transpose() * lean),
      strongest_axes(distances2).col(0);

  Matrix basis(d, 0);
  for (Index i = 0; i < directions.cols() && basis.cols() < (lone ? 6 : 4); ++i) {
    const Vector rest = directions.col(i) - basis * (basis.transpose() * directions.col(i));
    if (!(rest.norm() > 0.2)) continue;
    basis.conservativeResize(d, basis.cols() + 1);
    basis.rightCols(1) = rest.normalized();
  }
  return basis;
}

// Whitened draws, as their coordinates in a basis and their mean square outside it.
struct Projection {
  WeightedDraws inside;
  Vector outside;
  double outside_dimension;

  Projection(const Matrix& z, const WeightedDraws& draws, const Matrix& basis)
      : inside{basis.transpose() * z, draws.weights, draws.redundancy},
        outside_dimension(static_cast<double>(basis.rows() - basis.cols())) {
    outside = (z.colwise().squaredNorm() - inside.points.colwise().squaredNorm()) /
              std::max(outside_dimension, 1.0);
  }

  // The variance outside the basis of a share of the draws, relative to that of all.
  double relative_width2(const Vector& share) const {
    const Vector weights = inside.weights.cwiseProduct(share);
    if (outside_dimension == 0 || !(weights.sum() > 0)) return 1;
    const Vector logs = outside.cwiseMax(1e-12).array().log();
    return std::exp(logs.dot(weights) / weights.sum() -
                    logs.dot(inside.weights) / inside.weights.sum());
  }

  // 1 for the draws beyond the cut through the centre that leaves the two tightest halves.
  Vector best_cut() const {
    const auto looseness = [&](const Vector& side) {
      const Vector weights = inside.weights.cwiseProduct(side);
      const double share = weights.sum() / inside.weights.sum();
      if (!(share > 0.02)) return infinity;
      const Vector mean = inside.points * weights / weights.sum();
      Chart shape;
      if (!shape.set_scatter(second_moment(inside.points, weights) - mean * mean.transpose()))
        return infinity;
      return share * (shape.log_volume() + outside_dimension / 2 * std::log(relative_width2(side)) -
                      std::log(share));
    };
    Vector best;
    double least = infinity;
    // Across each direction, and across the diagonals of the first two.
    const Index rank = inside.points.rows();
    Matrix cuts = Matrix::Identity(rank, rank > 1 ? rank + 2 : 1);
    if (rank > 1) cuts.topRightCorner(2, 2) << 1, 1, 1, -1;
    for (Index i = 0; i < cuts.cols(); ++i) {
      const Vector beyond = ((inside.points.transpose() * cuts.col(i)).array() > 0).cast<double>();
      const double loose = looseness(beyond) + looseness(1 - beyond.array());
      if (loose < least) {
        least = loose;
        best = beyond;
      }
    }
    return best;
  }
};

}  // namespace detail

// Two ellipses for the draws of one chart of a mixture, or none if they cannot be cut.
inline Atlas halve(const Chart& chart, const Atlas& mixture, const WeightedDraws& draws) {
  const Index d = chart.dimension();
  const Matrix z = chart.whiten(draws.points);
  const Vector weights =
      draws.weights.array() / (chart.df + z.colwise().squaredNorm().transpose().array());
  const Matrix basis =
      detail::odd_directions(chart, z, weights, detail::ridge_directions(chart, mixture));
  const detail::Projection projection(z, draws, basis);
  const Vector beyond = projection.best_cut();
  if (beyond.size() == 0) return {};

  const Index rank = basis.cols();
  Atlas halves(2, Chart{Vector::Zero(rank), Metric(Matrix::Identity(rank, rank)), chart.df, 0.5,
                        chart.region});
  update_ellipse(halves[0], projection.inside.share(beyond));
  update_ellipse(halves[1], projection.inside.share(1 - beyond.array()));
  for (int step = 0; step < 4; ++step) update_ellipses(halves, projection.inside, false);

  const Membership membership(halves, projection.inside.points);
  for (int k = 0; k < 2; ++k) {
    Chart& half = halves[k];
    const double width2 = projection.relative_width2(membership.responsibilities.col(k));
    const Matrix within = half.scatter() - width2 * Matrix::Identity(rank, rank);
    if (!half.set_scatter(width2 * Matrix::Identity(d, d) + basis * within * basis.transpose()))
      return {};
    const Chart inner{basis * half.centre, half.metric};
    half = {chart.centre, chart.metric, half.df, half.weight, half.region};
    half.follow(inner);
  }
  return halves;
}

}  // namespace ptwalk
