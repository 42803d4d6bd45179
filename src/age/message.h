// What the filter carries down a core: the likelihood of all that lies above a piece's bottom,
// given the state there and one memory.
#pragma once

#include <algorithm>
#include <vector>

#include "guide.h"

namespace age {

class Message {
 public:
  // `logs` are by age and rate, the last varying fastest. It is interpolated in its root of this
  // `power`.
  Message(Nodes nodes, int layer, const std::vector<double>& logs, double power)
      : nodes_(std::move(nodes)),
        lag_(nodes_.lags[layer]),
        power_(power),
        top_(*std::max_element(logs.begin(), logs.end())),
        bends_(logs.size()) {
    for (const double log : logs) roots_.push_back(std::exp((log - top_) / power_) + 1e-300);
    if (power > 1 && ages().size() > 2) bend();
  }

  const std::vector<double>& ages() const { return nodes_.ages; }
  double age_of(const State& state) const { return nodes_.age_of(state, lag_); }

  double log(const State& state) const {
    const Between across = locate(nodes_.rates, nodes_.rate_of(state, lag_));
    const auto at = [&](const std::vector<double>& values, int node) {
      const double* row = &values[node * nodes_.rates.size()];
      return (1 - across.share) * row[across.lower] + across.share * row[across.upper];
    };
    const double age = age_of(state);
    const auto [lower, upper, share] = locate(ages(), age);
    const double first = at(roots_, lower);
    const double second = at(roots_, upper);
    double log_root =
        std::log((1 - share) * first + share * second - share * (1 - share) * at(bends_, lower));
    // Past its ends it goes on falling, if it was.
    const double beyond = std::max(ages()[lower] - age, age - ages()[upper]);
    if (beyond > 0) {
      const double fall = std::log(share == 0 ? second / first : first / second);
      log_root -= std::max(fall, 0.0) * beyond / (ages()[upper] - ages()[lower]);
    }
    return top_ + power_ * log_root;
  }

 private:
  // Between two ages it follows a parabola, if the curvatures at both agree. That is kept within a
  // half of the line, in the log, so that it makes up no peak.
  void bend() {
    const std::vector<double>& x = ages();
    const int stride = size_of(nodes_.rates);
    const auto curvature = [&](int node, int rate) {
      const int i = std::clamp(node, 1, size_of(x) - 2);
      const int at = i * stride + rate;
      const double ahead = (roots_[at + stride] - roots_[at]) / (x[i + 1] - x[i]);
      const double back = (roots_[at] - roots_[at - stride]) / (x[i] - x[i - 1]);
      return (ahead - back) / (x[i + 1] - x[i - 1]);
    };
    for (int node = 0; node + 1 < size_of(x); ++node) {
      for (int rate = 0; rate < stride; ++rate) {
        const double first = curvature(node, rate);
        const double second = curvature(node + 1, rate);
        if (!(first * second > 0)) continue;
        const int at = node * stride + rate;
        const double bend = 2 * first * second / (first + second) * square(x[node + 1] - x[node]);
        const double most = 2 / power_ * std::min(roots_[at], roots_[at + stride]);
        bends_[at] = std::clamp(bend, -most, most);
      }
    }
  }

  Nodes nodes_;
  double lag_;
  double power_;
  double top_;
  std::vector<double> roots_;
  std::vector<double> bends_;
};

}  // namespace age
