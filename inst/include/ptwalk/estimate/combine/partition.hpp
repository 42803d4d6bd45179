// The modes of draws that are already made, found without the target. The draws are thinned until
// they are nearly independent and cut at their gaps. Each piece becomes a chart, and merge_tree.hpp
// says which charts make one mode.
#pragma once

#include <numeric>
#include <vector>

#include "../../atlas/ellipse_fit.hpp"
#include "../../base/effective_size.hpp"
#include "../../model/transform.hpp"
#include "../mode_map.hpp"
#include "gap_search.hpp"
#include "ridgeline.hpp"
#include "thinning.hpp"

namespace ptwalk {

struct Partition {
  Transform transform;
  Atlas atlas;
  std::vector<int> mode_of_chart;

  int modes() const { return 1 + *std::max_element(mode_of_chart.begin(), mode_of_chart.end()); }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("transform", transform);
    visit("atlas", atlas);
    visit("mode_of_chart", mode_of_chart);
  }
};

// The mode of any point of a partition's coordinates. The partition must outlive it.
class ModeFinder {
 public:
  explicit ModeFinder(const Partition& partition)
      : mode_of_chart_(partition.mode_of_chart),
        only_one_(partition.modes() == 1),
        density_(partition.atlas) {}

  int operator()(const Vector& v) {
    if (only_one_) return 0;
    density_.locate(v, location_);
    return group_at(location_, mode_of_chart_);
  }

 private:
  const std::vector<int>& mode_of_chart_;
  bool only_one_;
  AtlasDensity density_;
  Location location_;
};

namespace detail {

inline constexpr int most_pieces = 400;  // which leaves each about 30 of the thinned draws

// The columns of the thinned draws that belong together, in order.
using Piece = std::vector<Index>;

inline std::vector<Piece> cut_at_gaps(const Matrix& points, const Poll& poll) {
  std::vector<Piece> pending{Piece(points.cols())};
  std::iota(pending[0].begin(), pending[0].end(), 0);
  std::vector<Piece> pieces;
  for (int next = 0; next < size_of(pending); ++next) {
    poll();
    Piece piece = std::move(pending[next]);
    const bool full = size_of(pieces) + size_of(pending) - next >= most_pieces;
    const auto beyond = full ? std::vector<bool>() : beyond_gap(columns_of(points, piece));
    if (beyond.empty()) {
      pieces.push_back(std::move(piece));
      continue;
    }
    pending.resize(pending.size() + 2);
    for (int i = 0; i < size_of(piece); ++i)
      pending.rbegin()[beyond[i] ? 0 : 1].push_back(piece[i]);
  }
  return pieces;
}

// Of a typical coordinate of points in order.
inline double typical_effective_size(const Matrix& points) {
  Vector sizes(points.rows());
  for (Index j = 0; j < points.rows(); ++j) sizes[j] = effective_size(points.row(j).transpose());
  return std::clamp(median(sizes), 1.0, static_cast<double>(points.cols()));
}

// Two charts for each piece. The first has the piece's tails, and places points. The second judges
// valleys: it is widened by the error of its centre, so that the stretches of a sticky chain do not
// pass for modes.
struct PieceCharts {
  Atlas fitted;
  Atlas blurred;

