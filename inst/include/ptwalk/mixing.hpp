// A quick look at how well chains mix, in one pass over their draws.
#pragma once

#include <vector>

#include "types.hpp"

namespace ptwalk {

// The effective size of several series of one quantity, by batch means about their common mean.
// Series that disagree have batch means that stay apart, and so get a small size.
inline double batch_effective_size(const std::vector<Eigen::Ref<const Vector>>& series,
                                   Index batches_in_all = 40) {
  double size = 0;
  double total = 0;
  for (const auto& values : series) {
    size += static_cast<double>(values.size());
    total += values.sum();
  }
  const double mean = total / size;
  const Index batches_each = std::max<Index>(1, batches_in_all / size_of(series));
  double spread = 0;
  double batch_spread = 0;
  double batches = 0;
  for (const auto& values : series) {
    spread += (values.array() - mean).square().sum();
    const Index count = std::min(batches_each, values.size());
    for (Index batch = 0; batch < count; ++batch) {
      const Index start = batch * values.size() / count;
      const Index length = (batch + 1) * values.size() / count - start;
      batch_spread +=
          static_cast<double>(length) * square(values.segment(start, length).mean() - mean);
      ++batches;
    }
  }
  return spread > 0 ? std::min(size, spread * (batches - 1) / batch_spread) : 0;
}

}  // namespace ptwalk
