// The first version of the coordinates of guide.h, in which fits of format 1 were saved. No new
// target has them. They must never change, or the ages of those fits would.
//
// All pieces are sections with one prior. There is a guide for each of a few memories, which tables
// the cube root of each innovation over its prior mean, given the age at the section's bottom.
#pragma once

#include <algorithm>
#include <vector>

#include "guide.h"

namespace age::version_1 {

inline Quantile mix(const Quantile& from, const Quantile& to, double share) {
  return {from.value + share * (to.value - from.value),
          from.slope + share * (to.slope - from.slope)};
}

inline Quantile quantile_at(const double* quantiles, double score) {
  const ScoreSpline spline(score, 37);
  return spline.unbounded(spline.controls(quantiles));
}

// 96 evenly spaced ages.
struct Grid {
  double first = 0;
  double per_year = 0;

  Between place(double age) const {
    const double position = std::min(96 - 1.000001, std::max(0.0, (age - first) * per_year));
    const int node = static_cast<int>(position);
    return {node, node + 1, position - node};
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("first", first);
    visit("per_year", per_year);
  }
};

struct Step {
  Grid grid;
  ptwalk::Matrix roots;         // one column an age
  std::vector<double> medians;  // of the innovation itself

  double median(double age) const { return grid.place(age).mix(medians); }

  Quantile root(double age, double score) const {
    const Between place = grid.place(age);
    return mix(quantile_at(roots.col(place.lower).data(), score),
               quantile_at(roots.col(place.upper).data(), score), place.share);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("grid", grid);
    visit("roots", roots);
    visit("medians", medians);
  }
};

struct Layer {
  double memory = 0;  // the w that it suits
  std::vector<Step> steps;
  ptwalk::Vector bottom;  // the quantiles of the deepest age

  template <class Visit>
  void fields(Visit&& visit) {
    visit("memory", memory);
    visit("steps", steps);
    visit("bottom", bottom);
  }
};

// The saved densities have the prior of the innovations over their mean.
inline double log_constant(const Model& model) {
  const Piece& section = model.pieces.front();
  return size_of(model.pieces) * (1 - section.shape) * std::log(section.mean);
}

struct Guides {
  std::vector<Layer> layers;  // at least two, in rising order of memory from 0

  // As age::Guide::trace(), up to a constant factor in the slopes. Gives false if an innovation is
  // not positive.
  bool trace(const Model& model, const double* scores, double w, History& history) const {
    const Layer* less = layers.data();
    while (less + 1 != &layers.back() && less[1].memory < w) ++less;
    const Layer* more = less + 1;
    const double way = (w - less->memory) / (more->memory - less->memory);
    const double share = std::clamp((4 * way - 1) / 3, 0.0, 1.0);

    const int sections = size_of(model.pieces);
    const Piece& section = model.pieces.front();
    const Quantile bottom = mix(quantile_at(less->bottom.data(), scores[sections]),
                                quantile_at(more->bottom.data(), scores[sections]), share);
    history.slopes[sections] = bottom.slope;
    double age = history.ages[sections] = bottom.value;
    double rate = 0;
    double memory = 0;  // the last section has none
    double lag = 0;
    for (int k = sections - 1; k >= 0; --k) {
      const Step& lower = less->steps[k];
      const Step& upper = more->steps[k];
      const double usual = lower.median(age) + share * (upper.median(age) - lower.median(age));
      const double asked = age - lag * (rate - usual);
      const Quantile root = mix(lower.root(asked, scores[k]), upper.root(asked, scores[k]), share);
      if (!(root.value > 0)) return false;
      history.innovations[k] = section.mean * cube(root.value);
      history.slopes[k] = root.slope * square(root.value);
      history.rates[k] = rate = memory * rate + (1 - memory) * history.innovations[k];
      history.ages[k] = age -= section.length * rate;
      memory = w;
      lag = section.length * w / (1 - std::min(w, 0.999));
    }
    return true;
  }
};

}  // namespace age::version_1
