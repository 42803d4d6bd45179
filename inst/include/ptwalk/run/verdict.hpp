// The part of the verdict that concerns the search and the atlas: the deficits that steered
// warm-up, now with the draws as evidence, and what only draws can show. Each is held to a limit.
#pragma once

#include <string>
#include <vector>

#include "../warmup/large_loop.hpp"
#include "mode_summary.hpp"

namespace ptwalk {

// A reason not to trust a run.
struct Doubt {
  std::string kind;
  std::string remedy;  // more "draws", a "refit" or a longer "search"; or empty
  double excess = 0;   // how many times beyond its limit the run is
  std::vector<double> figures;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("kind", kind);
    visit("remedy", remedy);
    visit("excess", excess);
    visit("figures", figures);
  }
};

struct Verdict {
  Deficits deficits;
  std::vector<Doubt> doubts;
  double log_evidence_se = not_a_number;

  // Notes a doubt if its excess is above 1, and says whether it did.
  bool hold(Doubt doubt) {
    if (!(doubt.excess > 1)) return false;
    doubts.push_back(std::move(doubt));
    return true;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("deficits", deficits);
    visit("doubts", doubts);
    visit("log_evidence_se", log_evidence_se);
  }
};

// Chains are slow to enter a tail and to leave it, so one that they missed, or stayed in once, may
// hold several effective draws. The evidence's error allows for that much.
inline double unseen_share(double ess) { return 8 / std::max(ess, least_ess); }