  PieceCharts(const Matrix& points, const std::vector<Piece>& pieces, const Poll& poll) {
    for (const Piece& piece : pieces) {
      poll();
      const Matrix own = columns_of(points, piece);
      const double effective = typical_effective_size(own);
      const WeightedDraws cloud = WeightedDraws::equal(own, effective);
      Chart chart = guess_chart(cloud.points, effective);
      chart.weight = cloud.weights.sum() / static_cast<double>(points.cols());
      // Two standard errors, squared, and more where they have more directions to lie in.
      const double errors2 = 4 + 0.5 * static_cast<double>(points.rows());
      chart.metric.widen(std::sqrt(1 + errors2 / effective));
      blurred.push_back(chart);
      constexpr int tail_steps = 8;
      for (int step = 0; step < tail_steps; ++step) update_tails(chart, cloud);
      fitted.push_back(chart);
    }
  }
};

// A plane through a gap may clip a mode elsewhere. Each point goes back to the chart that suits it.
inline std::vector<Piece> regroup(const Matrix& points, const Atlas& atlas) {
  const Membership membership(atlas, points);
  std::vector<Piece> pieces(atlas.size());
  for (Index i = 0; i < points.cols(); ++i) {
    Index best = 0;
    membership.responsibilities.row(i).maxCoeff(&best);
    pieces[best].push_back(i);
  }
  drop_if(pieces, [](const Piece& piece) { return size_of(piece) < smallest_piece; });
  return pieces;
}

// A chain that lingers in a narrow tail leaves a clump there. It is a small part of any chain, and
// has too few effective draws of some coordinate to show a valley.
inline bool is_clump(const Thinned& thinned, const Piece& piece) {
  for (int chain = 0; chain + 1 < size_of(thinned.edges); ++chain) {
    const Index start = thinned.edges[chain];
    const Index end = thinned.edges[chain + 1];
    const auto within = [&](Index i) { return i >= start && i < end; };
    if (2 * std::count_if(piece.begin(), piece.end(), within) > end - start) return false;
  }
  const Matrix points = columns_of(thinned.points, piece);
  constexpr double enough_for_valley = 20;
  const double fewest = std::min(enough_for_valley, static_cast<double>(piece.size()) / 2);
  for (Index j = 0; j < points.rows(); ++j) {
    if (effective_size(points.row(j).transpose()) < fewest) return true;
  }
  return false;
}

// Joins each clump to the nearest true mode, unless the two are surely apart.
inline void absorb_clumps(const Thinned& thinned, const std::vector<Piece>& pieces,
                          std::vector<int>& mode_of_piece) {
  const int modes = 1 + *std::max_element(mode_of_piece.begin(), mode_of_piece.end());
  std::vector<Piece> members(modes);
  for (int k = 0; k < size_of(pieces); ++k) {
    Piece& own = members[mode_of_piece[k]];
    own.insert(own.end(), pieces[k].begin(), pieces[k].end());
  }
  std::vector<bool> clump(modes);
  Matrix means(thinned.points.rows(), modes);
  Matrix spreads(thinned.points.rows(), modes);
  for (int m = 0; m < modes; ++m) {
    std::sort(members[m].begin(), members[m].end());
    clump[m] = is_clump(thinned, members[m]);
    const Matrix points = columns_of(thinned.points, members[m]);
    means.col(m) = points.rowwise().mean();
    spreads.col(m) = (points.colwise() - means.col(m)).cwiseAbs2().rowwise().mean().cwiseSqrt();
  }
  std::vector<int> number(modes, -1);
  int numbered = 0;
  for (int& mode : mode_of_piece) {
    int host = mode;
    double nearest = surely_apart;
    for (int m = 0; m < modes && clump[mode]; ++m) {
      const double distance =
          ((means.col(mode) - means.col(m)).array().abs() / (spreads.col(m).array() + 1e-300))
              .maxCoeff();
      if (clump[m] || distance >= nearest) continue;
      nearest = distance;
      host = m;
    }
    if (number[host] < 0) number[host] = numbered++;
    mode = number[host];
  }
}

}  // namespace detail

// The chains must hold at least one draw among them, and every draw must be within the bounds.
inline Partition partition_modes(const ChainViews& chains, const Bounds& bounds, const Poll& poll) {
  Thinned thinned = thin_out(chains, poll);
  Matrix& points = thinned.points;
  Transform transform(bounds, points);
  for (Index i = 0; i < points.cols(); ++i) points.col(i) = transform.from_box(points.col(i));

  std::vector<detail::Piece> pieces = detail::cut_at_gaps(points, poll);
  detail::PieceCharts charts(points, pieces, poll);
  constexpr int regroupings = 2;  // the second uses charts that no cut has clipped
  for (int pass = 0; pass < regroupings && pieces.size() > 1; ++pass) {
    pieces = detail::regroup(points, charts.fitted);
    charts = detail::PieceCharts(points, pieces, poll);
  }
  std::vector<int> mode_of_chart = group_charts(charts.blurred);
  detail::absorb_clumps(thinned, pieces, mode_of_chart);
  return {std::move(transform), std::move(charts.fitted), std::move(mode_of_chart)};
}

// The mode of each draw of a chain, numbered from 0.
inline std::vector<int> label_draws(const Eigen::Map<const Matrix>& chain,
                                    const Partition& partition, const Poll& poll) {
  std::vector<int> labels(chain.rows());
  if (partition.modes() == 1) return labels;
  ModeFinder mode_of(partition);
  constexpr Index between_polls = 1024;
  Vector x;
  for (Index i = 0; i < chain.rows(); ++i) {
    if (i % between_polls == 0) poll();
    if (i > 0 && chain.row(i) == x.transpose()) {
      labels[i] = labels[i - 1];
    } else {
      x = chain.row(i);
      labels[i] = mode_of(partition.transform.from_box(x));
    }
  }
  return labels;
}

}  // namespace ptwalk
