// An emulator can sharpen the fresh proposals. Draws of the atlas cost nothing, so they are made
// until one passes a screen, and only that is evaluated. Those that pass follow the emulator, as
// far as it is within limits of the atlas. They are still independent, and their density is known,
// so the move is exact however wrong the emulator is.
#pragma once

#include "../atlas/atlas.hpp"
#include "../atlas/emulator.hpp"

namespace ptwalk {

struct Screen {
  Emulator emulator;            // if it is empty, every draw passes
  double log_mass = 0;          // of the target, roughly
  double log_usual = 0;         // of the mean chance of a draw
  double log_tail = -infinity;  // the level of the atlas below which its tails lie

  bool empty() const { return emulator.terrains.empty(); }

  // The log of the chance that a draw at x passes, where the atlas has `log_q`.
  double log_chance(const Vector& x, double log_q) const {
    constexpr double most_gain = 3;    // in log density, over the atlas
    constexpr double most_loss = 1.5;  // which bounds the harm of an emulator that is wrong
    const double gain = x.allFinite() ? emulator(x) - log_mass - log_q : -infinity;
    // The emulator knows least of the tails, and a stay there matters most, so they lose nothing.
    const double least = log_q > log_tail ? std::max(log_tail - log_q, -most_loss) : 0;
    return (gain > least ? std::min(gain, most_gain) : least) - most_gain;
  }

  // The log of the density of the draws that pass, over the atlas's.
  double log_gain(const Vector& x, double log_q) const {
    return empty() ? 0 : log_chance(x, log_q) - log_usual;
  }

  // As AtlasDensity::draw().
  int draw(const AtlasDensity& atlas, const Vector& weights, Rng& rng, Vector& z, Vector& scratch,
           Vector& x) const {
    for (;;) {
      const int chart = atlas.draw(weights, rng, z, scratch, x);
      if (empty() || log_chance(x, atlas(x)) > -rng.exponential()) return chart;
    }
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("emulator", emulator);
    visit("log_mass", log_mass);
    visit("log_usual", log_usual);
    visit("log_tail", log_tail);
  }
};

// Only the evidence needs the mean chance, and these draws give it to a fraction of its error.
inline Screen make_screen(const Emulator& emulator, const AtlasDensity& atlas, double log_mass,
                          Rng& rng) {
  constexpr Index count = 10000;
  constexpr double tail = 0.02;
  Screen screen{emulator, log_mass};
  const Matrix points = atlas.draw(count, rng);
  const Vector log_q = at_each(atlas, points);
  std::vector<double> levels(log_q.data(), log_q.data() + count);
  drop_if(levels, [](double level) { return std::isnan(level); });
  screen.log_tail = quantile(levels, tail);
  const Vector log_chances = Vector::NullaryExpr(
      count, [&](Index i) { return screen.log_chance(points.col(i), log_q[i]); });
  screen.log_usual = log_sum_exp(log_chances) - std::log(count);
  return screen;
}

}  // namespace ptwalk