namespace detail {

inline void judge_search(const Run& run, Verdict& verdict) {
  const Search& search = run.search;
  if (!run.budget.searching) return;
  if (search.tails.endless >= 0) {
    const int parameter = run.kernel.model.layout.owners()[search.tails.endless];
    verdict.doubts.push_back({"endless", "", 0, {static_cast<double>(parameter)}});
  }
  const auto arrived = static_cast<double>(search.arrived);
  const double unproven = verdict.deficits.unproven;
  if (!verdict.hold(
          {"scouts", "search", least_arrivals(run.budget.basin) / (arrived + 0.5), {arrived}}))
    verdict.hold({"unproven", "search", unproven / weighty, {unproven, search.proof - 1.0}});
}

// A flaw matters if it may have mass: by its own estimate, or because it is about as high as the
// real modes. The chains may have fallen into it after all, so those are judged by regular maxima.
inline void judge_flaw(const Run& run, Verdict& verdict) {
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
  const Vector x = run.kernel.model.to_user(flawed.top).x;
  verdict.doubts.push_back({names_of(flawed.flaw)[static_cast<int>(flawed.flaw)],
                            "",
                            0,
                            {x.data(), x.data() + x.size()}});
}

// The chains must have crossed often between the weighty modes. The bridge weighs them whether or
// not they did, and must agree.
inline void judge_weights(const ModeSummary& summary, Verdict& verdict) {
  constexpr double least_entries = 25;
  constexpr double surely = 4;  // standard errors
  double entries = infinity;
  double se = 0;
  int heavy_parts = 0;
  int heavy_modes = 0;
  const char* remedy = "draws";
  Doubt disagreement{"weights", "refit", 0, {}};
  for (const PartWeight& part : summary.parts) {
    const double gap = std::abs(part.drawn.weight - part.bridged);
    const double excess = gap / (weighty + surely * std::hypot(part.drawn.se, part.bridged_se));
    if (excess > disagreement.excess)
      disagreement = {"weights", "refit", excess, {part.drawn.weight, part.bridged}};
    if (std::max(part.drawn.weight, part.expected) <= weighty) continue;
    ++heavy_parts;
    entries = std::min<double>(entries, part.drawn.entries);
    // More draws would not bring the chains to a part that is far lighter than warm-up thought.
    const double missing = part.expected - part.drawn.weight - surely * part.drawn.se;
    if (part.drawn.entries < least_entries && missing > part.expected / 2) remedy = "refit";
  }
  if (heavy_parts < 2) entries = infinity;
  for (const ModeWeight& mode : summary.modes) {
    se = std::max(se, mode.se);
    if (mode.weight <= weighty) continue;
    ++heavy_modes;
    entries = std::min<double>(entries, mode.entries);
  }
  const double excess =
      std::max(least_entries / std::max(entries, 1.0), square(se / largest_weight_se));
  const Doubt crossing = entries < least_entries
                             ? Doubt{"entries", remedy, excess, {entries, least_entries}}
                             : Doubt{"weight_se", "draws", excess, {se, largest_weight_se}};
  if (std::max(heavy_parts, heavy_modes) < 2 || !verdict.hold(crossing)) verdict.hold(disagreement);
}

// Draws that no chart covers, mass that no draw reached, and the longest spell where rho is high.
// A run outlasts one such stay as it grows.
inline void judge_coverage(const Run& run, double ess, Verdict& verdict) {
  constexpr double most_off_atlas = 0.01;
  constexpr double most_unmapped = 0.001;
  constexpr double harmless_share = 0.006;  // of the steps, in one stay
  constexpr double harmless_steps = 250;
  double off_atlas = 0;
  double judged = 0;
  double steps = 0;
  double longest = 0;
  for (int c = 0; c < size_of(run.chains); ++c) {
    const auto& [chain, record] = run.chains[c];
    off_atlas += static_cast<double>(record.uncovered);
    judged += static_cast<double>(record.judged);
    steps += static_cast<double>(chain.steps);
    double stay = 0;
    for (const double log_rho : run.kept[c].log_rho) {
      stay = log_rho > run.kernel.moves.high_log_rho + 1 ? stay + 1 : 0;
      longest = std::max(longest, stay * static_cast<double>(run.plan.keeping.thin));
    }
  }
  off_atlas /= std::max(judged, 1.0);
  const double uncovered = verdict.deficits.uncovered;
  if (!verdict.hold({"off_atlas", "refit", off_atlas / most_off_atlas, {off_atlas}}) &&
      !verdict.hold({"unreached", "refit", uncovered / weighty, {uncovered}}))
    verdict.hold(
        {"stay",
         "draws",
         longest / std::max(std::max(harmless_share, unseen_share(ess)) * steps, harmless_steps),
         {longest}});
  verdict.hold({"unmapped", "", run.shortfall.unmapped / most_unmapped, {run.shortfall.unmapped}});
}

// On the large route. A trajectory diverges where the target bends too sharply for its steps, which
// is a place that the chains then seldom enter.
inline void judge_survey(const Run& run, Verdict& verdict) {
  const double diverged = diverged_share(run);
  const double se = share_errors(run.kernel.masses).maxCoeff();
  const double unweighed = verdict.deficits.uncovered;
  verdict.hold({"diverged", "refit", diverged / most_diverged, {diverged}});
  if (!verdict.hold({"unweighed", "refit", unweighed / weighty, {}}))
    verdict.hold({"mass_se", "refit", square(se / largest_weight_se), {se, largest_weight_se}});
}

}  // namespace detail

// The run must have an atlas, and draws, whose least effective size is `ess`.
inline Verdict judge_run(const Run& run, const ModeSummary& summary, double ess) {
  const ModeMap map = modes_as_drawn(run);
  std::vector<double> log_rho;
  double steps = 0;
  for (int c = 0; c < size_of(run.chains); ++c) {
    append(log_rho, run.kept[c].log_rho);
    steps += static_cast<double>(run.chains[c].chain.steps);
  }
  Verdict verdict{assess(map, run.search, run.shortfall, std::move(log_rho), steps / ess), {}};
  detail::judge_flaw(run, verdict);
  detail::judge_search(run, verdict);
  if (run.large) {
    detail::judge_survey(run, verdict);
  } else {
    detail::judge_weights(summary, verdict);
    detail::judge_coverage(run, ess, verdict);
  }
  verdict.log_evidence_se =
      std::hypot(summary.bridge_se, unseen_share(ess), verdict.deficits.uncovered);
  return verdict;
}

}  // namespace ptwalk
