// Charts, and their fits to draws. Points are columns.
#include <ptwalk/atlas/emulator.hpp>
#include <ptwalk/atlas/mixture_fit.hpp>

#include "routine.h"

using namespace ptwalk;

ROUTINE(locate) {
  const Membership membership(in.get<Atlas>("atlas"), in.matrix("points"));
  return glue::Record()
      .add("log_q", membership.log_q)
      .add("responsibilities", membership.responsibilities);
}

ROUTINE(draw_from) {
  const auto atlas = in.get<Atlas>("atlas");
  Rng rng = in.rng();
  return glue::to_r(AtlasDensity(atlas).draw(in.get<int>("n"), rng));
}

// The x of each `z`, and then the z and the log Jacobian of that x.
ROUTINE(place_and_whiten) {
  const auto curve = in.get<Curve>("curve");
  Matrix z = in.matrix("z");
  Matrix points(z.rows(), z.cols());
  Vector log_jacobians(z.cols());
  Vector scratch;
  Vector x;
  for (Index i = 0; i < z.cols(); ++i) {
    curve.place(z.col(i), scratch, x);
    points.col(i) = x;
    z.col(i).setZero();
    log_jacobians[i] = curve.whiten(x, scratch, z.col(i).data());
  }
  return glue::Record().add("x", points).add("z", z).add("log_jacobian", log_jacobians);
}

ROUTINE(fit_ellipses) {
  auto atlas = in.get<Atlas>("atlas");
  const auto draws = in.get<WeightedDraws>("draws");
  for (int step = in.get<int>("steps"); step > 0; --step) update_ellipses(atlas, draws, true);
  return glue::to_r(atlas);
}

// It is polished if the draws have log densities.
ROUTINE(fit_curve) {
  const auto draws = in.get<WeightedDraws>("draws");
  const Poll poll = [] {};
  Curve curve = in.get<bool>("turned") ? fit_turned_curve(draws, {}, poll) : fit_curve(draws, poll);
  if (draws.log_density.size() > 0) polish(curve, draws);
  return glue::to_r(curve);
}

// All that a `metric` does to the vector `z`.
ROUTINE(use_metric) {
  const auto metric = in.get<Metric>("metric");
  Vector z = in.vector("z");
  Vector applied;
  Vector transposed;
  metric.apply(z, applied);
  metric.apply_transposed(z, transposed);
  metric.solve(z);
  return glue::Record()
      .add("applied", applied)
      .add("transposed", transposed)
      .add("solved", z)
      .add("log_volume", metric.log_volume())
      .add("variances", metric.variances());
}

// The emulator's error, and its values at the `points`.
ROUTINE(emulate) {
  const Emulator emulator =
      fit_emulator(in.get<Atlas>("frames"), 0, in.get<Draws>("lessons"), [] {});
  const Matrix points = in.matrix("points");
  Vector values(points.cols());
  for (Index i = 0; i < points.cols(); ++i) values[i] = emulator(points.col(i));
  return glue::Record().add("error", emulator.error()).add("values", values);
}

ROUTINE(update_diagonal) {
  auto chart = in.get<Chart>("chart");
  update_diagonal(chart, in.get<WeightedDraws>("draws"));
  return glue::to_r(chart);
}
