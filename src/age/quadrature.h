// Integrals in one dimension, for the filter that makes a guide.
#pragma once

#include <algorithm>
#include <vector>

#include "guide.h"

namespace age {

// The normal probability below each of `count` tabled scores.
inline std::vector<double> score_levels(int count) {
  std::vector<double> levels(count);
  for (int i = 0; i < count; ++i) {
    const double score = max_score * (2.0 * i / (count - 1) - 1);
    levels[i] = std::erfc(-score / std::sqrt(2.0)) / 2;
  }
  return levels;
}

// A density as a histogram, whose cells are halved until they show its shape.
class Histogram {
 public:
  // `log_density(middle, width)` is about the log of the density's mean over a cell.
  template <class LogDensity>
  void fit(const std::vector<double>& edges, const LogDensity& log_density) {
    const auto cell = [&](double from, double width) {
      return Cell{from, width, log_density(from + width / 2, width), -1};
    };
    cells_.clear();
    for (int i = 0; i + 1 < size_of(edges); ++i) {
      if (edges[i + 1] > edges[i]) cells_.push_back(cell(edges[i], edges[i + 1] - edges[i]));
    }
    top_ = -infinity;
    weigh();
    for (int round = 0; round < max_rounds; ++round) {
      finer_.clear();
      for (int i = 0; i < size_of(cells_); ++i) {
        const Cell& old = cells_[i];
        if (is_coarse(i)) {
          finer_.push_back(cell(old.from, old.width / 2));
          finer_.push_back(cell(old.from + old.width / 2, old.width / 2));
        } else {
          finer_.push_back(old);
        }
      }
      if (finer_.size() == cells_.size()) break;
      cells_.swap(finer_);
      weigh();
    }
  }

  double log_mass() const { return top_ + std::log(total_); }

  std::vector<double> quantiles(const std::vector<double>& rising_levels) const {
    std::vector<double> found;
    found.reserve(rising_levels.size());
    int i = 0;
    double below = 0;
    for (const double level : rising_levels) {
      const double wanted = level * total_;
      while (i + 1 < size_of(cells_) && below + cells_[i].mass < wanted) below += cells_[i++].mass;
      // Within a cell the density is a line, from 1 - tilt to 1 + tilt.
      const double share = std::min((wanted - below) / cells_[i].mass, 1.0);
      const double tilt = tilt_of(i);
      const double root = std::sqrt(square(1 - tilt) + 4 * tilt * share);
      found.push_back(cells_[i].from + cells_[i].width * 2 * share / (1 - tilt + root));
    }
    return found;
  }

 private:
  static constexpr int max_rounds = 24;
  static constexpr double most_share = 0.16;    // 0.4 of a normal's standard deviation
  static constexpr double least_share = 2e-6;   // beyond the tabled scores
  static constexpr double most_log_step = 2.1;  // between neighbours

  struct Cell {
    double from;
    double width;
    double log_density;
    double mass;  // over exp(top_), or negative if it is yet to be weighed
  };

  void weigh() {
    double top = -infinity;
    for (const Cell& cell : cells_) top = std::max(top, cell.log_density);
    // The scale need only keep the masses within the range of a double.
    const bool rescale = std::abs(top - top_) > 100;
    if (rescale) top_ = top;
    total_ = 0;
    for (Cell& cell : cells_) {
      if (rescale || cell.mass < 0) cell.mass = cell.width * std::exp(cell.log_density - top_);
      total_ += cell.mass;
    }
  }

  double tilt_of(int i) const {
    const Cell& cell = cells_[i];
    const Cell& before = cells_[std::max(i - 1, 0)];
    const Cell& after = cells_[std::min(i + 1, size_of(cells_) - 1)];
    // The slope of the log density, by the parabola through three middles.
    const double back = (cell.width + before.width) / 2;
    const double ahead = (cell.width + after.width) / 2;
    const double slope = ((cell.log_density - before.log_density) * ahead / back +
                          (after.log_density - cell.log_density) * back / ahead) /
                         (back + ahead);
    const double half = std::clamp(slope * cell.width / 2, -1.2, 1.2);
    return half / (1 + half * half / 6);
  }

  bool is_coarse(int i) const {
    const Cell& cell = cells_[i];
    const auto is_cliff = [&](int j) {
      if (j < 0 || j == size_of(cells_)) return false;
      const Cell& next = cells_[j];
      return std::abs(next.log_density - cell.log_density) > most_log_step &&
             std::max(cell.mass, next.mass) > least_share * total_ && 2 * cell.width > next.width;
    };
    // The first cell may hold a power law, which no line follows.
    return cell.mass > (i == 0 ? least_share : most_share) * total_ || is_cliff(i - 1) ||
           is_cliff(i + 1);
  }

  std::vector<Cell> cells_;
  std::vector<Cell> finer_;
  double top_ = -infinity;
  double total_ = 0;
};

// A distribution, by its quantiles at evenly spaced scores.
struct Conditional {
  double log_mass = 0;
  std::vector<double> quantiles;

  // The mean squared error, in scores, of taking these quantiles to lie `share` of the way between
  // two others'. That of the log mass counts for less, since a Message bends.
  double interpolation_error(const Conditional& from, const Conditional& to, double share,
                             double power, const std::vector<double>& levels) const {
    constexpr double most = 9;
    const double mixed = power * ptwalk::log_add(std::log1p(-share) + from.log_mass / power,
                                                 std::log(share) + to.log_mass / power);
    double total = std::min(most, square(mixed - log_mass)) / 5;
    const double step = 2 * max_score / (size_of(levels) - 1);
    for (int i = 1; i + 1 < size_of(levels); ++i) {
      const double guess = (1 - share) * from.quantiles[i] + share * to.quantiles[i];
      const double slope = (quantiles[i + 1] - quantiles[i - 1]) / (2 * step);
      const double chance = (levels[i + 1] - levels[i - 1]) / 2;
      total += chance * std::min(most, square((guess - quantiles[i]) / slope));
    }
    return total;
  }

  // About the mean squared error of the log slope, were only every `stride`-th quantile kept.
  double thinning_error(int stride, const std::vector<double>& levels) const {
    const int half = stride / 2;
    const auto log_rise = [&](int i) {
      return std::log(quantiles[i + half] - quantiles[i] + 1e-300);
    };
    double total = 0;
    for (int i = half; i + stride < size_of(levels); i += half) {
      const double error = log_rise(i) - (log_rise(i - half) + log_rise(i + half)) / 2;
      total += (levels[i + half] - levels[i]) * square(error);
    }
    return total / 10;
  }
};

}  // namespace age
