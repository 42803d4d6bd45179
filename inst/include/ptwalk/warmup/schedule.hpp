// Decides what each round of warm-up does, and when warm-up has done enough.
//
// The first rounds belong to scouts. In the later ones walkers refit the atlas, and scouts go on
// beside them for as long as the search is not proved. Rounds start small and grow with what has
// been spent, so little is wasted whenever it ends.
#pragma once

#include <vector>

#include "adaptation.hpp"

namespace ptwalk {

// A round has at least this many tasks where the budget allows, to keep as many workers busy.
inline constexpr int usual_tasks = 16;

namespace detail {

// Tasks of one round learn nothing from each other.
inline constexpr int most_scouts = 400;
inline constexpr int most_walkers = 64;

// Where climbs are short, a search still makes the calls of this many full ones: most of what it
// finds there is found by the few scouts that start far out.
inline constexpr double least_full_climbs = 18;

// Of a walker's calls. An atlas that fits learns little from more steps, and may from probes.
inline constexpr double probe_share = 0.12;
inline constexpr double idle_probe_share = 0.6;

inline Count left(const Budget& budget) { return budget.allowed() - budget.spent; }

inline bool may_end(const Budget& budget) { return budget.spent >= budget.wanted(); }

// How many scouts should be under way for the search to be long enough. Most of them arrive.
inline int scouts_lacking(const Adaptation& adaptation, bool several) {
  constexpr double arriving = 0.8;
  const Search& search = adaptation.search;
  const double by_arrivals =
      static_cast<double>(scouts_needed(several) - search.arrived) / arriving;
  const double by_calls =
      (least_full_climbs * search.full_climb() - static_cast<double>(search.calls)) /
      search.usual_cost();
  return static_cast<int>(std::ceil(std::max({by_arrivals, by_calls, 0.0})));
}

// Whether more refitting would cost more than it could save. At best every call of sampling would
// give an effective draw, and the waste falls about as the root of the calls spent on fitting. The
// sum of the two is then least when fitting has taken half of the waste.
inline bool fitted_enough(const Adaptation& adaptation) {
  constexpr int least_rounds = 2;
  // Well over half: the expected rate sees few tails, and a better fit has fewer long stays.
  constexpr double repaid_share = 1.4;
  const Warmup& warmup = adaptation.warmup;
  const double waste = adaptation.budget.ess * (1 / warmup.rate - 1);
  return warmup.rounds >= least_rounds &&
         static_cast<double>(warmup.walked) >= repaid_share * waste;
}

// Whether the verdict would doubt the search as it stands.
inline bool search_doubted(const Adaptation& adaptation) {
  double unproven = 0;
  for (const ModeGroup& group : adaptation.kernel.modes.groups)
    unproven += group.weight * group.unproven;
  return unproven > verdict_proof.most_unproven ||
         adaptation.search.arrived < scouts_needed(adaptation.warmup.several);
}

inline Walker new_walker(const Point& first, const Point& second, Rng& rng) {
  Walker walker;
  walker.chain.seed(rng);
  walker.chain.first = first;
  walker.chain.second = second;
  return walker;
}

// Up to half of the walkers are each kept in a region that has been seen too little. Left to
// chance, a region whose first chart is poor would get no draws to mend it.
inline void assign_surveys(Warmup& warmup, const Atlas& atlas, Index dimension) {
  const Regions& regions = warmup.regions;
  const double total = total_log_mass(regions);
  const Vector mapped = region_weights(atlas);
  const auto enough = static_cast<double>(30 + 10 * dimension);
  std::vector<double> need(mapped.size(), -infinity);
  for (int r = 0; r < mapped.size(); ++r) {
    const double seen = regions[r].memory.effective();
    const bool settled = regions[r].support > 10 && regions[r].log_mass < total - light_log_mass;
    if (mapped[r] > 0 && mapped[r] < 0.9 && seen < enough && !settled)
      need[r] = (regions[r].log_mass - total) / 4 - std::log1p(seen);
  }
  auto walker = warmup.walkers.rbegin();
  for (const int r : order_by(size_of(need), [&](int at) { return -need[at]; })) {
    if (need[r] == -infinity ||
        2 * (walker - warmup.walkers.rbegin() + 1) > size_of(warmup.walkers))
      return;
    walker->home = r;
    (walker++)->chain.first = regions[r].resident;
  }
}

// Some walkers start where the atlas falls short: at the last round's worst place, and on the
// shoulders of climbs. Scouts meet a ring or a ridge all along it, where walkers would have to
// creep.
inline void send_to_frontier(Adaptation& adaptation, const AtlasDensity& density) {
  constexpr double short_by = 2;  // in log rho, above the log mass
  Warmup& warmup = adaptation.warmup;
  const int count = size_of(warmup.walkers);
  const int first = warmup.rounds % ((count + 1) / 2);
  if (warmup.worst.x.size() > 0) warmup.walkers[first].chain.first = warmup.worst;

  std::vector<Point>& shoulders = adaptation.search.shoulders;
  const double level = total_log_mass(warmup.regions) + short_by;
  drop_if(shoulders, [&](const Point& p) { return p.log_density - density(p.x) < level; });
  for (int i = 1; i <= count / 2 && !shoulders.empty(); ++i) {
    warmup.walkers[first + i].chain.first = shoulders.back();
    shoulders.pop_back();
  }
}

// Walkers that were free stay where they are. New ones, and those back from a survey or left in a
// region that has gone from the atlas, start from the regions by their weights in it.
inline void place_walkers(Adaptation& adaptation, int count) {
  Warmup& warmup = adaptation.warmup;
  const Atlas& atlas = adaptation.kernel.atlas;
  const AtlasDensity density(atlas);
  const double lowest_log_rho =
      total_log_mass(warmup.regions) - negligible_log_mass(adaptation.dimension());
  drop_if(warmup.walkers, [&](const Walker& walker) {
    return walker.home != anywhere ||
           walker.chain.first.log_density - density(walker.chain.first.x) < lowest_log_rho;
  });
  const Vector weights = region_weights(atlas);
  const auto some_point = [&]() -> Point {
    const Region& region = warmup.regions[adaptation.rng.pick(weights, 1)];
    const WeightedDraws& memory = region.memory;
    if (memory.size() == 0) return region.resident;
    const int i = adaptation.rng.pick(memory.weights, memory.weights.sum());
    return {memory.points.col(i), memory.log_density[i]};
  };
  while (size_of(warmup.walkers) < count) {
    const Point first = some_point();
    warmup.walkers.push_back(new_walker(first, some_point(), adaptation.rng));
  }
  warmup.walkers.resize(count);
  send_to_frontier(adaptation, density);
  assign_surveys(warmup, atlas, adaptation.dimension());
}

// `calls` are for all of them. Gives each one's part.
inline Count send_walkers(Adaptation& adaptation, Count calls, double share_of_probes) {
  Warmup& warmup = adaptation.warmup;
  const Kernel& kernel = adaptation.kernel;
  const Index d = adaptation.dimension();
  const Count shortest = 16 + 2 * d;
  const int wanted = std::clamp(count_heavy(warmup.regions), usual_tasks, most_walkers);
  const auto count = static_cast<int>(std::clamp<Count>(calls / shortest, 1, wanted));
  place_walkers(adaptation, count);

  const Count each = calls / count;
  const Index room =
      1 + wanted_points(d, size_of(kernel.atlas), mean_misfit(warmup.regions)) / count;
  const double fresh_share = kernel.moves.arms[arm_of(kernel.moves, fresh_move)].probability;
  for (Walker& walker : warmup.walkers) {
    walker.probes = std::llround(share_of_probes * static_cast<double>(each));
    const Count steps = walker.chain.length = each - walker.probes;
    // Where fresh draws are most of the steps, the path says little that they do not.
    walker.record.stride = 1 + steps / std::max<Count>(8, std::llround(static_cast<double>(room) *
                                                                       (1 - 0.7 * fresh_share)));
    walker.record.fresh.stride = 1 + std::llround(fresh_share * static_cast<double>(steps)) / room;
    walker.record.probes.stride = 1 + 2 * walker.probes / room;
  }
  return each;
}

}  // namespace detail

// A round of scouts alone. False once it is time for the first atlas.
inline bool plan_search(Adaptation& adaptation) {
  constexpr double alone_share = 0.6;  // of the search's share; the rest runs beside refitting
  constexpr double growth = 0.12;
  Search& search = adaptation.search;
  const Budget& budget = adaptation.budget;
  std::vector<Scout>& scouts = adaptation.warmup.scouts;
  const double share = adaptation.kernel.settings.search_share;
  const auto spent = static_cast<double>(budget.spent);
  // Until it has a peak, nothing else can use the calls.
  const double most = (search.peaks.empty() ? std::min(2 * share, 0.9) : 1.5 * share) *
                      static_cast<double>(budget.allowed());
  const double planned = alone_share * share * static_cast<double>(budget.wanted());

  // The last few can go on beside the walkers.
  const int lacking = detail::scouts_lacking(adaptation, count_heavy(search.peaks) > 1);
  const bool short_of_scouts = lacking > std::max(size_of(scouts), usual_tasks / 2);
  const Count shortest = 2 * (search.dimension() + 4);
  const auto remaining = static_cast<Count>(most - spent);
  if (!budget.searching || remaining < shortest ||
      (spent >= planned && !short_of_scouts && !search.peaks.empty()))
    return false;

  // A small budget goes to a few scouts that finish, not to many that do not. Until one has, each
  // is expected to need as many calls again as the oldest has had.
  double affordable = std::max(1.0, most / (4 * search.usual_cost()));
  if (search.peaks.empty() && !scouts.empty()) {
    const Count could_finish = remaining / (scouts[0].calls + 1);
    affordable = std::clamp(static_cast<double>(could_finish), 1.0, affordable);
    if (size_of(scouts) > affordable) scouts.resize(static_cast<std::size_t>(affordable));
  }
  const double wanted =
      std::clamp<double>(growth * spent / search.usual_cost(), usual_tasks, detail::most_scouts);
  const double needed = spent < planned        ? infinity
                        : search.peaks.empty() ? usual_tasks / 2.0
                                               : lacking;
  const auto count = static_cast<int>(std::min({wanted, affordable, needed}));
  const Count tasks = std::max<Count>(count, size_of(scouts) + size_of(search.leads));
  const Count calls = std::min(std::max<Count>(shortest, std::llround(2 * growth * spent) / count),
                               remaining / tasks + 1);
  send_scouts(scouts, search, count, calls, detail::left(budget) / 2, adaptation.rng);
  return true;
}

// A round of walkers, and of scouts if any are wanted. False once warm-up is over.
inline bool plan_refitting(Adaptation& adaptation) {
  constexpr double growth = 0.2;
  constexpr double most_rounds = 100;  // the first round's part of a fixed budget
  Warmup& warmup = adaptation.warmup;
  Budget& budget = adaptation.budget;
  const Count smallest = usual_tasks * (16 + 2 * adaptation.dimension());
  if (detail::left(budget) < (warmup.rounds == 0 ? 8 : smallest / 4)) return false;
  renew_kernel(adaptation, true);
  const bool may_search = budget.searching && adaptation.kernel.settings.search_share > 0;
  const int lacking = detail::scouts_lacking(adaptation, warmup.several);
  const bool searching = may_search && (!warmup.proved || lacking > 0);
  const bool fitted = detail::fitted_enough(adaptation);
  const bool leading =
      std::any_of(warmup.scouts.begin(), warmup.scouts.end(),
                  [](const Scout& scout) { return scout.rule == StartRule::given; });
  if (detail::may_end(budget) && fitted && !searching && !leading) return false;

  Count size = std::max(
      {smallest, static_cast<Count>(growth * static_cast<double>(warmup.refitted)),
       static_cast<Count>(static_cast<double>(budget.wanted() - budget.spent) / most_rounds)});
  const Count last_size = size * 3 / 2;
  // Draws that followed a doubted search would be thrown away.
  if (budget.elastic && budget.most - budget.spent < last_size && may_search &&
      detail::search_doubted(adaptation))
    budget.most = Budget::unbounded;
  const Count left = detail::left(budget);
  const bool last = left < last_size;
  if (last) size = left;

  // An atlas that fits has little more to learn, so its calls go to looking for what it lacks.
  const bool idle =
      mean_misfit(warmup.regions) < small_misfit || (detail::may_end(budget) && fitted);
  const bool spare = idle && !detail::may_end(budget) && may_search;
  const double scout_share = last && !(searching && idle) ? 0
                             : searching                  ? (idle ? 0.8 : 0.4)
                             : spare                      ? 0.3
                                                          : 0;
  const auto for_scouts = static_cast<Count>(scout_share * static_cast<double>(size));
  if (last && scout_share == 0) {
    warmup.scouts.clear();
    adaptation.search.leads.clear();
    return detail::send_walkers(adaptation, size,
                                idle ? detail::idle_probe_share : detail::probe_share) > 0;
  }
  if (warmup.worst.x.size() > 0 && !leading && budget.searching &&
      !(detail::may_end(budget) && fitted)) {
    adaptation.search.leads.push_back(warmup.worst.x);
  }
  // While modes are still turning up, the walkers have new regions to fit.
  const bool resting = detail::may_end(budget) && fitted && warmup.proved;
  const Count each =
      detail::send_walkers(adaptation, resting ? smallest / 4 : (size - for_scouts) * 7 / 8,
                           spare ? detail::idle_probe_share : detail::probe_share);
  const Count calls = std::max(each, size / usual_tasks);
  const double cost = std::min(static_cast<double>(calls), adaptation.search.usual_cost());
  const int most = warmup.proved && !spare ? lacking : detail::most_scouts;
  const auto count =
      static_cast<int>(std::min<double>(static_cast<double>(for_scouts) / cost, most));
  const Count tasks =
      std::max<Count>({count, size_of(warmup.scouts) + size_of(adaptation.search.leads), 1});
  const Count room = left - each * size_of(warmup.walkers);
  send_scouts(warmup.scouts, adaptation.search, count, std::min(calls, room / tasks), left / 2,
              adaptation.rng);
  return true;
}

// Takes in the scouts of a round.
inline void settle_scouts(Adaptation& adaptation) {
  const Count calls = pool_scouts(adaptation.warmup.scouts, adaptation.search,
                                  adaptation.kernel.settings, adaptation.tally);
  adaptation.budget.spent += calls;
  if (!adaptation.warmup.walkers.empty()) adaptation.warmup.refitted += calls;
}

}  // namespace ptwalk
