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

// A group of charts, by its share of the draws and by two estimates that need no crossings.
struct GroupWeight {
  ModeWeight drawn;
  double expected = 0;  // by warm-up
  double bridged = 0;   // by the fresh proposals, with the draws within it
  double bridged_se = 0;
  double unproven = 0;

  template <class Visit>
  void fields(Visit&& visit) {
    drawn.fields(visit);
    visit("expected", expected);
    visit("bridged", bridged);
    visit("bridged_se", bridged_se);
    visit("unproven", unproven);
  }
};

struct ModeSummary {
  std::vector<ModeWeight> modes;         // those that are listed, the heaviest first
  std::vector<std::vector<int>> labels;  // of each draw of each chain, or -1 if it is not listed
  int unlisted = 0;                      // the further modes that have draws
  double log_evidence = not_a_number;
  double log_evidence_se = not_a_number;

  // For the verdict.
  std::vector<GroupWeight> groups;
  double scouts = infinity;  // that arrived, if there was a search
  double uncovered = 0;      // the share of draws that no chart covers
  double longest_stay = 0;   // the share of draws in the longest spell where rho is very high
  double unreached = 0;      // the weight that warm-up found where rho is higher than at any draw
  double unmapped = 0;
  Flaw flaw = Flaw::none;  // of a place that the search left out, if that may have mass
  Vector flawed_point;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("modes", modes);
    visit("labels", labels);
    visit("unlisted", unlisted);
    visit("log_evidence", log_evidence);
    visit("log_evidence_se", log_evidence_se);
    visit("groups", groups);
    visit("scouts", scouts);
    visit("uncovered", uncovered);
    visit("longest_stay", longest_stay);
    visit("unreached", unreached);
    visit("unmapped", unmapped);
    visit("flaw", flaw);
    visit("flawed_point", flawed_point);
  }
};

namespace detail {

// A cell of a lattice is listed if the chains came to it often enough for a weight and a centre.
inline void list_modes(const Run& run, ModeSummary& summary) {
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

  const AtlasDensity density(kernel.atlas);
  const Coverage covers(kernel.atlas);
  Location location;
  for (const Peak& peak : run.search.peaks) {
    density.locate(peak.top.x, location);
    const int row = row_of(kernel.modes.key(peak.top.x, location));
    if (row >= 0 && (covers(location) || peak.log_mass > kernel.log_c - light_log_mass))
      summary.modes[row].scouts += peak.scouts;
  }
}

inline void weigh_groups(const Run& run, ModeSummary& summary) {
  constexpr double fewest = 10;  // of draws and of proposals
  const Kernel& kernel = run.kernel;
  const int groups = size_of(kernel.modes.groups);
  std::vector<ProposalSums> proposals(groups);
  ProposalSums all;
  std::vector<std::vector<int>> labels;
  std::vector<std::vector<double>> terms;
  std::vector<std::vector<double>> terms_within(groups);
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
      labels[c].push_back(kernel.modes.group_of_key(kept.mode_keys[i]));
      terms[c].push_back(bridge_term(kernel.log_c - kept.log_rho[i]));
      terms_within[labels[c][i]].push_back(terms[c][i]);
    }
  }
  const std::vector<ModeWeight> drawn = weigh_labels(labels, groups);
  for (int g = 0; g < groups; ++g) {
    const ModeGroup& group = kernel.modes.groups[g];
    summary.groups.push_back({drawn[g], group.weight, drawn[g].weight, 0, group.unproven});
  }
  const Matrix series = side_by_side(terms);
  if (all.count < fewest || static_cast<double>(series.size()) < fewest ||
      !(all.sum > 0 && series.sum() > 0))
    return;
  const Bridge bridge(kernel.log_c, series, all);
  summary.log_evidence = bridge.log_mass;
  // Accepted proposals are among the draws, so the two errors may add rather than average out.
  summary.log_evidence_se = std::sqrt(bridge.from_draws) + std::sqrt(bridge.from_proposals);
  if (groups == 1) return;

  double total = 0;
  for (int g = 0; g < groups; ++g) {
    // A draw's term is at most 1, so a group has at least that weight, visited or not.
    const bool visited = size_of(terms_within[g]) >= fewest;
    proposals[g].count = all.count;
    const Bridge own(0, visited ? Vector(as_vector(terms_within[g])) : Vector::Ones(1),
                     proposals[g]);
    total += summary.groups[g].bridged = std::exp(own.log_mass);
    summary.groups[g].bridged_se = std::sqrt(own.from_draws + own.from_proposals);
  }
  for (GroupWeight& group : summary.groups) {
    group.bridged /= total;
    group.bridged_se = group.bridged > 0 ? group.bridged_se * group.bridged : 0;
  }
}

inline void judge_coverage(const Run& run, ModeSummary& summary) {
  double draws = 0;
  double judged = 0;
  double highest = -infinity;
  for (int c = 0; c < size_of(run.chains); ++c) {
    const SamplingRecord& record = run.chains[c].record;
    summary.uncovered += static_cast<double>(record.uncovered);
    judged += static_cast<double>(record.judged);
    highest = std::max(highest, record.worst_log_rho);
    double stay = 0;
    for (const double log_rho : run.kept[c].log_rho) {
      stay = log_rho > run.kernel.moves.high_log_rho + 1 ? stay + 1 : 0;
      summary.longest_stay = std::max(summary.longest_stay, stay);
      ++draws;
    }
  }
  summary.uncovered /= std::max(judged, 1.0);
  summary.longest_stay /= std::max(draws, 1.0);
  const Shortfall& shortfall = run.shortfall;
  summary.unmapped = shortfall.unmapped;
  for (int i = 0; i < size_of(shortfall.weights); ++i) {
    if (shortfall.log_rho[i] > highest + 1) summary.unreached += shortfall.weights[i];
  }
}

// A flaw matters if it may have mass: by its own estimate, or because it is about as high as the
// real modes. The chains may have fallen into it after all, so those are judged by regular maxima.
inline void judge_flaw(const Run& run, ModeSummary& summary) {
  const FlawedPlace& flawed = run.search.flawed;
  const Peaks& peaks = run.search.peaks;
  if (flawed.flaw == Flaw::none || peaks.empty()) return;
  double regular = -infinity;
  for (const Peak& peak : peaks) {
    // A mode so narrow that it has few digits to spare can look erratic to one scout in many.
    if (flawed.flaw == Flaw::erratic && peak.scouts >= enough_scouts && peak.explains(flawed.top))
      return;
    if (peak.smooth()) regular = std::max(regular, peak.level);
  }
  const double standard =
      regular > -infinity ? std::min(regular, heaviest(peaks).level) : heaviest(peaks).level;
  if (std::max(flawed.top.log_density - standard, flawed.log_mass - run.kernel.log_c) <
      -light_log_mass)
    return;
  summary.flaw = flawed.flaw;
  summary.flawed_point = run.kernel.model.to_user(flawed.top).x;
}

}  // namespace detail

// The run must have an atlas, and draws.
inline ModeSummary summarise_modes(const Run& run) {
  ModeSummary summary;
  detail::list_modes(run, summary);
  detail::weigh_groups(run, summary);
  detail::judge_coverage(run, summary);
  detail::judge_flaw(run, summary);
  if (run.budget.searching) summary.scouts = static_cast<double>(run.search.arrived);
  return summary;
}

}  // namespace ptwalk
