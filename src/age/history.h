// One history of a core, and the places in it that were measured.
#pragma once

#include <ptwalk/base/types.hpp>
#include <vector>

namespace age {

// Each lies in a piece of the core, at some height above that piece's bottom.
struct Places {
  std::vector<int> piece;
  std::vector<double> above;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("piece", piece);
    visit("above", above);
  }
};

struct History {
  ptwalk::Vector rates;  // of the pieces, from the top
  ptwalk::Vector ages;   // of their tops, and then of the last one's bottom
  ptwalk::Vector innovations;
  ptwalk::Vector slopes;  // of each innovation against its score, and then of the bottom's age

  explicit History(int pieces)
      : rates(pieces), ages(pieces + 1), innovations(pieces), slopes(pieces + 1) {}

  // Moves `share` of the way to another history of the same memory and scores.
  void mix(const History& other, double share) {
    rates += share * (other.rates - rates);
    ages += share * (other.ages - ages);
    innovations += share * (other.innovations - innovations);
    slopes += share * (other.slopes - slopes);
  }

  double age(const Places& places, int i) const {
    const int k = places.piece[i];
    return ages[k + 1] - places.above[i] * rates[k];
  }
};

// The log of a product of many factors, at the cost of one logarithm in dozens.
class LogProduct {
 public:
  void multiply(double factor) {
    product_ *= factor;
    if (product_ < 1e-150 || product_ > 1e150) {
      log_ += std::log(product_);
      product_ = 1;
    }
  }

  double log() const { return log_ + std::log(product_); }

 private:
  double product_ = 1;
  double log_ = 0;
};

constexpr double cube(double x) { return x * x * x; }

}  // namespace age
