// The sampler for C++ callers, through `LinkingTo: ptwalk, RcppEigen`. What this file declares is
// supported for good, with the types that it names. The other headers may change.
//
//   const auto log_density = [](const Eigen::VectorXd& x) { return -x.squaredNorm() / 2; };
//   ptwalk::Options options;
//   options.threads = 2;
//   const ptwalk::Sample result = ptwalk::sample(log_density, starts, options);
#pragma once

#include <cstdint>
#include <functional>
#include <stdexcept>
#include <string>
#include <vector>

#include "estimate/convergence.hpp"
#include "model/callable.hpp"
#include "run/begin.hpp"
#include "run/time_slice.hpp"
#include "run/verdict.hpp"

namespace ptwalk {

struct Options {
  Method method = Method::adaptive;
  Count warmup = 20000;  // this and `iter` are for each chain
  Count iter = 20000;
  Count thin = 1;
  std::uint64_t seed = 1;
  int threads = 1;  // the draws are the same for any number
  Vector lower;     // one bound for each parameter, or empty for none
  Vector upper;
  Settings settings;

  // Called on the caller's thread about four times a second. Throw from it to end the run.
  std::function<void()> poll;
};

struct Mode {
  double weight;  // its share of the draws
  double se;
  Vector centre;  // the mean of its draws
};

struct Sample {
  std::vector<Matrix> draws;        // one matrix a chain, with one row a draw
  std::vector<Vector> log_density;  // at those draws
  Tally tally;                      // calls of the target, and those that gave NaN or threw

  // These come only from the adaptive method, if it has mapped the modes.
  std::vector<Mode> modes;                // the heaviest first
  std::vector<std::vector<int>> mode_of;  // each draw of each chain, or -1 if its mode is unlisted
  double log_evidence = not_a_number;     // the log of the mass of the modes found
  double log_evidence_se = not_a_number;
};

namespace detail {

inline void require(bool holds, const std::string& otherwise) {
  if (!holds) throw std::invalid_argument("ptwalk::sample(): " + otherwise);
}

inline Vector bound_or(const Vector& bound, Index dimension, double none) {
  require(bound.size() == 0 || bound.size() == dimension,
          "`lower` and `upper` must be empty, or have one value for each column of `starts`");
  return bound.size() == 0 ? Vector::Constant(dimension, none) : bound;
}

inline Run plan(const Options& options, const Matrix& starts) {
  require(options.warmup >= 0, "`warmup` must not be negative");
  require(options.thin >= 1 && options.thin <= options.iter, "`thin` must be from 1 to `iter`");
  require(options.threads >= 1, "`threads` must be at least 1");
  Run run;
  run.method = options.method;
  run.kernel.settings = options.settings;
  Bounds& bounds = run.kernel.model.layout.bounds;
  bounds = {bound_or(options.lower, starts.cols(), -infinity),
            bound_or(options.upper, starts.cols(), infinity)};
  require((bounds.lower.array() < bounds.upper.array()).all(), "`lower` must be below `upper`");
  require(starts.size() > 0 && starts.rows() % 2 == 0, "`starts` must have two rows a chain");
  run.budget.least = run.budget.most = options.warmup * starts.rows() / 2;
  run.plan.iter = options.iter;
  run.plan.keeping.thin = options.thin;
  return run;
}

inline Starts evaluate_starts(Run& run, Density& density, const Matrix& rows) {
  run.kernel.model.has_gradient = density.has_gradient();
  Watch never;
  Model model(density, run.kernel.model, run.tally, never);
  Starts starts;
  starts.further.resize(rows.cols(), rows.rows() / 2);
  for (Index row = 0; row < rows.rows(); ++row) {
    const Vector x = rows.row(row);
    starts.points.push_back({x, model(x, x)});
    require(starts.points.back().log_density > -infinity,
            "row " + std::to_string(row) + " of `starts` is not inside the bounds and the support");
    if (row % 2 == 0) continue;
    starts.further.col(row / 2) = x;
    require((rows.row(row - 1).array() != rows.row(row).array()).all(),
            "rows " + std::to_string(row - 1) + " and " + std::to_string(row) +
                " of `starts` must differ in every column");
  }
  return starts;
}

inline double least_effective_size(const Run& run) {
  const Index rows = run.kept[0].draws.size();
  ConvergenceCheck check(rows, size_of(run.kept));
  Matrix series(rows, size_of(run.kept));
  double least = infinity;
  for (Index j = 0; j < run.kernel.model.layout.parameters(); ++j) {
    for (int c = 0; c < series.cols(); ++c) series.col(c) = run.kept[c].draws.matrix().row(j);
    const Convergence found = check(series);
    least = std::fmin(least, std::fmin(found.ess_bulk, found.ess_tail));
  }
  return least < infinity ? least : 0;
}

inline Sample take_sample(Run& run) {
  Sample result;
  result.tally = run.total_tally();
  if (!run.kernel.atlas.empty()) {
    ModeSummary summary = summarise_modes(run);
    for (const ModeWeight& mode : summary.modes)
      result.modes.push_back({mode.weight, mode.se, mode.centre});
    result.log_evidence = summary.log_evidence;
    result.log_evidence_se = judge_run(run, summary, least_effective_size(run)).log_evidence_se;
    result.mode_of = std::move(summary.labels);
  }
  for (Kept& kept : run.kept) {
    result.draws.emplace_back(kept.draws.matrix().transpose());
    result.log_density.emplace_back(as_vector(kept.draws.log_density));
    kept = {};
  }
  return result;
}

}  // namespace detail

// Draws from `target`, which takes a `const Eigen::VectorXd&` and gives the log density up to a
// constant, or minus infinity outside the support. It may also have a member
// `void gradient(const Eigen::VectorXd& x, Eigen::VectorXd& out)`. Each thread calls its own copy.
//
// `starts` has one row a start, and consecutive rows are the two points of a chain. They must lie
// in the support, off the bounds, and differ in every coordinate. The adaptive method searches on
// the scale of their spread, so draws from the prior serve best.
//
// Bad arguments throw std::invalid_argument. NaN from the target is a rejection, and so is an
// exception while the chain's current point still evaluates; otherwise, and at +Inf, this throws a
// Fault with the `point`. No verdict is given: check the tally, R-hat and the ESS yourself.
template <class Target>
Sample sample(Target target, const Matrix& starts, const Options& options = {}) {
  constexpr double slice_seconds = 0.25;
  Run run = detail::plan(options, starts);
  CallableDensity<Target> density(std::move(target));
  begin(run, detail::evaluate_starts(run, density, starts), options.seed);
  const DensityCopies copies(density, options.threads);
  do {
    if (options.poll) options.poll();
  } while (advance_run(run, copies.all(), slice_seconds, {options.threads}));
  return detail::take_sample(run);
}

}  // namespace ptwalk
