// Drives every method of the core over awkward targets, for `make sanitize`. The sanitizers find
// most faults. This checks only that failures arrive as promised, and that the runs reach the parts
// that they are here for. It prints each run's draws, which must be the same for any number of
// threads, the program's argument.
#include <algorithm>
#include <chrono>
#include <cstdio>
#include <functional>
#include <ptwalk/sample.hpp>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

namespace {

using ptwalk::BlockType;
using ptwalk::infinity;
using ptwalk::Matrix;
using ptwalk::Method;
using ptwalk::Run;
using ptwalk::Vector;

int threads = 2;

// One type for every problem, so that the core is compiled once. The count of calls is a race
// unless each thread has its own copy.
struct Target {
  std::function<double(const Vector&)> log_density;
  bool smooth = false;
  long calls = 0;

  double operator()(const Vector& x) {
    ++calls;
    return log_density(x);
  }

  bool has_gradient() const { return smooth; }
  static void gradient(const Vector& x, Vector& out) { out = -x; }
};

struct Problem {
  std::string name;
  int dimension;
  Target target;
  double lower = -infinity;
  double upper = infinity;
  ptwalk::Count warmup = 4000;
};

double normal(const Vector& x) { return -x.squaredNorm() / 2; }

double two_modes(const Vector& x) {
  return ptwalk::log_add(normal(x), normal((x.array() - 8).matrix()));
}

double patchy(const Vector& x) {
  if (x[0] > 3.5) throw std::domain_error("the solver stopped");
  return x[1] > 3.5 ? ptwalk::not_a_number : normal(x);
}

double banana(const Vector& x) {
  return -(x[0] * x[0] / 9 + ptwalk::square(x[1] - x[0] * x[0])) / 2;
}

std::vector<Problem> problems() {
  const auto flat = [](const Vector& /*x*/) { return 0.0; };
  return {
      {"one parameter", 1, {two_modes}},
      {"two modes", 3, {two_modes}},
      {"a gradient", 12, {normal, true}},
      {"a banana", 2, {banana}},
      {"many modes", 2, {[](const Vector& x) { return 8 * x.array().cos().sum(); }}, -20, 20},
      {"a lower bound", 2, {normal, true}, 0},
      {"flat in a box", 2, {flat}, 0, 3},
      {"flat everywhere", 2, {flat}},
      {"steps", 2, {[](const Vector& x) { return -x.array().abs().floor().sum(); }}},
      {"NaN and exceptions", 2, {patchy}},
      {"no warm-up", 2, {normal}, -infinity, infinity, 0},
      {"a short warm-up", 5, {two_modes}, -infinity, infinity, 30},
  };
}

Matrix some_starts(int rows, int dimension) {
  ptwalk::Rng rng(1);
  return Matrix::NullaryExpr(rows, dimension, [&] { return 3 * rng.uniform(); });
}

ptwalk::Sample run(const Problem& problem, Method method) {
  ptwalk::Options options;
  options.method = method;
  options.warmup = problem.warmup;
  options.iter = 1000;
  options.thin = 3;
  options.threads = threads;
  options.lower = Vector::Constant(problem.dimension, problem.lower);
  options.upper = Vector::Constant(problem.dimension, problem.upper);
  return ptwalk::sample(problem.target, some_starts(8, problem.dimension), options);
}

// Every value exactly, on one line.
void print_draws(const Matrix& draws) {
  for (ptwalk::Index i = 0; i < draws.size(); ++i) std::printf("%a ", draws(i));
  std::printf("\n");
}

bool gives_draws(const Problem& problem, Method method) {
  const ptwalk::Sample sample = run(problem, method);
  for (const Matrix& draws : sample.draws) print_draws(draws);
  std::printf("%.0f\n", static_cast<double>(sample.tally.evaluations));
  return sample.draws[0].rows() == 333 && sample.draws[0].allFinite();
}

// Whether a run of the adaptive method will `reach` what it should. `starts` has one row a start.
bool reaches(const Target& target, const ptwalk::Layout& layout, const Matrix& starts,
             const std::function<bool(const Run&)>& reach, bool costly = false) {
  Run run;
  run.kernel.model.layout = layout;
  run.kernel.model.has_gradient = target.has_gradient();
  run.budget.least = run.budget.most = costly ? 600 : 16000;
  run.budget.costly = run.budget.brief = costly;
  if (costly) run.budget.basin = 0.5;
  run.plan.iter = 500;
  ptwalk::CallableDensity<Target> density(target);
  ptwalk::Watch never;
  ptwalk::Model model(density, run.kernel.model, run.tally, never);
  ptwalk::Rng rng(1);
  ptwalk::Starts in_box;
  for (ptwalk::Index row = 0; row < starts.rows(); ++row) {
    const Vector u = layout.fold(layout.from_user(starts.row(row), rng));
    in_box.points.push_back({u, model(u, u)});
  }
  ptwalk::begin(run, in_box, 1);
  const ptwalk::DensityCopies copies(density, threads);
  for (bool more = true; more;) more = ptwalk::advance_run(run, copies.all(), 0.01, {threads});
  ptwalk::summarise_modes(run);
  print_draws(run.kept[0].draws.matrix());
  return reach(run);
}

ptwalk::Layout unbounded(int dimension) { return {ptwalk::Bounds::none(dimension), {}, {}, {}}; }

bool reaches_curves(bool turned) {
  const auto bananas = [turned](const Vector& x) {
    const Vector y = turned ? Vector(x.array() - x.mean() * 2) : x;
    return banana(y.head(2)) + banana(y.segment(2, 2)) + banana(y.tail(2));
  };
  return reaches({bananas}, unbounded(6), some_starts(8, 6), [&](const Run& run) {
    const ptwalk::Atlas& atlas = run.kernel.atlas;
    return std::any_of(atlas.begin(), atlas.end(), [&](const ptwalk::Chart& chart) {
      return turned ? chart.curve.turn.size() > 0 : chart.curved();
    });
  });
}

bool reaches_lattice() {
  const auto wells = [](const Vector& x) { return -(x.array().square() - 3).square().sum(); };
  return reaches({wells}, unbounded(6), some_starts(8, 6),
                 [](const Run& run) { return !run.kernel.modes.groups[0].cuts.empty(); });
}

// A block of each type. The first two have three labels that can be exchanged.
bool reaches_blocks() {
  constexpr int parameters = 11;
  ptwalk::Layout layout = unbounded(parameters);
  layout.blocks = {{BlockType::real, {0, 1, 2}}, {BlockType::simplex, {3, 4, 5}},
                   {BlockType::ordered, {6, 7}}, {BlockType::integer, {8}},
                   {BlockType::periodic, {9}},   {BlockType::fixed, {10}}};
  layout.bounds.lower.tail(8).setZero();
  layout.bounds.upper.tail(8) << 1, 1, 1, infinity, infinity, 5, 3, 0;
  layout.keys = {0, 1, 2};
  for (int place = 0; place < 6; ++place) layout.labelled.push_back({place, place % 3, 1});
  Matrix starts = some_starts(8, parameters);
  starts.middleCols(3, 3).array().colwise() /=
      starts.middleCols(3, 3).rowwise().sum().eval().array();
  starts.col(7) += starts.col(6);
  starts.col(8) = starts.col(8).array().round();
  return reaches({normal, true}, layout, starts, [](const Run& run) {
    const std::vector<ptwalk::MoveCount>& counts = run.chains[0].chain.counts;
    return std::any_of(counts.begin(), counts.end(),
                       [](const ptwalk::MoveCount& count) { return count.move == "overtake"; });
  });
}

// With one chain and a slow target, the other threads evaluate its proposals ahead.
bool reaches_look_ahead() {
  const auto slow = [](const Vector& x) {
    std::this_thread::sleep_for(std::chrono::microseconds(30));
    return normal(x);
  };
  return reaches({slow}, unbounded(2), some_starts(2, 2),
                 [](const Run& run) { return !run.chains[0].chain.fresh.ahead.empty(); });
}

// The target is slow enough for a scout to share its points.
bool reaches_screen() {
  const auto slow = [](const Vector& x) {
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return x[0] > 3 ? -infinity : normal(x);
  };
  return reaches(
      {slow}, unbounded(2), some_starts(2, 2),
      [](const Run& run) { return !run.kernel.screen.empty(); }, true);
}

// With a gradient and many parameters.
bool reaches_large_route() {
  return reaches({normal, true}, unbounded(60), some_starts(8, 60),
                 [](const Run& run) { return !run.warmup.survey.rungs.empty(); });
}

bool fault_reaches_caller(Method method) {
  const auto spiked = [](const Vector& x) { return x[0] < -1 ? infinity : normal(x); };
  try {
    run({"a spike", 2, {spiked}}, method);
  } catch (const ptwalk::Fault& fault) {
    return fault.point[0] < -1;
  }
  return false;
}

bool lowest_exception_is_rethrown() {
  try {
    ptwalk::parallel_for(1000, 3, [](int item) {
      if (item >= 500) throw std::runtime_error(std::to_string(item));
    });
  } catch (const std::runtime_error& error) {
    return error.what() == std::string("500");
  }
  return false;
}

}  // namespace

int main(int count, char** arguments) try {
  if (count > 1) threads = std::stoi(arguments[1]);
  int passed = 0;
  int failed = 0;
  const auto check = [&](bool holds, const std::string& what) {
    ++(holds ? passed : failed);
    if (!holds) std::fprintf(stderr, "Failed: %s\n", what.c_str());
  };
  check(lowest_exception_is_rethrown(), "parallel_for");
  check(reaches_curves(false), "curves");
  check(reaches_curves(true), "turned curves");
  check(reaches_lattice(), "a lattice");
  check(reaches_blocks(), "blocks");
  check(reaches_large_route(), "the large route");
  check(reaches_screen(), "a screen");
  check(reaches_look_ahead(), "proposals evaluated ahead");
  for (const Method method : {Method::twalk, Method::penalised, Method::adaptive}) {
    const std::string label = ", method " + std::to_string(static_cast<int>(method));
    for (const Problem& problem : problems()) {
      check(gives_draws(problem, method), problem.name + label);
    }
    check(fault_reaches_caller(method), "a fault" + label);
  }
  std::fprintf(stderr, "%d checks held, and %d did not\n", passed, failed);
  return failed == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "Failed: %s\n", error.what());
  return 1;
}
