// The walks that look for mass, on a `target` that is a function of R's.
#include <ptwalk/mass/outward.hpp>
#include <ptwalk/mass/witness.hpp>
#include <ptwalk/model/callable.hpp>
#include <vector>

#include "routine.h"

using namespace ptwalk;

ROUTINE(anneal) {
  CallableDensity<FunctionOfR> density(in.function("target"));
  const auto spec = in.get<ModelSpec>("spec");
  Tally tally;
  Watch never;
  Model model(density, spec, tally, never);
  Rng rng = in.rng();
  Annealing annealing;
  std::vector<Particle> particles = begin_annealing(annealing, model.dimension(), 2, infinity, rng);
  Sightings sightings;
  Deadline none(infinity);
  while (!particles.empty()) {
    for (Particle& particle : particles)
      advance_particle(particle, annealing, model, particle.point.x, none);
    sightings = settle_annealing(annealing, particles, rng);
  }
  return glue::to_r(sightings);
}

ROUTINE(walk_outward) {
  FunctionOfR f = in.function("target");
  const Vector draw = in.vector("draw");
  const Tails tails = OutwardWalk(f, {draw, f(draw)}, in.get<Chart>("outline"), 0, in.rng()).make();
  return glue::Record().add("sightings", tails.sightings).add("endless", tails.endless);
}
