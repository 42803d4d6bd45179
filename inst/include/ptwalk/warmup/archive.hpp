// The archive: the points that the last few rounds evaluated, and the one way to weigh them.
//
// A round adds proposals, accepted or not, which were drawn from its atlas; and the paths of
// chains, which are taken to follow the target within each region, though not to have crossed
// between them. A point x of region r then weighs (Veach & Guibas 1995)
//
//   pi(x) / (sum over rounds of n Q(x) + m_r pi(x) / Z_r),
//
// where a round made n proposals, and the paths in r are worth m_r independent draws. The region's
// mass Z_r is the sum of its weights, which makes it a bridge estimate.
#pragma once

#include <vector>

#include "../atlas/weighted_draws.hpp"
#include "../base/parallel.hpp"
#include "../estimate/bridge.hpp"
#include "../estimate/coverage.hpp"

namespace ptwalk {

// What one round adds.
struct Harvest {
  Atlas
      source;  // each chart's weight is the number of its proposals, with those outside the support
  Draws points;
  std::vector<double> worth;         // 0 for a proposal; for a path's point, in independent draws
  std::vector<double> strand;        // from 0 to 1. Points that depend on each other are close.
  std::vector<double> log_proposed;  // n Q(x) of each round of the archive, one round after another

  void add(const Point& point, double its_worth, double its_strand) {
    points.add(point.x, point.log_density);
    worth.push_back(its_worth);
    strand.push_back(its_strand);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("source", source);
    visit("points", points);
    visit("worth", worth);
    visit("strand", strand);
    visit("log_proposed", log_proposed);
  }
};

using Archive = std::vector<Harvest>;

// Forgets the oldest rounds, but never the last, until it has at most `room` points. The paths of
// those rounds knew least of the target.
inline void trim(Archive& archive, Index room) {
  constexpr std::size_t most_rounds = 5;
  Index size = 0;
  for (const Harvest& harvest : archive) size += harvest.points.size();
  while (archive.size() > 1 && (size > room || archive.size() >= most_rounds)) {
    size -= archive[0].points.size();
    archive.erase(archive.begin());
    for (Harvest& harvest : archive) {
      std::vector<double>& values = harvest.log_proposed;
      values.erase(values.begin(), values.begin() + harvest.points.size());
    }
  }
}

inline void gather(Archive& archive, Harvest harvest, const Executor& executor) {
  drop_if(harvest.source, [](const Chart& chart) { return chart.weight == 0; });
  archive.push_back(std::move(harvest));
  executor.share(size_of(archive), [&](int h, int /*thread*/) {
    Harvest& own = archive[h];
    for (int s = h + 1 == size_of(archive) ? 0 : size_of(archive) - 1; s < size_of(archive); ++s) {
      const Vector log_q = log_density_at(archive[s].source, own.points.matrix());
      own.log_proposed.insert(own.log_proposed.end(), log_q.data(), log_q.data() + log_q.size());
      executor.poll();
    }
  });
}

// What the archive shows of one region.
struct Reading {
  WeightedDraws draws;      // in the order of their strands. The weights sum to 1.
  std::vector<int> unseen;  // those of the last round that are kept back, to judge a fit
  double log_mass = not_a_number;
  double support = 0;  // how many points the proposals and the paths have in common
  double visits = 0;   // the worth of the paths
  Vector log_rho;      // at the draws, by the region's own charts
  int neighbour = 0;   // the region that it overlaps most, and by how much of its own mass
  double overlap = 0;
};

namespace detail {

struct Entry {
  const Harvest* harvest;
  Index i;
  double log_ratio;  // of the target to the density of all the proposals
  double log_rho;
  int neighbour;
  double neighbours_share;

