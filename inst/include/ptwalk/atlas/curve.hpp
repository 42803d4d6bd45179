// The map of a curved chart. In a frame y = frame (x - centre), the coordinates are put in an
// order, and each is
//
//   y_j = mean_j + exp(log_scale_j) shape_j(z_j),
//
// where the mean and the log scale are sums of terms in earlier coordinates. The mean follows a
// bend, the scale a funnel, and the shape a skew, a tail or a row of wells. The map is triangular,
// so it is one to one and its Jacobian is a product.
#pragma once

#include <vector>

#include "shape.hpp"
#include "warp.hpp"

namespace ptwalk {

// A line or a parabola in one coordinate, which may be zero on one side of its knot.
struct Term {
  int parent = 0;
  double knot = 0;
  int side = 0;      // that it is not zero on, or 0 for both
  double reach = 0;  // 0 for a line. A parabola goes on as its tangent this far from the knot.
  double coefficient = 1;

  double basis(double y) const {
    const double offset = side == 0 ? y - knot : std::max(0.0, side * (y - knot));
    if (reach == 0) return offset;
    const double within = std::min(std::abs(offset), reach);
    return within * (2 * std::abs(offset) - within);
  }

  Eigen::ArrayXd basis(const Eigen::ArrayXd& y) const {
    Eigen::ArrayXd offset = y - knot;
    if (side != 0) offset = (side * offset).max(0);
    if (reach > 0) offset = offset.square() - (offset.abs() - reach).max(0).square();
    return offset;
  }

  double basis_slope(double y) const {
    if (side * (y - knot) < 0) return 0;
    return reach > 0 ? 2 * std::clamp(y - knot, -reach, reach) : side == 0 ? 1 : side;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("parent", parent);
    visit("knot", knot);
    visit("side", side);
    visit("reach", reach);
    visit("coefficient", coefficient);
  }
};

struct TermSum {
  double constant = 0;
  std::vector<Term> terms;

  double operator()(const double* y) const {
    double sum = constant;
    for (const Term& term : terms) sum += term.coefficient * term.basis(y[term.parent]);
    return sum;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("constant", constant);
    visit("terms", terms);
  }
};

// One coordinate, given those before it.
struct Conditional {
  int coordinate = 0;
  TermSum mean;
  TermSum log_scale;
  Shape shape;

  // A scale of 1e-13 of the coordinate's spread is lost in rounding.
  double log_scale_at(const double* y) const { return std::clamp(log_scale(y), -30.0, 30.0); }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("coordinate", coordinate);
    visit("mean", mean);
    visit("log_scale", log_scale);
    visit("shape", shape);
  }
};

struct Curve {
  Warps warps;  // come before the frame
  Vector centre;
  Vector scale;  // the frame divides by this, and then applies `turn` if there is one
  Matrix turn;
  Matrix turn_back;
  double log_volume = 0;  // of a unit cube of the frame
  std::vector<Conditional> conditionals;

  bool empty() const { return conditionals.empty(); }

  // `y` is scratch space, here and below.
  void place(const Vector& z, Vector& y, Vector& x) const {
    y.resize(z.size());
    double slope = 1;
    for (const Conditional& one : conditionals) {
      const double scale_here =
          one.log_scale.terms.empty() ? 1 : std::exp(one.log_scale_at(y.data()));
      y[one.coordinate] =
          one.mean(y.data()) + scale_here * one.shape.value_at(z[one.coordinate], slope);
    }
    if (turn.size() > 0) y = turn_back * y;
    x = centre + scale.cwiseProduct(y);
    for (const Warp& warp : warps) x[warp.coordinate] = warp.undo(x[warp.coordinate]);
  }

  // Writes the z of x, and gives log |dx / dz|.
  double whiten(const Vector& x, Vector& y, double* z) const {
    y = x;
    double log_jacobian = log_volume;
    for (const Warp& warp : warps) log_jacobian -= warp.apply(y[warp.coordinate]);
    y = (y - centre).cwiseQuotient(scale);
    if (turn.size() > 0) y = turn * y;
    double product = 1;
    double slope = 1;
    for (const Conditional& one : conditionals) {
      double residual = y[one.coordinate] - one.mean(y.data());
      if (!one.log_scale.terms.empty()) {
        const double log_scale = one.log_scale_at(y.data());
        residual *= std::exp(-log_scale);
        log_jacobian += log_scale;
      }
      z[one.coordinate] = one.shape.score_at(residual, slope);
      product *= slope;
      if (product < 1e-100 || product > 1e100) log_jacobian += std::log(std::exchange(product, 1));
    }
    return log_jacobian + std::log(product);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("warps", warps);
    visit("centre", centre);
    visit("scale", scale);
    visit("turn", turn);
    visit("turn_back", turn_back);
    visit("log_volume", log_volume);
    visit("conditionals", conditionals);
  }
};

}  // namespace ptwalk
