// The second witness: a small population that is annealed from the starts to the target (Del Moral,
// Doucet & Jasra 2006). It follows mass where a climb follows height, so the two fail in different
// ways. Its estimate of any part's mass is nearly unbiased and seldom far too high, and is often
// far too low. So only what it sees counts, and never what it does not.
//
// At each stage its target is g^(1 - power) pi^power, where g is a product of t densities with the
// centre and the spread of the starts.
#pragma once

#include <vector>

#include "../atlas/ellipse_fit.hpp"
#include "../model/model.hpp"
#include "sighting.hpp"

namespace ptwalk {

// A task: some steps of one member of the population.
struct Particle {
  Rng rng;
  Point point;
  Count steps = 0;
  Count length = 0;
  Count accepted = 0;
  Tally tally;

  bool done() const { return steps >= length; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("rng", rng);
    visit("point", point);
    visit("steps", steps);
    visit("length", length);
    visit("accepted", accepted);
    visit("tally", tally);
  }
};

// What the particles of a stage share.
struct Annealing {
  double power = 0;
  Chart frame;      // of the population
  double step = 1;  // of a partial refresh in that frame
  double log_mass = 0;
  int stages_left = 0;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("power", power);
    visit("frame", frame);
    visit("step", step);
    visit("log_mass", log_mass);
    visit("stages_left", stages_left);
  }
};

namespace detail {

inline constexpr double start_df = 4;
inline constexpr int usual_stages = 20;  // enough to narrow ten parameters a hundredfold

inline double log_start_density(const Vector& x) {
  return static_cast<double>(x.size()) * log_t_constant(start_df, 1) -
         (start_df + 1) / 2 * (x.array().square() / start_df).log1p().sum();
}

inline Count steps_a_stage(Index dimension) { return 2 + dimension / 8; }

// The weights of the particles after a rise in the power.
inline WeightedDraws reweighed(WeightedDraws population, const Vector& log_ratios, double rise) {
  population.weights = (rise * (log_ratios.array() - log_ratios.maxCoeff())).exp();
  return population;
}

// The largest rise, up to `most`, that leaves a fair share of the population effective.
inline double next_rise(const WeightedDraws& population, const Vector& log_ratios, double most) {
  constexpr double kept = 0.3;
  constexpr double shrinking = 0.9;
  const auto alive = static_cast<double>((log_ratios.array() > -infinity).count());
  double rise = most;
  while (reweighed(population, log_ratios, rise).effective() < kept * alive) rise *= shrinking;
  return rise;
}

}  // namespace detail

// A population of some dozens, times `effort`; or a smaller one that takes about `calls`; or none,
// if that is too few. It may take twice as many calls as that.
inline std::vector<Particle> begin_annealing(Annealing& annealing, Index dimension, double effort,
                                             double calls, Rng& rng) {
  constexpr int fewest_particles = 12;
  annealing = {0, {Vector::Zero(dimension), Metric(Matrix::Identity(dimension, dimension))}};
  annealing.stages_left = 2 * detail::usual_stages;
  const auto usual = static_cast<double>(std::min<Index>(24 + 4 * dimension, 64));
  const auto each = static_cast<double>(detail::usual_stages * detail::steps_a_stage(dimension));
  std::vector<Particle> particles(std::lround(std::min(effort * usual, calls / each)));
  if (size_of(particles) < fewest_particles) particles.clear();
  for (Particle& particle : particles) {
    particle.rng = rng.split();
    particle.point.x = Vector::NullaryExpr(dimension, [&] {
      return rng.normal() * std::sqrt(detail::start_df / rng.chi_squared(detail::start_df));
    });
    particle.length = 1;
  }
  return particles;
}

// At a power of zero, the one step is to evaluate the point.
inline void advance_particle(Particle& particle, const Annealing& annealing, Model& model,
                             const Vector& anchor, Deadline& deadline) {
  const Chart& frame = annealing.frame;
  const auto log_excess = [&](const Point& point, const Vector& z) {
    return annealing.power * point.log_density +
           (1 - annealing.power) * detail::log_start_density(point.x) -
           log_t_kernel(z.squaredNorm(), frame.df, z.size());
  };
  Point& point = particle.point;
  if (annealing.power == 0) {
    point.log_density = model(point.x, anchor);
    particle.steps = particle.length;
  }
  while (!particle.done()) {
    Rng rng = particle.rng;
    Vector z = point.x - frame.centre;
    frame.metric.solve(z);
    const double before = log_excess(point, z);
    rng.refresh_t(z, frame.df, annealing.step);
    Point proposal;
    frame.metric.apply(z, proposal.x);
    proposal.x += frame.centre;
    proposal.log_density = model(proposal.x, anchor);
    if (log_excess(proposal, z) - before > -rng.exponential()) {
      point = std::move(proposal);
      ++particle.accepted;
    }
    particle.rng = rng;
    ++particle.steps;
    if (deadline.passed()) return;
  }
}

// Takes in a stage, and sets the particles of the next. After the last there are none, and it gives
// what they saw.
inline Sightings settle_annealing(Annealing& annealing, std::vector<Particle>& particles,
                                  Rng& rng) {
  constexpr double best_acceptance = 0.3;
  const int count = size_of(particles);
  const Index d = annealing.frame.dimension();
  WeightedDraws population = WeightedDraws::equal(Matrix(d, count), count);
  Vector log_ratios(count);
  double accepted = 0;
  for (int i = 0; i < count; ++i) {
    const Particle& particle = particles[i];
    population.points.col(i) = particle.point.x;
    log_ratios[i] = particle.point.log_density - detail::log_start_density(particle.point.x);
    accepted += static_cast<double>(particle.accepted) / static_cast<double>(particle.length);
  }
  const std::vector<Particle> before = std::exchange(particles, {});
  if (log_ratios.maxCoeff() == -infinity) return {};
  if (annealing.power > 0)
    annealing.step =
        std::min(annealing.step * std::exp(2 * (accepted / count - best_acceptance)), 1.0);

  const double rest = 1 - annealing.power;
  const bool cut_short = --annealing.stages_left == 0;
  const double rise = cut_short ? rest : detail::next_rise(population, log_ratios, rest);
  annealing.power += rise;
  annealing.log_mass += log_sum_exp(rise * log_ratios) - std::log(count);
  population = detail::reweighed(population, log_ratios, rise);
  update_ellipse(annealing.frame, population);
  if (rise == rest) {
    Sightings sightings;
    const Vector shares = population.weights / population.weights.sum();
    const Vector reach = annealing.frame.metric.variances().cwiseSqrt();
    for (int i = 0; i < count; ++i) {
      if (shares[i] > 0)
        sightings.push_back({before[i].point, annealing.log_mass + std::log(shares[i]), reach});
    }
    return sightings;
  }
  for (const int i : population.spaced(count))
    particles.push_back({rng.split(), before[i].point, 0, detail::steps_a_stage(d), 0, {}});
  return {};
}

}  // namespace ptwalk
