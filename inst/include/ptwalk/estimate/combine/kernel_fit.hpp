// Kernel density estimates of one mode, each made without the block of draws that it is used at.
#pragma once

#include <vector>

#include "kernel_sum.hpp"
#include "mode_draws.hpp"

namespace ptwalk {

// The work is this times the number of draws, and more kernels hardly lower the error.
inline constexpr Index most_kernels = 4000;

namespace detail {

// Silverman's rule follows a mode's shape. Wide kernels add up to nearly one Gaussian, which has
// far less noise where it fits.
enum class Width { narrow, wide };

// Moves a chart to the Gaussian whose log density is nearest the target's, by least squares. The
// values at a few hundred draws fix that far better than the draws' own moments do.
inline void match_curvature(Chart& chart, const ModeDraws& draws,
                            const std::vector<Index>& chosen) {
  const Index d = chart.dimension();
  const Index terms = (d + 1) * (d + 2) / 2;
  constexpr Index draws_a_term = 4;
  if (draws_a_term * terms > size_of(chosen)) return;
  const Matrix z = chart.whiten(columns_of(draws.points, chosen));
  Matrix design(terms, z.cols());
  design.topRows(d) = z;
  for (Index j = 0, row = d; j < d; ++j) {
    for (Index k = 0; k <= j; ++k) design.row(row++) = z.row(j).cwiseProduct(z.row(k));
  }
  design.row(terms - 1).setOnes();
  Vector values(z.cols());
  for (Index i = 0; i < z.cols(); ++i) {
    values[i] = draws.log_density[chosen[i]] - draws.log_density[chosen[0]];
  }
  const Eigen::LLT<Matrix> normal_equations(design * design.transpose());
  const Vector slopes = normal_equations.solve(design * values);

  Matrix curvature = Matrix::Zero(d, d);
  for (Index j = 0, row = d; j < d; ++j) {
    for (Index k = 0; k <= j; ++k) curvature(j, k) = slopes[row++];
  }
  const Eigen::LLT<Matrix> precision(-curvature - curvature.transpose());
  if (normal_equations.info() != Eigen::Success || precision.info() != Eigen::Success) return;
  const Matrix covariance = precision.solve(Matrix::Identity(d, d));
  Chart change{covariance * slopes.head(d), {}};
  if (!change.set_scatter(covariance)) return;
  chart.follow(change);
}

// The estimate that one block of draws meets, in the coordinates z of its chart.
struct BlockKernels {
  Chart chart;
  KernelSum sum;
  Vector mean;  // of the kernels' centres
  double mean_square = 0;

  BlockKernels() = default;

  BlockKernels(const ModeDraws& draws, std::vector<Index> chosen, Width width) {
    const auto d = static_cast<double>(draws.points.rows());
    constexpr double share_clear = 0.8;  // of the draws: seven blocks in eight, less the margins
    const double effective =
        std::min(share_clear * draws.effective, static_cast<double>(chosen.size()));
    chart = guess_chart(columns_of(draws.points, chosen), effective);

    // The ratios have a finite variance only if h has lighter tails than the target. So the lowest
    // draws get no kernel, and the centres move in by as much as the kernels spread (West 1993).
    constexpr Index most_wide = most_kernels / 10;  // they overlap, so few make a smooth sum
    constexpr Index one_left_out_in = 100;
    const Index most = width == Width::wide ? most_wide : most_kernels;
    const Index count = std::min<Index>(most, size_of(chosen));
    for (Index i = 0; i < count; ++i) chosen[i] = chosen[i * size_of(chosen) / count];
    std::stable_sort(chosen.begin(), chosen.begin() + count,
                     [&](Index a, Index b) { return draws.log_density[a] > draws.log_density[b]; });
    chosen.resize(count - count / one_left_out_in);
    if (width == Width::wide) match_curvature(chart, draws, chosen);
    constexpr double widest = 0.98;  // at 1, the centres would all meet
    const double silverman = std::pow(4 / ((d + 2) * effective), 1 / (d + 4));
    const double bandwidth = width == Width::wide ? widest : std::min(widest, silverman);
    const Matrix centres =
        std::sqrt(1 - square(bandwidth)) * chart.whiten(columns_of(draws.points, chosen));
    sum = KernelSum(centres, bandwidth);
    mean = centres.rowwise().mean();
    mean_square = centres.colwise().squaredNorm().mean();
  }
};

// The estimates of all blocks, and their log densities at the draws: one row a bandwidth.
struct KernelFit {
  static constexpr Index blocks = 8;
  std::vector<BlockKernels> kernels;
  Matrix log_densities;

  KernelFit(const ModeDraws& draws, Width width, const Executor& executor)
      : kernels(blocks), log_densities(KernelSum::rungs, draws.size()) {
    executor.share(blocks, [&](int block, int /*thread*/) {
      kernels[block] = {draws, draws.clear_of(block, blocks, most_kernels), width};
    });
    constexpr Index pieces = 16;  // of a block, so that no item of work is long
    executor.share(blocks * pieces, [&](int piece, int /*thread*/) {
      const BlockKernels& own = kernels[piece / pieces];
      const Index start = draws.edge(piece, blocks * pieces);
      const Index length = draws.edge(piece + 1, blocks * pieces) - start;
      log_densities.middleCols(start, length) =
          own.sum(own.chart.whiten(draws.points.middleCols(start, length))).array() -
          own.chart.log_volume();
    });
  }
};

}  // namespace detail

}  // namespace ptwalk
