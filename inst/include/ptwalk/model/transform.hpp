// Unbounded, standardised coordinates for a box, in which charts are drawn: a log at a single bound
// and a logit between two, shifted and scaled to bring the starts to about zero and one.
//
// A value is worked out from whichever is nearest of its centre and its bounds, so that neither a
// far bound nor a near one costs it any digits.
#pragma once

#include <utility>
#include <vector>

#include "blocks.hpp"

namespace ptwalk {

struct Transform {
  Bounds bounds;  // those that are mapped away; the model enforces the rest
  Vector centre;  // the point of the box at zero
  Vector below;   // its distance from each bound
  Vector above;
  Vector scale;  // empty for the identity

  Transform() = default;

  // The transform that suits `points`, one column each and all within `box`.
  Transform(const Bounds& box, const Matrix& points)
      : bounds(box),
        centre(points.rows()),
        below(points.rows()),
        above(points.rows()),
        scale(points.rows()) {
    // A bound such as -1e30 stands for none.
    constexpr double remote_ratio = 1e7;
    std::vector<double> row(points.cols());
    for (Index j = 0; j < points.rows(); ++j) {
      Eigen::Map<Vector>(row.data(), points.cols()) = points.row(j);
      std::sort(row.begin(), row.end());
      const double remote = remote_ratio * std::max(std::abs(row.front()), std::abs(row.back()));
      if (bounds.lower[j] < -remote) bounds.lower[j] = -infinity;
      if (bounds.upper[j] > remote) bounds.upper[j] = infinity;
      centre[j] = row[row.size() / 2];
      below[j] = inset(centre[j] - bounds.lower[j], bounds.lower[j]);
      above[j] = inset(bounds.upper[j] - centre[j], bounds.upper[j]);
      if (centre[j] == bounds.lower[j]) centre[j] += below[j];
      if (centre[j] == bounds.upper[j]) centre[j] -= above[j];

      // Two thirds of a normal lie within one standard deviation.
      const std::size_t sixth = row.size() / 6;
      scale[j] = (unbind(j, row[row.size() - 1 - sixth]) - unbind(j, row[sixth])) / 2;
      if (!(scale[j] > 0)) scale[j] = (unbind(j, row.back()) - unbind(j, row.front())) / 2;
      if (!(scale[j] > 0)) scale[j] = 1;
    }
  }

  bool is_identity() const { return scale.size() == 0; }
  Index dimension() const { return scale.size(); }
  bool is_mapped(Index j) const { return below[j] < infinity || above[j] < infinity; }

  double slope_at_centre(Index j) const {
    double u = 0;
    return scale[j] * bind(j, 0, u);
  }

  // Makes each unit at least as long as `step`, which is measured from u in the box's units.
  void widen(const Vector& u, const Vector& step) {
    for (Index j = 0; j < u.size(); ++j) {
      const double inward = bounds.upper[j] - u[j] > u[j] - bounds.lower[j] ? 1 : -1;
      // A quarter of the box, toward its far side, stops well short of that bound.
      const double length = std::min(step[j], (bounds.upper[j] - bounds.lower[j]) / 4);
      scale[j] = std::max(scale[j], std::abs(unbind(j, u[j] + inward * length) - unbind(j, u[j])));
    }
  }

  // A point on a bound is taken to lie just inside it.
  Vector from_box(const Eigen::Ref<const Vector>& u) const {
    Vector v = u;
    for (Index j = 0; j < scale.size(); ++j) v[j] = unbind(j, u[j]) / scale[j];
    return v;
  }

  // Writes the point of the box to u, and gives log |du / dv|: minus infinity if u rounds onto a
  // bound, where a density may be infinite.
  double to_box(const Vector& v, Vector& u) const {
    if (is_identity()) {
      u = v;
      return 0;
    }
    u.resize(v.size());
    // Slopes are multiplied, to save logs, while the product of two cannot leave a double's range.
    const auto extreme = [](double factor) { return factor < 1e-100 || factor > 1e100; };
    double log_jacobian = 0;
    double product = 1;
    for (Index j = 0; j < v.size(); ++j) {
      const double slope = scale[j] * bind(j, scale[j] * v[j], u[j]);
      if (!(u[j] > bounds.lower[j] && u[j] < bounds.upper[j])) return -infinity;
      if (extreme(slope)) {
        log_jacobian += std::log(slope);
      } else if (product *= slope; extreme(product)) {
        log_jacobian += std::log(std::exchange(product, 1));
      }
    }
    return log_jacobian + std::log(product);
  }

  // Turns the gradient of a log density at u into that of the density of v, Jacobian included.
  void pull_back(const Vector& u, Vector& gradient) const {
    for (Index j = 0; j < scale.size(); ++j) {
      const double low = u[j] - bounds.lower[j];
      const double high = bounds.upper[j] - u[j];
      if (low < infinity && high < infinity) {
        gradient[j] = (gradient[j] * low * high + high - low) / (low + high);
      } else if (low < infinity) {
        gradient[j] = gradient[j] * low + 1;
      } else if (high < infinity) {
        gradient[j] = gradient[j] * high - 1;
      }
      gradient[j] *= scale[j];
    }
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("bounds", bounds);
    visit("centre", centre);
    visit("below", below);
    visit("above", above);
    visit("scale", scale);
  }

 private:
  // A distance of zero from a bound becomes a few roundings.
  static double inset(double distance, double bound) {
    return distance > 0 ? distance : std::max(1e-15 * std::abs(bound), 1e-300);
  }

  // The log, or the logit, less that of the centre.
  double unbind(Index j, double u) const {
    const double offset = u - centre[j];
    if (!is_mapped(j)) return offset;
    const auto log_ratio = [](double change, double usual, double distance, double bound) {
      if (usual == infinity) return 0.0;
      return std::abs(change) < usual / 2 ? std::log1p(change / usual)
                                          : std::log(inset(distance, bound)) - std::log(usual);
    };
    return log_ratio(offset, below[j], u - bounds.lower[j], bounds.lower[j]) -
           log_ratio(-offset, above[j], bounds.upper[j] - u, bounds.upper[j]);
  }

  // The inverse of that. Gives its slope.
  double bind(Index j, double y, double& u) const {
    if (!is_mapped(j)) {
      u = centre[j] + y;
      return 1;
    }
    // The `gap` to the nearer bound grows by `factor`, before the far one holds it back.
    const bool from_lower = above[j] == infinity || (below[j] < infinity && y < 0);
    const double sign = from_lower ? 1 : -1;
    const double gap = from_lower ? below[j] : above[j];
    const double ratio = gap / (from_lower ? above[j] : below[j]);
    constexpr double near_centre = 0.01;  // within it, exp(y) - 1 would lose two digits or more
    const bool central = std::abs(y) < near_centre;
    const double growth = central ? std::expm1(sign * y) : std::exp(sign * y);
    const double factor = central ? 1 + growth : growth;
    const double held = 1 / (1 + ratio * factor);
    const double distance = gap * factor * (1 + ratio) * held;
    u = central || distance > gap / 2
            ? centre[j] + sign * gap * (central ? growth : factor - 1) * held
            : (from_lower ? bounds.lower[j] : bounds.upper[j]) + sign * distance;
    return distance * held;
  }
};

}  // namespace ptwalk
