// What charts are fitted to: points with weights, which together stand for a distribution.
#pragma once

#include <utility>
#include <vector>

#include "../base/random.hpp"

namespace ptwalk {

struct WeightedDraws {
  Matrix points;  // one column each. Those that depend on each other are neighbours.
  Vector weights;

  // How many points each one is correlated with: 1 for an independent one.
  Vector redundancy;

  Vector log_density{};  // of the target at each point, or empty

  // `effective` is their effective size.
  static WeightedDraws equal(const Matrix& points, double effective) {
    const Index size = points.cols();
    const double redundancy = std::max(1.0, static_cast<double>(size) / effective);
    return {points, Vector::Ones(size), Vector::Constant(size, redundancy)};
  }

  Index size() const { return weights.size(); }

  Point point(Index i) const { return {points.col(i), log_density[i]}; }

  // How many independent draws of equal weight would say as much.
  double effective() const {
    const double total = weights.sum();
    return total > 0 ? 1 / (weights / total).cwiseAbs2().dot(redundancy) : 0;
  }

  double mean(const Vector& values) const { return values.dot(weights) / weights.sum(); }

  // The size of the first half, by weight. Neither half is empty.
  Index half() const {
    double rest = weights.sum() / 2 - weights[0];
    Index count = 1;
    while (count < size() - 1 && rest > weights[count] / 2) rest -= weights[count++];
    return count;
  }

  WeightedDraws pick(const std::vector<int>& chosen) const {
    const Index count = size_of(chosen);
    WeightedDraws kept{columns_of(points, chosen), Vector(count), Vector(count)};
    for (Index i = 0; i < count; ++i) {
      kept.weights[i] = weights[chosen[i]];
      kept.redundancy[i] = redundancy[chosen[i]];
    }
    if (log_density.size() == 0) return kept;
    kept.log_density.resize(count);
    for (Index i = 0; i < count; ++i) kept.log_density[i] = log_density[chosen[i]];
    return kept;
  }

  // The same with the weights scaled to this sum.
  WeightedDraws weighing(double total) const {
    WeightedDraws scaled = *this;
    if (size() > 0) scaled.weights *= total / weights.sum();
    return scaled;
  }

  // These with `more` in the middle, so that each half has half of both.
  WeightedDraws joined(const WeightedDraws& more) const {
    if (size() == 0 || more.size() == 0) return size() == 0 ? more : *this;
    const Index front = half();
    const Index back = size() - front;
    const auto join = [&](const Vector& own, const Vector& other) {
      Vector both(own.size() + other.size());
      if (both.size() > 0) both << own.head(front), other, own.tail(back);
      return both;
    };
    Matrix all(points.rows(), size() + more.size());
    all << points.leftCols(front), more.points, points.rightCols(back);
    return {std::move(all), join(weights, more.weights), join(redundancy, more.redundancy),
            join(log_density, more.log_density)};
  }

  // Those from the share `from` of the weight to the share `to`, and the rest.
  std::pair<WeightedDraws, WeightedDraws> cut_out(double from, double to) const {
    std::vector<int> within;
    std::vector<int> rest;
    const double total = weights.sum();
    double below = 0;
    for (int i = 0; i < size(); ++i) {
      const double level = (below + weights[i] / 2) / total;
      (level >= from && level < to ? within : rest).push_back(i);
      below += weights[i];
    }
    return {pick(within), pick(rest)};
  }

  // `count` positions, evenly spaced by weight.
  std::vector<int> spaced(int count) const {
    std::vector<int> chosen;
    const double step = weights.sum() / count;
    double below = 0;
    for (int i = 0; i < size(); ++i) {
      below += weights[i];
      while (size_of(chosen) < count && (size_of(chosen) + 0.5) * step <= below)
        chosen.push_back(i);
    }
    return chosen;
  }

  // The draws that have a share worth counting, weighted by it. Their target is that share too.
  WeightedDraws share(const Vector& shares) const {
    constexpr double least_share = 0.01;
    std::vector<int> chosen;
    for (int i = 0; i < size(); ++i) {
      if (shares[i] > least_share && weights[i] > 0) chosen.push_back(i);
    }
    WeightedDraws kept = pick(chosen);
    for (Index i = 0; i < kept.size(); ++i) {
      kept.weights[i] *= shares[chosen[i]];
      if (log_density.size() > 0) kept.log_density[i] += std::log(shares[chosen[i]]);
    }
    return kept;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("points", points);
    visit("weights", weights);
    visit("redundancy", redundancy);
    visit("log_density", log_density);
  }
};

inline WeightedDraws lone_draw(const Point& point) {
  return {point.x, Vector::Ones(1), Vector::Ones(1), Vector::Constant(1, point.log_density)};
}

// About `most` of the draws, reweighted to stand for them all. Light ones are kept more often than
// their weight would have it, since they are what shows the tails.
inline WeightedDraws thinned(const WeightedDraws& draws, Index most, Rng& rng) {
  if (draws.size() <= most) return draws;
  const Vector roots = draws.weights.cwiseSqrt();
  const Vector chances = (roots * (static_cast<double>(most) / roots.sum())).cwiseMin(1);
  std::vector<int> chosen;
  for (int i = 0; i < draws.size(); ++i) {
    if (rng.uniform() < chances[i]) chosen.push_back(i);
  }
  WeightedDraws kept = draws.pick(chosen);
  for (Index i = 0; i < kept.size(); ++i) {
    kept.weights[i] /= chances[chosen[i]];
    kept.redundancy[i] = 1 + (kept.redundancy[i] - 1) * chances[chosen[i]];
  }
  return kept;
}

// Several sets of draws as one. Each half has half of every set.
inline WeightedDraws pooled(std::vector<WeightedDraws> sets) {
  drop_if(sets, [](const WeightedDraws& set) { return !(set.weights.sum() > 0); });
  for (std::size_t apart = 1; apart < sets.size(); apart *= 2) {
    for (std::size_t i = 0; i + apart < sets.size(); i += 2 * apart)
      sets[i] = sets[i].joined(sets[i + apart]);
  }
  return sets.empty() ? WeightedDraws() : std::move(sets[0]);
}

}  // namespace ptwalk
