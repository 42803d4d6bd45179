// A scout sets out, climbs until it enters a known peak or reaches a new maximum, and maps that.
#pragma once

#include <vector>

#include "../kernel/stepper.hpp"
#include "bfgs.hpp"
#include "random_walk.hpp"
#include "search.hpp"
#include "tape.hpp"

namespace ptwalk {

// One scout's search, from the beginning.
class LocalSearch {
 public:
  LocalSearch(Taped& f, Scout& scout, const Search& search, const Kernel& kernel)
      : f_(f),
        scout_(scout),
        peaks_(search.peaks),
        model_(kernel.model),
        rng_(scout.rng),
        start_points_(search.starts, peaks_, scout.known_peaks, kernel, rng_),
        dimension_(search.starts.rows()),
        d_(static_cast<double>(dimension_)),
        refused_at_(peaks_.size(), infinity) {
    // A peak may be low and still heavy, if it is wide. The heaviest sets the standard.
    for (int p = 0; p < scout.known_peaks; ++p) {
      if (!(peaks_[p].log_mass > standard_log_mass_)) continue;
      standard_log_mass_ = peaks_[p].log_mass;
      standard_ = peaks_[p].level;
    }
  }

  Scout::Result make() {
    Point start = scout_.rule == StartRule::scan && start_points_.knows_peaks() ? scan() : depart();
    if (start.log_density == -infinity) return Result::nothing;
    if (scout_.rule == StartRule::tempered) start = cool(start);
    const Result result = climb(start);
    if (result == Result::known) note_shoulder(peaks_[scout_.reached]);
    if (result == Result::found) note_shoulder(scout_.found);
    return result;
  }

 private:
  using Result = Scout::Result;

  // Of a walk that knows nothing of the target, in units of the starts' spread.
  static constexpr double first_width = 0.3;

  // How far below a peak's top its shoulders lie. Lower ones would lead walkers into the tails.
  static constexpr double shoulder_drop = 1;

  void forget_below(double height) {
    drop_if(last_steps_, [&](const Point& p) { return p.log_density < height - shoulder_drop; });
  }

  void note_shoulder(const Peak& peak) {
    forget_below(peak.top.log_density);
    if (!last_steps_.empty()) scout_.shoulder = model_.fold(last_steps_.front());
  }

  // A rule that screens its points spends about as much on them as a few steps of a climb take.
  Point depart() {
    constexpr Index most_misses = 30;  // of the support
    const StartRule rule = scout_.rule;
    if (scout_.start.size() > 0) {
      Point given{scout_.start, f_(scout_.start)};
      if (given.log_density > -infinity) return given;
    }
    const bool screens = rule == StartRule::highest || rule == StartRule::surprising;
    constexpr Index few_steps = 6;
    // A gradient is taken to cost as much as a few calls.
    const Index step_cost = 2 + (f_.has_gradient() ? std::min<Index>(dimension_, 4) : dimension_);
    const Index wanted = screens ? std::min<Index>(few_steps * step_cost, f_.remaining() / 4) : 1;
    Point best;
    double best_score = -infinity;
    for (Index tried = 0; tried < wanted || (best_score == -infinity && tried < most_misses);
         ++tried) {
      Point point{start_points_.draw(rule)};
      point.log_density = f_(point.x);
      if (point.log_density == -infinity) continue;
      const double score = rule == StartRule::surprising
                               ? start_points_.surprise(model_.fold(point))
                               : point.log_density;
      if (score > best_score) {
        best_score = score;
        best = std::move(point);
        scout_.origin = start_points_.origin;
      }
    }
    return best;
  }

  // The highest crest along a line through a known peak, other than that peak's own.
  Point scan() {
    const Index j = scout_.coordinate;
    const Vector& own = start_points_.some_peak().top.x;
    scout_.origin = start_points_.origin;
    const std::vector<double> values = start_points_.scan_values(j, scout_.scan_length);
    std::vector<double> heights;
    Vector x = own;
    for (const double value : values) {
      x[j] = value;
      heights.push_back(f_(x));
    }
    Point best;
    scout_.crests = 0;
    for (int i = 0; i < size_of(values); ++i) {
      const bool first = i == 0;
      const bool last = i + 1 == size_of(values);
      if ((!first && heights[i] <= heights[i - 1]) || (!last && heights[i] < heights[i + 1]))
        continue;
      ++scout_.crests;
      const bool is_own = (first || values[i - 1] < own[j]) && (last || values[i + 1] > own[j]);
      x[j] = values[i];
      if (!is_own && heights[i] > best.log_density) best = {x, heights[i]};
    }
    return best;
  }

