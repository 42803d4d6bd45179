// A chart maps a standard multivariate t variable z one to one onto x, and so has a density. It is
// an ellipse, x = centre + M z, unless it has a curve. The atlas is a mixture of charts.
#pragma once

#include <vector>

#include "curve.hpp"
#include "metric.hpp"
// Eigen's core must come first.
#include <Eigen/Cholesky>

namespace ptwalk {

// The log of the constant that normalises a standard t density.
inline double log_t_constant(double df, Index dimension) {
  const auto d = static_cast<double>(dimension);
  return log_gamma((df + d) / 2) - log_gamma(df / 2) - d / 2 * std::log(df * pi);
}

// The rest of its log density, at a squared distance from the centre.
inline double log_t_kernel(double distance2, double df, Index dimension) {
  return -(df + static_cast<double>(dimension)) / 2 * std::log(1 + distance2 / df);
}

// A chain sticks wherever the atlas is lighter than the target, so no chart's tails are lighter
// than this. It costs about 0.02 nats on a Gaussian in any dimension.
inline double lightest_df(Index dimension) { return 12 + 3 * static_cast<double>(dimension); }

struct Chart {
  // The ellipse. A curved chart has one too, as an outline of its draws.
  Vector centre;
  Metric metric;
  double df = 7;
  double weight = 1;
  int region = 0;
  bool guard = false;  // it only lends the atlas heavier tails, and describes no draws
  Curve curve{};
  double leap = 1;  // the unit of a Hamiltonian step

  Index dimension() const { return centre.size(); }
  bool curved() const { return !curve.empty(); }
  double log_volume() const { return metric.log_volume(); }

  Chart outline() const { return {centre, metric, df, weight, region}; }

  double distance2(const Vector& x) const {
    Vector z = x - centre;
    metric.solve(z);
    return z.squaredNorm();
  }

  // The rest are for a dense metric.
  Matrix scatter() const { return metric.lower * metric.lower.transpose(); }

  // Takes the shape of a scatter matrix, unless that is not positive definite.
  bool set_scatter(const Matrix& scatter) {
    const Eigen::LLT<Matrix> cholesky(scatter);
    if (cholesky.info() != Eigen::Success || !cholesky.matrixLLT().allFinite()) return false;
    metric = Metric(cholesky.matrixL());
    return true;
  }

  // Becomes the ellipse that `inner` is in its own units. A product of triangles never squares the
  // condition number.
  void follow(const Chart& inner) {
    centre += metric.lower * inner.centre;
    metric.lower = metric.lower * inner.metric.lower;
  }

  // Each column of `points` in the units of the ellipse.
  Matrix whiten(const Eigen::Ref<const Matrix>& points) const {
    Matrix z = points.colwise() - centre;
    metric.lower.triangularView<Eigen::Lower>().solveInPlace(z);
    return z;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("centre", centre);
    metric.fields(visit);
    visit("df", df);
    visit("weight", weight);
    visit("region", region);
    visit("guard", guard);
    visit("curve", curve);
    visit("leap", leap);
  }
};

// The weights sum to 1.
using Atlas = std::vector<Chart>;

inline void normalise_weights(Atlas& atlas) {
  double total = 0;
  for (const Chart& chart : atlas) total += chart.weight;
  for (Chart& chart : atlas) chart.weight /= total;
}

inline Vector chart_weights(const Atlas& atlas) {
  Vector weights(atlas.size());
  for (int k = 0; k < size_of(atlas); ++k) weights[k] = atlas[k].weight;
  return weights;
}

// The total weight of each region, up to the last that has a chart.
inline Vector region_weights(const Atlas& atlas) {
  int regions = 0;
  for (const Chart& chart : atlas) regions = std::max(regions, chart.region + 1);
  Vector weights = Vector::Zero(regions);
  for (const Chart& chart : atlas) weights[chart.region] += chart.weight;
  return weights;
}

// One ellipse with the mean and the scatter of a whole mixture.
inline Chart common_outline(const Atlas& charts) {
  Chart outline = charts[0].outline();
  if (charts.size() == 1) return outline;
  outline.centre.setZero();
  for (const Chart& chart : charts) outline.centre += chart.weight * chart.centre;
  Matrix scatter = Matrix::Zero(outline.dimension(), outline.dimension());
  for (const Chart& chart : charts) {
    const Vector offset = chart.centre - outline.centre;
    scatter += chart.weight * (chart.scatter() + offset * offset.transpose());
  }
  if (!outline.set_scatter(scatter))
    outline.metric = Metric(scatter.diagonal().cwiseSqrt().asDiagonal());
  outline.weight = 1;
  return outline;
}

}  // namespace ptwalk
