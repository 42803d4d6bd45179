// Where scouts set out from. No one rule finds every kind of mode, so scouts take turns at several.
#pragma once

#include <array>
#include <vector>

#include "../kernel/moves/penalty.hpp"
#include "peak.hpp"

namespace ptwalk {

enum class StartRule {
  start,       // one of the user's starts, or a point among them
  wide,        // far beyond the starts
  penalised,   // the paper's proposal, about known peaks
  pattern,     // where the known peaks would repeat or mirror themselves
  analogy,     // where a symmetry that two peaks show would take a third
  highest,     // the highest of many points
  surprising,  // of many points, the one that the known peaks explain least
  tempered,    // the end of a walk on the target as it cools
  given,       // a point that warm-up wants a closer look at
  scan         // the highest crest along one coordinate of a known peak
};

constexpr std::array<const char*, 10> names_of(StartRule /*any*/) {
  return {"start",   "wide",       "penalised", "pattern", "analogy",
          "highest", "surprising", "tempered",  "given",   "scan"};
}

// Fewer starts than this do not show their distribution.
inline constexpr Index many_starts = 30;

class StartPoints {
 public:
  int origin = -1;  // the peak that the last point was drawn about, if any

  // `starts` has one column a start. Only the first `known` of the peaks are used.
  StartPoints(const Matrix& starts, const Peaks& peaks, int known, const Kernel& kernel, Rng& rng)
      : starts_(starts),
        peaks_(peaks),
        transform_(kernel.model.transform),
        settings_(kernel.settings),
        rng_(rng),
        noise_(starts.rows()),
        appeal_(known) {
    // Half of the appeal goes nearly evenly, since a trail of decoys may lead to a mode.
    constexpr double halving_deficit = 4;
    for (int p = 0; p < known; ++p) appeal_[p] = peaks[p].log_mass;
    const double total = log_sum_exp(appeal_);
    const Vector roots = ((appeal_.array() - total) / 2).exp();
    appeal_ = 1 / (1 + (total - appeal_.array()) / halving_deficit);
    appeal_ = appeal_ / appeal_.sum() + roots / roots.sum();
  }

  bool knows_peaks() const { return appeal_.size() > 0; }

  Vector draw(StartRule rule) {
    origin = -1;
    switch (!knows_peaks() && rule != StartRule::wide ? StartRule::start : rule) {
      case StartRule::wide:
        return tamed(wide());
      case StartRule::penalised:
        return tamed(penalised());
      case StartRule::pattern:
        return tamed(pattern());
      case StartRule::analogy:
        return tamed(analogy());
      case StartRule::highest:
      case StartRule::surprising:
        return rng_.coin() ? among_starts() : tamed(among_peaks());
      default:
        return among_starts();
    }
  }

  const Peak& some_peak() { return peaks_[origin = rng_.pick(appeal_, appeal_.sum())]; }

  // `count` rising values of coordinate j, spread as the starts are and a little further.
  std::vector<double> scan_values(Index j, int count) {
    std::vector<double> sorted(starts_.cols());
    Eigen::Map<Vector>(sorted.data(), starts_.cols()) = starts_.row(j);
    sorted.push_back(starts_.row(j).minCoeff() - 1);
    sorted.push_back(starts_.row(j).maxCoeff() + 1);
    std::sort(sorted.begin(), sorted.end());
    const double offset = rng_.uniform();
    std::vector<double> values(count);
    for (int i = 0; i < count; ++i) {
      const double level = (i + offset) / count;
      const double position = level * (size_of(sorted) - 1);
      const auto below = static_cast<std::size_t>(position);
      values[i] = starts_.cols() < many_starts
                      ? 2 * std::log(level / (1 - level))
                      : sorted[below] + (position - static_cast<double>(below)) *
                                            (sorted[below + 1] - sorted[below]);
    }
    return values;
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
    return knows_peaks() ? (point.log_density - predicted) / (3 + highest - point.log_density)
                         : point.log_density;
  }

 private:
  const Vector& noise() {
    rng_.fill_normal(noise_);
    return noise_;
  }

  Vector among_starts() {
    const double blur = (starts_.cols() < many_starts ? 1.5 : 0.4) * rng_.uniform();
    const Index start = rng_.below(starts_.cols());
    return starts_.col(start) + blur * noise();
  }

  Vector among_peaks() {
    constexpr double scatter = 0.6;  // about the line between two peaks, as a share of its length
    Vector x = some_peak().outline.centre;
    const Vector& other = some_peak().outline.centre;
    if (x == other) return wide();
    origin = -1;
    const double span = (x - other).norm() / std::sqrt(static_cast<double>(x.size()));
    x += rng_.uniform() * (other - x);
    return x + scatter * span * noise();
  }