  // From a temperature at which the start is not far below the standard, down to 1.
  Point cool(const Point& start) {
    const double hottest = 10 + std::min(std::abs(standard_ - start.log_density), 1e6) / d_;
    const Index steps = 15 * (dimension_ + 2);
    const double cooling = std::pow(hottest, -1 / static_cast<double>(steps));
    AdaptiveRandomWalk walk(f_, start, first_width * Matrix::Identity(dimension_, dimension_),
                            rng_);
    double temperature = hottest;
    for (Index i = 0; i < steps; ++i) walk.step(temperature *= cooling);
    return walk.point;
  }

  // Further below the standard than any width could make up for, and not closing the gap.
  bool hopeless(double log_density, double recent_gain) const {
    constexpr double least_progress = 0.01;
    const double gap = standard_ - log_density;
    return gap > 5 * (10 + d_) && recent_gain < least_progress * gap;
  }

  // Whether the straight way from a point to a peak's centre stays above `lowest`.
  bool stays_above(const Point& from, const Peak& peak, double lowest,
                   std::initializer_list<double> ways) {
    return std::all_of(ways.begin(), ways.end(), [&](double way) {
      return f_(from.x + way * (peak.outline.centre - from.x)) >= lowest;
    });
  }

  // Whether a point is in the bulk of a known peak, at the height that it should have there. An
  // outline may be huge along a flat ridge and hold another mode, so the way to it is tried too.
  bool enters_known(const Point& anywhere) {
    const Point point = model_.fold(anywhere);
    for (int p = 0; p < size_of(peaks_); ++p) {
      const Peak& peak = peaks_[p];
      const double fall = peak.top.log_density - point.log_density;
      const double bulk = peak.smooth() ? 3 * (2 + d_) : 1 + d_;
      const double height_error = peak.smooth() ? 0.05 : 2;
      if (fall < -height_error || fall > 1 + bulk) continue;
      const double distance2 = peak.outline.distance2(point.x);
      const bool quadratic = std::abs(fall - distance2 / 2) < 2 * height_error + distance2 / 4;
      if (distance2 >= std::min(bulk, refused_at_[p] / 4) || (peak.smooth() && !quadratic))
        continue;
      // Half way up a quadratic, a quarter of the fall is left.
      const double lowest = peak.smooth() ? peak.top.log_density - fall / 2 : point.log_density - 1;
      refused_at_[p] = distance2;
      if (!stays_above(point, peak, lowest - height_error, {0.5})) continue;
      scout_.reached = p;
      return true;
    }
    return false;
  }

  // Up the neck of a funnel the density rises for ever, but the mass was left behind.
  bool left_behind(const Peak& bulk, const Peak& here) const {
    constexpr double clearly = 8;
    return here.log_mass < bulk.log_mass - clearly - d_ / 2 &&
           here.top.log_density > bulk.top.log_density + clearly + d_;
  }

  Result turn_back(const Peak& bulk) {
    if (joins_known(bulk.top, Summit::none)) return Result::known;
    const Point top = model_.fold(bulk.top);
    const std::optional<Curvature> curvature = measure_curvature(f_, top, bulk.outline.factor);
    if (!curvature) return wander(top, bulk.outline.factor, Summit::none);
    return report({{top.x, curvature->factor}, top, bulk.level, Summit::none});
  }

