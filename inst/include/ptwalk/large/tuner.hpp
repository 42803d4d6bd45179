// A tuner is the walker of the large route: a short Hamiltonian chain on a site's chart, whose
// draws and gradients refit it.
#pragma once

#include <vector>

#include "site.hpp"

namespace ptwalk {

inline constexpr int tuners_a_site = 4;

struct Tuner : Traveller {
  int site = 0;
  int length = 0;  // in transitions
  int stride = 1;  // of those that it records
  int made = 0;
  Draws path;
  std::vector<double> slopes;

  // Sums over its later half.
  double log_leaps = 0;
  double leaps = 0;
  double summed = 0;
  double longest = 0;  // and the most leaps there

  bool done() const { return made >= length || leaps_left() < 1; }

  template <class Visit>
  void fields(Visit&& visit) {
    Traveller::fields(visit);
    visit("site", site);
    visit("length", length);
    visit("stride", stride);
    visit("made", made);
    visit("path", path);
    visit("slopes", slopes);
    visit("log_leaps", log_leaps);
    visit("leaps", leaps);
    visit("summed", summed);
    visit("longest", longest);
  }
};

inline void advance_tuner(Tuner& tuner, const Site& site, Model& model, Deadline& deadline) {
  constexpr double best_acceptance = 0.8;
  // Long trajectories are wasted on a chart that is about to change.
  const Count longest = std::min(Count{16} * tuner.length, most_leaps);
  while (!tuner.done()) {
    tuner.attempt([&](Rng& rng) {
      Flow flow(model, site.peak.outline);
      Trajectory trajectory(flow, tuner.at, tuner.leap, std::min(longest, tuner.leaps_left()), rng);
      if (trajectory.moved) tuner.at = std::move(trajectory.chosen);
      if (2 * tuner.made >= tuner.length) {
        tuner.log_leaps += std::log(tuner.leap);
        tuner.leaps += static_cast<double>(trajectory.leaps);
        tuner.longest = std::max(tuner.longest, static_cast<double>(trajectory.leaps));
        ++tuner.summed;
      }
      tuner.steer(trajectory.acceptance(), best_acceptance, tuner.made);
    });
    const Vector& slope = tuner.at.slope;
    if (++tuner.made % tuner.stride == 0 && !std::isnan(slope[0])) {
      tuner.path.add(tuner.at.x, tuner.at.log_density);
      tuner.slopes.insert(tuner.slopes.end(), slope.data(), slope.data() + slope.size());
    }
    if (deadline.passed()) return;
  }
}

namespace detail {

// The halves of the stay are the early and the late draws of every tuner.
inline Stay stay_of(const std::vector<const Tuner*>& tuners, int each) {
  Stay stay;
  for (const int from : {0, each / 2}) {
    for (const Tuner* tuner : tuners) {
      for (int i = from; i < from + each / 2; ++i)
        stay.add(tuner->path.point(i), each * size_of(tuners));
    }
  }
  return stay;
}

// The mean product of successive draws in a chart, with the error of a centre fitted to them.
inline double wander_of(const Chart& chart, const Matrix& points) {
  const auto count = static_cast<double>(points.cols());
  double products = 0;
  double squares = 0;
  Vector before = Vector::Zero(points.rows());
  Vector z;
  for (Index i = 0; i < points.cols(); ++i) {
    chart.metric.solve(z = points.col(i) - chart.centre);
    products += z.dot(before) / count;
    squares += z.squaredNorm() / count;
    before.swap(z);
  }
  // The halves of a stay are some transitions apart, over which that correlation fades.
  return squares * (std::pow(std::max(products / squares, 0.0), 4) + 1 / count);
}

}  // namespace detail

// Takes in a round of a site's tuners. The chart is left as it is if the round was only to `try`
// it.
inline void settle_site(Site& site, const std::vector<const Tuner*>& tuners, bool trying,
                        const Poll& poll) {
  Chart chart = site.peak.outline;
  double log_leaps = 0;
  double leaps = 0;
  double summed = 0;
  Index each = tuners[0]->path.size();
  site.residents.clear();
  double longest = 0;
  for (const Tuner* tuner : tuners) {
    site.residents.push_back(tuner->at);
    site.transitions += tuner->length;
    log_leaps += tuner->log_leaps;
    leaps += tuner->leaps;
    summed += tuner->summed;
    longest += tuner->longest / size_of(tuners);
    each = std::min(each, tuner->path.size() / 2 * 2);
  }
  if (summed > 0) {
    site.peak.outline.leap = chart.leap = std::exp(log_leaps / summed);
    site.pace = leaps / summed;
    site.longest = longest;
  }
  site.tried = trying;
  if (trying || each < 4) return;

  const Index d = chart.dimension();
  Matrix points(d, each * size_of(tuners));
  Matrix slopes(d, points.cols());
  Vector heights(points.cols());
  for (int t = 0; t < size_of(tuners); ++t) {
    points.middleCols(t * each, each) = tuners[t]->path.matrix().leftCols(each);
    slopes.middleCols(t * each, each) = Matrix::Map(tuners[t]->slopes.data(), d, each);
    heights.segment(t * each, each) = as_vector(tuners[t]->path.log_density).head(each);
  }
  fit_metric(chart, points, std::move(slopes), poll);
  if (!std::isfinite(chart.log_volume() + chart.centre.sum())) return;
  site.stay = detail::stay_of(tuners, static_cast<int>(each));
  site.wander = detail::wander_of(chart, points);
  site.level_sd = std::max(std::sqrt((heights.array() - heights.mean()).square().mean()),
                           std::sqrt(static_cast<double>(d) / 2));
  Peak peak(chart, site.residents[0].plain(), heights.mean(), Summit::none);
  peak.outline.df = lightest_df(d);
  peak.scouts = site.peak.scouts;
  peak.found_at = site.peak.found_at;
  site.peak = std::move(peak);
}

}  // namespace ptwalk
