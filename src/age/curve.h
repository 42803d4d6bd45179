// A radiocarbon calibration curve, and how it goes on past its ends.
#pragma once

#include <ptwalk/base/types.hpp>
#include <vector>

namespace age {

using ptwalk::infinity;
using ptwalk::size_of;

// A calibration curve's table, in order of calendar age.
struct Knots {
  std::vector<double> age;
  std::vector<double> mean;
  std::vector<double> sd;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("age", age);
    visit("mean", mean);
    visit("sd", sd);
  }
};

// How far a measurement is from a curve, and the curve's own error there.
struct Misfit {
  double gap;
  double sd;
};

// Interpolates linearly in constant time: a table of equal cells leads to the piece.
class Curve {
 public:
  explicit Curve(const Knots& knots) : youngest_(knots.age.front()), oldest_(knots.age.back()) {
    double narrowest = infinity;
    for (int i = 0; i + 1 < size_of(knots.age); ++i) {
      const double width = knots.age[i + 1] - knots.age[i];
      narrowest = std::min(narrowest, width);
      pieces_.push_back({knots.age[i], knots.mean[i], (knots.mean[i + 1] - knots.mean[i]) / width,
                         knots.sd[i], (knots.sd[i + 1] - knots.sd[i]) / width});
    }
    pieces_.push_back({oldest_, knots.mean.back(), 1, knots.sd.back(), 0});

    cells_per_year_ = std::min(1 / narrowest, max_cells / (oldest_ - youngest_));
    first_piece_.resize(cell_of(oldest_) + 1);
    int piece = 0;
    for (int cell = 0; cell < size_of(first_piece_); ++cell) {
      const double start = youngest_ + cell / cells_per_year_;
      while (piece + 2 < size_of(pieces_) && pieces_[piece + 1].age <= start) ++piece;
      first_piece_[cell] = piece;
    }
  }

  // Past the old end, radiocarbon years go on as calendar years. Before the young end the curve
  // tells nothing, and the gap widens steeply: a date lies there only as an outlier.
  Misfit misfit(double measured, double age) const {
    if (age < youngest_) {
      const Piece& end = pieces_.front();
      return {std::abs(measured - end.mean) + steepness * (youngest_ - age), end.sd};
    }
    const Piece* piece = &pieces_.back();
    if (age < oldest_) {
      piece = &pieces_[first_piece_[cell_of(age)]];
      while (age >= piece[1].age) ++piece;
    }
    const double along = age - piece->age;
    return {measured - piece->mean - along * piece->slope, piece->sd + along * piece->sd_slope};
  }

 private:
  static constexpr double max_cells = 1 << 18;
  static constexpr double steepness = 20;

  struct Piece {
    double age, mean, slope, sd, sd_slope;
  };

  int cell_of(double age) const { return static_cast<int>((age - youngest_) * cells_per_year_); }

  double youngest_;
  double oldest_;
  double cells_per_year_ = 0;
  std::vector<Piece> pieces_;
  std::vector<int> first_piece_;
};

}  // namespace age
