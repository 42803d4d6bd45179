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
        across_ages_(logs.size()),
        across_rates_(logs.size()) {
    for (const double log : logs) roots_.push_back(std::exp((log - top_) / power_) + 1e-300);
    if (power == 1) return;
    bend(nodes_.ages, size_of(nodes_.rates), across_ages_);
    bend(nodes_.rates, 1, across_rates_);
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
    const auto root_at = [&](int node) {
      const double bend = across_rates_[node * nodes_.rates.size() + across.lower];
      return at(roots_, node) - across.share * (1 - across.share) * bend;
    };
    const double first = root_at(lower);
    const double second = root_at(upper);
    double log_root = std::log((1 - share) * first + share * second -
                               share * (1 - share) * at(across_ages_, lower));
    // Past its ends it goes on falling, if it was.
    const double beyond = std::max(ages()[lower] - age, age - ages()[upper]);
    if (beyond > 0) {
      const double fall = std::log(share == 0 ? second / first : first / second);
      log_root -= std::max(fall, 0.0) * beyond / (ages()[upper] - ages()[lower]);
    }
    return top_ + power_ * log_root;
  }

 private:
  // Between two nodes it follows a parabola, if the curvatures at both agree. That is kept within a
  // half of the line, in the log, so that it makes up no peak. The nodes are at `x` along one axis,
  // on which their roots lie `stride` apart.
  void bend(const std::vector<double>& x, int stride, std::vector<double>& bends) const {
    if (x.size() < 3) return;
    for (int at = 0; at < size_of(roots_); ++at) {
      const int node = at / stride % size_of(x);
      if (node + 1 == size_of(x)) continue;
      const auto curvature = [&](int near) {
        const int i = std::clamp(near, 1, size_of(x) - 2);
        const int middle = at + (i - node) * stride;
        const double ahead = (roots_[middle + stride] - roots_[middle]) / (x[i + 1] - x[i]);
        const double back = (roots_[middle] - roots_[middle - stride]) / (x[i] - x[i - 1]);
        return (ahead - back) / (x[i + 1] - x[i - 1]);
      };
      const double first = curvature(node);
      const double second = curvature(node + 1);
      if (!(first * second > 0)) continue;
      const double bend = 2 * first * second / (first + second) * square(x[node + 1] - x[node]);
      const double most = 2 / power_ * std::min(roots_[at], roots_[at + stride]);
      bends[at] = std::clamp(bend, -most, most);
    }
  }

  Nodes nodes_;
  double lag_;
  double power_;
  double top_;
  std::vector<double> roots_;
  std::vector<double> across_ages_;  // how far it bends from each node to the next
  std::vector<double> across_rates_;
};

}  // namespace age
