// Random numbers: xoshiro256++ (Blackman & Vigna 2021), and the distributions that the moves use.
// Four words are the whole state, so a saved generator continues exactly where it stopped.
#pragma once

#include <array>
#include <cmath>
#include <cstdint>

#include "types.hpp"

namespace ptwalk {

namespace detail {

// The edges of 256 layers of equal area under exp(-x^2 / 2) (Marsaglia & Tsang 2000).
struct Ziggurat {
  static constexpr double tail = 3.6541528853610088;
  static constexpr double area = 0.004928673233974655;
  std::array<double, 257> edge{};
  std::array<double, 257> height{};

  Ziggurat() noexcept {
    edge[1] = tail;
    height[1] = std::exp(-tail * tail / 2);
    edge[0] = area / height[1];
    for (std::size_t i = 2; i < 256; ++i) {
      height[i] = height[i - 1] + area / edge[i - 1];
      edge[i] = std::sqrt(-2 * std::log(height[i]));
    }
    height[256] = 1;
  }
};

inline const Ziggurat ziggurat;

inline std::uint64_t splitmix64(std::uint64_t& state) {
  std::uint64_t z = state += 0x9e3779b97f4a7c15U;
  z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9U;
  z = (z ^ (z >> 27U)) * 0x94d049bb133111ebU;
  return z ^ (z >> 31U);
}

}  // namespace detail

struct Rng {
  std::array<std::uint64_t, 4> words{1, 2, 3, 4};

  Rng() = default;
  explicit Rng(std::uint64_t seed) {
    for (auto& word : words) word = detail::splitmix64(seed);
  }

  [[gnu::always_inline]] std::uint64_t next() {
    const std::uint64_t result = rotate(words[0] + words[3], 23) + words[0];
    const std::uint64_t shifted = words[1] << 17U;
    words[2] ^= words[0];
    words[3] ^= words[1];
    words[1] ^= words[2];
    words[0] ^= words[3];
    words[2] ^= shifted;
    words[3] = rotate(words[3], 45);
    return result;
  }

  // A new stream, for a task of its own.
  Rng split() { return Rng(next()); }

  // The stream with this number, of a family that leaves this one as it is.
  Rng numbered(Count number) const {
    std::uint64_t state = words[0] ^ (static_cast<std::uint64_t>(number) * 0xd1342543de82ef95U);
    return Rng(detail::splitmix64(state));
  }

  // Uniform on the open interval (0, 1).
  [[gnu::always_inline]] double uniform() { return to_unit(next()); }

  bool coin() { return (next() >> 63U) != 0; }

  // Uniform on 0, ..., n - 1, to within n / 2^52.
  template <class Integer>
  Integer below(Integer n) {
    return static_cast<Integer>(uniform() * static_cast<double>(n));
  }

  // An index drawn in proportion to `weights`, whose sum is `total`. Never one of weight zero.
  template <class Weights>
  int pick(const Weights& weights, double total) {
    double rest = uniform() * total;
    int last = 0;
    for (int i = 0; i < size_of(weights); ++i) {
      if (weights[i] <= 0) continue;
      last = i;
      rest -= weights[i];
      if (rest < 0) break;
    }
    return last;
  }

  double exponential() { return -std::log(uniform()); }

  double normal() {
    const auto& layers = detail::ziggurat;
    while (true) {
      const std::uint64_t bits = next();
      const std::size_t i = bits & 255U;
      const double x = (2 * to_unit(bits) - 1) * layers.edge[i];
      if (std::abs(x) < layers.edge[i + 1]) return x;
      if (i == 0) return std::copysign(normal_tail(), x);
      const double y = layers.height[i] + uniform() * (layers.height[i + 1] - layers.height[i]);
      if (y < std::exp(-x * x / 2)) return x;
    }
  }

  void fill_normal(Vector& out) {
    for (Index j = 0; j < out.size(); ++j) out[j] = normal();
  }

  // Gamma with unit scale (Marsaglia & Tsang 2000).
  double gamma(double shape) {
    const double boost = shape < 1 ? std::pow(uniform(), 1 / shape) : 1;
    const double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3;
    const double c = 1 / std::sqrt(9 * d);
    while (true) {
      const double x = normal();
      const double root = 1 + c * x;
      if (root <= 0) continue;
      const double v = root * root * root;
      const double u = uniform();
      if (u < 1 - 0.0331 * square(x * x) || std::log(u) < x * x / 2 + d * (1 - v + std::log(v))) {
        return boost * d * v;
      }
    }
  }

  double chi_squared(double df) { return 2 * gamma(df / 2); }

  // A standard multivariate t: one chi-squared for all coordinates.
  void fill_t(Vector& out, double df) {
    fill_normal(out);
    out *= std::sqrt(df / chi_squared(df));
  }

  // A Crank-Nicolson step z' = sqrt(1 - size^2) z + size s e, with e normal. A t is a normal with a
  // random scale s, and drawing s given z makes the step reversible for the t.
  void refresh_t(Vector& z, double df, double size) {
    const double scale2 = (df + z.squaredNorm()) / chi_squared(df + static_cast<double>(z.size()));
    const double kept = std::sqrt(1 - square(size));
    const double added = size * std::sqrt(scale2);
    for (Index j = 0; j < z.size(); ++j) z[j] = kept * z[j] + added * normal();
  }

 private:
  static std::uint64_t rotate(std::uint64_t x, unsigned by) { return (x << by) | (x >> (64 - by)); }

  static double to_unit(std::uint64_t bits) {
    return (static_cast<double>(static_cast<std::int64_t>(bits >> 12U)) + 0.5) * 0x1p-52;
  }

  double normal_tail() {
    constexpr double start = detail::Ziggurat::tail;
    while (true) {
      const double x = exponential() / start;
      if (2 * exponential() > x * x) return start + x;
    }
  }
};

}  // namespace ptwalk
