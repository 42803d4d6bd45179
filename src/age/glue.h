// Curves and guides, to and from R.
#pragma once

#include <cstring>
#include <limits>
#include <stdexcept>
#include <vector>

#include "../plain_data.h"
#include "guide.h"

namespace age {

inline std::vector<Curve> read_curves(SEXP curves) {
  const auto tables = glue::from_r<std::vector<Knots>>(curves);
  return {tables.begin(), tables.end()};
}

// R has no floats, so it keeps their bits as integers, which it saves alike on every platform.
static_assert(sizeof(float) == sizeof(int) && std::numeric_limits<float>::is_iec559);

// One column for each age, memory and rate.
inline Rcpp::IntegerMatrix write_table(const Table& table) {
  Rcpp::IntegerMatrix bits(table.scores, size_of(table.quantiles) / table.scores);
  std::memcpy(bits.begin(), table.quantiles.data(), table.quantiles.size() * sizeof(float));
  return bits;
}

inline Guide read_guide(const Rcpp::List& from) {
  Guide guide{glue::from_r<std::vector<double>>(from["memories"]),
              glue::from_r<std::vector<Nodes>>(from["nodes"]),
              {},
              glue::from_r<ptwalk::Matrix>(from["bottom"])};
  const Rcpp::List tables = from["tables"];
  for (int k = 0; k < size_of(guide.nodes); ++k) {
    const Rcpp::IntegerMatrix bits = tables.at(k);
    const Nodes& nodes = guide.nodes[k];
    if (bits.ncol() != size_of(nodes.ages) * size_of(guide.memories) * size_of(nodes.rates)) {
      throw std::invalid_argument("the target is damaged");
    }
    Table table{bits.nrow(), std::vector<float>(bits.size())};
    std::memcpy(table.quantiles.data(), bits.begin(), table.quantiles.size() * sizeof(float));
    guide.tables.push_back(std::move(table));
  }
  return guide;
}

inline Guides read_guides(const Rcpp::List& from) {
  Guides guides{{},
                glue::from_r<std::vector<double>>(from["offsets"]),
                glue::from_r<std::vector<double>>(from["offset_quantiles"]),
                glue::from_r<double>(from["straight_from"])};
  const Rcpp::List each = from["guides"];
  const int count = size_of(guides.offsets) + static_cast<int>(guides.straight_from < infinity);
  for (int i = 0; i < count; ++i) guides.guides.push_back(read_guide(each.at(i)));
  return guides;
}

}  // namespace age
