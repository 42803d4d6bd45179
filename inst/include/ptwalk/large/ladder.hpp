// The mass of a mode that is many nats from its chart, and so beyond any one bridge.
//
// With Q the chart's density and r its responsibility in the atlas, the mode is pi r; those sum to
// pi over the charts, however they overlap. A rung is a chain on Q rho^power, where rho = pi r / Q.
// A ladder of them leads from Q, whose mass is 1, to the mode, and each pair of neighbours is
// bridged.
#pragma once

#include <vector>

#include "../estimate/bridge.hpp"
#include "../kernel/kernel.hpp"
#include "site.hpp"

namespace ptwalk {

struct Rung : Traveller {
  int site = 0;
  double power = 0;
  int leaps = 1;     // of a trajectory, on average
  int settling = 0;  // the transitions that are yet to be discarded
  int length = 0;    // that `log_rho` is to reach
  std::vector<double> log_rho;

  bool done() const { return size_of(log_rho) >= length || leaps_left() < Count{2} * leaps; }

  template <class Visit>
  void fields(Visit&& visit) {
    Traveller::fields(visit);
    visit("site", site);
    visit("power", power);
    visit("leaps", leaps);
    visit("settling", settling);
    visit("length", length);
    visit("log_rho", log_rho);
  }
};

// Log rho is about quadratic, and a trajectory that goes as far as a U-turn brings it back. So
// these are shorter, of a random length that does not depend on the place.
inline void advance_rung(Rung& rung, const AtlasDensity& atlas, Model& model, Deadline& deadline) {
  const Chart& chart = atlas.charts()[rung.site];
  Location location;
  double log_share = 0;
  const auto log_rho_at = [&](const Point& point) {
    if (point.log_density == -infinity) return -infinity;
    atlas.locate(point.x, location);
    log_share = std::log(location.responsibilities[rung.site]);
    return point.log_density - location.log_q + std::log(chart.weight);
  };
  Flow flow(model, chart, rung.power);
  Phase phase;
  while (!rung.done()) {
    double log_rho = 0;
    rung.attempt([&](Rng& rng) {
      if (rung.power == 0) {
        Point point;
        phase.z.resize(chart.dimension());
        rng.fill_t(phase.z, chart.df);
        atlas.place(rung.site, phase.z, phase.force, point.x);
        point.log_density = model(point.x, rung.at.x);
        log_rho = log_rho_at(point);
        return;
      }
      flow.enter(rung.at, rng, phase);
      log_rho = log_rho_at(rung.at);
      const double before = phase.log_weight() + rung.power * log_share;
      const double step = rung.leap * (1.05 - rng.uniform() / 4);
      for (int left = (rung.leaps + 1) / 2 + rng.below(rung.leaps + 1);
           left > 0 && phase.log_density > -infinity; --left)
        flow.leap(phase, step);
      const double proposed = log_rho_at(flow.here);
      if (phase.log_weight() + rung.power * log_share - before > -rng.exponential()) {
        rung.at = flow.here;
        log_rho = proposed;
      }
    });
    if (rung.settling-- <= 0) rung.log_rho.push_back(log_rho);
    if (deadline.passed()) return;
  }
}

// What the rungs of one site show, in rising order of power.
struct Ladder {
  ModeMass mass;
  std::vector<double> overlaps;   // of each pair, from 0 to a half
  std::vector<double> variances;  // each rung's part of that of the log mass

  explicit Ladder(const std::vector<const Rung*>& rungs) {
    constexpr int fewest = 8;
    const auto is_short = [](const Rung* rung) { return size_of(rung->log_rho) < fewest; };
    if (rungs.empty() || std::any_of(rungs.begin(), rungs.end(), is_short)) return;
    // A rung is the draws of one bridge and the proposals of the next, and their errors add.
    std::vector<Vector> effects(rungs.size());
    for (int i = 0; i < size_of(rungs); ++i) effects[i].setZero(size_of(rungs[i]->log_rho));
    double log_mass = 0;
    for (int i = 0; i + 1 < size_of(rungs); ++i) {
      const double rise = rungs[i + 1]->power - rungs[i]->power;
      const Vector below = rise * as_vector(rungs[i]->log_rho);
      const Vector above = rise * as_vector(rungs[i + 1]->log_rho);
      const double log_c = best_log_c(above, size_of(below), below);
      const Vector up = bridge_terms(below.array() - log_c);
      const Vector down = bridge_terms(log_c - above.array());
      log_mass += log_c + std::log(up.mean() / down.mean());
      overlaps.push_back(log_c > -infinity ? std::min(up.mean(), down.mean()) : 0);
      effects[i] += up / up.mean();
      effects[i + 1] -= down / down.mean();
    }
    if (!std::isfinite(log_mass)) return;
    for (const Vector& effect : effects) variances.push_back(variance_of_mean(effect));
    // Where two rungs hardly meet, the few draws that do are all that is known.
    double variance = as_vector(variances).sum();
    for (int i = 0; i < size_of(overlaps); ++i) {
      const double shared = overlaps[i] * size_of(rungs[i + 1]->log_rho);
      variance += shared < 2 ? square(1 - std::log(shared / 2)) : 0;
    }
    mass = {log_mass, std::sqrt(variance)};
  }
};

}  // namespace ptwalk
