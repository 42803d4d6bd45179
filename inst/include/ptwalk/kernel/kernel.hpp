// A Markov kernel, as plain data: the model, the atlas, and how often each move is made.
//
// With an atlas Q, each point is a chart k and a z in it, with density weight_k t(z) rho(x), where
// rho = pi / Q. Summing over k gives pi(x) for any atlas, so a poor atlas costs speed and never
// correctness. The chart is drawn afresh from its conditional before each move, which leaves x as
// the whole state.
#pragma once

#include <string>
#include <vector>

#include "../atlas/marginals.hpp"
#include "../base/settings.hpp"
#include "../estimate/mode_map.hpp"
#include "../model/model.hpp"
#include "screen.hpp"

namespace ptwalk {

// A move with one of its step sizes.
struct Arm {
  std::string move;
  double size = 0;
  double probability = 0;
  double escape_probability = 0;

  // The steps that it counts for. That is fixed, since a chain would be biased if it were held for
  // longer wherever a trajectory happened to be long.
  Count pace = 1;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("move", move);
    visit("size", size);
    visit("probability", probability);
    visit("escape_probability", escape_probability);
    visit("pace", pace);
  }
};

// The most calls of one step. A penalty move with a gradient has four, each of which may be tried
// again at the anchor, and a trajectory ends at that many for each step of its pace.
inline constexpr Count dearest_step = 8;

struct MoveProbabilities {
  std::vector<Arm> arms;
  double pivot = 0.5;  // the share of steps that move the second point

  // Where rho is unusually high the atlas falls short, and fresh draws are refused for a long time.
  // So the further it is above `high_log_rho`, the likelier that a step is an escape, which picks
  // among local moves. The kernel corrects for that, as for any choice that depends on the state.
  double high_log_rho = infinity;
  double most_escapes = 0.85;  // below 1, so that a global move can also come back
  double escape_range = 2;     // the excess at which that is reached: 7 times the usual wait

  // The share of the steps that go to an arm.
  double steps_of(int arm) const {
    double total = 0;
    for (const Arm& one : arms) total += one.probability * static_cast<double>(one.pace);
    return arms[arm].probability * static_cast<double>(arms[arm].pace) / total;
  }

  Count slowest_pace() const {
    Count slowest = 1;
    for (const Arm& arm : arms)
      slowest = arm.probability > 0 ? std::max(slowest, arm.pace) : slowest;
    return slowest;
  }

  double escape_chance(double log_rho) const {
    const double excess = log_rho - high_log_rho;
    return excess > 0 ? most_escapes * std::min(square(excess / escape_range), 1.0) : 0;
  }

  double chance_of(const Arm& arm, double log_rho) const {
    const double escape = escape_chance(log_rho);
    return arm.probability + escape * (arm.escape_probability - arm.probability);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("arms", arms);
    visit("pivot", pivot);
    visit("high_log_rho", high_log_rho);
    visit("most_escapes", most_escapes);
    visit("escape_range", escape_range);
  }
};

struct ModeMass {
  double log_mass = -infinity;
  double se = infinity;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("log_mass", log_mass);
    visit("se", se);
  }
};

struct Kernel {
  Settings settings;
  ModelSpec model;
  MoveProbabilities moves;

  // These are empty for the papers' samplers.
  Atlas atlas;
  Marginals marginals;
  Screen screen;  // of the fresh proposals, when a costly target is sampled
  ModeMap modes;
  double log_c = 0;  // of the bridge that gives the evidence

  // On the large route no chain can cross between the charts, and these estimates weigh them.
  std::vector<ModeMass> masses;

  // Fresh proposals are independent and the draws are not, which puts the best c above the mass.
  void set_log_mass(double estimate) { log_c = estimate + std::log(2); }
  double log_mass() const { return log_c - std::log(2); }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("settings", settings);
    visit("model", model);
    visit("moves", moves);
    visit("atlas", atlas);
    visit("marginals", marginals);
    visit("screen", screen);
    visit("modes", modes);
    visit("log_c", log_c);
    visit("masses", masses);
  }
};

}  // namespace ptwalk
