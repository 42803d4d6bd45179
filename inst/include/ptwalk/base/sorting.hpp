// Sorting by a number, which is much of the time that fitting and the diagnostics take.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>
#include <vector>

namespace ptwalk {

using Keyed = std::vector<std::pair<double, int>>;

// Each of `count` keys with its position, in rising order. Ties keep their order. Many keys are
// first dealt into buckets by a sample of their quantiles, which is several times as fast as one
// sort.
inline Keyed sorted_keys(const double* keys, int count) {
  constexpr int coarse = 64;
  Keyed sorted(count);
  std::array<double, coarse + 1> edges{};
  for (int i = 0; i <= coarse && count > 0; ++i)
    edges[i] = keys[static_cast<std::ptrdiff_t>(i) * (count - 1) / coarse];
  const int fine = count / coarse / 2;  // about two keys a bucket
  if (fine < 2 || !std::all_of(keys, keys + count, [](double key) { return key - key == 0; })) {
    for (int i = 0; i < count; ++i) sorted[i] = {keys[i], i};
    std::sort(sorted.begin(), sorted.end());
    return sorted;
  }
  std::sort(edges.begin(), edges.end());
  std::vector<int> bucket(count);
  std::vector<int> starts(coarse * fine + 1);
  for (int i = 0; i < count; ++i) {
    int at = 0;
    for (int step = coarse / 2; step > 0; step /= 2) at += edges[at + step] <= keys[i] ? step : 0;
    const double way = (keys[i] - edges[at]) / (edges[at + 1] - edges[at] + 1e-300);
    bucket[i] = at * fine + static_cast<int>(std::clamp(way, 0.0, 1 - 1e-9) * fine);
    ++starts[bucket[i] + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  for (int i = 0; i < count; ++i) sorted[starts[bucket[i]]++] = {keys[i], i};
  int from = 0;
  for (const int to : starts) {
    if (to - from > 1) std::sort(sorted.begin() + from, sorted.begin() + to);
    from = to;
  }
  return sorted;
}

// The positions from 0 to count - 1, in rising order of `key(position)`. Ties keep their order.
template <class Key>
std::vector<int> order_by(std::ptrdiff_t count, Key&& key) {
  std::vector<double> keys(static_cast<std::size_t>(count));
  for (int i = 0; i < count; ++i) keys[i] = static_cast<double>(key(i));
  const Keyed sorted = sorted_keys(keys.data(), static_cast<int>(count));
  std::vector<int> order(keys.size());
  for (int i = 0; i < count; ++i) order[i] = sorted[i].second;
  return order;
}

}  // namespace ptwalk
