// Where to put the nodes along one axis of a table, given the values that some paths have there.
#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <queue>
#include <vector>

#include "guide.h"

namespace age {

class Axis {
 public:
  // The squared error of interpolating between the nodes `from` and `to`, for a path that is moved
  // along the axis to `value`.
  using Error = std::function<double(int path, double value, double from, double to)>;

  // The axis goes on past the values by `reach` times their span. A guide whose paths had stopped
  // short of some mass would otherwise never find it.
  Axis(const std::vector<double>& values, double reach) : paths_(values.size()) {
    std::iota(paths_.begin(), paths_.end(), 0);
    std::stable_sort(paths_.begin(), paths_.end(),
                     [&](int a, int b) { return values[a] < values[b]; });
    for (const int path : paths_) sorted_.push_back(values[path]);
    if (reach > 0) extend(reach);
    way_.push_back(0);
    for (int i = 1; i < size_of(sorted_); ++i) {
      way_.push_back(way_.back() + std::sqrt(sorted_[i] - sorted_[i - 1]));
    }
  }

  // At most `count` rising nodes, as dense as the square root of the values' density. That leaves a
  // few for the tails, and for minor modes.
  std::vector<double> spread(int count) const {
    std::vector<double> shares(count);
    for (int i = 0; i < count; ++i) shares[i] = i / (count - 1.0);
    return nodes_at(shares);
  }

  // Cuts the axis as spread(least) does, into intervals that halve() may then cut further.
  void divide(int least, Error error) {
    error_ = std::move(error);
    for (int i = 1; i < least; ++i) {
      shares_.push_back(i / (least - 1.0));
      add(shares_[i - 1], shares_[i]);
    }
  }

  int size() const { return size_of(shares_); }

  // The squared error of the worst interval, times its share of the paths.
  double worst_loss() const { return intervals_.top().loss; }

  void halve() {
    const Interval worst = intervals_.top();
    intervals_.pop();
    shares_.push_back((worst.from + worst.to) / 2);
    add(worst.from, shares_.back());
    add(shares_.back(), worst.to);
  }

  std::vector<double> nodes() const {
    std::vector<double> shares = shares_;
    std::sort(shares.begin(), shares.end());
    return nodes_at(shares);
  }

 private:
  struct Interval {
    double loss;
    double from;  // as shares of the way
    double to;

    bool operator<(const Interval& other) const {
      return loss < other.loss || (loss == other.loss && from < other.from);
    }
  };

  // Copies of the two outermost paths, each twice as far out as the last.
  void extend(double reach) {
    const double first = sorted_.front();
    const double last = sorted_.back();
    const double span = last - first + 1e-9 * (1 + std::abs(last));
    for (int halvings = 6; halvings >= 0; --halvings) {
      const double distance = std::ldexp(reach * span, -halvings);
      sorted_.insert(sorted_.begin(), first - distance);
      sorted_.push_back(last + distance);
      paths_.insert(paths_.begin(), int{paths_.front()});
      paths_.push_back(paths_.back());
    }
  }

  void add(double from, double to) {
    intervals_.push({loss(value_at(from), value_at(to)), from, to});
  }

  double loss(double from, double to) const {
    const auto first = std::upper_bound(sorted_.begin(), sorted_.end(), from);
    const auto count = static_cast<int>(std::lower_bound(first, sorted_.end(), to) - first);
    const int probes = std::min(count, 3);
    double total = 0;
    for (int i = 0; i < probes; ++i) {
      const auto rank = first - sorted_.begin() + (2 * i + 1) * count / (2 * probes);
      total += error_(paths_[rank], sorted_[rank], from, to) * count / probes;
    }
    return total / size_of(paths_);
  }

  double value_at(double share) const { return locate(way_, share * way_.back()).mix(sorted_); }

  std::vector<double> nodes_at(const std::vector<double>& shares) const {
    std::vector<double> nodes{sorted_.front()};
    for (const double share : shares) {
      if (value_at(share) > nodes.back()) nodes.push_back(value_at(share));
    }
    return nodes;
  }

  std::vector<int> paths_;  // in order of their values
  std::vector<double> sorted_;
  std::vector<double> way_;        // the running sum of the square roots of the gaps
  std::vector<double> shares_{0};  // of the way, at the nodes so far
  std::priority_queue<Interval> intervals_;
  Error error_;
};

}  // namespace age
