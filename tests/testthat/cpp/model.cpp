// Transforms and layouts. Points are columns.
#include <ptwalk/model/callable.hpp>
#include <ptwalk/model/model.hpp>
#include <utility>

#include "routine.h"

using namespace ptwalk;

namespace {

// Smooth, and different in every parameter.
struct Wavy {
  Vector slopes;

  double operator()(const Vector& x) const { return std::sin(slopes.dot(x)) - x.squaredNorm() / 8; }

  void gradient(const Vector& x, Vector& out) const {
    out = std::cos(slopes.dot(x)) * slopes - x / 4;
  }
};

}  // namespace

ROUTINE(fit_transform) {
  return glue::to_r(Transform(in.get<Layout>("layout").box(), in.matrix("points")));
}

// The user's parameters at each `v`, with the log factor, and the model's density and gradient.
ROUTINE(to_user) {
  const auto spec = in.get<ModelSpec>("spec");
  const Matrix points = in.matrix("v");
  CallableDensity<Wavy> density({Vector::LinSpaced(spec.layout.parameters(), 0.3, 1)});
  Tally tally;
  Watch never;
  Model model(density, spec, tally, never, Model::Labellings::all);
  Matrix users(spec.layout.parameters(), points.cols());
  Matrix gradients(points.rows(), points.cols());
  Vector log_factors(points.cols());
  Vector log_densities(points.cols());
  Vector u;
  Vector x;
  Vector gradient(points.rows());
  for (Index i = 0; i < points.cols(); ++i) {
    const Vector v = points.col(i);
    log_factors[i] = spec.to_user(v, u, x);
    users.col(i) = x;
    log_densities[i] = model(v, v, gradient);
    gradients.col(i) = gradient;
  }
  return glue::Record()
      .add("x", users)
      .add("log_factor", log_factors)
      .add("log_density", log_densities)
      .add("gradient", gradients);
}

// The sampler's coordinates for each `x`, in the labelling that it keeps to.
ROUTINE(from_user) {
  const auto spec = in.get<ModelSpec>("spec");
  const Matrix users = in.matrix("x");
  Rng rng = in.rng();
  Matrix points(spec.layout.box().lower.size(), users.cols());
  for (Index i = 0; i < users.cols(); ++i) {
    const Vector u = spec.layout.from_user(users.col(i), rng);
    points.col(i) = spec.transform.from_box(spec.layout.fold(u));
  }
  return glue::to_r(points);
}
