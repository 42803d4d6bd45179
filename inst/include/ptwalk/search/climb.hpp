// A scout sets out, climbs until it enters a known mode or reaches a new maximum, and maps that.
#pragma once

#include "../kernel/stepper.hpp"
#include "bfgs.hpp"
#include "known.hpp"
#include "random_walk.hpp"

namespace ptwalk {

// One scout's search, from the beginning.
class Climb {
 public:
  Climb(Taped& f, Scout& scout, const Search& search, const Workplace& place)
      : f_(f),
        scout_(scout),
        peaks_(search.peaks),
        model_(place.kernel.model),
        rng_(scout.rng),
        start_points_(search.starts, peaks_, scout.known_peaks, model_.transform, rng_),
        known_(f, search, place),
        dimension_(search.dimension()),
        d_(static_cast<double>(dimension_)),
        standard_(search.standard()) {}

  Scout::Result make() {
    const Point start = scout_.rule == StartRule::scan ? scan() : depart();
    if (start.log_density == -infinity) return Result::nothing;
    if (known_.is_foretold(start) && is_known(start, false)) return Result::known;
    if (scout_.guide.dimension() > 0) return climb(start, &scout_.guide, scout_.guides_top);
    if (scout_.rule != StartRule::hop) return climb(start);
    return climb(start, &peaks_[scout_.origin].outline, peaks_[scout_.origin].top.log_density);
  }

 private:
  using Result = Scout::Result;

  static constexpr double tolerated_noise = 0.01;  // that a climb can see past

  // A rule that screens its points spends about as much on them as a few steps of a climb take.
  Point depart() {
    constexpr Index most_misses = 30;  // of the support
    constexpr Index few_steps = 6;
    const StartRule rule = scout_.rule;
    if (scout_.start.size() > 0) return {scout_.start, f_(scout_.start)};
    const bool screens = rule == StartRule::highest || rule == StartRule::surprising;
    const Index wanted = screens ? few_steps * (2 + (f_.has_gradient() ? 1 : dimension_)) : 1;
    Point best;
    double best_score = -infinity;
    for (Index tried = 0; tried == 0 || (best.x.size() == 0 && tried < most_misses);) {
      Matrix points(dimension_, tried == 0 ? wanted : 1);
      std::vector<int> origins;
      for (Index i = 0; i < points.cols(); ++i, ++tried) {
        points.col(i) = start_points_.draw(rule, tried == 0 ? scout_.turn : rng_.uniform());
        origins.push_back(start_points_.origin);
      }
      const Vector heights = at_each(f_, points);
      for (Index i = 0; i < points.cols(); ++i) {
        const Point point{points.col(i), heights[i]};
        if (point.log_density == -infinity) continue;
        const double score = rule == StartRule::surprising
                                 ? start_points_.surprise(model_.fold(point))
                                 : point.log_density;
        if (score > best_score)
          std::tie(best_score, best, scout_.origin) = std::tie(score, point, origins[i]);
      }
    }
    return best;
  }

  // The highest crest along a line through a known peak, other than that peak's own.
  Point scan() {
    const Index j = scout_.coordinate;
    const Vector& own = start_points_.some_peak().top.x;
    scout_.origin = start_points_.origin;
    Matrix points = own.replicate(1, scout_.scan_length);
    points.row(j) = start_points_.scan_values(j, scout_.scan_length);
    const Vector heights = at_each(f_, points);
    Point best;
    scout_.crests = 0;
    for (Index i = 0; i < points.cols(); ++i) {
      const bool first = i == 0;
      const bool last = i + 1 == points.cols();
      if ((!first && heights[i] <= heights[i - 1]) || (!last && heights[i] < heights[i + 1]))
        continue;
      ++scout_.crests;
      const bool is_own =
          (first || points(j, i - 1) < own[j]) && (last || points(j, i + 1) > own[j]);
      if (!is_own && heights[i] > best.log_density) best = {points.col(i), heights[i]};
    }
    return best;
  }

  bool is_known(const Point& point, bool stalled) {
    return (scout_.reached = known_.peak_at(model_.fold(point), stalled)) >= 0;
  }

  // The peak that a climb would have found, if `point` were its top.
  Peak guess_at(const Point& point, const Matrix& spread, Summit summit) const {
    Chart outline{point.x, Metric(reach(point).asDiagonal())};
    outline.set_scatter(spread);
    return {outline, point, point.log_density - d_ / 2, summit};
  }

  // `guide` is the outline of a peak with this `top`, whose curvature it starts with.
  Result climb(const Point& start, const Chart* guide = nullptr, double top = 0) {
    using Status = Bfgs<Taped>::Status;
    constexpr double clearly = 8;  // in log density
    Bfgs bfgs = guide == nullptr ? Bfgs(f_, start) : Bfgs(f_, start, *guide, top);
    Bfgs<Taped>::State bulk = bfgs.state;  // where the climb seemed to be nearest to the most mass
    for (int restarts = 0; f_.remaining() > scout_.tape.allowance / 3;) {
      const Status status = bfgs.step();
      const auto& [point, spread, log_volume] = bfgs.state;
      if (is_known(point, status == Status::stalled)) return Result::known;
      const double rise = point.log_density - bulk.point.log_density;
      const double loss = bulk.log_volume - log_volume - rise;
      if (loss < 0) bulk = bfgs.state;
      // Up the neck of a funnel the density rises for ever, but the mass was left behind.
      if (loss > clearly + d_ / 2 && rise > clearly + d_)
        return map(guess_at(bulk.point, bulk.spread, Summit::none));
      if (status == Status::climbing) continue;
      if (Point folded = model_.fold(point); folded.x != point.x) return climb(folded);

      Peak here = guess_at(point, spread, Summit::likely);
      if (noise_at(point) > tolerated_noise) break;
      const bool decoy = here.log_mass < standard_ - 2 * negligible_log_mass(dimension_);
      if (decoy && status == Status::stalled) return Result::nothing;
      if (decoy || f_.remaining() < dimension_ * (dimension_ + 8)) return report(here);
      if (is_known(point, true)) return Result::known;
      if (!has_turn(here)) return Result::waiting;
      const std::optional<Curvature> curvature =
          measure_curvature(f_, point, here.outline.metric.lower);
      if (!curvature || curvature->rise == infinity) break;
      here.outline.metric = Metric(curvature->factor);
      constexpr double rise_at_summit = 0.002;  // for each dimension
      if (curvature->rise < rise_at_summit * d_)
        return report({here.outline, point, here.level, Summit::certain});
      if (++restarts > 2) break;
      bfgs.restart(here.outline);
    }
    return map(guess_at(bfgs.state.point, bfgs.state.spread, Summit::likely));
  }

