// The generator, its distributions, the special functions and the effective size.
#include <array>
#include <ptwalk/base/effective_size.hpp>
#include <string>
#include <vector>

#include "routine.h"

using namespace ptwalk;

namespace {

double draw_one(const std::string& kind, double parameter, Rng& rng) {
  if (kind == "uniform") return rng.uniform();
  if (kind == "exponential") return rng.exponential();
  if (kind == "normal") return rng.normal();
  if (kind == "gamma") return rng.gamma(parameter);
  if (kind == "chi_squared") return rng.chi_squared(parameter);
  if (kind == "coin") return rng.coin() ? 1 : 0;
  if (kind == "below") return rng.below(static_cast<int>(parameter));
  if (kind == "pick") return rng.pick(std::array{0.0, 1.0, 0.0, 3.0, 0.0}, 4);
  if (kind == "split") return rng.split().uniform();
  Vector t(3);
  rng.fill_t(t, parameter);
  return t.squaredNorm() / 3;
}

}  // namespace

// In decimal. A negative seed stands for the state {1, 2, 3, 4}.
ROUTINE(first_outputs) {
  Rng rng = in.get<int>("seed") < 0 ? Rng() : in.rng();
  std::vector<std::string> outputs(in.get<int>("n"));
  for (std::string& output : outputs) output = std::to_string(rng.next());
  return glue::to_r(outputs);
}

ROUTINE(draw_many) {
  Rng rng = in.rng();
  const auto kind = in.get<std::string>("kind");
  const auto parameter = in.get<double>("parameter");
  std::vector<double> draws(in.get<int>("n"));
  for (double& draw : draws) draw = draw_one(kind, parameter, rng);
  return glue::to_r(draws);
}

// The first draw of each of `n` numbered streams.
ROUTINE(numbered_draws) {
  const Rng family = in.rng();
  std::vector<double> draws(in.get<int>("n"));
  for (int i = 0; i < size_of(draws); ++i) draws[i] = family.numbered(i).uniform();
  return glue::to_r(draws);
}

ROUTINE(log_gamma) { return glue::to_r(Vector(in.vector("x").unaryExpr(&log_gamma))); }

ROUTINE(normal_score) { return glue::to_r(Vector(in.vector("p").unaryExpr(&normal_score))); }

ROUTINE(effective_size) { return glue::to_r(effective_size(in.matrix("series"))); }

ROUTINE(order_by) {
  const Vector keys = in.vector("keys");
  return glue::to_r(order_by(keys.size(), [&](int at) { return keys[at]; }));
}
