// The one allocation: how many calls the next round gives to scouts and to walkers. Each grows with
// what it has had, so little is wasted whenever its deficit is met.
#pragma once

#include "assess.hpp"

namespace ptwalk {

// A round has at least this many tasks where the budget allows, to keep as many workers busy.
inline constexpr int usual_tasks = 16;

// The calls of warm-up, over all chains.
struct Budget {
  Count spent = 0;
  Count least = 0;  // that it spends, whatever the deficits
  Count most = 0;
  Count usual = 0;  // the default length. Walkers get no more, unless sampling sends the run back.
  double ess = 0;   // that sampling is to reach, if that sets its length
  double basin = 0.01;
  bool costly = false;    // whether a call is worth much of the sampler's own time
  bool brief = false;     // whether the search leans on what is known, to save calls
  bool elastic = false;   // whether `most` gives way to a deficit
  bool searching = true;  // false for a target that brings an approximation of itself

  // What the run's limit leaves for warm-up. It is worked out for each round.
  double limit = infinity;

  double allowed() const { return elastic ? limit : std::min(static_cast<double>(most), limit); }
  double left() const { return allowed() - static_cast<double>(spent); }

  // The last steps of its tasks may take a planned warm-up a little past its length.
  bool ran_over() const { return spent > least + least / 100; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("spent", spent);
    visit("least", least);
    visit("most", most);
    visit("usual", usual);
    visit("ess", ess);
    visit("basin", basin);
    visit("costly", costly);
    visit("brief", brief);
    visit("elastic", elastic);
    visit("searching", searching);
  }
};

// Where warm-up stands, in calls.
struct Progress {
  double searched = 0;
  double walked = 0;
  double owed = 0;        // what `walked` must reach, whatever the deficits
  double smallest = 0;    // the least that is worth a round
  bool climbing = false;  // whether the search has scouts under way, or still to send
  bool mapped = false;    // whether there is an atlas

  template <class Visit>
  void fields(Visit&& visit) {
    visit("searched", searched);
    visit("walked", walked);
    visit("owed", owed);
    visit("smallest", smallest);
    visit("climbing", climbing);
    visit("mapped", mapped);
  }
};

struct Allocation {
  double scouts = 0;
  double walkers = 0;
  bool beyond_basin = false;  // whether scouts are sent though the basin needs no more

  template <class Visit>
  void fields(Visit&& visit) {
    visit("scouts", scouts);
    visit("walkers", walkers);
    visit("beyond_basin", beyond_basin);
  }
};

// No verdict is clean with fewer effective draws.
inline constexpr double least_ess = 400;

// The calls of fitting that `ess` effective draws would repay. At best each would cost one call,
// and the waste falls about as the root of the calls spent on fitting. The sum of the two is then
// least when fitting has taken half of the waste.
inline double worth_fitting(const Deficits& deficits, double ess) {
  // Well over half: the expected cost sees few tails, and a better fit has fewer long stays.
  constexpr double repaid_share = 1.4;
  // The steps of a stay in a place that the atlas lacks.
  constexpr double stay = 100;
  return repaid_share * ess * (deficits.cost - 1 + stay * deficits.uncovered);
}

// Whether a kernel whose `sampled` calls fall short by a factor `excess` is better mended than
// kept. Fitting for as long again should halve its cost, and the draws so far would be lost. The
// excess of a very short run is too rough to give them up for a small gain.
inline bool refit_pays(double excess, double sampled, double walked) {
  return sampled * (excess / 2 - 1) > std::max(walked, 2 * least_ess) && 2 * sampled > walked;
}

inline Allocation allocate(const Deficits& deficits, const Progress& progress, const Budget& budget,
                           double search_share) {
  constexpr double growth = 0.25;
  constexpr double most_rounds = 100;  // the first round's part of a planned length
  constexpr double first_claim = 1.5;  // how far the search may pass its share of a budget
  const auto least = static_cast<double>(budget.least);
  const double spare = std::min(least, budget.allowed()) - static_cast<double>(budget.spent);
  const auto next = [&](double so_far) {
    return std::max({progress.smallest, growth * so_far, least / most_rounds});
  };
  const bool has_spare = spare > progress.smallest / usual_tasks;

  // The search has first claim. Until it has a peak, nothing else can use the calls.
  const double claim = budget.searching ? search_share * (progress.mapped ? first_claim : 2) : 0;
  const double usual = std::max(least, static_cast<double>(budget.usual));
  const double whole = progress.mapped ? budget.allowed() : std::min(budget.allowed(), usual);
  const double room = claim == 0 ? 0 : std::min(claim, 0.9) * whole - progress.searched;
  const bool has_room = room > progress.smallest / usual_tasks;
  const bool unproven = deficits.unproven > weighty / 2 || !progress.mapped;
  const bool must_search = has_room && (progress.climbing || unproven);
  const double wanted = std::min(worth_fitting(deficits, std::max(budget.ess, least_ess)),
                                 static_cast<double>(budget.usual));
  const bool must_fit = progress.mapped && progress.walked < std::max(wanted, progress.owed);

  // Spare calls go to a fit that a long run would repay, then to the search, and then to fresh
  // draws, which may hit what no slope leads to.
  const bool may_fit = has_spare && progress.walked < worth_fitting(deficits, least);
  const bool may_search = has_room && has_spare && !may_fit && progress.searched < claim * least;
  Allocation given{0, 0, unproven || (may_search && !progress.climbing)};
  if (must_search || may_search) given.scouts = std::min(next(progress.searched), room);
  if (progress.mapped && (must_fit || may_fit)) given.walkers = next(progress.walked);
  if (progress.mapped && has_spare && given.scouts + given.walkers == 0)
    given.walkers = std::max(progress.smallest, spare / 2);

  const double left = must_search || must_fit ? budget.left() : spare;
  if (left < progress.smallest / usual_tasks) return {};
  const double all = given.scouts + given.walkers;
  // No sliver is left for a last round.
  const double factor = all > 0 && all + progress.smallest > left ? left / all : 1;
  return {std::min(factor * given.scouts, has_room ? room : 0), factor * given.walkers,
          given.beyond_basin};
}

}  // namespace ptwalk
