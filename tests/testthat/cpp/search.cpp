// Curvature, and scouts.
#include <optional>
#include <ptwalk/model/callable.hpp>
#include <ptwalk/search/climb.hpp>
#include <ptwalk/search/probe.hpp>
#include <ptwalk/search/send.hpp>

#include "exact_target.h"
#include "routine.h"

using namespace ptwalk;

namespace {

// -x' precision x / 2, which is minus infinity beyond `wall` in the first coordinate.
struct Quadratic {
  Matrix precision;
  double wall;
  bool sloped;
  int calls = 0;

  bool has_gradient() const { return sloped; }

  double operator()(const Vector& x) {
    ++calls;
    return x[0] > wall ? -infinity : -x.dot(precision * x) / 2;
  }

  double operator()(const Vector& x, Vector& gradient) {
    gradient = -precision * x;
    return (*this)(x);
  }
};

}  // namespace

ROUTINE(curvature) {
  Quadratic f{in.matrix("precision"), in.get<double>("wall"), in.get<bool>("gradient")};
  const Vector top = in.vector("top");
  const std::optional<Curvature> found = measure_curvature(f, {top, f(top)}, in.matrix("axes"));
  if (!found) return R_NilValue;
  return glue::Record().add("factor", found->factor).add("rise", found->rise).add("calls", f.calls);
}

// The scouts that a `search` is sent until it lacks none, or has a thousand under way.
ROUTINE(dispatch) {
  auto search = in.get<Search>("search");
  std::vector<Scout> scouts;
  Rng rng = in.rng();
  Dispatcher dispatcher(scouts, search, in.get<double>("basin"), false, infinity);
  while (dispatcher.lacks() && scouts.size() < 1000) dispatcher.send_next(false, rng);
  return glue::to_r(scouts);
}

ROUTINE(pool_scouts) {
  auto search = in.get<Search>("search");
  auto scouts = in.get<std::vector<Scout>>("scouts");
  search.yields.resize(static_cast<std::size_t>(StartRule::scan) + 1);
  Tally tally;
  pool_scouts(scouts, search, {}, tally);
  return glue::Record().add("search", search).add("scouts", scouts);
}

// A `scout` after one time slice, which has no end or, if it is `cut`, ends at the first call.
ROUTINE(advance_scout) {
  auto scout = in.get<Scout>("scout");
  const auto kernel = in.get<Kernel>("kernel");
  const AtlasDensity no_atlas(kernel.atlas);
  CallableDensity<ExactTarget> density(in.get<ExactTarget>("target"));
  Watch never;
  Deadline deadline(in.get<bool>("cut") ? -infinity : infinity);
  advance_scout(scout, in.get<Search>("search"), {kernel, no_atlas, density, never}, deadline);
  return glue::to_r(scout);
}

// A `scout` at the end of its round, having left to probes any points that are more than `widest`
// at once. `waits` counts the calls that had to follow each other.
ROUTINE(probe_scout) {
  std::vector<Scout> scouts{in.get<Scout>("scout")};
  Scout& scout = scouts[0];
  const auto search = in.get<Search>("search");
  const auto kernel = in.get<Kernel>("kernel");
  const AtlasDensity no_atlas(kernel.atlas);
  CallableDensity<FunctionOfR> density(in.function("target"));
  Watch never;
  Deadline none(infinity);
  std::vector<Probe> probes;
  Count waits = 0;
  Count wasted = tend_probes(scouts, probes, in.get<double>("widest"));
  while (!scout.done() || !probes.empty()) {
    const Count before = scout.tape.calls();
    if (!scout.done()) advance_scout(scout, search, {kernel, no_atlas, density, never}, none);
    waits += probes.empty() ? scout.tape.calls() - before : 1;
    for (Probe& probe : probes) {
      Model model(density, kernel.model, probe.tally, never);
      advance_probe(probe, model, search.anchor);
    }
    wasted += tend_probes(scouts, probes, in.get<double>("widest"));
  }
  return glue::Record().add("scout", scout).add("waits", waits).add("wasted", wasted);
}
