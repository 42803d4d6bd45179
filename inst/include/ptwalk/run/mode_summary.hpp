// What a run of the adaptive method says about its modes and its total mass, once it has draws.
#pragma once

#include <map>
#include <vector>

#include "run.hpp"

namespace ptwalk {

// Series of one length, one column a chain, from the chains that have any draws.
template <class Series>
Matrix side_by_side(const std::vector<Series>& chains) {
  Index shortest = 0;
  Index count = 0;
  for (const Series& chain : chains) {
    if (chain.empty()) continue;
    shortest = count++ == 0 ? size_of(chain) : std::min<Index>(shortest, size_of(chain));
  }
  Matrix series(shortest, count);
  Index column = 0;
  for (const Series& chain : chains) {
    if (!chain.empty()) std::copy_n(chain.begin(), shortest, series.col(column++).data());
  }
  return series;
}

// A mode's share of the draws.
struct ModeWeight {
  double weight = 0;
  double se = 0;
  int entries = 0;  // how often a chain came into it
  int scouts = 0;
  Vector centre{};  // the mean of its draws

  template <class Visit>
  void fields(Visit&& visit) {
    visit("weight", weight);
    visit("se", se);
    visit("entries", entries);
    visit("scouts", scouts);
    visit("centre", centre);
  }
};

// `labels` number the modes from 0, and are negative for a draw in none of them.
inline std::vector<ModeWeight> weigh_labels(const std::vector<std::vector<int>>& labels,
                                            int count) {
  std::vector<ModeWeight> modes(count);
  double draws = 0;
  for (const std::vector<int>& chain : labels) {
    draws += size_of(chain);
    for (int i = 0; i < size_of(chain); ++i) {
      if (chain[i] < 0) continue;
      ++modes[chain[i]].weight;
      if (i > 0 && chain[i] != chain[i - 1]) ++modes[chain[i]].entries;
    }
  }
  // Sums over short runs of draws have the same mean, and are quicker to judge.
  constexpr Index most_sums = 500;
  const Matrix series = side_by_side(labels);
  const Index length = 1 + (series.rows() - 1) / most_sums;
  std::vector<Matrix> shares(count, Matrix::Zero(series.rows() / length, series.cols()));
  for (Index chain = 0; chain < series.cols(); ++chain) {
    for (Index i = 0; i < series.rows() / length * length; ++i) {
      if (series(i, chain) >= 0)
        shares[static_cast<int>(series(i, chain))](i / length, chain) +=
            1 / static_cast<double>(length);
    }
  }
  for (int m = 0; m < count; ++m) {
    const double weight = modes[m].weight /= draws;
    if (weight == 1) continue;
    modes[m].se = std::sqrt(std::max(variance_of_mean(shares[m]), weight * (1 - weight) / draws));
  }
  return modes;
}

// A part of the target, by its share of the draws and by two estimates that need no crossings.
struct PartWeight {
  ModeWeight drawn;
  double expected = 0;  // by warm-up, for a whole group
  double bridged = 0;   // by the fresh proposals, with the draws within it
  double bridged_se = 0;
};

struct ModeSummary {
  std::vector<ModeWeight> modes;         // those that are listed, the heaviest first
  std::vector<std::vector<int>> labels;  // of each draw of each chain, or -1 if it is not listed
  int unlisted = 0;                      // the further modes that have draws
  double log_evidence = not_a_number;

  // For the verdict.
  double bridge_se = not_a_number;
  std::vector<PartWeight> parts;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("modes", modes);
    visit("labels", labels);
    visit("unlisted", unlisted);
    visit("log_evidence", log_evidence);
  }
};

