// The linear part M of a chart, in x = centre + M z. It is a dense triangle, or else
//
//   M = diag(scale) (I + axes diag(stretch - 1) axes'),
//
// where `axes` has a few orthonormal columns, or none. That form takes O(d) time and memory.
#pragma once

#include <utility>

#include "../base/types.hpp"

namespace ptwalk {

// Up to the first of these many coordinates, a dense metric always repays its cost. Beyond the
// second, none is affordable.
inline constexpr Index most_small = 50;
inline constexpr Index most_dense = 500;

struct Metric {
  Matrix lower;  // with a positive diagonal and zeros above it; empty for the other form
  Vector scale;
  Matrix axes;
  Vector stretch;

  Metric() = default;
  explicit Metric(Matrix triangle) : lower(std::move(triangle)) {}
  Metric(Vector scales, Matrix directions, Vector stretches)
      : scale(std::move(scales)), axes(std::move(directions)), stretch(std::move(stretches)) {}

  bool dense() const { return lower.size() > 0; }

  // out = M z
  void apply(const Vector& z, Vector& out) const {
    if (dense()) {
      out.noalias() = lower.triangularView<Eigen::Lower>() * z;
      return;
    }
    out = z;
    stretch_by(stretch, out);
    out.array() *= scale.array();
  }

  // out = M' g, which turns a gradient in x into one in z.
  void apply_transposed(const Vector& g, Vector& out) const {
    if (dense()) {
      out.noalias() = lower.triangularView<Eigen::Lower>().transpose() * g;
      return;
    }
    out = scale.cwiseProduct(g);
    stretch_by(stretch, out);
  }

  // Replaces M z by z.
  void solve(Vector& offset) const {
    if (dense()) return lower.triangularView<Eigen::Lower>().solveInPlace(offset);
    offset.array() /= scale.array();
    stretch_by(stretch.cwiseInverse(), offset);
  }

  double log_volume() const {
    if (dense()) return lower.diagonal().array().log().sum();
    return scale.array().log().sum() + stretch.array().log().sum();
  }

  // The diagonal of M M'.
  Vector variances() const {
    if (dense()) return lower.rowwise().squaredNorm();
    if (stretch.size() == 0) return scale.cwiseAbs2();
    const Vector excess = stretch.array().square() - 1;
    return scale.array().square() * (1 + (axes.cwiseAbs2() * excess).array());
  }

  void widen(double factor) {
    lower *= factor;
    scale *= factor;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("factor", lower);
    visit("scale", scale);
    visit("axes", axes);
    visit("stretch", stretch);
  }

 private:
  template <class Factors>
  void stretch_by(const Factors& factors, Vector& z) const {
    for (Index k = 0; k < axes.cols(); ++k)
      z += (factors[k] - 1) * axes.col(k).dot(z) * axes.col(k);
  }
};

}  // namespace ptwalk
