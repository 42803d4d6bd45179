# A compiled logistic mixed model of simulated data, which keeps account of its own time.
#
# There are ten cases a group. The parameters are an intercept, two slopes, the log of the groups'
# sd, and each group's effect over that sd.
source("bench/common.R")

# Reading the CPU clock takes a system call, so only one call in 16 is timed. The accounts are
# global, which is safe on one core.
mixed_stopwatch <- "
  #include <ctime>

  struct Account { long calls = 0, timed = 0; double seconds = 0; };
  static Account values, gradients;

  class Stopwatch {
   public:
    explicit Stopwatch(Account& account)
        : account_(account), on_(account.calls++ % 16 == 0), began_(on_ ? std::clock() : 0) {}
    ~Stopwatch() {
      if (!on_) return;
      account_.seconds += static_cast<double>(std::clock() - began_) / CLOCKS_PER_SEC;
      ++account_.timed;
    }

   private:
    Account& account_;
    const bool on_;
    const std::clock_t began_;
  };

  extern \"C\" __attribute__((visibility(\"default\"))) void close_accounts(double* seconds) {
    for (Account* account : {&values, &gradients}) {
      if (account->timed > 0) *seconds += account->seconds * account->calls / account->timed;
      *account = Account();
    }
  }"

mixed_density <- "
  const Stopwatch watch(values);
  const double sd = std::exp(x[3]);
  double total = -x.head(3).squaredNorm() / 8 - x.tail(x.size() - 3).squaredNorm() / 2;
  for (int i = 0; i < y.size(); ++i) {
    const double eta = x[0] + x[1] * u[i] + x[2] * v[i] + sd * x[4 + i / 10];
    total += y[i] * eta - std::max(eta, 0.0) - std::log1p(std::exp(-std::abs(eta)));
  }
  return total;"

mixed_gradient <- "
  const Stopwatch watch(gradients);
  const double sd = std::exp(x[3]);
  Eigen::VectorXd slopes = -x;
  slopes.head(3) /= 4;
  for (int i = 0; i < y.size(); ++i) {
    const double effect = sd * x[4 + i / 10];
    const double residual = y[i] - 1 / (1 + std::exp(-x[0] - x[1] * u[i] - x[2] * v[i] - effect));
    slopes.head<4>() += residual * Eigen::Vector4d(1, u[i], v[i], effect);
    slopes[4 + i / 10] += residual * sd;
  }
  return slopes;"

mixed_target <- function(d, gradient) {
  set.seed(d)
  n <- 10 * (d - 4)
  u <- rnorm(n)
  v <- rbinom(n, 1, 0.5)
  y <- rbinom(n, 1, plogis(-0.5 + 0.8 * u - 0.6 * v + rep(rnorm(d - 4), each = 10)))
  cpp_target(mixed_density, list(y = y, u = u, v = v), if (gradient) mixed_gradient,
             mixed_stopwatch)
}

# One run, with the CPU seconds of all of it and of the `target` within it. A process must hold one
# compiled form only, with a gradient or without, since the accounts are found by their name.
time_mixed <- function(target, d, control, seed = 1) {
  in_target <- function() .C("close_accounts", seconds = 0)$seconds
  loadNamespace("posterior")
  force(target)
  in_target()
  seconds <- seconds_of(fit <- silently(
    ptwalk(target, function() rnorm(d), seed = seed, cores = 1, control = control)
  ))
  list(fit = fit, seconds = seconds, target = in_target())
}

microseconds_a_call <- function(run) {
  calls <- run$fit$evaluations
  own <- run$seconds - run$target
  table_row(calls, `us a call` = 1e6 * run$seconds / calls, target = 1e6 * run$target / calls,
            own = 1e6 * own / calls, `own / target` = own / run$target)
}
