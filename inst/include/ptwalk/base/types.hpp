// The vocabulary of the core: vectors, counts, and sums taken in logs.
//
// A struct that is part of a run's state lists its members in `fields(visit)`, as calls of
// `visit("name", member)`, and an enumeration lists its values in `names_of()`. That is all a host
// needs to save it and read it back.
#pragma once

#ifndef EIGEN_DONT_PARALLELIZE
#define EIGEN_DONT_PARALLELIZE
#endif

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <utility>
#include <vector>

#include "sorting.hpp"

namespace ptwalk {

using Vector = Eigen::VectorXd;
using Matrix = Eigen::MatrixXd;
using Index = Eigen::Index;
using Count = std::int64_t;

inline constexpr double infinity = std::numeric_limits<double>::infinity();
inline constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
inline constexpr double pi = 3.14159265358979323846;

template <class Container>
int size_of(const Container& container) {
  return static_cast<int>(container.size());
}

inline Eigen::Map<const Vector> as_vector(const std::vector<double>& values) {
  return {values.data(), static_cast<Index>(values.size())};
}

constexpr double square(double x) { return x * x; }

// Of one or more values.
inline double quantile(std::vector<double> values, double probability) {
  const auto at = values.begin() + std::lround(probability * (size_of(values) - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

// log(exp(a) + exp(b))
inline double log_add(double a, double b) {
  const double top = std::max(a, b);
  return top == -infinity ? top : top + std::log1p(std::exp(std::min(a, b) - top));
}

inline double log_sum_exp(const Eigen::Ref<const Vector>& terms) {
  const double top = terms.size() == 0 ? -infinity : terms.maxCoeff();
  if (!std::isfinite(top)) return top;
  double sum = 0;
  for (Index i = 0; i < terms.size(); ++i) sum += std::exp(terms[i] - top);
  return top + std::log(sum);
}

// log Gamma(x) for x > 0, by Stirling's series. std::lgamma writes to a global, so threads may
// not call it.
inline double log_gamma(double x) {
  double product = 1;
  while (x < 12) product *= x++;
  const double r = 1 / (x * x);
  const double series = (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / x;
  return (x - 0.5) * std::log(x) - x + 0.5 * std::log(2 * pi) + series - std::log(product);
}

inline double normal_below(double score) { return std::erfc(-score / std::sqrt(2.0)) / 2; }

// The inverse of that: a rational guess (Abramowitz & Stegun 26.2.23) and a step of Halley's
// method, which leave an error of about 1e-9.
inline double normal_score(double probability) {
  const double tail = std::max(std::min(probability, 1 - probability), 1e-300);
  const double t = std::sqrt(-2 * std::log(tail));
  double score = (2.515517 + t * (0.802853 + t * 0.010328)) /
                     (1 + t * (1.432788 + t * (0.189269 + t * 0.001308))) -
                 t;
  const double step =
      (normal_below(score) - tail) * std::sqrt(2 * pi) * std::exp(score * score / 2);
  score -= step / (1 + score * step / 2);
  return probability < 0.5 ? score : -score;
}

inline Matrix columns_of(const Matrix& all, const std::vector<int>& chosen) {
  Matrix some(all.rows(), size_of(chosen));
  for (Index i = 0; i < some.cols(); ++i) some.col(i) = all.col(chosen[i]);
  return some;
}

// The values of a function at the columns of `points`. One that gains by having them all at once
// has an overload.
template <class Function>
Vector at_each(Function& f, const Matrix& points) {
  Vector values(points.cols());
  Vector x;
  for (Index i = 0; i < points.cols(); ++i) values[i] = f(x = points.col(i));
  return values;
}

template <class Container, class Test>
void drop_if(Container& container, Test&& test) {
  container.erase(std::remove_if(container.begin(), container.end(), test), container.end());
}

template <class T>
void append(std::vector<T>& values, const std::vector<T>& more) {
  values.insert(values.end(), more.begin(), more.end());
}

// A place, with the log density there.
struct Point {
  Vector x;
  double log_density = -infinity;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("x", x);
    visit("log_density", log_density);
  }
};

// A growing sequence of points, stored one after another.
struct Draws {
  std::vector<double> values;
  std::vector<double> log_density;

  Index size() const { return static_cast<Index>(log_density.size()); }

  // Copying long chains as they grow would cost as much as a cheap target does.
  void make_room(Count more, Index dimension) {
    const auto wanted = static_cast<std::size_t>(size() + more);
    if (wanted <= log_density.capacity()) return;
    log_density.reserve(std::max(wanted, 2 * log_density.size()));
    values.reserve(log_density.capacity() * static_cast<std::size_t>(dimension));
  }

  void add(const Vector& x, double log_density_at_x) {
    values.insert(values.end(), x.data(), x.data() + x.size());
    log_density.push_back(log_density_at_x);
  }

  void add(const Draws& more) {
    append(values, more.values);
    append(log_density, more.log_density);
  }

  Point point(Index i) const { return {matrix().col(i), log_density[i]}; }

  // One column a draw.
  Eigen::Map<const Matrix> matrix() const {
    return {values.data(), size() == 0 ? 0 : static_cast<Index>(values.size()) / size(), size()};
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("values", values);
    visit("log_density", log_density);
  }
};

}  // namespace ptwalk
