// Curvature, and scouts.
#include <optional>
#include <ptwalk/model/callable.hpp>
#include <ptwalk/search/climb.hpp>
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
