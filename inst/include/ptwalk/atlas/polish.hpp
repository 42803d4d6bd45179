// Polishes a curve by the target's values, which say far more than the points' places do: if the
// curve were right, log rho would be the same at all of them. So log rho is regressed on the ways
// in which the curve can change. That is also free of a fault of fitting to draws, which bends a
// ridge back where they happen to end.
#pragma once

#include <numeric>
#include <vector>

#include "curve_fit.hpp"

namespace ptwalk {

namespace detail {

// A change to the log density of a shape, as a spline in its normal score.
inline constexpr int shape_terms = 7;

inline std::array<double, shape_terms> shape_basis(double z) {
  const auto beyond = [](double offset) { return square(std::max(offset, 0.0)); };
  return {z, beyond(z), beyond(-z), beyond(z - 1), beyond(-z - 1), beyond(z - 2), beyond(-z - 2)};
}

// Multiplies a shape's density by the exponential of that spline, which is held level outside the
// scores from `low` to `high`. Its tails keep the guard that they had.
inline void reshape(Shape& shape, const double* coefficients, double low, double high) {
  constexpr double most_rise = 4;
  const int count = size_of(shape.scores);
  std::vector<double> masses(count + 1);
  for (int i = 0; i <= count; ++i) {
    const double from = i == 0 ? -infinity : shape.scores[i - 1];
    const double to = i == count ? infinity : shape.scores[i];
    const double z = std::clamp(i == 0 ? to : i == count ? from : (from + to) / 2, low, high);
    const auto basis = shape_basis(z);
    const double change = std::inner_product(basis.begin(), basis.end(), coefficients, 0.0);
    const double most_fall = std::max(0.0, 3 - std::abs(z));
    masses[i] =
        std::exp(std::clamp(change, -most_fall, most_rise)) *
        (to < 0 ? normal_below(to) - normal_below(from) : normal_below(-from) - normal_below(-to));
  }
  std::vector<double> above(count + 2);
  for (int i = count; i >= 0; --i) above[i] = above[i + 1] + masses[i];
  double below = 0;
  for (int i = 0; i < count; ++i) {
    below += masses[i];
    const double score = below < above[i + 1] ? normal_score(below / above[0])
                                              : -normal_score(above[i + 1] / above[0]);
    shape.scores[i] = i == 0 ? score : std::max(score, shape.scores[i - 1] + 1e-7);
  }
}

class Polisher {
 public:
  // The values in the tails matter more than their weight says, since chains stick there.
  Polisher(Curve& curve, const WeightedDraws& draws)
      : curve_(curve),
        log_density_(draws.log_density),
        y_(frame_coordinates(curve, draws.points)),
        weights_(tempered_weights(draws).cwiseSqrt()) {
    weights_ /= weights_.sum();
    values_ = 1 / weights_.squaredNorm();
  }

  // Adds the terms that so many values can fix. False if they cannot even fix the curve's own.
  bool widen() {
    constexpr double values_a_term = 3;
    constexpr double most_terms = 600;
    const double room = std::min(values_ / values_a_term, most_terms);
    if (terms() > room) return false;
    const std::vector<Conditional> own = curve_.conditionals;
    for (Conditional& one : curve_.conditionals) add_end_hinges(one.mean);
    if (terms() > room) curve_.conditionals = own;
    const auto d = static_cast<double>(y_.cols());
    if (terms() + d * d / 2 > room / 2) return true;
    std::vector<int> earlier;
    for (Conditional& one : curve_.conditionals) {
      for (const int parent : earlier) {
        const auto is_line = [&](const Term& term) {
          return term.parent == parent && term.side == 0 && term.reach == 0;
        };
        if (std::none_of(one.mean.terms.begin(), one.mean.terms.end(), is_line))
          one.mean.terms.push_back({parent, 0, 0, 0, 0});
      }
      earlier.push_back(one.coordinate);
    }
    return true;
  }

