// Drives every method of the core over awkward targets, for `make sanitize`. The sanitizers find
// most faults. This checks only that threads change nothing, and that failures arrive as promised.
#include <cstdio>
#include <functional>
#include <ptwalk/sample.hpp>
#include <stdexcept>
#include <string>
#include <vector>

namespace {

using ptwalk::infinity;
using ptwalk::Matrix;
using ptwalk::Method;
using ptwalk::Vector;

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

ptwalk::Sample run(const Problem& problem, Method method, int threads) {
  ptwalk::Rng rng(1);
  const Matrix starts =
      Matrix::NullaryExpr(8, problem.dimension, [&] { return 3 * rng.uniform(); });
  ptwalk::Options options;
  options.method = method;
  options.warmup = problem.warmup;
  options.iter = 1000;
  options.thin = 3;
  options.threads = threads;
  options.lower = Vector::Constant(problem.dimension, problem.lower);
  options.upper = Vector::Constant(problem.dimension, problem.upper);
  return ptwalk::sample(problem.target, starts, options);
}

bool threads_change_nothing(const Problem& problem, Method method) {
  const ptwalk::Sample alone = run(problem, method, 1);
  const ptwalk::Sample shared = run(problem, method, 3);
  return alone.draws == shared.draws && alone.tally.evaluations == shared.tally.evaluations &&
         alone.draws[0].rows() == 333 && alone.draws[0].allFinite();
}

bool fault_reaches_caller(Method method) {
  const auto spiked = [](const Vector& x) { return x[0] < -1 ? infinity : normal(x); };
  try {
    run({"a spike", 2, {spiked}}, method, 3);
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

int main() try {
  int passed = 0;
  int failed = 0;
  const auto check = [&](bool holds, const std::string& what) {
    ++(holds ? passed : failed);
    if (!holds) std::printf("Failed: %s\n", what.c_str());
  };
  check(lowest_exception_is_rethrown(), "parallel_for");
  for (const Method method : {Method::twalk, Method::penalised, Method::adaptive}) {
    const std::string label = ", method " + std::to_string(static_cast<int>(method));
    for (const Problem& problem : problems()) {
      check(threads_change_nothing(problem, method), problem.name + label);
    }
    check(fault_reaches_caller(method), "a fault" + label);
  }
  std::printf("%d checks held, and %d did not\n", passed, failed);
  return failed == 0 ? 0 : 1;
} catch (const std::exception& error) {
  std::printf("Failed: %s\n", error.what());
  return 1;
}
