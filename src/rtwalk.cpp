// Rtwalk's interfaces on the core's kernel. They differ from ptwalk() in what they record, which is
// both points and each step's outcome, and in what they make of a target that misbehaves.
#include <optional>
#include <ptwalk/chain.hpp>

#include "plain_data.h"
#include "target.h"

namespace {

using ptwalk::Count;
using ptwalk::Fault;
using ptwalk::infinity;
using ptwalk::Outcome;
using ptwalk::Point;
using ptwalk::Vector;

// Version 2's rule: whatever the target throws is a rejection, and NaN ends the run.
struct Version2Target {
  glue::Target& target;
  ptwalk::Incidents& thrown;

  double operator()(const Vector& x) {
    double value = -infinity;
    try {
      value = target(x);
    } catch (...) {
      thrown.add({1, x, ptwalk::detail::failure_message()});
    }
    if (std::isnan(value)) throw Fault(Fault::Kind::bad_value, "NaN or NA", x);
    return value;
  }
};

struct Walker : ptwalk::Chain {
  std::array<Count, ptwalk::move_count> empty{};  // proposals that picked no coordinate

  template <class Visit>
  void fields(Visit&& visit) {
    Chain::fields(visit);
    visit("empty", empty);
  }
};

// It has the field names of a ptwalk::Run, so that R's runners take it for one.
struct Walk {
  int version = 2;
  bool keep_second = true;
  ptwalk::Settings settings;
  ptwalk::Bounds bounds;
  Count iter = 0;
  Count thin = 1;
  std::vector<Walker> chains;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("version", version);
    visit("keep_second", keep_second);
    visit("settings", settings);
    visit("bounds", bounds);
    visit("iter", iter);
    visit("thin", thin);
    visit("chains", chains);
  }
};

// The path of one point, which stays where it is at most steps: each place once, and for how long.
struct Track {
  ptwalk::Draws places;
  std::vector<int> stays;

  void add(const Point& point) {
    if (!stays.empty() && point.log_density == places.log_density.back() &&
        std::equal(point.x.data(), point.x.data() + point.x.size(),
                   places.values.end() - point.x.size())) {
      ++stays.back();
    } else {
      places.add(point.x, point.log_density);
      stays.push_back(1);
    }
  }

  template <class Visit>
  void fields(Visit&& visit) {
    places.fields(visit);
    visit("stays", stays);
  }
};

// What one chain keeps in one slice. `moves` and `moved` are for version 1 alone.
struct Path {
  Track first;
  Track second;
  std::vector<int> moves;
  std::vector<int> moved;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("first", first);
    visit("second", second);
    visit("moves", moves);
    visit("moved", moved);
  }
};

// The core's kernel, with a note taken of each outcome.
template <class Kernel>
struct Noting {
  Kernel& kernel;
  Walker& chain;
  Outcome last{};

  Outcome step(Point& first, Point& second, ptwalk::Rng& rng) {
    last = kernel.step(first, second, rng);
    if (last.coordinates == 0) ++chain.empty[static_cast<int>(last.move)];
    return last;
  }
};

template <class Target>
void advance(const Walk& walk, Walker& chain, Target& target, double seconds, Path& path) {
  ptwalk::Evaluator<Target> evaluate(target, walk.bounds, chain.tally);
  ptwalk::PairKernel kernel(evaluate, chain.first.x.size(), walk.settings);
  Noting<decltype(kernel)> noting{kernel, chain};
  ptwalk::Deadline deadline(seconds);
  ptwalk::advance_chain(chain, noting, walk.iter, walk.thin, deadline, [&] {
    path.first.add(chain.first);
    if (walk.keep_second) path.second.add(chain.second);
    if (walk.version != 1) return;
    path.moves.push_back(static_cast<int>(noting.last.move) + 1);
    path.moved.push_back(noting.last.accepted ? noting.last.coordinates : 0);
  });
}

template <class Target>
Outcome step_once(ptwalk::Chain& chain, Target& target, const ptwalk::Settings& settings) {
  const ptwalk::Index dimension = chain.first.x.size();
  const ptwalk::Bounds none{Vector::Constant(dimension, -infinity),
                            Vector::Constant(dimension, infinity)};
  ptwalk::Evaluator<Target> evaluate(target, none, chain.tally);
  return ptwalk::PairKernel(evaluate, dimension, settings)
      .step(chain.first, chain.second, chain.rng);
}

// Rtwalk counts the move that an interrupt cuts short as proposed. The step was undone, so making
// it again, on a copy and with no target, tells which move it was.
void count_unfinished(Walker& chain, const ptwalk::Settings& settings) {
  ptwalk::Chain copy = static_cast<const ptwalk::Chain&>(chain);
  auto nowhere = [](const Vector& /*x*/) { return -infinity; };
  ++chain.proposed[static_cast<int>(step_once(copy, nowhere, settings).move)];
}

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

// One slice, as core_advance_function() gives it. If R leaves the target, as on an interrupt, the
// slice so far is left in the handle as `unfinished`.
// [[Rcpp::export(rng = false)]]
SEXP rtwalk_advance(SEXP state, SEXP handle, const std::vector<int>& tasks, double seconds,
                    const Rcpp::Function& on_turn) {
  auto walk = glue::from_r<Walk>(state);
  glue::Target target(handle);
  const ptwalk::Deadline clock(seconds);
  Rcpp::List advanced;
  std::optional<Fault> fault;
  std::optional<glue::RJump> jump;
  int waiting = ptwalk::size_of(tasks);
  for (const int task : tasks) {
    Walker& chain = walk.chains.at(task - 1);
    on_turn(task, static_cast<int>(ptwalk::Rng(chain.rng).split().next() >> 33U));
    const double turn = (seconds - clock.elapsed()) / waiting--;
    Path path;
    try {
      if (walk.version == 1) {
        advance(walk, chain, target, turn, path);
      } else {
        Version2Target strict{target, chain.tally.thrown};
        advance(walk, chain, strict, turn, path);
      }
    } catch (const Fault& caught) {
      fault = caught;
    } catch (const glue::RJump& caught) {
      jump = caught;
      count_unfinished(chain, walk.settings);
    }
    glue::Record record;
    record.add("index", task).add("task", chain).add("path", path);
    advanced.push_back(static_cast<SEXP>(record));
    if (fault || jump || clock.elapsed() >= seconds) break;
  }
  glue::Record slice;
  slice.add("advanced", advanced);
  if (fault) slice.add("fault", glue::describe_fault(*fault));
  if (jump) {
    Rcpp::Environment(handle).assign("unfinished", static_cast<SEXP>(slice));
    jump->resume();
  }
  return slice;
}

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
