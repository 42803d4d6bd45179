// Steps many pairs under a kernel, as it is or with a slip made on purpose.
#include <ptwalk/model/callable.hpp>
#include <ptwalk/run/sampling.hpp>
#include <stdexcept>
#include <string>

#include "exact_target.h"
#include "routine.h"
#include "slips.h"

using namespace ptwalk;

namespace {

// To leave a factor out of the ratio of rho is to sample the target times that factor. So two slips
// need no wrong code: "atlas" leaves out Q, and "jacobian" that of the first chart's curve. Both
// take the sampler's coordinates to be the user's.
struct SlippedTarget : ExactTarget {
  const AtlasDensity* atlas = nullptr;
  bool without_q = false;
  bool without_jacobian = false;

  double operator()(const Vector& x) const {
    const double right = ExactTarget::operator()(x);
    if (!without_jacobian) return without_q ? right + (*atlas)(x) : right;
    Vector y;
    Vector z(x.size());
    return right - atlas->charts()[0].curve.whiten(x, y, z.data());
  }
};

class PairStepper {
 public:
  Count accepted = 0;
  Count calls = 0;

  explicit PairStepper(const Arguments& in)
      : kernel_(in.get<Kernel>("kernel")),
        moves_(kernel_.moves),
        slip_(in.get<std::string>("slip")),
        tilt_(in.vector("tilt")),
        steps_(in.get<int>("steps")),
        ahead_(in.get<int>("ahead")),
        rng_(in.rng()),
        atlas_(kernel_.atlas),
        density_({in.get<ExactTarget>("target"), &atlas_, slip_ == "atlas", slip_ == "jacobian"}),
        model_(density_, kernel_.model, tally_, never_) {
    if (slip_ == "escape") kernel_.moves.high_log_rho = infinity;
  }

  // The points are the user's.
  void advance(Eigen::Ref<Vector> x, Eigen::Ref<Vector> y) {
    Chain chain;
    chain.seed(rng_);
    chain.first = enter(x);
    chain.second = enter(y);
    if (ahead_ > 0) evaluate_ahead(chain);
    Stepper stepper({kernel_, atlas_, density_, never_}, chain, tilt_);
    for (int i = 0; i < steps_; ++i) {
      const bool own_way = slip_ == "move" || slip_ == "escape" || slip_ == "screen";
      accepted += (own_way ? step_wrongly(stepper.step()) : stepper.advance().accepted) ? 1 : 0;
    }
    calls += chain.tally.evaluations;
    x = kernel_.model.to_user(chain.first).x;
    y = kernel_.model.to_user(chain.second).x;
  }

 private:
  Point enter(const Vector& x) {
    const Vector v = kernel_.model.transform.from_box(kernel_.model.layout.from_user(x, rng_));
    return {v, model_(v, v)};
  }

  void evaluate_ahead(Chain& chain) {
    FreshBatch batch{0, chain.fresh.family, 0, ahead_, chain.first.x, {}, {}, {}};
    Deadline none(infinity);
    advance_batch(batch, {kernel_, atlas_, density_, never_}, none);
    chain.fresh.add(batch.log_densities, batch.calls);
  }

  // "move" makes the move's version in slips.h. "escape" picks the move by rho, and hides that from
  // the Step. "screen" leaves that out of the ratio.
  bool step_wrongly(Step& step) {
    std::vector<double> chances(moves_.arms.size());
    for (int i = 0; i < size_of(chances); ++i) {
      chances[i] = moves_.chance_of(moves_.arms[i], step.first().log_rho());
    }
    const Arm& arm = moves_.arms[rng_.pick(chances, 1)];
    step.rng = rng_.split();
    step.begin(arm, rng_.uniform() < moves_.pivot);
    if (slip_ == "escape") return move_named(arm.move).make(step);
    if (slip_ == "screen") return slips::fresh_as_if_unscreened(step);
    const auto found = slips::by_move().find(arm.move);
    if (found == slips::by_move().end()) {
      throw std::invalid_argument("cpp/slips.h has no wrong version of the move " + arm.move);
    }
    return found->second(step);
  }

  Kernel kernel_;
  MoveProbabilities moves_;
  std::string slip_;
  Vector tilt_;
  int steps_;
  int ahead_;
  Rng rng_;
  AtlasDensity atlas_;
  CallableDensity<SlippedTarget> density_;
  Tally tally_;
  Watch never_;
  Model model_;
};

}  // namespace

// `x` and `y` have one column a pair.
ROUTINE(step_pairs) {
  PairStepper stepper(in);
  Matrix x = in.matrix("x");
  Matrix y = in.matrix("y");
  for (Index i = 0; i < x.cols(); ++i) stepper.advance(x.col(i), y.col(i));
  return glue::Record()
      .add("x", x)
      .add("y", y)
      .add("accepted", stepper.accepted)
      .add("calls", stepper.calls);
}

// The z of each of the `points` in a chart's flow, with the log density and the force there.
ROUTINE(enter_flow) {
  const auto spec = in.get<ModelSpec>("model");
  const auto chart = in.get<Chart>("chart");
  CallableDensity<ExactTarget> density(in.get<ExactTarget>("target"));
  Tally tally;
  Watch never;
  Model model(density, spec, tally, never);
  Flow flow(model, chart, in.get<double>("power"));
  Matrix z = in.matrix("points");
  Matrix forces(z.rows(), z.cols());
  Vector log_densities(z.cols());
  Rng rng = in.rng();
  for (Index i = 0; i < z.cols(); ++i) {
    SlopedPoint start{{z.col(i)}};
    Phase phase;
    flow.enter(start, rng, phase);
    z.col(i) = phase.z;
    forces.col(i) = phase.force;
    log_densities[i] = phase.log_density;
  }
  return glue::Record().add("z", z).add("force", forces).add("log_density", log_densities);
}

// An arm for each step size of each move in the table. Those that cannot serve have no probability.
ROUTINE(usual_arms) {
  return glue::to_r(usual_moves(in.get<Kernel>("kernel"), in.get<int>("dimension")).arms);
}

// The `points` of the draws that pass a screen, with the `log_gain` of each.
ROUTINE(screen) {
  const auto atlas = in.get<Atlas>("atlas");
  const AtlasDensity density(atlas);
  Rng rng = in.rng();
  const Screen screen = make_screen(in.get<Emulator>("emulator"), density, 0, rng);
  Matrix points(atlas[0].dimension(), in.get<int>("n"));
  Vector gains(points.cols());
  Vector z;
  Vector scratch;
  Vector x;
  for (Index i = 0; i < points.cols(); ++i) {
    screen.draw(density, chart_weights(atlas), rng, z, scratch, x);
    points.col(i) = x;
    gains[i] = screen.log_gain(x, density(x));
  }
  return glue::Record().add("points", points).add("log_gain", gains);
}

ROUTINE(marginals) { return glue::to_r(Marginals(in.matrix("points"))); }

// How often each coordinate is in each of `n` patches, with one row a patch.
ROUTINE(pick_many) {
  Rng rng = in.rng();
  Matrix counts = Matrix::Zero(in.get<int>("n"), in.get<int>("dimension"));
  Patch patch(counts.cols());
  CoordinatePicker pick(counts.cols(), in.get<double>("expected"));
  for (Index row = 0; row < counts.rows(); ++row) {
    pick(patch, rng);
    for (int i = 0; i < patch.size; ++i) ++counts(row, patch.where[i]);
  }
  return glue::to_r(counts);
}
