// A Gaussian process with a squared-exponential kernel and a length for each coordinate (Rasmussen
// & Williams 2006, chapter 5). Its variance is profiled out.
#pragma once

#include "../base/deadline.hpp"
#include "../base/types.hpp"

namespace ptwalk {

struct Process {
  Vector lengths;
  Matrix knots;  // in units of those, one column each
  Vector weights;

  Vector correlations(const Vector& scaled) const {
    return ((knots.colwise() - scaled).colwise().squaredNorm() / -2).array().exp();
  }

  double operator()(const Vector& z) const {
    return knots.size() == 0 ? 0 : correlations(z.cwiseQuotient(lengths)).dot(weights);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("lengths", lengths);
    visit("knots", knots);
    visit("weights", weights);
  }
};

// What a process is fitted to. Each value has some noise, and more in proportion to its `slack`.
struct Observations {
  Matrix points;
  Vector values;
  Vector slack;

  Observations head(Index count) const {
    return {points.leftCols(count), values.head(count), slack.head(count)};
  }
};

struct ProcessFit {
  Process process;
  Vector errors;  // of each value, predicted from the others
};

namespace detail {

// A process with given `logs`: those of the lengths, and of the two kinds of noise.
struct Conditioned {
  Process process;
  Matrix correlations;
  Matrix noises;  // one column for each kind
  Matrix root;    // a triangle, whose square is the precision

  // False if rounding has spoiled the covariance.
  bool condition(const Observations& seen, const Vector& logs) {
    const Index d = seen.points.rows();
    const Index count = seen.values.size();
    process.lengths = logs.head(d).array().exp();
    process.knots = process.lengths.cwiseInverse().asDiagonal() * seen.points;
    correlations.resize(count, count);
    for (Index i = 0; i < count; ++i)
      correlations.col(i) = process.correlations(process.knots.col(i));
    noises.resize(count, 2);
    noises << Vector::Constant(count, std::exp(logs[d])), std::exp(logs[d + 1]) * seen.slack;
    root = correlations;
    root.diagonal() += noises.rowwise().sum();
    const Eigen::LLT<Matrix> cholesky(root);
    if (cholesky.info() != Eigen::Success) return false;
    root = cholesky.matrixL().solve(Matrix::Identity(count, count));
    process.weights = root.transpose() * (root * seen.values);
    return process.weights.allFinite();
  }

  // Of the log marginal likelihood, with respect to the `logs`, up to a factor.
  Vector gradient(const Observations& seen) const {
    const Vector& weights = process.weights;
    const Matrix& knots = process.knots;
    const double variance = weights.dot(seen.values) / static_cast<double>(weights.size());
    Matrix surprise = weights * weights.transpose() - variance * (root.transpose() * root);
    Vector slopes(knots.rows() + 2);
    slopes.tail(2) = noises.transpose() * surprise.diagonal();
    surprise.array() *= correlations.array();
    slopes.head(knots.rows()) = knots.cwiseAbs2() * surprise.rowwise().sum() -
                                (knots * surprise).cwiseProduct(knots).rowwise().sum();
    return slopes;
  }
};

// Climbs the marginal likelihood by the signs of its gradient (Riedmiller & Braun 1993).
inline Vector likeliest_logs(const Observations& seen, const Poll& poll) {
  constexpr int steps = 16;
  constexpr double least_log_noise = -23;
  const Index d = seen.points.rows();
  Eigen::ArrayXd logs(d + 2);
  Eigen::ArrayXd strides(d + 2);
  logs << Eigen::ArrayXd::Constant(d, std::log(2.0 * static_cast<double>(d + 1)) / 2), -10, -10;
  strides << Eigen::ArrayXd::Constant(d, 0.2), 1, 1;
  Eigen::ArrayXd before = Eigen::ArrayXd::Zero(d + 2);
  Conditioned trial;
  for (int step = 0; step < steps && trial.condition(seen, logs); ++step) {
    poll();
    const Eigen::ArrayXd signs = trial.gradient(seen).array().sign();
    strides *= (signs * before < 0).select(0.5, 1 + signs * before / 5);
    logs += strides * (before = signs);
    logs.tail(2) = logs.tail(2).max(least_log_noise);
  }
  return logs;
}

}  // namespace detail

// The time goes as the cube of the values, so the first few hundred choose the lengths and the
// noise.
// The fit is empty if rounding spoils it.
inline ProcessFit fit_process(const Observations& seen, const Poll& poll) {
  const Index choosing = std::min<Index>({seen.values.size(), 40 * (seen.points.rows() + 1), 500});
  detail::Conditioned fit;
  if (!fit.condition(seen, detail::likeliest_logs(seen.head(choosing), poll))) return {};
  const Vector precisions = fit.root.colwise().squaredNorm();
  return {fit.process, fit.process.weights.cwiseQuotient(precisions)};
}

}  // namespace ptwalk
