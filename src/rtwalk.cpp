// What Rtwalk's interfaces need beyond a run: single steps and proposals.
#include <ptwalk/kernel/stepper.hpp>

#include "interrupt.h"
#include "plain_data.h"

namespace {

using glue::from_r;
using ptwalk::Vector;

// The stream that ptwalk::begin() gives its first chain.
ptwalk::Rng first_stream(double seed) { return ptwalk::Rng(glue::as_seed(seed)).split(); }

struct Stepped {
  ptwalk::Chain& chain;
  std::string move;
  ptwalk::Outcome outcome;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("x", chain.first.x);
    visit("xp", chain.second.x);
    visit("log_x", chain.first.log_density);
    visit("log_xp", chain.second.log_density);
    visit("move", move);
    visit("accepted", outcome.accepted);
    visit("coordinates", outcome.coordinates);
    visit("failures", chain.tally.thrown.count);
    visit("failure", chain.tally.thrown.message);
    visit("warnings", chain.tally.warned.count);
    visit("warning", chain.tally.warned.message);
  }
};

struct Proposal {
  bool moves_first;
  Vector point;
  double log_correction;
  int move;  // from 1
  int coordinates;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("moves_first", moves_first);
    visit("point", point);
    visit("log_correction", log_correction);
    visit("move", move);
    visit("coordinates", coordinates);
  }
};

}  // namespace

// One step of the pair, for twalk_step().
// [[Rcpp::export(rng = false)]]
SEXP rtwalk_step(SEXP handle, SEXP x, SEXP xp, double log_x, double log_xp, SEXP settings,
                 double seed) {
  ptwalk::Chain chain;
  chain.rng = first_stream(seed);
  chain.first = {from_r<Vector>(x), log_x};
  chain.second = {from_r<Vector>(xp), log_xp};
  ptwalk::Kernel kernel;
  kernel.settings = from_r<ptwalk::Settings>(settings);
  kernel.model.layout.bounds = ptwalk::Bounds::none(chain.first.x.size());
  kernel.model.rtwalk_rules = true;
  kernel.moves = ptwalk::usual_moves(kernel, chain.first.x.size());
  const auto density = glue::open_density(handle);
  return glue::interruptibly(1, [&](const ptwalk::Executor& /*executor*/) {
    const ptwalk::AtlasDensity no_atlas(kernel.atlas);
    ptwalk::Watch never;
    const ptwalk::Outcome outcome =
        ptwalk::Stepper({kernel, no_atlas, *density, never}, chain).advance();
    return glue::to_r(Stepped{chain, kernel.moves.arms[outcome.arm].move, outcome});
  });
}

// One t-walk proposal, for OneMove(), which evaluates it and leaves the verdict to its caller.
// [[Rcpp::export(rng = false)]]
SEXP rtwalk_propose(SEXP x, SEXP xp, SEXP control, double seed) {
  const auto settings = from_r<ptwalk::Settings>(control);
  ptwalk::Rng rng = first_stream(seed);
  const int move = rng.pick(settings.move_shares, 1);
  const bool moves_first = rng.coin();
  auto point = from_r<Vector>(moves_first ? x : xp);
  ptwalk::Patch patch(point.size());
  ptwalk::CoordinatePicker(point.size(), settings.coordinates)(patch, rng);
  double log_correction = ptwalk::fill_patch(
      ptwalk::twalk_rules[move], point, from_r<Vector>(moves_first ? xp : x), settings, patch, rng);
  patch.exchange(point);
  if (!(point.array().abs() <= ptwalk::largest_coordinate).all())
    log_correction = -ptwalk::infinity;
  return glue::to_r(Proposal{moves_first, point, log_correction, move + 1, patch.size});
}
