// The coordinates in which an age-depth model is sampled, in their second version. Saved fits are
// read through this map, so it must never change: a new one gets a new version.
//
// In its own parameters the posterior is a thin ridge, made rough by the wiggles of the calibration
// curve, with further modes where a date may be an outlier. A guide holds approximate quantiles of
// the bottom's age, and of each innovation given the memory and the age and rate just below it. A
// coordinate is the normal score of such a quantile, so the posterior is close to a standard
// normal. The map is one to one and its Jacobian is exact, however poor the guide is.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "model.h"

namespace age {

// Quantiles are tabled at evenly spaced scores, from -max_score to max_score.
inline constexpr double max_score = 4.5;

struct Quantile {
  double value;
  double slope;  // against the score
};

// The three neighbouring quantiles that a spline needs at one score.
struct Controls {
  double first;
  double second;
  double third;

  Controls toward(const Controls& other, double share) const {
    return {first + share * (other.first - first), second + share * (other.second - second),
            third + share * (other.third - third)};
  }
};

// The quadratic B-spline over tabled quantiles, which rises as they do.
class ScoreSpline {
 public:
  ScoreSpline(double score, int count) : per_score_((count - 1) / (2 * max_score)) {
    const double position = (score + max_score) * per_score_ - 0.5;
    first_ = static_cast<int>(std::min(count - 3.0, std::max(0.0, position)));
    const double offset = position - first_;
    along_ = std::clamp(offset, 0.0, 1.0);
    beyond_ = offset - along_;
  }

  template <class Number>
  Controls controls(const Number* quantiles) const {
    return {quantiles[first_], quantiles[first_ + 1], quantiles[first_ + 2]};
  }

  // Past its ends it is a line.
  Quantile unbounded(const Controls& controls) const {
    const auto [value, slope] = within(controls);
    return {value + beyond_ * slope, slope * per_score_};
  }

  // Past its lower end it falls exponentially, to zero.
  Quantile positive(const Controls& controls) const {
    if (beyond_ >= 0) return unbounded(controls);
    const auto [value, slope] = within(controls);
    const double factor = std::exp(beyond_ * slope / value);
    return {value * factor, slope * factor * per_score_};
  }

 private:
  Quantile within(const Controls& q) const {
    const double rise = q.second - q.first;
    const double bend = q.third - q.second - rise;
    return {q.second + (along_ - 0.5) * rise + along_ * along_ * bend / 2, rise + along_ * bend};
  }

  double per_score_;
  int first_;
  double along_;
  double beyond_;
};

// A value lies this share of the way from one node to the next.
struct Between {
  int lower;
  int upper;
  double share;

  double mix(const std::vector<double>& values) const {
    return values[lower] + share * (values[upper] - values[lower]);
  }
};

// `nodes` rise. A value beyond them is at their end.
inline Between locate(const std::vector<double>& nodes, double value) {
  if (nodes.size() == 1) return {0, 0, 0};
  // Neither loop branches on the value, and the second's comparisons need not wait for each other.
  int start = 0;
  int count = size_of(nodes) - 1;
  for (; count > 16; count -= count / 2) {
    start += static_cast<int>(nodes[start + count / 2] <= value) * (count / 2);
  }
  int lower = start;
  for (int i = 1; i < count; ++i) lower += static_cast<int>(nodes[start + i] <= value);
  const double share = (value - nodes[lower]) / (nodes[lower + 1] - nodes[lower]);
  return {lower, lower + 1, std::min(1.0, std::max(0.0, share))};
}

// What a piece's innovation depends on, besides the memory.
struct State {
  double age;      // at the piece's bottom
  double carried;  // the part of its rate that memory carries from below
  double elapsed;  // since the bottom of a slice of lead that reaches into it from below, or 0
};

// Where a piece's quantiles are tabled. A state has two coordinates. One is the age less the time
// that the carried rate will take up before the next measurement. The other is the carried rate,
// with the time that an open slice has taken already.
struct Nodes {
  std::vector<double> ages;
  std::vector<double> rates;
  std::vector<double>
      lags;  // for each of the guide's memories, the depth that a carried rate lasts
  double usual_carried = 0;
  Places open;  // the bottom of that slice, if there is one

  State state(const History& history, int piece, double carried) const {
    const double age = history.ages[piece + 1];
    return {age, carried, open.piece.empty() ? 0 : history.age(open, 0) - age};
  }

  double age_of(const State& state, double lag) const {
    return state.age - lag * (state.carried - usual_carried);
  }

