// The shape of a distribution on the line, as an increasing map from a normal score to a value. It
// is linear between knots and beyond them, so both ways and the slope are exact and quick.
#pragma once

#include <vector>

#include "../base/types.hpp"

namespace ptwalk {

struct Shape {
  std::vector<double> scores;  // both rise strictly
  std::vector<double> values;

  // Each gives the image, and sets `slope` to d value / d score.
  double value_at(double score, double& slope) const {
    const std::size_t i = piece(scores, score);
    slope = (values[i + 1] - values[i]) / (scores[i + 1] - scores[i]);
    return values[i] + slope * (score - scores[i]);
  }

  double score_at(double value, double& slope) const {
    const std::size_t i = piece(values, value);
    slope = (values[i + 1] - values[i]) / (scores[i + 1] - scores[i]);
    return scores[i] + (value - values[i]) / slope;
  }

  // Of the value, when the score is standard normal, and up to a constant.
  double log_density(double value) const {
    double slope = 1;
    const double score = score_at(value, slope);
    return -score * score / 2 - std::log(slope);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("scores", scores);
    visit("values", values);
  }

 private:
  // A binary search with no branch to mispredict.
  static std::size_t piece(const std::vector<double>& knots, double at) {
    std::size_t first = 0;
    for (std::size_t count = knots.size() - 1; count > 1; count -= count / 2) {
      first += knots[first + count / 2] <= at ? count / 2 : 0;
    }
    return first;
  }
};

}  // namespace ptwalk
