// Looks for a plane that passes through a gap in a cloud of points.
//
// A mixture's likelihood gains from any split of a skewed or heavy-tailed cloud, and hardly gains
// from the first split of a hundred modes. A gap in a projection has neither fault.
#pragma once

#include <vector>

#include "chart_guess.hpp"

namespace ptwalk {

// No side of a gap has fewer points.
inline constexpr Index smallest_piece = 8;

namespace detail {

struct Dip {
  double clarity = 0;  // its depth in log density, less what chance could give
  double cut = 0;
};

// A window of m consecutive points is wide where the density is low. A gap is a window that is
// much wider than some window on each side of it.
inline Dip clearest_gap(Vector values) {
  const Index n = values.size();
  std::sort(values.data(), values.data() + n);
  // A window's log width has an error of about 1 / sqrt(m), and the widest of n / m is taken.
  constexpr double errors_of_chance = 3;
  constexpr double least_depth = 0.5;  // a shallower dip is not worth a cut, however sure
  Dip best;
  for (Index m = smallest_piece; 3 * m <= n; m *= 2) {
    const Index step = m / 4;  // windows overlap, so that one fits any gap
    const Index windows = (n - 1 - m) / step + 1;
    Vector widths(windows);
    for (Index i = 0; i < windows; ++i) widths[i] = values[i * step + m] - values[i * step];
    // Ties, as of a coordinate that seldom moves, say nothing of the density.
    Vector left = (widths.array() > 0).select(widths, infinity);
    Vector right = left;
    for (Index i = 1; i < windows; ++i) {
      left[i] = std::min(left[i], left[i - 1]);
      right[windows - 1 - i] = std::min(right[windows - 1 - i], right[windows - i]);
    }
    double ratio = 0;
    Index start = 0;
    for (Index i = 2; i + 2 < windows; ++i) {
      const double here = widths[i] / std::max(left[i - 2], right[i + 2]);
      if (here > ratio) {
        ratio = here;
        start = i * step;
      }
    }
    const auto size = static_cast<double>(m);
    const double chance =
        errors_of_chance * std::sqrt(std::log(static_cast<double>(n) / size) / size);
    const double clarity = std::log(ratio) - chance - least_depth;
    if (!(clarity > best.clarity)) continue;
    Index widest = 0;
    (values.segment(start + 1, m) - values.segment(start, m)).maxCoeff(&widest);
    const Index below = start + widest + 1;
    if (std::min(below, n - below) < smallest_piece) continue;
    best = {clarity, (values[below - 1] + values[below]) / 2};
  }
  return best;
}

// Steps of 2-means. For whitened points, the difference of two groups' means is the direction that
// best tells them apart.
inline Vector sharpen(const Matrix& z, Vector direction) {
  constexpr int steps = 8;  // where there is a gap, 2-means settles in a few
  Vector along = z.transpose() * direction;
  double cut = (along.mean() + along.maxCoeff()) / 4;  // off centre, so that a small group shows
  for (int step = 0; step < steps; ++step) {
    const Vector beyond = (along.array() > cut).cast<double>();
    const double count = beyond.sum();
    const double rest = static_cast<double>(z.cols()) - count;
    if (count == 0 || rest == 0) break;
    direction = z * (beyond.array() / count - (1 - beyond.array()) / rest).matrix();
    along = z.transpose() * direction;
    cut = (along.dot(beyond) / count + (along.sum() - along.dot(beyond)) / rest) / 2;
  }
  return direction;
}

// Directions, for z, in which modes tend to show.
inline std::vector<Vector> likely_directions(const Chart& chart, const Matrix& z) {
  const Index d = z.rows();
  const Index n = z.cols();
  const auto axes = [](const Matrix& root) -> Matrix {
    return Eigen::SelfAdjointEigenSolver<Matrix>(root * root.transpose()).eigenvectors();
  };
  // The longest axis, the skewness, and the least and the greatest kurtosis.
  const Vector lengths = z.colwise().norm();
  const Matrix by_kurtosis = axes(z * lengths.asDiagonal());
  std::vector<Vector> directions{
      axes(chart.metric.lower.rowwise().normalized().transpose()).col(d - 1),
      z * lengths.cwiseAbs2(), by_kurtosis.col(0), by_kurtosis.col(d - 1)};
  // A chain stays in a mode for a while, so the means of its stretches point to modes.
  constexpr Index stretches = 16;
  Matrix means(d, stretches);
  for (Index part = 0; part < means.cols(); ++part) {
    means.col(part) = z.middleCols(part * n / stretches, n / stretches).rowwise().mean();
  }
  directions.emplace_back(axes(means).col(d - 1));
  // The first stretch, the middle and the last, each long and short.
  for (Index part = 0; part < 3; ++part) {
    directions.emplace_back(means.col(part * (stretches - 1) / 2));
    directions.emplace_back(
        z.middleCols(part * (n - smallest_piece) / 2, smallest_piece).rowwise().mean());
  }
  return directions;
}

}  // namespace detail

// Which points lie beyond the clearest gap, or nothing if there is no gap. `points` has one column
// a draw, in the order that they were made, and they are nearly independent.
inline std::vector<bool> beyond_gap(const Matrix& points) {
  if (points.cols() < 3 * smallest_piece) return {};
  detail::Dip best;
  std::vector<bool> beyond;
  const auto consider = [&](const Vector& along) {
    if (!along.allFinite()) return;
    const detail::Dip gap = detail::clearest_gap(along);
    if (gap.clarity <= best.clarity) return;
    best = gap;
    beyond.resize(along.size());
    for (Index i = 0; i < along.size(); ++i) beyond[i] = along[i] > gap.cut;
  };
  for (Index j = 0; j < points.rows(); ++j) consider(points.row(j));
  constexpr double plain_to_see = 3;  // a twentieth of the density, which ends the search
  if (points.rows() == 1 || best.clarity > plain_to_see) return beyond;

  const Chart chart = guess_chart(points, static_cast<double>(points.cols()));
  const Matrix z = chart.whiten(points);
  const Matrix tamed = z * outlier_weights(z).cwiseSqrt().asDiagonal();
  for (const Vector& direction : detail::likely_directions(chart, tamed)) {
    consider(z.transpose() * direction);
    consider(z.transpose() * detail::sharpen(tamed, direction));
  }
  return beyond;
}

}  // namespace ptwalk