  Result climb(const Point& start) {
    using Status = Bfgs<Taped>::Status;
    constexpr int most_restarts = 2;
    const Index most_steps = 20 * (5 + dimension_);
    const Index patience = 6 + dimension_;  // steps, in which BFGS learns every direction
    Bfgs bfgs(f_, start);
    // Over the steps of its differences, noise looks like a very sharp bend.
    constexpr double sharp_bend = 1e5;
    const bool sharp =
        sharp_bend * bfgs.spread.diagonal().cwiseQuotient(reach(start).cwiseAbs2()).minCoeff() < 1;
    if (sharp && is_noisy(start)) return wander_in_noise(start);
    double milestone = start.log_density;
    int restarts = 0;
    Peak bulk;  // where the climb seemed to be nearest to the most mass
    for (Index step = 1; step < most_steps; ++step) {
      const Status status = bfgs.step();
      const Point& point = bfgs.point;
      forget_below(point.log_density);
      last_steps_.push_back(point);
      if (enters_known(point)) return Result::known;
      if (step % patience == 0 &&
          hopeless(point.log_density,
                   point.log_density - std::exchange(milestone, point.log_density))) {
        return Result::nothing;
      }
      Chart guess{point.x, Matrix()};
      if (!guess.set_scatter(bfgs.spread)) break;
      const Peak here(guess, point, point.log_density - d_ / 2, Summit::likely);
      if (here.log_mass > bulk.log_mass) bulk = here;
      if (left_behind(bulk, here)) return turn_back(bulk);
      if (status == Status::climbing) continue;
      if (Point folded = model_.fold(point); folded.x != point.x) return climb(folded);

      const bool negligible =
          here.log_mass < standard_log_mass_ - 2 * negligible_log_mass(dimension_);
      if (status == Status::level && hopeless(point.log_density, 0) && negligible)
        return report(here);
      if (f_.remaining() < dimension_ * (dimension_ + 8)) return report(widened(here));
      const std::optional<Curvature> curvature = measure_curvature(f_, point, guess.factor);
      if (!curvature || curvature->rise == infinity) break;
      constexpr double rise_at_summit = 0.002;  // for each dimension
      const bool summit = curvature->rise < rise_at_summit * d_;
      if (summit || ++restarts > most_restarts) {
        if (curvature->rise > 1) break;
        guess.factor = curvature->factor;
        return report(widened({guess, point, here.level, summit ? Summit::certain : Summit::none}));
      }
      bfgs.restart(curvature->factor * curvature->factor.transpose());
    }
    if (is_noisy(bfgs.point)) return wander_in_noise(bfgs.point);
    const Vector widths = bfgs.spread.diagonal().cwiseAbs().cwiseSqrt().cwiseMax(1e-6);
    return wander(bfgs.point, widths.cwiseMin(reach(bfgs.point)).asDiagonal(), Summit::likely);
  }

  static Vector reach(const Point& point) { return 1 + point.x.array().abs(); }

  // Whether the target's random noise there is too much for a climb to see past.
  bool is_noisy(const Point& point) {
    constexpr double tolerated = 0.01;
    return std::abs(f_.with_other_noise(point.x) - point.log_density) > tolerated;
  }

  // Whatever a climb has learned of the widths there is wrong.
  Result wander_in_noise(const Point& from) {
    return wander(from, (first_width * reach(from)).asDiagonal(), Summit::likely);
  }

  // The curvature at a pointed or a flat top misjudges its width, so each axis is checked.
  Peak widened(Peak peak) {
    constexpr double tolerated_ratio = 1.55;
    for (Index j = 0; j < dimension_; ++j) {
      const double width = width_along(f_, peak.top, peak.outline.factor.col(j));
      if (std::abs(std::log(width)) < std::log(tolerated_ratio)) continue;
      peak.outline.factor.col(j) *= width;
      peak.log_mass += std::max(0.0, std::log(width));
    }
    return peak;
  }

  // Whether the nearest peak can be reached in a straight line that has no dip. A place well above
  // its top is another mode all the same, unless both lie in a funnel, which has no top.
  bool joins_known(const Point& anywhere, Summit summit) {
    if (peaks_.empty()) return false;
    const Point point = model_.fold(anywhere);
    const int nearest =
        order_by(size_of(peaks_), [&](int p) { return peaks_[p].outline.distance2(point.x); })[0];
    const Peak& peak = peaks_[nearest];
    const bool funnel = summit == Summit::none && peak.summit == Summit::none;
    const bool near = peak.outline.distance2(point.x) < square(3) * (d_ + 4);
    if (!funnel && (!near || point.log_density > peak.top.log_density + 2)) return false;
    if (!stays_above(point, peak, std::min(point.log_density, peak.level) - 1, {0.5, 0.25, 0.75}))
      return false;
    scout_.reached = nearest;
    return true;
  }

