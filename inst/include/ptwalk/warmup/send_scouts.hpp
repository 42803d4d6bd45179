// Which scouts and particles a round has.
#pragma once

#include <vector>

#include "../search/send.hpp"
#include "adaptation.hpp"

namespace ptwalk {

// The more modes there are, the smaller their basins. So a short search then goes beyond the basin
// that was asked, toward the default; and all the way, while new maxima draw more than that share.
inline Dispatcher dispatcher_of(Adaptation& adaptation) {
  double modes = 0;
  for (const ModeGroup& group : adaptation.kernel.modes.groups)
    modes += group.weight > weighty ? 1 : 0;
  const double asked = adaptation.budget.basin;
  // If k modes split the starts at random, the smallest basin is about 1 / k^2.
  const double shrunk = adaptation.budget.brief ? std::min(asked, 2.5 / square(modes))
                                                : asked / std::sqrt(std::max(modes / 2, 1.0));
  const double enough = adaptation.search.novelty() > asked ? 0 : shrunk;
  const double basin = std::max(enough, std::min(asked, Budget().basin));
  return {adaptation.warmup.scouts,
          adaptation.search,
          basin,
          adaptation.kernel.model.has_gradient,
          adaptation.budget.left() / 2,
          adaptation.budget.brief};
}

// A brief search maps what its first scouts find before it sends more, which then have a guide. It
// takes as few to prove a mode.
inline constexpr int first_brief_scouts = 2;

// Gives the scouts their calls, and sends as many new ones as those will keep busy. A small budget
// goes to a few scouts that finish, not to many that do not.
inline void send_scouts(Adaptation& adaptation, Dispatcher& dispatcher, const Allocation& given) {
  constexpr double most_scouts = 400;  // those of one round learn nothing from each other
  std::vector<Scout>& scouts = adaptation.warmup.scouts;
  const double cost = dispatcher.usual_cost();
  const double affordable =
      adaptation.kernel.settings.search_share * adaptation.budget.left() / cost / 2;
  const double count = std::clamp<double>(
      std::min(std::max<double>(given.scouts / cost, usual_tasks), affordable), 1, most_scouts);
  const Peaks& peaks = adaptation.search.peaks;
  const bool brief = adaptation.budget.brief;
  const bool few_at_once = brief && (peaks.empty() || !dispatcher.lacks());
  // A brief search sees what the scouts of its basin bring, before it goes beyond.
  const bool anyway = given.beyond_basin && !(brief && dispatcher.lacks());
  const double few =
      std::max<double>(first_brief_scouts, static_cast<double>(adaptation.search.ended) / 4);
  const double most = few_at_once ? std::min(count, few) : count;
  while (given.scouts > 0 && size_of(scouts) < most && (anyway || dispatcher.lacks())) {
    dispatcher.send_next(anyway, adaptation.rng);
    if (!brief || peaks.empty() || !heaviest(peaks).smooth()) continue;
    scouts.back().guide = heaviest(peaks).outline;
    scouts.back().guides_top = heaviest(peaks).top.log_density;
  }
  // Those that map a place get up to half, since the others wait for what they find.
  const auto mappers = static_cast<double>(std::count_if(
      scouts.begin(), scouts.end(), [](const Scout& scout) { return scout.may_map; }));
  const double others = size_of(scouts) - mappers;
  const double mapping =
      std::ceil(given.scouts / std::max(mappers + std::min(mappers, others), 1.0));
  const double each =
      std::ceil(std::max(given.scouts - mappers * mapping, 0.0) / std::max(others, 1.0));
  for (Scout& scout : scouts) {
    scout.tape.limit = scout.tape.calls() + std::llround(scout.may_map ? mapping : each);
    scout.tape.teaching = adaptation.budget.costly;
  }
}

// Sends a scout to the lead, and one along the tails of each weighty region that has been fitted.
// Another climbs from there, if the region has no peak to show whether it is a mode.
inline void send_errands(Adaptation& adaptation, Dispatcher& dispatcher) {
  Warmup& warmup = adaptation.warmup;
  const Point lead = std::exchange(warmup.lead, {});
  const auto leading = [](const Scout& scout) { return scout.rule == StartRule::given; };
  if (lead.x.size() > 0 && std::none_of(warmup.scouts.begin(), warmup.scouts.end(), leading))
    dispatcher.send(StartRule::given, adaptation.rng).start = lead.x;
  const double least = total_log_mass(warmup.regions) + std::log(weighty);
  for (int r = 0; r < size_of(warmup.regions); ++r) {
    Region& region = warmup.regions[r];
    if (region.tails_walked || !region.seen() || region.log_mass < least) continue;
    region.tails_walked = true;
    const AtlasDensity density(adaptation.kernel.atlas);
    const Peaks& peaks = adaptation.search.peaks;
    if (std::none_of(peaks.begin(), peaks.end(), [&](const Peak& peak) {
          return peak.mode >= 0 && density.region_at(peak.top.x) == r;
        }))
      dispatcher.send(StartRule::given, adaptation.rng).start = region.resident.x;
    Peak& mode = dispatcher.send(StartRule::outward, adaptation.rng).found;
    mode.outline = common_outline(region.charts);
    mode.top = region.resident;
    mode.log_mass = region.log_mass;
  }
}

// The witness grows with the search, of whose calls it may take a part. In a brief one it has a
// single stage, which sees only mass that is about as wide as the starts.
inline void send_witness(Adaptation& adaptation) {
  constexpr double brief_climbs = 36;
  const Budget& budget = adaptation.budget;
  adaptation.warmup.particles = begin_annealing(
      adaptation.warmup.annealing, adaptation.dimension(),
      std::sqrt(std::max(climbs_for(budget.basin) / brief_climbs, budget.brief ? 1.0 : 0)),
      adaptation.kernel.settings.search_share * budget.allowed() / 4, adaptation.rng);
  if (budget.brief) adaptation.warmup.annealing.stages_left = 1;
}

}  // namespace ptwalk