  static Vector reach(const Point& point) { return 1 + point.x.array().abs(); }

  double noise_at(const Point& point) {
    return std::abs(f_.with_other_noise(point.x) - f_(point.x));
  }

  bool has_turn(const Peak& here) {
    scout_.found = here;
    return scout_.may_map;
  }

  // Maps a place that has no regular maximum. A walk goes in legs until its level stops rising, and
  // a last, longer one gives the outline.
  Result map(const Peak& rough) {
    if (is_known(rough.top, true)) return Result::known;
    const Index leg = 12 * (2 + dimension_);
    if (f_.remaining() < 3 * leg) return report(rough);
    if (!has_turn(rough)) return Result::waiting;
    const Point start = model_.fold(rough.top);
    if (rough.summit == Summit::none) {
      if (const auto curvature = measure_curvature(f_, start, rough.outline.metric.lower))
        return report({{start.x, Metric(curvature->factor)}, start, rough.level, Summit::none});
    }
    // In noise, whatever a climb has learned of the widths is wrong.
    const bool noisy = noise_at(start) > tolerated_noise;
    const Vector sds = rough.outline.metric.variances().cwiseSqrt().cwiseMin(reach(start));
    Matrix axes = (noisy ? reach(start) / 2 : sds).asDiagonal();
    for (Index j = 0; j < dimension_; ++j) axes.col(j) *= width_along(f_, start, axes.col(j));
    AdaptiveRandomWalk walk(f_, start, axes, rng_);
    const auto level_of = [](const Draws& path) { return as_vector(path.log_density).mean(); };
    for (double level = -infinity; f_.remaining() > 4 * leg; walk.forget()) {
      const double before = std::exchange(level, level_of(walk.walk(leg)));
      if (is_known(walk.point, true)) return Result::known;
      if (level < before + 1) break;
    }
    const Draws walked =
        walk.walk(std::min<Index>(f_.remaining() - leg, (3 + dimension_ / 4) * leg));
    if (walked.size() == 0) return Result::nothing;
    Draws path;
    for (Index i = 0; i < walked.size(); ++i) {
      const Point point = model_.fold(walked.point(i));
      path.add(point.x, point.log_density);
    }
    Index best = 0;
    as_vector(path.log_density).maxCoeff(&best);
    const Peak peak(walk.chart_of(path), path.point(best), level_of(path), rough.summit);
    // Random noise is by design, and rounding error is not.
    if (noise_at(start) == 0 && jitters(f_, walk.point, rng_)) scout_.flaw = Flaw::erratic;
    return report(peak);
  }

  Result report(const Peak& peak) {
    if (!std::isfinite(peak.log_mass) || !peak.outline.metric.lower.allFinite())
      return Result::nothing;
    scout_.found = peak;
    if (is_spike(peak, model_.transform)) {
      // The neck of a funnel is a spike too, but it has no mass.
      if (peak.log_mass < standard_) return Result::nothing;
      scout_.flaw = Flaw::singular;
    }
    return scout_.flaw == Flaw::none ? Result::found : Result::flawed;
  }

  Taped& f_;
  Scout& scout_;
  const Peaks& peaks_;
  const ModelSpec& model_;
  Rng rng_;
  StartPoints start_points_;
  KnownModes known_;
  Index dimension_;
  double d_;
  double standard_;
};

// Goes on with a scout until it is done or the deadline passes.
inline void advance_scout(Scout& scout, const Search& search, const Workplace& place,
                          Deadline& deadline) {
  const ModelSpec& spec = place.kernel.model;
  Model model(place.density, spec, scout.tally, place.watch, labellings_of(scout.rule));
  Taped f(model, search.anchor, scout.tape, deadline);
  const auto cut_off = [&] {
    scout.found = {};
    scout.found.top = f.best();
    scout.flaw = Flaw::singular;
    scout.result =
        is_singular(f.best().x, spec.transform) ? Scout::Result::flawed : Scout::Result::nothing;
  };
  try {
    if (scout.rule == StartRule::outward) {
      const Peak& mode = scout.found;
      scout.tails = OutwardWalk(f, mode.top, mode.outline, mode.log_mass, scout.rng).make();
      scout.result = Scout::Result::nothing;
    } else {
      scout.flaw = Flaw::none;
      scout.result = Climb(f, scout, search, place).make();
    }
  } catch (const Spent&) {
    cut_off();
  } catch (const Fault& fault) {
    // A climb up a singularity ends in an overflow. Any other +Inf is the target's fault.
    if (fault.kind != Fault::Kind::infinite || !is_singular(f.best().x, spec.transform)) throw;
    cut_off();
  } catch (const Paused&) {
    return;
  }
}

}  // namespace ptwalk
