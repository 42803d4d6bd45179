// Which mode any point is in. The charts fall into groups, with deep valleys between them. One
// curve may hold a whole lattice of modes, so a group is also cut wherever one coordinate by itself
// has a valley. A mode is a group and a cell between its cuts, and no list of them is needed.
#pragma once

#include <cstdint>
#include <vector>

#include "modes.hpp"
#include "valleys.hpp"

namespace ptwalk {

struct Cuts {
  int coordinate = 0;
  std::vector<double> at;  // rising

  int well_of(const Vector& x) const {
    return static_cast<int>(std::upper_bound(at.begin(), at.end(), x[coordinate]) - at.begin());
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("coordinate", coordinate);
    visit("at", at);
  }
};

// `skipped` marks coordinates whose gaps part no modes.
inline std::vector<Cuts> find_cuts(const WeightedDraws& draws, const std::vector<bool>& skipped) {
  std::vector<Cuts> all;
  for (int j = 0; j < draws.points.rows(); ++j) {
    if (skipped[j]) continue;
    Cuts cuts{j, parting_valleys(draws, j)};
    if (!cuts.at.empty()) all.push_back(std::move(cuts));
  }
  return all;
}

struct ModeGroup {
  std::vector<Cuts> cuts;
  double weight = 0;    // by the estimates of warm-up
  double unproven = 0;  // the share of it that few scouts reached, or only late

  template <class Visit>
  void fields(Visit&& visit) {
    visit("cuts", cuts);
    visit("weight", weight);
    visit("unproven", unproven);
  }
};

struct ModeMap {
  std::vector<int> group_of_chart;
  std::vector<ModeGroup> groups;

  // A whole number for the mode of x, which a double holds exactly. The remainder by the number
  // of groups is the group.
  double key(const Vector& x, const Location& location) const {
    constexpr std::uint64_t prime = 68719476731;  // below 2^36
    const int group = groups.size() == 1 ? 0 : group_at(location, group_of_chart);
    std::uint64_t cell = 0;
    for (const Cuts& cuts : groups[group].cuts)
      cell = (cell * (cuts.at.size() + 1) + cuts.well_of(x)) % prime;
    return static_cast<double>(cell * groups.size() + group);
  }

  int group_of_key(double key) const {
    return static_cast<int>(static_cast<std::uint64_t>(key) % groups.size());
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("group_of_chart", group_of_chart);
    visit("groups", groups);
  }
};

}  // namespace ptwalk
