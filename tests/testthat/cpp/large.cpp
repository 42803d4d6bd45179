// The parts of the large route, each by itself. Points are columns.
#include <ptwalk/large/survey.hpp>
#include <ptwalk/model/callable.hpp>
#include <vector>

#include "exact_target.h"
#include "routine.h"

using namespace ptwalk;

namespace {

// What `work(model, deadline)` gives, on the `target` within the `model`.
template <class Work>
SEXP with_model(const Arguments& in, Work&& work) {
  const auto spec = in.get<ModelSpec>("model");
  CallableDensity<ExactTarget> density(in.get<ExactTarget>("target"));
  Tally tally;
  Watch never;
  Model model(density, spec, tally, never);
  Deadline none(infinity);
  return work(model, none);
}

}  // namespace

ROUTINE(fit_metric) {
  auto chart = in.get<Chart>("chart");
  fit_metric(chart, in.matrix("points"), in.matrix("slopes"), [] {});
  return glue::to_r(chart);
}

ROUTINE(rove) {
  return with_model(in, [&](Model& model, Deadline& deadline) {
    auto rover = in.get<Rover>("rover");
    rover.rng = in.rng();
    const Vector anchor = rover.at.x;
    Roving(rover, in.get<Sites>("sites"), model, anchor).advance(deadline);
    return glue::to_r(rover);
  });
}

ROUTINE(pool_rovers) {
  auto survey = in.get<Survey>("survey");
  Search search;
  pool_rovers(survey, search, in.get<ModelSpec>("model"));
  return glue::Record().add("sites", survey.sites).add("arrived", search.arrived);
}

ROUTINE(prune_sites) {
  auto sites = in.get<Sites>("sites");
  prune_sites(sites);
  return glue::to_r(sites);
}

// The mass that the `rungs` show, once they have run.
ROUTINE(climb_ladder) {
  return with_model(in, [&](Model& model, Deadline& deadline) {
    const auto atlas = in.get<Atlas>("atlas");
    Survey survey;
    survey.rungs = in.get<std::vector<Rung>>("rungs");
    Rng rng = in.rng();
    for (Rung& rung : survey.rungs) {
      rung.rng = rng.split();
      advance_rung(rung, AtlasDensity(atlas), model, deadline);
    }
    return glue::to_r(Ladder(survey.rungs_of(0)).mass);
  });
}

ROUTINE(share_errors) { return glue::to_r(share_errors(in.get<std::vector<ModeMass>>("masses"))); }