  // The reach has a Pareto tail, so one in five goes ten times as far as the starts. Half of these
  // move only a few coordinates, and leave the rest where the density is high.
  Vector wide() {
    constexpr double least_reach = 1.5;
    constexpr double most_reach = 1e4;
    constexpr double tail_power = 1.3;
    constexpr double another_coordinate = 0.6;
    const double reach = std::min(least_reach / std::pow(rng_.uniform(), tail_power), most_reach);
    Vector x = reach * noise();
    if (!knows_peaks() || x.size() == 1 || rng_.coin()) return x;
    Vector partly = some_peak().outline.centre;
    do {
      const Index j = rng_.below(x.size());
      partly[j] = x[j];
    } while (rng_.uniform() < another_coordinate);
    return partly;
  }

  // The pair is a draw from each of two peaks, which may be the same.
  Vector penalised() {
    const Chart& other = some_peak().outline;
    const Vector y = other.centre + other.factor * noise();
    const Chart& chart = some_peak().outline;
    const Vector x = chart.centre + chart.factor * noise();
    penalised_shift(x, y, settings_, noise_, rng_);
    return &chart == &other ? Vector(x + 2 * noise_) : Vector(x + noise_ / settings_.kappa);
  }

  // The symmetries that models have: repeats, mirror images, and parameters that trade places.
  Vector pattern() {
    enum Kind { repeat, crossing, reflection, other };
    constexpr std::array chances{0.45, 0.15, 0.1, 0.3};
    const Vector& a = some_peak().outline.centre;
    const Vector& b = some_peak().outline.centre;
    Vector x = some_peak().outline.centre;
    const int kind = rng_.pick(chances, 1);
    if (kind == repeat && a != b && b != x) return x + a - b;
    if (kind <= crossing && a != x) {
      for (Index j = 0; j < x.size(); ++j) x[j] = rng_.coin() ? x[j] : a[j];
      return x;
    }
    if (kind == reflection) return -x;  // through the centre of the starts
    return swapped_or_negated(x);
  }

  bool same_bounds(Index i, Index k) const {
    const Bounds& bounds = transform_.bounds;
    return bounds.lower[i] == bounds.lower[k] && bounds.upper[i] == bounds.upper[k];
  }

  bool can_negate(Index j, double value) const {
    return -value > transform_.bounds.lower[j] && -value < transform_.bounds.upper[j];
  }

  Vector swapped_or_negated(const Vector& x) {
    constexpr double chance_of_each = 0.3;
    Vector u;
    transform_.to_box(x, u);
    const bool all = rng_.uniform() < chance_of_each;
    const Index i = rng_.below(x.size());
    const Index k = rng_.below(x.size());
    if (!all && i != k && same_bounds(i, k)) {
      std::swap(u[i], u[k]);
      return transform_.from_box(u);
    }
    for (Index j = 0; j < x.size(); ++j) {
      if (can_negate(j, u[j]) && (all || j == i || rng_.uniform() < chance_of_each)) u[j] = -u[j];
    }
    return transform_.from_box(u);
  }

  // Two regular maxima of one height are likely to be images of each other. Where the second has a
  // value that the first has elsewhere, or its negative, the third's values move likewise.
  Vector analogy() {
    constexpr double same_height = 0.01;
    constexpr double same_value = 0.2;  // in standard deviations
    const Peak& from = some_peak();
    std::vector<const Peak*> images;
    for (int p = 0; p < appeal_.size(); ++p) {
      const Peak& peak = peaks_[p];
      const bool level = std::abs(peak.top.log_density - from.top.log_density) < same_height;
      if (&peak != &from && peak.smooth() && level) images.push_back(&peak);
    }
    if (images.empty()) return pattern();
    const Peak& to = *images[rng_.below(images.size())];
    Vector a;
    Vector b;
    Vector c;
    Vector shifted;
    transform_.to_box(from.top.x, a);
    transform_.to_box(to.top.x, b);
    transform_.to_box(to.top.x + same_value * to.outline.factor.rowwise().norm(), shifted);
    transform_.to_box(some_peak().top.x, c);
    Vector image = b;
    for (Index i = 0; i < a.size(); ++i) {
      double nearest = std::abs(shifted[i] - b[i]);
      for (Index k = 0; k < a.size(); ++k) {
        for (const double sign : {1.0, -1.0}) {
          const double gap = std::abs(sign * a[k] - b[i]);
          if (!(gap < nearest) || !same_bounds(i, k) || (sign < 0 && !can_negate(i, c[k])))
            continue;
          nearest = gap;
          image[i] = sign * c[k];
        }
      }
    }
    return transform_.from_box(image);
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
  const Settings& settings_;
  Rng& rng_;
  Vector noise_;
  Vector appeal_;
};

}  // namespace ptwalk