  // Walks in legs until the level stops rising, and maps the place from a last, longer one.
  // The columns of `axes` are a guess at its standard deviations.
  Result wander(const Point& from, Matrix axes, Summit summit) {
    if (joins_known(from, summit)) return Result::known;
    const Point start = model_.fold(from);
    for (Index j = 0; j < dimension_; ++j) axes.col(j) *= width_along(f_, start, axes.col(j));
    AdaptiveRandomWalk walk(f_, start, axes, rng_);
    const Index leg = 12 * (2 + dimension_);
    const auto level_of = [](const Draws& path) { return as_vector(path.log_density).mean(); };
    for (double level = -infinity; f_.remaining() > 3 * leg; walk.forget()) {
      const double before = std::exchange(level, level_of(walk.walk(leg)));
      if (enters_known(walk.point) || joins_known(walk.point, summit)) return Result::known;
      if (hopeless(level, level - before)) return Result::nothing;
      if (level < before + 1) break;
    }
    constexpr Index for_flaws = 30;  // calls that are kept back
    const Draws walked =
        walk.walk(std::clamp<Index>(f_.remaining() - for_flaws, leg, (3 + dimension_ / 4) * leg));
    Draws path;
    for (Index i = 0; i < walked.size(); ++i) {
      const Point point = model_.fold(walked.point(i));
      path.add(point.x, point.log_density);
    }
    Index best = 0;
    as_vector(path.log_density).maxCoeff(&best);
    const Peak peak(walk.chart_of(path), path.point(best), level_of(path), summit);
    scout_.flaw = flaw_of(peak, walk.point);
    const Result result = report(peak);
    if (scout_.flaw == Flaw::none) return result;
    scout_.found.top = peak.top;
    return Result::flawed;
  }

  // Whether a peak lies against a bound, and is narrower than `width` in some direction.
  bool is_spike(const Peak& peak, double width) const {
    constexpr double spike_collapse = 8;
    return collapse(model_.transform, peak.top.x) > spike_collapse &&
           peak.outline.factor.diagonal().minCoeff() < width;
  }

  // Random noise is by design, and is told from rounding error by a second value at one point.
  Flaw flaw_of(const Peak& peak, const Point& typical) {
    constexpr double spike_width = 1e-5;
    constexpr double erratic_jump = 0.5;
    const bool spike = is_spike(peak, spike_width);
    // The neck of a funnel is a spike too, but it has no mass.
    if (spike && peak.summit != Summit::none && peak.log_mass > total_log_mass(peaks_))
      return Flaw::singular;
    if (f_.with_other_noise(typical.x) != typical.log_density) return Flaw::none;
    return jitters(f_, typical, erratic_jump, rng_) ? Flaw::erratic : Flaw::none;
  }

  Result report(const Peak& peak) {
    if (!std::isfinite(peak.log_mass) || !peak.outline.factor.allFinite()) return Result::nothing;
    scout_.found = peak;
    // However a scout came down a spike, one that has run out of digits is no mode.
    constexpr double last_digits = 1e-11;
    if (!is_spike(peak, last_digits)) return Result::found;
    if (peak.log_mass < total_log_mass(peaks_)) return Result::nothing;
    scout_.flaw = Flaw::singular;
    return Result::flawed;
  }

  Taped& f_;
  Scout& scout_;
  const Peaks& peaks_;
  const ModelSpec& model_;
  Rng rng_;
  StartPoints start_points_;
  Index dimension_;
  double d_;
  std::vector<double> refused_at_;  // how near it has come to each peak and not entered
  std::vector<Point> last_steps_;   // of its climb
  double standard_ = -infinity;
  double standard_log_mass_ = -infinity;
};

// Goes on with a scout until it is done or the deadline passes.
inline void advance_scout(Scout& scout, const Search& search, const Workplace& place,
                          Deadline& deadline) {
  constexpr double singular_collapse = 14;  // a millionth of the starts' distance from a bound
  const ModelSpec& spec = place.kernel.model;
  Model model(place.density, spec, scout.tally, place.watch, Model::Labellings::all);
  Taped f(model, search.anchor, scout.tape, scout.cost, scout.limit, scout.allowance, deadline);
  const auto cut_off = [&] {
    scout.found.top = f.best();
    const bool singular = collapse(spec.transform, f.best().x) > singular_collapse;
    scout.flaw = singular ? Flaw::singular : Flaw::none;
    scout.result = singular ? Scout::Result::flawed : Scout::Result::unfinished;
  };
  try {
    scout.result = LocalSearch(f, scout, search, place.kernel).make();
  } catch (const Spent&) {
    cut_off();
  } catch (const Fault& fault) {
    // A climb up a singularity ends in an overflow. Any other +Inf is the target's fault.
    if (fault.kind != Fault::Kind::infinite ||
        collapse(spec.transform, f.best().x) <= singular_collapse)
      throw;
    cut_off();
  } catch (const Paused&) {
    scout.calls = f.calls();
    return;
  }
  scout.calls = f.calls();
  scout.tape = {};
}

}  // namespace ptwalk
