// Single steps and proposals of the core's kernel, for Rtwalk's one-step functions.
#include "plain_data.h"
#include "rtwalk.h"

namespace {

using glue::step_once;
using glue::Version2Target;
using ptwalk::Fault;
using ptwalk::infinity;
using ptwalk::Outcome;
using ptwalk::Vector;

// The stream that ptwalk::begin() gives its first chain.
ptwalk::Rng first_stream(double seed) {
  return ptwalk::Rng(static_cast<std::uint64_t>(seed)).split();
}

struct Step {
  Vector x;
  Vector xp;
  double log_x;
  double log_xp;
  Outcome outcome;
  ptwalk::Incidents thrown;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("x", x);
    visit("xp", xp);
    visit("log_x", log_x);
    visit("log_xp", log_xp);
    visit("move", outcome.move);
    visit("accepted", outcome.accepted);
    visit("coordinates", outcome.coordinates);
    visit("failures", thrown.count);
    visit("message", thrown.message);
  }
};

struct Proposal {
  bool moves_first;
  Vector point;
  double log_correction;
  ptwalk::Move move;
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
  chain.first = {glue::from_r<Vector>(x), log_x};
  chain.second = {glue::from_r<Vector>(xp), log_xp};
  glue::Target target(handle);
  Version2Target strict{target, chain.tally.thrown};
  try {
    const Outcome outcome = step_once(chain, strict, glue::from_r<ptwalk::Settings>(settings));
    return glue::to_r(Step{chain.first.x, chain.second.x, chain.first.log_density,
                           chain.second.log_density, outcome, chain.tally.thrown});
  } catch (const Fault& fault) {
    return glue::Record().add("fault", glue::describe_fault(fault));
  } catch (const glue::RJump& jump) {
    jump.resume();
  }
}

// One t-walk proposal, for OneMove(), which evaluates it and leaves the verdict to its caller.
// [[Rcpp::export(rng = false)]]
SEXP rtwalk_propose(SEXP x, SEXP xp, SEXP settings, double seed) {
  ptwalk::Rng rng = first_stream(seed);
  const bool moves_first = rng.coin();
  auto point = glue::from_r<Vector>(moves_first ? x : xp);
  const auto pivot = glue::from_r<Vector>(moves_first ? xp : x);
  ptwalk::TwalkProposer propose(point.size(), glue::from_r<ptwalk::Settings>(settings));
  double log_correction = propose(point, pivot, rng);
  propose.patch.exchange(point);
  if (!(point.array().abs() <= ptwalk::largest_coordinate).all()) log_correction = -infinity;
  return glue::to_r(Proposal{moves_first, point, log_correction, propose.move, propose.patch.size});
}
