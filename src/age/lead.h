// Lead-210: the Plum model (Aquino-Lopez et al. 2018).
//
// With the influx P, the unsupported lead below a depth whose age is t years more than the top's
// is exp(-decay v) / decay, where v = t - log(P) / decay. So the slices depend on v alone, which
// rises with depth as an age does, and P is exp(-decay v) at the top.
#pragma once

#include <vector>

#include "history.h"

namespace age {

inline constexpr double decay = 0.03114;  // a year

// The activity that radium keeps up: of all slices, or of one. Its own measurements are normal, and
// are summed up by their weighted mean and their precision.
struct Supported {
  double measured = 0;
  double precision = 0;
  std::vector<int> slices;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("measured", measured);
    visit("precision", precision);
    visit("slices", slices);
  }
};

struct Lead {
  // The t likelihood of a slice.
  static constexpr double t_a = 3;
  static constexpr double t_b = 4;

  std::vector<double> activity;
  std::vector<double> error;
  std::vector<double> mass;  // to a unit of area
  Places tops;
  Places bottoms;
  Places deepest;  // of the bottoms
  std::vector<Supported> supported;
  double limit = ptwalk::infinity;  // of v at the deepest bottom
  double influx_mean = 0;
  double influx_shape = 0;
  double supported_mean = 0;
  double supported_shape = 0;

  bool present() const { return !activity.empty(); }

  double unsupported(int slice, double v_top, double v_bottom) const {
    return (std::exp(-decay * v_top) - std::exp(-decay * v_bottom)) / (decay * mass[slice]);
  }

  // The log prior of v at the top: that of log P.
  double log_top_prior(double v) const {
    return -influx_shape * (decay * v + std::exp(-decay * v) / influx_mean);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("activity", activity);
    visit("error", error);
    visit("mass", mass);
    visit("tops", tops);
    visit("bottoms", bottoms);
    visit("deepest", deepest);
    visit("supported", supported);
    visit("limit", limit);
    visit("influx_mean", influx_mean);
    visit("influx_shape", influx_shape);
    visit("supported_mean", supported_mean);
    visit("supported_shape", supported_shape);
  }
};

// Sets the supported activities from their scores, and weighs the slices.
class LeadDensity {
 public:
  // `starts` are near the supported activities.
  LeadDensity(Lead lead, std::vector<double> starts)
      : lead_(std::move(lead)),
        starts_(std::move(starts)),
        excess_(lead_.activity.size()),
        levels_(lead_.supported.size()) {}

  // The log priors of the influx and the supported activities, and the log likelihood. The ages of
  // `history` are v. The activities' slopes against their scores go into `jacobian`.
  double log_density(const History& history, const double* scores, LogProduct& jacobian) {
    const int count = ptwalk::size_of(excess_);
    if (history.age(lead_.deepest, 0) > lead_.limit) return -ptwalk::infinity;
    for (int i = 0; i < count; ++i) {
      excess_[i] = lead_.activity[i] -
                   lead_.unsupported(i, history.age(lead_.tops, i), history.age(lead_.bottoms, i));
    }
    double total = lead_.log_top_prior(history.ages[0]);
    LogProduct levels;
    LogProduct spreads;
    for (int j = 0; j < ptwalk::size_of(levels_); ++j) {
      const Supported& supported = lead_.supported[j];
      // The cube root of a gamma is nearly normal (Wilson and Hilferty).
      const auto [mean, shape] = nearest_gamma(supported, starts_[j]);
      const double step = 1 / (3 * std::sqrt(shape));
      const double root = 1 + step * (scores[j] - step);
      if (!(root > 0)) return -ptwalk::infinity;
      const double level = levels_[j] = mean * cube(root);
      levels.multiply(level);
      jacobian.multiply(level * step / root);
      total -= lead_.supported_shape * level / lead_.supported_mean +
               supported.precision * ptwalk::square(level - supported.measured) / 2;
      for (const int i : supported.slices) {
        spreads.multiply(1 +
                         ptwalk::square((excess_[i] - level) / lead_.error[i]) / (2 * Lead::t_b));
      }
    }
    return total + (lead_.supported_shape - 1) * levels.log() - (Lead::t_a + 0.5) * spreads.log();
  }

  const std::vector<double>& levels() const { return levels_; }

 private:
  struct Gamma {
    double mean;
    double shape;
  };

  // About the distribution of a supported activity given the ages, by Fisher scoring of its log.
  Gamma nearest_gamma(const Supported& supported, double start) const {
    constexpr double power = 2 * Lead::t_a + 1;
    constexpr double information = power / (power + 2) * Lead::t_a / Lead::t_b;
    Gamma gamma{start, 0};
    for (int round = 0; round < 2; ++round) {
      double pull = supported.precision * (supported.measured - gamma.mean) -
                    lead_.supported_shape / lead_.supported_mean;
      double precision = supported.precision;
      for (const int i : supported.slices) {
        const double gap = excess_[i] - gamma.mean;
        const double variance = ptwalk::square(lead_.error[i]);
        pull += power * gap / (2 * Lead::t_b * variance + gap * gap);
        precision += information / variance;
      }
      gamma.shape = lead_.supported_shape + precision * ptwalk::square(gamma.mean);
      const double step = (lead_.supported_shape + gamma.mean * pull) / gamma.shape;
      gamma.mean *= 1 + std::clamp(step, -0.5, 1.0);
    }
    gamma.shape = std::max(gamma.shape, 1.0);
    return gamma;
  }

  Lead lead_;
  std::vector<double> starts_;
  std::vector<double> excess_;  // of each slice's activity over its unsupported part
  std::vector<double> levels_;
};

}  // namespace age
