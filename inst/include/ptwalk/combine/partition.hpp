// The modes of draws that are already made, found without the target. The draws are thinned until
// they are nearly independent and cut at their gaps. Each piece becomes a chart, and modes.hpp says
// which charts make one mode.
#pragma once

#include <functional>
#include <numeric>
#include <vector>

#include "../chart_fit.hpp"
#include "../modes.hpp"
#include "../space.hpp"
#include "gap_search.hpp"

namespace ptwalk {

// One matrix a chain, with one row a draw, in the user's coordinates.
using ChainViews = std::vector<Eigen::Map<const Matrix>>;

// Called between pieces of long work, on the caller's thread. It may throw to end the work.
using Poll = std::function<void()>;

struct Partition {
  Space space;
  Atlas atlas;
  std::vector<int> mode_of_chart;

  int modes() const { return 1 + *std::max_element(mode_of_chart.begin(), mode_of_chart.end()); }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("space", space);
    visit("atlas", atlas);
    visit("mode_of_chart", mode_of_chart);
  }
};

// The mode of any point of a partition's space. The partition must outlive it.
class ModeFinder {
 public:
  explicit ModeFinder(const Partition& partition)
      : mode_of_chart_(partition.mode_of_chart),
        only_one_(partition.modes() == 1),
        density_(partition.atlas) {}

  int operator()(const Vector& v) {
    if (only_one_) return 0;
    density_.locate(v, location_);
    return mode_at(location_, mode_of_chart_);
  }

 private:
  const std::vector<int>& mode_of_chart_;
  bool only_one_;
  AtlasDensity density_;
  Location location_;
};

namespace detail {

inline constexpr Index most_sampled = 12000;
inline constexpr Index fewest_of_a_chain = 40;
inline constexpr int most_pieces = 400;

// The lag at which a chain stops getting further from where it was. Medians see the mixing within
// a mode, and not the rare jumps between modes.
inline Index forgetting_lag(const Eigen::Map<const Matrix>& chain) {
  const auto reach = [&](Index lag) {
    const Index pairs = std::min<Index>(300, chain.rows() - lag);
    Eigen::ArrayXd typical(std::min<Index>(chain.cols(), 16));
    Vector moves(pairs);
    for (Index j = 0; j < typical.size(); ++j) {
      const auto series = chain.col(j * chain.cols() / typical.size());
      for (Index i = 0; i < pairs; ++i) {
        const Index from = i * (chain.rows() - lag) / pairs;
        moves[i] = std::abs(series[from + lag] - series[from]);
      }
      typical[j] = median(moves);
    }
    return typical;
  };
  // The ratio is 1/2 for a random walk, and 0.7 once the autocorrelation is down to about 1/2.
  Index lag = 1;
  while (lag * fewest_of_a_chain < chain.rows() &&
         (reach(lag) / reach(4 * lag).max(1e-300)).min(1).mean() < 0.7) {
    lag *= 2;
  }
  return lag;
}

// Distinct and nearly independent draws, one column each. Every chain gets the same room, so that
// a short one is not lost among long ones.
inline Matrix thin_out(const ChainViews& chains, const Poll& poll) {
  const Index room = std::max(most_sampled / size_of(chains), fewest_of_a_chain);
  Draws kept;
  for (const auto& chain : chains) {
    poll();
    const Index n = chain.rows();
    const Index count = std::min(n, std::clamp(n / forgetting_lag(chain), fewest_of_a_chain, room));
    for (Index i = 0; i < count; ++i) {
      const Vector x = chain.row(i * n / count);
      if (i == 0 || x.transpose() != chain.row((i - 1) * n / count)) kept.add(x, 0);
    }
  }
  return kept.matrix();
}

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

// The effective size of points in order, as if each coordinate were an autoregression.
inline double rough_effective_size(const Matrix& points) {
  const Index n = points.cols();
  const Matrix centred = points.colwise() - points.rowwise().mean();
  const Eigen::ArrayXd steps =
      (points.rightCols(n - 1) - points.leftCols(n - 1)).rowwise().squaredNorm();
  const double change =
      (steps / (2 * centred.rowwise().squaredNorm().array() + 1e-300)).min(1).mean();
  return std::max(1.0, static_cast<double>(n) * change / (2 - change));
}

// Two charts for each piece. The first has the piece's tails, and places points. The second judges
// valleys: it is widened by the error of its centre, so that the stretches of a sticky chain do not
// pass for modes, and its tails are light, since in many dimensions a t falls steeply from its
// peak.
struct PieceCharts {
  Atlas fitted;
  Atlas blurred;

  PieceCharts(const Matrix& points, const std::vector<Piece>& pieces, const Poll& poll) {
    for (const Piece& piece : pieces) {
      poll();
      const Cloud cloud{columns_of(points, piece), Vector::Ones(size_of(piece))};
      const double effective = rough_effective_size(cloud.points);
      Chart chart = guess_chart(cloud.points, effective);
      chart.weight = cloud.weights.sum() / static_cast<double>(points.cols());
      chart.factor *= std::sqrt(1 + (4 + 0.5 * static_cast<double>(points.rows())) / effective);
      blurred.push_back(chart);
      blurred.back().df *= 10;
      for (int step = 0; step < 8; ++step) update_tails(chart, cloud);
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
    membership.shares.row(i).maxCoeff(&best);
    pieces[best].push_back(i);
  }
  const auto small = [](const Piece& piece) { return size_of(piece) < smallest_piece; };
  pieces.erase(std::remove_if(pieces.begin(), pieces.end(), small), pieces.end());
  return pieces;
}

}  // namespace detail

// The chains must hold at least one draw among them, and every draw must be within the bounds.
inline Partition partition_modes(const ChainViews& chains, const Bounds& bounds, const Poll& poll) {
  Matrix points = detail::thin_out(chains, poll);
  Space space(bounds, points);
  for (Index i = 0; i < points.cols(); ++i) points.col(i) = space.from_user(points.col(i));

  detail::PieceCharts charts(points, detail::cut_at_gaps(points, poll), poll);
  for (int pass = 0; pass < 2 && charts.fitted.size() > 1; ++pass) {
    charts = detail::PieceCharts(points, detail::regroup(points, charts.fitted), poll);
  }
  return {std::move(space), std::move(charts.fitted), group_charts(charts.blurred)};
}

// The mode of each draw of a chain, numbered from 0.
inline std::vector<int> label_draws(const Eigen::Map<const Matrix>& chain,
                                    const Partition& partition, const Poll& poll) {
  std::vector<int> labels(chain.rows());
  if (partition.modes() == 1) return labels;
  ModeFinder mode_of(partition);
  Vector x;
  for (Index i = 0; i < chain.rows(); ++i) {
    if (i % 1024 == 0) poll();
    if (i > 0 && chain.row(i) == x.transpose()) {
      labels[i] = labels[i - 1];
    } else {
      x = chain.row(i);
      labels[i] = mode_of(partition.space.from_user(x));
    }
  }
  return labels;
}

}  // namespace ptwalk
