// The shape of the target about a maximum, from differences over a fair part of its width. Steps
// of that size see past small noise, and still measure a flat or a pointed top.
#pragma once

#include <array>
#include <optional>

#include "../atlas/ellipse_fit.hpp"

namespace ptwalk {

// A lower triangle L with L L' = A A', without forming that product.
inline Matrix triangular_factor(Matrix a) {
  // Gram-Schmidt on the rows.
  Matrix lower = Matrix::Zero(a.rows(), a.rows());
  a.transposeInPlace();
  for (Index j = 0; j < a.cols(); ++j) {
    lower(j, j) = std::max(a.col(j).norm(), 1e-150);
    a.col(j) /= lower(j, j);
    for (Index i = j + 1; i < a.cols(); ++i) {
      lower(i, j) = a.col(j).dot(a.col(i));
      a.col(i) -= lower(i, j) * a.col(j);
    }
  }
  return lower;
}

// Searches for a length at which `fall(length)` is within a factor `slack` of `wanted`. Gives the
// last length tried, and whether it succeeded; a wall or a step gives the length at which it
// stands.
template <class Fall>
std::pair<double, bool> find_length(Fall&& fall, double length, double wanted, double slack) {
  constexpr int most_attempts = 9;
  double too_short = 0;
  double too_long = infinity;
  for (int attempt = 0; attempt < most_attempts; ++attempt) {
    const double ratio = fall(length) / wanted;
    if (ratio > 1 / slack && ratio < slack) return {length / std::sqrt(ratio), true};
    (ratio < 1 ? too_short : too_long) = length;
    if (too_long < 1.5 * too_short) break;
    length = too_short > 0 && too_long < infinity
                 ? std::sqrt(too_short * too_long)
                 : length * std::clamp(1 / std::sqrt(std::max(ratio, 0.0)), 0.1, 10.0);
  }
  return {length, false};
}

// The standard deviation that the target suggests along `axis`, in units of that axis: each side
// is followed until the log density has fallen as a Gaussian's does at 1.5 of them.
template <class Function>
double width_along(Function& f, const Point& top, const Vector& axis) {
  constexpr double reach = 1.5;
  double width = 0;
  for (const double side : {-1.0, 1.0}) {
    const auto fall = [&](double t) { return top.log_density - f(top.x + side * t * axis); };
    width += find_length(fall, reach, square(reach) / 2, 2).first / (2 * reach);
  }
  return width;
}

struct Curvature {
  Matrix factor;  // of the inverse of minus the Hessian
  double rise;    // to the top of the quadratic, or infinity if it has none
};

// The Hessian at `top`, measured along the columns of `axes` in d (d + 1) calls or a few more, or
// in 2 d with a gradient. Nothing, if the target is not smooth there. Where it bends upward, that
// counts as downward.
template <class Function>
std::optional<Curvature> measure_curvature(Function& f, const Point& top, Matrix axes) {
  const Index d = top.x.size();
  constexpr double step_length = 0.15;  // in standard deviations
  Matrix bend(d, d);
  Matrix turns = Matrix::Constant(d, d, not_a_number);  // of the gradient, along each axis
  Vector slope(d);
  std::array<Vector, 2> gradients{turns.col(0), turns.col(0)};
  const auto at = [&](const Vector& x, int side) {
    return f.has_gradient() ? f(x, gradients[side]) : f(x);
  };
  // A row for each step, of the values on its two sides.
  const auto either_way = [&](const Matrix& steps) -> Matrix {
    Matrix points(d, 2 * steps.cols());
    points << steps, -steps;
    const Vector values = at_each(f, points.colwise() + top.x);
    return Matrix::Map(values.data(), steps.cols(), 2);
  };
  const Matrix first_tries = f.has_gradient() ? Matrix() : either_way(step_length * axes);
  for (Index i = 0; i < d; ++i) {
    double tried = 0;
    const auto fall = [&](double t) {
      const bool known = tried == 0 && first_tries.size() > 0;
      const double up = known ? first_tries(i, 0) : at(top.x + t * axes.col(i), 0);
      const double down = known ? first_tries(i, 1) : at(top.x - t * axes.col(i), 1);
      tried = t;
      slope[i] = (up - down) / 2;
      return std::abs(bend(i, i) = 2 * top.log_density - up - down);
    };
    if (!find_length(fall, step_length, square(step_length), 4).second) return std::nullopt;
    axes.col(i) *= tried;
    turns.col(i) = (gradients[1] - gradients[0]) / 2;
  }
  for (Index i = 1; i < d; ++i) {
    Vector across = (turns.leftCols(i).transpose() * axes.col(i) +
                     axes.leftCols(i).transpose() * turns.col(i)) /
                    2;
    if (across.hasNaN()) {
      const Vector sums = either_way(axes.leftCols(i).colwise() + axes.col(i)).rowwise().sum();
      across = (2 * top.log_density - bend(i, i) - (sums + bend.diagonal().head(i)).array()) / 2;
    }
    if (!across.allFinite()) return std::nullopt;
    bend.col(i).head(i) = across;
    bend.row(i).head(i) = across;
  }
  const Eigen::LLT<Matrix> cholesky(bend);
  if (cholesky.info() != Eigen::Success) {
    constexpr double flattest = 1e-4;  // as a share of the bend along each axis
    const Eigen::SelfAdjointEigenSolver<Matrix> solver(bend);
    const Vector bends = solver.eigenvalues().cwiseAbs().cwiseMax(flattest * square(step_length));
    return Curvature{triangular_factor(axes * solver.eigenvectors() *
                                       bends.cwiseSqrt().cwiseInverse().asDiagonal()),
                     infinity};
  }
  const Matrix whitened = cholesky.matrixL().solve(axes.transpose()).transpose();
  return Curvature{triangular_factor(whitened), cholesky.matrixL().solve(slope).squaredNorm() / 2};
}

}  // namespace ptwalk
