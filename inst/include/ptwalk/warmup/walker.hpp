// A walker is a short chain of warm-up, which lasts one round. There are more of them than the run
// has chains, so that they keep many workers busy and look in many places.
#pragma once

#include <map>
#include <vector>

#include "archive.hpp"
#include "move_efficiency.hpp"

namespace ptwalk {

inline constexpr int anywhere = -1;

struct Walker {
  Chain chain;          // its `length` is in calls
  int home = anywhere;  // the region that it keeps to
  double apart = 0;     // see JumpDistance
  Count cost = 0;       // the calls of its steps so far, and one for each that made none

  // It records every so many of its draws, and of its fresh proposals with their charts.
  Count path_stride = 1;
  Count fresh_stride = 1;
  Draws path;
  Draws fresh;
  std::vector<int> charts;
  MoveEfficiency efficiency;

  // Of all that it saw, the point at which the atlas fell furthest short.
  Point worst;
  double worst_log_rho = -infinity;

  void compare(const Point& point, double log_rho) {
    if (log_rho > worst_log_rho) std::tie(worst, worst_log_rho) = std::pair{point, log_rho};
  }

  bool done() const { return cost >= chain.length; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("chain", chain);
    visit("home", home);
    visit("apart", apart);
    visit("cost", cost);
    visit("path_stride", path_stride);
    visit("fresh_stride", fresh_stride);
    visit("path", path);
    visit("fresh", fresh);
    visit("charts", charts);
    visit("efficiency", efficiency);
    visit("worst", worst);
    visit("worst_log_rho", worst_log_rho);
  }
};

inline void advance_walker(Walker& walker, const Workplace& place, Deadline& deadline) {
  Chain& chain = walker.chain;
  const Atlas& atlas = place.kernel.atlas;
  Vector tilt(walker.home == anywhere ? 0 : size_of(atlas));
  for (Index k = 0; k < tilt.size(); ++k) tilt[k] = atlas[k].region == walker.home ? 1 : 0;
  Stepper stepper(place, chain, tilt);
  Step& step = stepper.step();
  step.on_fresh = [&](const FreshProposal& fresh) {
    walker.compare(fresh.point, fresh.log_rho);
    if (chain.fresh.used % walker.fresh_stride != 0) return;
    walker.fresh.add(fresh.point.x, fresh.point.log_density);
    walker.charts.push_back(fresh.chart);
  };
  if (walker.efficiency.empty())
    walker.efficiency = {step.dimension(), size_of(place.kernel.moves.arms)};
  JumpDistance distance(place.kernel, step.first(), walker.apart);
  while (!walker.done()) {
    const Outcome outcome = stepper.advance(chain.length - walker.cost);
    walker.cost += std::max<Count>(outcome.calls, outcome.arm < 0 ? 0 : 1);
    if (outcome.moved_first) distance.note(outcome, walker.efficiency);
    if (outcome.accepted && !outcome.moved_first) distance.follow();
    if (chain.steps % walker.path_stride == 0)
      walker.path.add(chain.first.x, chain.first.log_density);
    walker.compare(chain.first, step.first().log_rho());
    if (deadline.passed()) return;
  }
}

// How many independent draws a path is worth, by a typical coordinate. Accepted proposals are in
// the archive twice, so it counts for half.
inline double worth_of(const Draws& path) {
  constexpr Index most_coordinates = 5;
  const auto points = path.matrix();
  std::vector<double> sizes(std::min(points.rows(), most_coordinates));
  for (int i = 0; i < size_of(sizes); ++i)
    sizes[i] = effective_size(points.row(i * points.rows() / size_of(sizes)).transpose());
  return sizes.empty() ? 0 : std::min(quantile(sizes, 0.5), static_cast<double>(path.size())) / 2;
}

// The strands from `first` to `last` are spread along a chain's points.
struct Strands {
  double first = 0;
  double last = 1;

  double at(Index i, Index count) const {
    return first + (last - first) * static_cast<double>(i) / static_cast<double>(count);
  }
};

// Adds a path whose draws are each worth so much. A chain may still be on its way up at first, so
// they count from the first that is as high as the later ones typically are.
inline void add_path(Harvest& harvest, const Draws& path, double worth, Strands strands) {
  if (path.size() == 0) return;
  const std::vector<double>& heights = path.log_density;
  const double typical = quantile({heights.begin() + path.size() / 2, heights.end()}, 0.25);
  const auto points = path.matrix();
  Index i = 0;
  while (heights[i] < typical) ++i;
  for (Index next = i; i < path.size(); i = next) {
    while (next < path.size() && points.col(next) == points.col(i)) ++next;
    harvest.add(path.point(i), worth * static_cast<double>(next - i), strands.at(i, path.size()));
  }
}

// What the walkers of a round recorded under `atlas`. Where the atlas falls short a walker moves
// less, and its draws are no less needed, so all that share a home get one worth.
inline Harvest harvest_of(const std::vector<Walker>& walkers, const Atlas& atlas) {
  Harvest harvest{atlas, {}, {}, {}, {}};
  for (Chart& chart : harvest.source) chart.weight = 0;
  std::map<int, std::pair<double, double>> by_home;
  for (const Walker& walker : walkers) {
    by_home[walker.home].first += worth_of(walker.path);
    by_home[walker.home].second += static_cast<double>(walker.path.size());
  }
  const double free =
      static_cast<double>(std::count_if(walkers.begin(), walkers.end(), [](const Walker& walker) {
        return walker.home == anywhere;
      }));
  for (int w = 0; w < size_of(walkers); ++w) {
    const Walker& walker = walkers[w];
    // The free ones come first. A region that has one walker must still have draws in both halves.
    const Strands strands = walker.home == anywhere ? Strands{w / free, (w + 1) / free} : Strands{};
    const auto [worth, size] = by_home[walker.home];
    add_path(harvest, walker.path, worth / size, strands);
    for (Index i = 0; i < walker.fresh.size(); ++i) {
      ++harvest.source[walker.charts[i]].weight;
      if (walker.fresh.log_density[i] > -infinity)
        harvest.add(walker.fresh.point(i), 0, strands.at(i, walker.fresh.size()));
    }
  }
  return harvest;
}

}  // namespace ptwalk