  // One step of Gauss and Newton, with weights that no wild value can upset.
  void step() {
    const Index count = terms();
    Matrix design(y_.rows(), count);
    Matrix ranges(2, y_.cols());
    Vector log_rho = log_density_;
    Index at = 0;
    for (const Conditional& one : curve_.conditionals)
      at = describe(one, at, design, log_rho, ranges);
    log_rho.array() -= median(log_rho);
    const double spread = median(log_rho.cwiseAbs()) + 0.05;
    constexpr double wild = 6;  // times the usual residual
    Vector weights = weights_.array() / (1 + (log_rho.array() / (wild * spread)).square());
    weights /= weights.sum();

    const Vector roots = weights.cwiseSqrt();
    const Vector means = design.transpose() * weights;
    for (Index k = 0; k < count; ++k)
      design.col(k) = (design.col(k).array() - means[k]) * roots.array();
    const Vector response = (log_rho.array() - log_rho.dot(weights)) * roots.array();
    Matrix normal = Matrix::Zero(count, count);
    normal.selfadjointView<Eigen::Lower>().rankUpdate(design.transpose());
    // As if the terms shared the variance of log rho beforehand, or had a few times more.
    constexpr double caution = 0.05;
    const double ridge = caution * static_cast<double>(count) / values_;
    normal.diagonal().array() = (1 + ridge) * normal.diagonal().array() + 1e-3 * ridge;
    const Vector changes = Eigen::LLT<Matrix>(normal).solve(design.transpose() * response);
    if (!changes.allFinite()) return;

    at = 0;
    for (Conditional& one : curve_.conditionals) {
      reshape(one.shape, changes.data() + at, ranges(0, one.coordinate), ranges(1, one.coordinate));
      at += shape_terms;
      for (TermSum* sum : {&one.mean, &one.log_scale}) {
        for (Term& term : sum->terms) {
          term.coefficient += changes[at];
          sum->constant -= changes[at++] * centre_of(term);
        }
      }
    }
  }

 private:
  int terms() const {
    int count = 0;
    for (const Conditional& one : curve_.conditionals)
      count += shape_terms + size_of(one.mean.terms) + size_of(one.log_scale.terms);
    return count;
  }

  double median(const Vector& values) const {
    double below = 0;
    for (const int i : order_by(values.size(), [&](int at) { return values[at]; })) {
      if ((below += weights_[i]) >= 0.5) return values[i];
    }
    return 0;
  }

  double centre_of(const Term& term) const {
    return term.basis(y_.col(term.parent).array()).matrix().dot(weights_);
  }

  // Two more hinges toward each end of each parent that bends the mean.
  void add_end_hinges(TermSum& mean) const {
    std::vector<int> parents;
    for (const Term& term : mean.terms) {
      if (term.reach > 0 && std::find(parents.begin(), parents.end(), term.parent) == parents.end())
        parents.push_back(term.parent);
    }
    for (const int parent : parents) {
      for (const double end : {y_.col(parent).minCoeff(), y_.col(parent).maxCoeff()}) {
        for (const double way : {0.0, 0.5})
          mean.terms.push_back(
              {parent, way * end, end < 0 ? -1 : 1, 1.5 * (1 - way) * std::abs(end) + 1e-9, 0});
      }
    }
  }

  // Writes a conditional's columns of the design from column `at`, and takes its log density from
  // `log_rho`. Gives the next column.
  Index describe(const Conditional& one, Index at, Matrix& design, Vector& log_rho,
                 Matrix& ranges) const {
    const Eigen::ArrayXd log_scales = sum_at_rows(one.log_scale, y_).cwiseMax(-30).cwiseMin(30);
    const Eigen::ArrayXd precisions = (-log_scales).exp();
    const Eigen::ArrayXd residuals =
        (y_.col(one.coordinate) - sum_at_rows(one.mean, y_)).array() * precisions;
    const bool has_terms = !one.mean.terms.empty() || !one.log_scale.terms.empty();
    Eigen::ArrayXd pulls(residuals.size());  // minus the slope of the shape's log density
    auto range = ranges.col(one.coordinate);
    range.setZero();
    for (Index i = 0; i < residuals.size(); ++i) {
      double slope = 1;
      const double z = one.shape.score_at(residuals[i], slope);
      log_rho[i] += z * z / 2 + std::log(slope) + log_scales[i];
      const auto basis = shape_basis(z);
      for (int k = 0; k < shape_terms; ++k) design(i, at + k) = basis[k];
      range << std::min(range[0], z), std::max(range[1], z);
      if (!has_terms) continue;
      const double step = slope / 2;  // over a knot or two
      pulls[i] = (one.shape.log_density(residuals[i] - step) -
                  one.shape.log_density(residuals[i] + step)) /
                 (2 * step);
    }
    at += shape_terms;
    const auto centred = [&](const Term& term) -> Eigen::ArrayXd {
      return term.basis(y_.col(term.parent).array()) - centre_of(term);
    };
    for (const Term& term : one.mean.terms) design.col(at++) = pulls * precisions * centred(term);
    for (const Term& term : one.log_scale.terms)
      design.col(at++) = (pulls * residuals - 1) * centred(term);
    return at;
  }

  Curve& curve_;
  const Vector& log_density_;
  Matrix y_;
  Vector weights_;
  double values_ = 0;  // how many the weights amount to
};

}  // namespace detail

// Gives whether the draws, which must have log densities, were enough to try.
inline bool polish(Curve& curve, const WeightedDraws& unwarped) {
  constexpr int steps = 2;
  const WeightedDraws draws = warped(unwarped, curve.warps);
  detail::Polisher polisher(curve, draws);
  if (!polisher.widen()) return false;
  for (int step = 0; step < steps; ++step) polisher.step();
  return true;
}

}  // namespace ptwalk
