// Where scouts set out from. Only the user's own starts say what could have been missed. The other
// rules explore, and no one of them finds every kind of mode.
#pragma once

#include <array>
#include <vector>

#include "../model/transform.hpp"
#include "peak.hpp"

namespace ptwalk {

enum class StartRule {
  start,       // one of the user's starts
  given,       // a point that warm-up wants a closer look at
  outward,     // no climb, but a walk along the tails of a mode
  hop,         // some widths from a known peak, with that peak's curvature
  wide,        // far beyond the starts
  pattern,     // where the known peaks would repeat or mirror themselves
  highest,     // the highest of many points
  surprising,  // of many points, the one that the known peaks explain least
  scan         // the highest crest along one coordinate of a known peak
};

constexpr auto names_of(StartRule /*any*/) {
  return std::array{"start",   "given",   "outward",    "hop", "wide",
                    "pattern", "highest", "surprising", "scan"};
}

// Fewer starts than this do not show their distribution.
inline constexpr Index many_starts = 30;

class StartPoints {
 public:
  int origin = -1;  // the peak that the last point was drawn about, if any

  // `starts` has one column a start. Only the first `known` of the peaks are used.
  StartPoints(const Matrix& starts, const Peaks& peaks, int known, const Transform& transform,
              Rng& rng)
      : starts_(starts), peaks_(peaks), transform_(transform), rng_(rng), appeal_(known) {
    // Half of the appeal goes nearly evenly, since a trail of decoys may lead to a mode.
    for (int p = 0; p < known; ++p) appeal_[p] = peaks[p].log_mass;
    const Eigen::ArrayXd deficits = log_sum_exp(appeal_) - appeal_.array();
    const Vector roots = (-deficits / 2).exp();
    appeal_ = 1 / (light_log_mass + deficits);
    appeal_ = appeal_ / appeal_.sum() + roots / roots.sum();
  }

  // `turn` is from 0 to 1, and chooses among the rule's reaches or kinds.
  Vector draw(StartRule rule, double turn) {
    origin = -1;
    if (rule == StartRule::wide) return tamed(wide(turn));
    if (appeal_.size() == 0) return among_starts();
    if (rule == StartRule::hop) return tamed(hop(turn));
    if (rule == StartRule::pattern) return tamed(pattern(turn));
    return rng_.coin() ? among_starts() : tamed(among_peaks());
  }

  const Peak& some_peak() { return peaks_[origin = rng_.pick(appeal_, appeal_.sum())]; }

  // `count` rising values of coordinate j, spread as the starts are and a little further.
  Vector scan_values(Index j, int count) {
    const Eigen::ArrayXd levels =
        (Eigen::ArrayXd::LinSpaced(count, 0, count - 1) + rng_.uniform()) / count;
    if (starts_.cols() < many_starts) return 2 * (levels / (1 - levels)).log();
    Vector sorted(starts_.cols() + 2);
    sorted << starts_.row(j).transpose(), starts_.row(j).minCoeff() - 1,
        starts_.row(j).maxCoeff() + 1;
    std::sort(sorted.data(), sorted.data() + sorted.size());
    return (levels * static_cast<double>(sorted.size() - 1)).unaryExpr([&](double position) {
      const auto below = static_cast<Index>(position);
      return sorted[below] +
             (position - static_cast<double>(below)) * (sorted[below + 1] - sorted[below]);
    });
  }

  // How much higher a point is than the known peaks predict, for how low it is.
  double surprise(const Point& point) const {
    double predicted = -infinity;
    double highest = point.log_density;
    for (int p = 0; p < appeal_.size(); ++p) {
      const Peak& peak = peaks_[p];
      highest = std::max(highest, peak.top.log_density);
      if (peak.top.log_density < predicted) continue;
      predicted = std::max(predicted, peak.top.log_density - peak.outline.distance2(point.x) / 2);
    }
    return (point.log_density - predicted) / (2 + highest - point.log_density);
  }

 private:
  Vector noise() {
    return Vector::NullaryExpr(starts_.rows(), [&] { return rng_.normal(); });
  }

  // `x` in a random half of the coordinates, and `rest` in the others.
  Vector crossed(Vector x, const Vector& rest) {
    const Index kept = rng_.below(x.size());
    for (Index j = 0; j < x.size(); ++j) x[j] = j == kept || rng_.coin() ? x[j] : rest[j];
    return x;
  }

  Vector among_starts() {
    const double blur = rng_.uniform() * (starts_.cols() < many_starts ? 2 : 0.5);
    const Index start = rng_.below(starts_.cols());
    return starts_.col(start) + blur * noise();
  }

  // About the line between two peaks; or within one, where a narrower mode may hide.
  Vector among_peaks() {
    const Chart& one = some_peak().outline;
    const Vector apart = some_peak().outline.centre - one.centre;
    origin = -1;
    const double way = rng_.uniform();
    Vector offset = noise();
    if (!apart.isZero())
      return one.centre + way * apart + apart.norm() / offset.norm() / 2 * offset;
    one.metric.apply(2 * way * noise(), offset);
    return one.centre + offset;
  }

  // Across a peak's correlations, so that a climb with its curvature need not lead back.
  Vector hop(double turn) {
    constexpr double shortest = 4;  // in standard deviations, and up to e^2 times that
    const Chart& outline = some_peak().outline;
    const Vector sds = shortest * std::exp(2 * turn) * outline.metric.variances().cwiseSqrt();
    return crossed(outline.centre + sds.cwiseProduct(noise()), outline.centre);
  }

  // Half go over ten times as far as the starts, and a quarter over a hundred.
  Vector wide(double turn) {
    constexpr double furthest = 1e4;
    const Vector x = 2 * std::pow(furthest, turn * turn) * noise();
    return appeal_.size() == 0 || rng_.coin() ? x : crossed(x, some_peak().outline.centre);
  }

  // The symmetries that models have: mirror images, parameters that trade places, and repeats.
  Vector pattern(double turn) {
    enum Kind { mirror, negation, trade, repeat, crossing, kinds };
    const auto kind = static_cast<Kind>(turn * kinds);
    const Vector& a = some_peak().outline.centre;
    const Vector& b = some_peak().outline.centre;
    const Vector& x = some_peak().outline.centre;
    if (kind == mirror) return -x;  // through the centre of the starts
    if (kind == repeat && a != b && b != x) return x + a - b;
    if (kind >= repeat && a != x) return crossed(a, x);
    Vector u;
    transform_.to_box(x, u);
    Vector image = rng_.coin() ? Vector(-u) : crossed(-u, u);
    if (kind != negation) {
      image = u;
      const Index j = rng_.below(u.size());
      std::swap(image[j], image[rng_.below(u.size())]);
    }
    const auto inside = image.array() > transform_.bounds.lower.array() &&
                        image.array() < transform_.bounds.upper.array();
    return transform_.from_box(inside.select(image, u).eval());
  }

  // On a log scale a wild draw is a rate of 1e100, which may stall the user's solver.
  Vector tamed(Vector x) const {
    constexpr double most_log_factor = 8;
    constexpr double least_reach = 4;  // in units of the starts' spread
    for (Index j = 0; j < x.size(); ++j) {
      const double limit = std::max(least_reach, most_log_factor / transform_.scale[j]);
      if (transform_.is_mapped(j) && std::abs(x[j]) > limit) x[j] = std::fmod(x[j], limit);
    }
    return x;
  }

  const Matrix& starts_;
  const Peaks& peaks_;
  const Transform& transform_;
  Rng& rng_;
  Vector appeal_;
};

}  // namespace ptwalk
