// Whether an atlas reaches a point.
#pragma once

#include "../atlas/atlas.hpp"

namespace ptwalk {

// The squared distance beyond which a standard t has 1e-4 of its mass. |z|^2 / d has an F
// distribution, whose cube root is close to normal (Paulson 1942). That fails for the heaviest
// tails, which are taken to have 5 degrees of freedom, and then stretched as their own fall off.
inline double covered_distance2(double df, Index dimension) {
  constexpr double tail = 1e-4;
  constexpr double score = 3.7;  // of that tail, for a normal
  constexpr double least_df = 5;
  const auto d = static_cast<double>(dimension);
  const double a = 2 / (9 * d);
  const double b = 2 / (9 * std::max(df, least_df));
  const double leading = square(1 - b) - score * score * b;
  const double half = (1 - a) * (1 - b);
  const double root =
      (half + std::sqrt(half * half - leading * (square(1 - a) - score * score * a))) / leading;
  return d * root * root * root * std::pow(tail, std::min(0.0, 2 / least_df - 2 / df));
}

// An atlas lacks a place where log rho is this far above its usual level: a chain that comes there
// waits twenty times as long as elsewhere for a fresh draw to be accepted.
inline constexpr double lacking_excess = 3;

class Coverage {
 public:
  explicit Coverage(const Atlas& atlas) {
    for (const Chart& chart : atlas) {
      limits_.push_back(chart.guard ? 0 : covered_distance2(chart.df, chart.dimension()));
    }
  }

  // Whether some chart has the point short of the last of its mass.
  bool operator()(const Location& location) const {
    for (int k = 0; k < size_of(limits_); ++k) {
      if (location.responsibilities[k] > 0 && location.z.col(k).squaredNorm() < limits_[k])
        return true;
    }
    return false;
  }

 private:
  std::vector<double> limits_;
};

}  // namespace ptwalk
