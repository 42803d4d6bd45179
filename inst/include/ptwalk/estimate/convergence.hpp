// R-hat and the bulk and tail ESS (Vehtari et al. 2021), as the posterior package gives them. They
// are quick enough here to judge every parameter of every run.
#pragma once

#include <vector>

#include "../base/effective_size.hpp"

namespace ptwalk {

struct Convergence {
  double rhat = not_a_number;
  double ess_bulk = not_a_number;
  double ess_tail = not_a_number;
};

// Judges one quantity after another, for chains of one size.
class ConvergenceCheck {
 public:
  ConvergenceCheck(Index draws, Index chains)
      : half_(draws / 2), split_(half_, 2 * chains), scores_(2 * split_.size(), not_a_number) {}

  // `series` has one column a chain.
  Convergence operator()(const Matrix& series) {
    if (half_ < 4) return {};
    for (Index chain = 0; chain < series.cols(); ++chain) {
      split_.col(2 * chain) = series.col(chain).head(half_);
      split_.col(2 * chain + 1) = series.col(chain).tail(half_);
    }
    sorted_ = sorted_keys(split_.data(), size_of(split_));
    if (sorted_.front().first == sorted_.back().first) return {};
    constexpr double lower_tail = 0.05;
    constexpr double upper_tail = 0.95;
    const double low = value_at(lower_tail);
    const double high = value_at(upper_tail);
    const Matrix bulk = normal_scores();
    Convergence found{split_rhat(bulk), effective_size(bulk), not_a_number};
    if (high < sorted_.back().first) {
      found.ess_tail = std::min(effective_size((split_.array() <= low).cast<double>()),
                                effective_size((split_.array() <= high).cast<double>()));
    }
    fold(value_at(0.5));
    found.rhat = std::fmax(found.rhat, split_rhat(normal_scores()));
    return found;
  }

 private:
  static double split_rhat(const Matrix& series) {
    const auto n = static_cast<double>(series.rows());
    const Vector means = series.colwise().mean();
    const double within = (series.rowwise() - means.transpose()).squaredNorm() /
                          static_cast<double>(series.size() - series.cols());
    const double between =
        (means.array() - means.mean()).square().sum() / static_cast<double>(series.cols() - 1);
    return std::sqrt(between / within + (n - 1) / n);
  }

  static bool by_value(const std::pair<double, int>& a, const std::pair<double, int>& b) {
    return a.first < b.first;
  }

  double value_at(double probability) const {
    const double position = probability * (size_of(sorted_) - 1);
    const auto below = static_cast<std::size_t>(position);
    return sorted_[below].first + (position - static_cast<double>(below)) *
                                      (sorted_[below + 1].first - sorted_[below].first);
  }

  // Replaces the sorted values by their distances from the median, still sorted.
  void fold(double median) {
    const auto middle =
        std::lower_bound(sorted_.begin(), sorted_.end(), std::pair{median, 0}, by_value);
    for (auto& [value, position] : sorted_) value = std::abs(value - median);
    std::reverse(sorted_.begin(), middle);
    std::inplace_merge(sorted_.begin(), middle, sorted_.end(), by_value);
  }

  // Blom's scores. Ties get that of their mean rank.
  Matrix normal_scores() {
    Matrix scores(split_.rows(), split_.cols());
    const int size = size_of(sorted_);
    for (int from = 0, to = 0; from < size; from = to) {
      while (to < size && sorted_[to].first == sorted_[from].first) ++to;
      double& score = scores_[from + to - 1];
      if (std::isnan(score)) {
        score = normal_score(((from + to + 1) / 2.0 - 0.375) / (size + 0.25));
        scores_[2 * size - 1 - from - to] = -score;
      }
      for (int i = from; i < to; ++i) scores.data()[sorted_[i].second] = score;
    }
    return scores;
  }

  Index half_;
  Matrix split_;
  std::vector<double> scores_;  // by twice the rank, as far as they have been needed
  Keyed sorted_;
};

}  // namespace ptwalk