namespace detail {

// A cell of a lattice is listed if the chains came to it often enough for a weight and a centre.
// Gives the row of each key that is.
inline std::map<double, int> list_modes(const Run& run, ModeSummary& summary) {
  constexpr int fewest_visits = 10;
  const Kernel& kernel = run.kernel;
  std::map<double, double> counts;
  std::map<double, int> visits;
  double draws = 0;
  for (const Kept& kept : run.kept) {
    double last = -1;
    for (const double key : kept.mode_keys) {
      ++counts[key];
      ++draws;
      if (key != std::exchange(last, key)) ++visits[key];
    }
  }
  const std::vector<std::pair<double, double>> cells(counts.begin(), counts.end());
  std::map<double, int> rows;
  for (const int i : order_by(size_of(cells), [&](int at) { return -cells[at].second; })) {
    const auto [key, count] = cells[i];
    const bool whole = kernel.modes.groups[kernel.modes.group_of_key(key)].cuts.empty();
    if (size_of(rows) < kernel.settings.max_modes &&
        (whole || visits[key] >= fewest_visits || count > weighty * draws || rows.empty()))
      rows.emplace(key, size_of(rows));
  }
  summary.unlisted = size_of(cells) - size_of(rows);
  const auto row_of = [&](double key) {
    const auto found = rows.find(key);
    return found == rows.end() ? -1 : found->second;
  };
  for (const Kept& kept : run.kept) {
    std::vector<int>& labels = summary.labels.emplace_back(kept.mode_keys.size());
    std::transform(kept.mode_keys.begin(), kept.mode_keys.end(), labels.begin(), row_of);
  }
  summary.modes = weigh_labels(summary.labels, size_of(rows));
  for (ModeWeight& mode : summary.modes) mode.centre.setZero(kernel.model.layout.parameters());
  for (int c = 0; c < size_of(run.kept); ++c) {
    const Kept& kept = run.kept[c];
    for (int i = 0; i < kept.draws.size(); ++i) {
      const int row = summary.labels[c][i];
      if (row >= 0)
        summary.modes[row].centre += kept.draws.matrix().col(i) / counts[kept.mode_keys[i]];
    }
  }

  for (const Peak& peak : run.search.peaks) {
    if (const int row = row_of(peak.mode); row >= 0) summary.modes[row].scouts += peak.scouts;
  }
  return rows;
}

inline void weigh_parts(const Run& run, ModeSummary& summary) {
  constexpr double fewest = 10;  // of draws and of proposals
  const Kernel& kernel = run.kernel;
  const int parts = kernel.modes.parts();
  std::vector<ProposalSums> proposals(parts);
  ProposalSums all;
  std::vector<std::vector<int>> labels;
  std::vector<std::vector<double>> terms;
  std::vector<std::vector<double>> terms_within(parts);
  for (int c = 0; c < size_of(run.chains); ++c) {
    const std::vector<ProposalSums>& own = run.chains[c].record.proposals;
    for (int g = 0; g < size_of(own); ++g) {
      proposals[g].add(own[g]);
      all.add(own[g]);
    }
    const Kept& kept = run.kept[c];
    labels.emplace_back();
    terms.emplace_back();
    for (int i = 0; i < size_of(kept.log_rho); ++i) {
      labels[c].push_back(kernel.modes.part_of_key(kept.mode_keys[i]));
      terms[c].push_back(bridge_term(kernel.log_c - kept.log_rho[i]));
      terms_within[labels[c][i]].push_back(terms[c][i]);
    }
  }
  const std::vector<ModeWeight> drawn = weigh_labels(labels, parts);
  for (int g = 0; g < parts; ++g) {
    const std::vector<ModeGroup>& all_groups = kernel.modes.groups;
    const bool whole = g < size_of(all_groups) && all_groups[g].cuts.empty();
    summary.parts.push_back({drawn[g], whole ? all_groups[g].weight : 0, drawn[g].weight, 0});
  }
  const Matrix series = side_by_side(terms);
  if (all.count < fewest || static_cast<double>(series.size()) < fewest ||
      !(all.sum > 0 && series.sum() > 0))
    return;
  const Bridge bridge(kernel.log_c, series, all);
  summary.log_evidence = bridge.log_mass;
  // Accepted proposals are among the draws, so the two errors may add rather than average out.
  summary.bridge_se = std::sqrt(bridge.from_draws) + std::sqrt(bridge.from_proposals);
  if (parts == 1) return;

  double total = 0;
  for (int g = 0; g < parts; ++g) {
    // A draw's term is at most 1, so a part has at least that weight, visited or not.
    const bool visited = size_of(terms_within[g]) >= fewest;
    proposals[g].count = all.count;
    const Bridge own(0, visited ? Vector(as_vector(terms_within[g])) : Vector::Ones(1),
                     proposals[g]);
    total += summary.parts[g].bridged = std::exp(own.log_mass);
    summary.parts[g].bridged_se = std::sqrt(own.from_draws + own.from_proposals);
  }
  for (PartWeight& part : summary.parts) {
    part.bridged /= total;
    part.bridged_se = part.bridged > 0 ? part.bridged_se * part.bridged : 0;
  }
}

// Where the modes were drawn by their masses, those are the evidence, and their errors are the
// weights'.
inline void take_masses(const Run& run, ModeSummary& summary, const std::map<double, int>& rows) {
  const std::vector<ModeMass>& masses = run.kernel.masses;
  const Vector errors = share_errors(masses);
  for (const auto& [key, row] : rows)
    summary.modes[row].se = std::hypot(summary.modes[row].se, errors[static_cast<Index>(key)]);
  summary.bridge_se = total_error(masses);
  if (summary.bridge_se < infinity) summary.log_evidence = total_log_mass(masses);
}

}  // namespace detail

// The run must have an atlas, and draws.
inline ModeSummary summarise_modes(const Run& run) {
  ModeSummary summary;
  const std::map<double, int> rows = detail::list_modes(run, summary);
  run.large ? detail::take_masses(run, summary, rows) : detail::weigh_parts(run, summary);
  return summary;
}

}  // namespace ptwalk
