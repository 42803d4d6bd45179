// What a chain of the adaptive method notes down during a round, besides its draws.
#pragma once

#include <vector>

#include "atlas_kernel.hpp"
#include "region.hpp"

namespace ptwalk {

inline constexpr int anywhere = -1;

// In warm-up a chain favours the light charts of each region, so that the ends of ridges and tails
// get enough draws to be fitted; and a chain with a `home` keeps to that region. Gives the factor
// for each chart. Within a region it averages to 1.
inline Vector warmup_tilt(const Atlas& atlas, int home) {
  int regions = 0;
  for (const Chart& chart : atlas) regions = std::max(regions, chart.region + 1);
  Vector tilt(size_of(atlas));
  Vector plain = Vector::Zero(regions);
  Vector tilted = Vector::Zero(regions);
  for (const Chart& chart : atlas) plain[chart.region] += chart.weight;
  for (int k = 0; k < size_of(atlas); ++k) {
    tilt[k] = std::pow(atlas[k].weight / plain[atlas[k].region] + 1e-3, -0.7);
    tilted[atlas[k].region] += tilt[k] * atlas[k].weight;
  }
  for (int k = 0; k < size_of(atlas); ++k) {
    const int region = atlas[k].region;
    tilt[k] *= home == anywhere || home == region ? plain[region] / tilted[region] : 0;
  }
  return tilt;
}

struct Logbook {
  // In warm-up.
  int home = anywhere;  // the region that the chain surveys
  Point parked;         // where it was before that
  Draws path;
  std::vector<int> fresh_charts;  // of its fresh proposals, and log rho at each
  std::vector<double> fresh_log_rho;
  Progress progress;

  // After warm-up: sums of rho / (rho + c) over the fresh proposals, one half of a bridge estimate.
  Count fresh_count = 0;
  Vector fresh_sums;  // by chart
  double fresh_sum_of_squares = 0;

  void note_bridge(int chart, double log_rho, double log_c) {
    const double term = 1 / (1 + std::exp(log_c - log_rho));
    ++fresh_count;
    fresh_sums[chart] += term;
    fresh_sum_of_squares += term * term;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("home", home);
    visit("parked", parked);
    visit("path", path);
    visit("fresh_charts", fresh_charts);
    visit("fresh_log_rho", fresh_log_rho);
    visit("progress", progress);
    visit("fresh_count", fresh_count);
    visit("fresh_sums", fresh_sums);
    visit("fresh_sum_of_squares", fresh_sum_of_squares);
  }
};

// Measures the progress of each step in d + 2 quantities of about unit variance: each coordinate
// and the log density, relative to the point's region, and which region that is. A move that only
// hops between regions is thus not mistaken for one that explores them.
class Odometer {
 public:
  Odometer(const Atlas& atlas, const Regions& regions)
      : atlas_(atlas),
        regions_(regions),
        d_(atlas[0].dimension()),
        reading_(d_ + 1),
        next_(d_ + 1) {
    Vector weights = Vector::Zero(size_of(regions));
    centres_ = precisions_ = Matrix::Zero(d_, weights.size());
    for (const Chart& chart : atlas) {
      weights[chart.region] += chart.weight;
      centres_.col(chart.region) += chart.weight * chart.centre;
    }
    centres_ *= weights.cwiseMax(1e-300).cwiseInverse().asDiagonal();
    for (const Chart& chart : atlas) {
      precisions_.col(chart.region) += chart.weight / weights[chart.region] *
                                       (chart.factor.rowwise().squaredNorm() +
                                        (chart.centre - centres_.col(chart.region)).cwiseAbs2());
    }
    precisions_ = precisions_.cwiseSqrt().cwiseInverse();

    const double total = total_log_mass(regions);
    for (const Region& region : regions) apart_ -= square(std::exp(region.log_mass - total));
  }

  void start(const Point& point, const Location& location) {
    region_ = read(point, location, reading_);
  }

  void note(int used, bool accepted, const Point& point, const Location& location,
            Progress& progress) {
    if (progress.moved.size() == 0) progress.moved = Matrix::Zero(d_ + 2, arm::count);
    const double cost = (used == arm::penalty ? 2 : 1);
    progress.cost[used] += cost;
    // With all the mass in one region, there is no crossing to wait for.
    if (apart_ < 0.01) progress.moved(d_ + 1, used) += 2 * cost;
    if (!accepted) return;
    ++progress.accepted[used];
    const int region = read(point, location, next_);
    progress.moved.col(used).head(d_ + 1) += (next_ - reading_).cwiseAbs2().cwiseMin(9);
    if (region != region_ && apart_ >= 0.01) progress.moved(d_ + 1, used) += 2 / apart_;
    region_ = region;
    reading_.swap(next_);
  }

 private:
  int read(const Point& point, const Location& location, Vector& reading) const {
    Index chart = 0;
    location.shares.maxCoeff(&chart);
    const int region = atlas_[chart].region;
    reading.head(d_) = (point.x - centres_.col(region)).cwiseProduct(precisions_.col(region));
    reading[d_] =
        (point.log_density - regions_[region].level) / std::sqrt(static_cast<double>(d_) / 2);
    return region;
  }

  const Atlas& atlas_;
  const Regions& regions_;
  Index d_;
  Matrix centres_;
  Matrix precisions_;
  double apart_ = 1;  // the chance that two draws are in different regions
  Vector reading_;
  Vector next_;
  int region_ = 0;
};

}  // namespace ptwalk