  double rate_of(const State& state, double lag) const {
    return open.piece.empty() ? state.carried : state.carried + state.elapsed / lag;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("ages", ages);
    visit("rates", rates);
    visit("lags", lags);
    visit("usual_carried", usual_carried);
    visit("open", open);
  }
};

// The quantiles of the part of a piece's rate that is new, (1 - w) times its innovation. Whether
// the prior settles it or a date does, that is linear in the state and in w.
struct Table {
  int scores = 0;
  std::vector<float> quantiles;  // by age, memory, rate and score, the last varying fastest
};

struct Guide {
  std::vector<double> memories;  // values of w
  std::vector<Nodes> nodes;      // for each piece
  std::vector<Table> tables;     // for each piece
  ptwalk::Matrix bottom;         // the quantiles of the deepest age, one column a memory

  // Sets `history` from the bottom up. There is a score for each piece, and then the bottom's.
  // Each rate depends only on its own score and those below, so the Jacobian is the product of the
  // slopes.
  void trace(const Model& model, const double* scores, double w, History& history) const {
    const int count = size_of(model.pieces);
    const Between memory = locate(memories, w);
    // Past the tabled memories, it is the innovation itself that stays the same.
    const double to_innovation = 1 / (1 - memory.mix(memories));
    const double stretch = (1 - w) * to_innovation;

    const Quantile deepest = bottom_age(scores[count], memory);
    history.ages[count] = deepest.value;
    history.slopes[count] = deepest.slope;
    double rate = 0;
    for (int k = count - 1; k >= 0; --k) {
      const Piece& piece = model.pieces[k];
      const State state = nodes[k].state(history, k, piece.remembers ? w * rate : 0);
      const Quantile fresh = new_rate(k, scores[k], state, memory);
      history.rates[k] = rate = state.carried + (piece.remembers ? stretch : 1) * fresh.value;
      history.ages[k] = state.age - piece.length * rate;
      history.innovations[k] = fresh.value * (piece.remembers ? to_innovation : 1);
      history.slopes[k] = fresh.slope * (piece.remembers ? to_innovation : 1);
    }
  }

 private:
  Quantile bottom_age(double score, const Between& memory) const {
    const ScoreSpline spline(score, static_cast<int>(bottom.rows()));
    const auto at = [&](int layer) { return spline.controls(bottom.col(layer).data()); };
    return spline.unbounded(at(memory.lower).toward(at(memory.upper), memory.share));
  }

  Quantile new_rate(int piece, double score, const State& state, const Between& memory) const {
    const Nodes& at = nodes[piece];
    const Table& table = tables[piece];
    const double lag = memory.mix(at.lags);
    const Between age = locate(at.ages, at.age_of(state, lag));
    const Between rate = locate(at.rates, at.rate_of(state, lag));
    const ScoreSpline spline(score, table.scores);
    const ptwalk::Index per_rate = table.scores;
    const ptwalk::Index per_memory = per_rate * size_of(at.rates);
    const ptwalk::Index per_age = per_memory * size_of(memories);
    std::array<Controls, 2> ends{};
    for (int end = 0; end < 2; ++end) {
      const float* row = &table.quantiles[(end == 0 ? age.lower : age.upper) * per_age];
      const float* less = row + memory.lower * per_memory;
      const float* more = row + memory.upper * per_memory;
      const ptwalk::Index slow = rate.lower * per_rate;
      const ptwalk::Index fast = rate.upper * per_rate;
      ends[end] =
          spline.controls(less + slow)
              .toward(spline.controls(more + slow), memory.share)
              .toward(
                  spline.controls(less + fast).toward(spline.controls(more + fast), memory.share),
                  rate.share);
    }
    return spline.positive(ends[0].toward(ends[1], age.share));
  }
};

// Dates alone have one guide. So has lead alone, and its ages are v. With both, there is a guide
// for each of a few values of the offset, an age less its v, which is then a parameter. Dates
// may also have a second guide, for the memories with which the core is nearly straight.
struct Guides {
  std::vector<Guide> guides;
  std::vector<double> offsets;
  std::vector<double> offset_quantiles;
  double straight_from = infinity;  // the w from which the second serves

  Quantile offset(double score) const {
    const ScoreSpline spline(score, size_of(offset_quantiles));
    return spline.unbounded(spline.controls(offset_quantiles.data()));
  }

  void trace(const Model& model, const double* scores, double w, double offset, History& history,
             History& spare) const {
    const Between place = locate(offsets, offset);
    guides[w < straight_from ? place.lower : 1].trace(model, scores, w, history);
    if (place.share == 0) return;
    guides[place.upper].trace(model, scores, w, spare);
    history.mix(spare, place.share);
  }
};

}  // namespace age