  double worth() const { return harvest->worth[i]; }
  double strand() const { return harvest->strand[i]; }
};

// A point goes to a region at random, as its chart would be drawn. An atlas leans toward its light
// regions, which `unleaning` undoes to show what they share with their neighbours.
inline void assign(const Harvest& harvest, const AtlasDensity& density, const Vector& unleaning,
                   Rng rng, std::vector<std::vector<Entry>>& by_region) {
  const Atlas& atlas = density.charts();
  const Index size = harvest.points.size();
  const auto proposed = Matrix::Map(harvest.log_proposed.data(), size,
                                    size_of(harvest.log_proposed) / std::max<Index>(size, 1));
  Location location;
  Vector x;
  for (Index i = 0; i < size; ++i) {
    density.locate(x = harvest.points.matrix().col(i), location);
    const double log_density = harvest.points.log_density[i];
    const int region = atlas[rng.pick(location.responsibilities, 1)].region;
    Entry entry{&harvest,
                i,
                log_density - log_sum_exp(proposed.row(i).transpose()),
                log_density - location.log_q,
                0,
                0};
    const double total = location.responsibilities.dot(unleaning);
    for (int k = 0; k < size_of(atlas); ++k) {
      const double share = location.responsibilities[k] * unleaning[k] / total;
      if (atlas[k].region != region && !atlas[k].guard && share > entry.neighbours_share)
        std::tie(entry.neighbour, entry.neighbours_share) = std::pair{atlas[k].region, share};
    }
    if (std::isfinite(entry.log_rho)) by_region[region].push_back(entry);
  }
}

inline Reading read_region(std::vector<Entry> entries, const Harvest& last, double log_weight,
                           int regions) {
  std::stable_sort(entries.begin(), entries.end(),
                   [](const Entry& a, const Entry& b) { return a.strand() < b.strand(); });
  const Index count = size_of(entries);
  Reading reading;
  WeightedDraws& draws = reading.draws = {Matrix(entries[0].harvest->points.matrix().rows(), count),
                                          Vector(count), Vector(count), Vector(count)};
  reading.log_rho.resize(count);
  Eigen::ArrayXd log_ratios(count);
  Eigen::ArrayXd worths(count);
  for (int i = 0; i < count; ++i) {
    const Entry& entry = entries[i];
    draws.points.col(i) = entry.harvest->points.matrix().col(entry.i);
    draws.log_density[i] = entry.harvest->points.log_density[entry.i];
    reading.log_rho[i] = entry.log_rho + log_weight;
    log_ratios[i] = entry.log_ratio;
    worths[i] = entry.worth();
    if (entry.harvest == &last && std::abs(entry.strand() - 0.5) < 0.15)
      reading.unseen.push_back(i);
  }
  reading.visits = worths.sum();
  const Eigen::ArrayXd sizes = (worths > 0).select(worths, 1);
  draws.redundancy = sizes.inverse().max(1);

  // With c = Z / m, a weight is c ratio / (ratio + c). With no paths c is infinite.
  const double log_c = bridge_level(log_ratios, worths);
  const Eigen::ArrayXd log_weights =
      sizes.log() + log_ratios.unaryExpr([&](double ratio) { return -log_add(-ratio, -log_c); });
  reading.log_mass = log_sum_exp(log_weights.matrix());
  draws.weights = (log_weights - reading.log_mass).exp().max(1e-100);
  reading.support = reading.visits > 0
                        ? (worths > 0).select(0, bridge_terms(log_ratios - log_c).array()).sum()
                        : draws.effective() / 2;
  Vector overlaps = Vector::Zero(regions);
  for (Index i = 0; i < count; ++i)
    overlaps[entries[i].neighbour] += draws.weights[i] * entries[i].neighbours_share;
  reading.overlap = overlaps.maxCoeff(&reading.neighbour);
  return reading;
}

}  // namespace detail

// One reading for each of the regions of `atlas`, whose `shares` of the mass are as last estimated.
inline std::vector<Reading> weigh(const Archive& archive, const Atlas& atlas,
                                  const std::vector<double>& shares, Rng& rng,
                                  const Executor& executor) {
  const int regions = size_of(shares);
  const Vector weights = region_weights(atlas);
  Vector unleaning(atlas.size());
  for (int k = 0; k < size_of(atlas); ++k)
    unleaning[k] = shares[atlas[k].region] / weights[atlas[k].region];
  using Entries = std::vector<std::vector<detail::Entry>>;
  const AtlasDensity density(atlas);
  const Rng family = rng.split();
  std::vector<Entries> by_round(archive.size(), Entries(regions));
  executor.share(size_of(archive), [&](int h, int /*thread*/) {
    detail::assign(archive[h], density, unleaning, family.numbered(h), by_round[h]);
  });
  std::vector<Reading> readings(regions);
  executor.share(weights.size(), [&](int r, int /*thread*/) {
    std::vector<detail::Entry> entries;
    for (const Entries& round : by_round) append(entries, round[r]);
    if (!entries.empty())
      readings[r] = detail::read_region(entries, archive.back(), std::log(weights[r]), regions);
  });
  return readings;
}

}  // namespace ptwalk
