// The mass Z of one mode from its draws and their log densities alone (Medina-Aguayo & Christen
// 2020, section 4). For any density h within the mode, the mean of h / target over the draws
// estimates 1 / Z. Here h is a kernel density estimate that leaves out the draw and its neighbours
// in time.
#pragma once

#include <vector>

#include "kernel_sum.hpp"
#include "mode_draws.hpp"

namespace ptwalk {

inline constexpr Index most_kernels = 4000;

namespace detail {

// The estimate that one block of draws meets, in the coordinates z of its chart.
struct BlockKernels {
  Chart chart;
  KernelSum sum;
  Vector mean;  // of the kernels' centres
  double mean_square = 0;

  BlockKernels() = default;

  BlockKernels(const ModeDraws& draws, std::vector<Index> chosen) {
    const auto d = static_cast<double>(draws.points.rows());
    const double effective = std::min(0.8 * draws.effective, static_cast<double>(chosen.size()));
    chart = guess_chart(columns_of(draws.points, chosen), effective);

    // The ratios have a finite variance only if h has lighter tails than the target. So the lowest
    // draws get no kernel, and the centres move in by as much as the kernels spread (West 1993).
    const auto kept = static_cast<std::ptrdiff_t>(chosen.size() - chosen.size() / 20);
    std::stable_sort(chosen.begin(), chosen.end(),
                     [&](Index a, Index b) { return draws.log_density[a] > draws.log_density[b]; });
    chosen.erase(chosen.begin() + kept, chosen.end());
    const double bandwidth = std::min(0.95, std::pow(4 / ((d + 2) * effective), 1 / (d + 4)));
    const Matrix centres =
        std::sqrt(1 - square(bandwidth)) * chart.whiten(columns_of(draws.points, chosen));
    sum = KernelSum(centres, bandwidth);
    mean = centres.rowwise().mean();
    mean_square = centres.colwise().squaredNorm().mean();
  }
};

// A sum of ratios, at one bandwidth.
struct Reciprocal {
  Vector ratios;  // scaled to a mean of 1
  double log_mean;
  double variance;

  explicit Reciprocal(const Vector& log_ratios)
      : log_mean(log_sum_exp(log_ratios) - std::log(static_cast<double>(log_ratios.size()))) {
    ratios = (log_ratios.array() - log_mean).exp();
    variance = cross_fit_inflation * variance_of_mean(ratios);
  }
};

// Kernels that are too wide, as for a thin, curved mode, spill mass where no draw goes, and the
// mean falls short. This gives the widest bandwidth that no narrower one shows to do so.
inline int choose_rung(const std::vector<Reciprocal>& ladder) {
  const auto spills = [&](int rung) {
    return std::any_of(ladder.begin() + rung + 1, ladder.end(), [&](const Reciprocal& narrow) {
      const double shortfall = 1 - std::exp(ladder[rung].log_mean - narrow.log_mean);
      return shortfall > 2 * std::sqrt(narrow.variance);
    });
  };
  int rung = 0;
  while (spills(rung)) ++rung;
  return rung;
}

// Weighted by the ratios, draws of the target follow h, whose moments are known. This gives the
// worst departure from them, in standard errors.
inline double kernel_misfit(const ModeDraws& draws, const std::vector<BlockKernels>& kernels,
                            const Vector& ratios, int rung) {
  const Index d = draws.points.rows();
  Matrix departures(draws.size(), d + 1);
  for (int block = 0; block < size_of(kernels); ++block) {
    const BlockKernels& own = kernels[block];
    const Index start = draws.edge(block, size_of(kernels));
    const Index length = draws.edge(block + 1, size_of(kernels)) - start;
    const Matrix z = own.chart.whiten(draws.points.middleCols(start, length));
    const double expected = own.mean_square + static_cast<double>(d) * own.sum.variance(rung);
    departures.block(start, 0, length, d) = (z.colwise() - own.mean).transpose();
    departures.col(d).segment(start, length) =
        z.colwise().squaredNorm().transpose().array() / expected - 1;
  }
  double worst = 0;
  for (Index j = 0; j <= d; ++j) {
    const Vector terms = departures.col(j).cwiseProduct(ratios);
    const double variance = cross_fit_inflation * variance_of_mean(terms);
    worst = std::max(worst, std::abs(terms.mean()) / std::sqrt(variance + 1e-4));
  }
  return worst;
}

}  // namespace detail

struct KernelMass {
  Mass mass;
  Vector log_ratios;  // log(h / target) at each draw
};

inline KernelMass kde_mass(const ModeDraws& draws, const Crew& crew) {
  constexpr Index blocks = 8;
  constexpr Index pieces = 16;  // of a block, so that no item of work is long
  std::vector<detail::BlockKernels> kernels(blocks);
  crew.share(blocks, [&](int block, int /*thread*/) {
    kernels[block] = {draws, draws.clear_of(block, blocks, most_kernels)};
  });
  Matrix fitted(KernelSum::rungs, draws.size());
  crew.share(blocks * pieces, [&](int piece, int /*thread*/) {
    const detail::BlockKernels& own = kernels[piece / pieces];
    const Index start = draws.edge(piece, blocks * pieces);
    const Index length = draws.edge(piece + 1, blocks * pieces) - start;
    fitted.middleCols(start, length) =
        own.sum(own.chart.whiten(draws.points.middleCols(start, length))).array() -
        own.chart.log_volume();
  });

  const Matrix log_ratios = fitted.transpose().colwise() - draws.log_density;
  std::vector<detail::Reciprocal> ladder;
  ladder.reserve(KernelSum::rungs);
  for (int rung = 0; rung < KernelSum::rungs; ++rung) ladder.emplace_back(log_ratios.col(rung));
  const int rung = detail::choose_rung(ladder);
  const detail::Reciprocal& chosen = ladder[rung];
  // Where one bandwidth spilled, the next may still spill half as much.
  const double spill = rung == 0 ? 0 : (chosen.log_mean - ladder[rung - 1].log_mean) / 2;

  Mass mass;
  mass.log_mass = -chosen.log_mean;
  mass.se = std::sqrt(chosen.variance + square(spill) + draws.unseen_variance());
  mass.correlation = draws.correlation_with(fitted.row(0));
  mass.misfit = detail::kernel_misfit(draws, kernels, chosen.ratios, rung);
  mass.strained = rung == KernelSum::rungs - 1 || chosen.ratios.array().square().mean() > 20;
  return {mass, log_ratios.col(rung)};
}

}  // namespace ptwalk
