// Which mode any point is in. The charts fall into groups, with deep valleys between them. One
// curve may hold a whole lattice of modes, so a group is also cut wherever one coordinate by itself
// has a valley. A mode is a group and a cell between its cuts, and no list of them is needed.
#pragma once

#include <cstdint>
#include <vector>

#include "../atlas/atlas.hpp"

namespace ptwalk {

// The group whose charts make up most of Q at a located point.
inline int group_at(const Location& location, const std::vector<int>& group_of_chart) {
  const int chart = location.likeliest_chart();
  if (2 * location.responsibilities[chart] > 1) return group_of_chart[chart];
  Vector shares = Vector::Zero(location.responsibilities.size());
  for (int k = 0; k < size_of(group_of_chart); ++k)
    shares[group_of_chart[k]] += location.responsibilities[k];
  int best = 0;
  shares.maxCoeff(&best);
  return best;
}

struct Cuts {
  int coordinate = 0;
  std::vector<double> at;       // rising
  std::vector<double> weights;  // of the wells between them, within the group

  int well_of(const Vector& x) const {
    return static_cast<int>(std::upper_bound(at.begin(), at.end(), x[coordinate]) - at.begin());
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("coordinate", coordinate);
    visit("at", at);
    visit("weights", weights);
  }
};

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

// A mode with less of the mass than this is not judged by itself.
inline constexpr double weighty = 0.02;

struct ModeMap {
  std::vector<int> group_of_chart;
  std::vector<ModeGroup> groups;
  std::vector<double> cells;  // the keys of the weighty modes that cuts part

  // A whole number for the mode of x, which a double holds exactly. The remainder by the number
  // of groups is the group.
  double key(const Vector& x, const Location& location) const {
    return key_within(groups.size() == 1 ? 0 : group_at(location, group_of_chart), x);
  }

  double key_within(int group, const Vector& x) const {
    constexpr std::uint64_t prime = 68719476731;  // below 2^36
    std::uint64_t cell = 0;
    for (const Cuts& cuts : groups[group].cuts)
      cell = (cell * (cuts.at.size() + 1) + cuts.well_of(x)) % prime;
    return static_cast<double>(cell * groups.size() + group);
  }

  int group_of_key(double key) const {
    return static_cast<int>(static_cast<std::uint64_t>(key) % groups.size());
  }

  // The parts of the target that are each weighed in two ways: what `cells` leave of each group,
  // and then those.
  int parts() const { return size_of(groups) + size_of(cells); }
  int part_of_key(double key) const {
    const auto cell = std::find(cells.begin(), cells.end(), key);
    return cell == cells.end() ? group_of_key(key)
                               : size_of(groups) + static_cast<int>(cell - cells.begin());
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("group_of_chart", group_of_chart);
    visit("groups", groups);
    visit("cells", cells);
  }
};

}  // namespace ptwalk
