// The model is all that kernels and scouts see of a target: a density and its gradient in the
// sampler's coordinates, and the way back to the user's parameters. It is the one place that calls
// the target. It keeps calls within the bounds, counts them, and decides which misbehaviour is a
// rejection and which ends the run.
#pragma once

#include <string>

#include "../base/deadline.hpp"
#include "../density.hpp"
#include "layout.hpp"
#include "tally.hpp"
#include "transform.hpp"

namespace ptwalk {

// A model but for its density, as plain data. The sampler's coordinates v map to the box's u, and
// those to the user's parameters x.
struct ModelSpec {
  Layout layout;
  Transform transform;

  bool has_gradient = false;  // as far as warm-up may plan on one
  bool vectorised = false;    // whether many points cost little more than one

  // The rules of Rtwalk 2: whatever the target throws is a rejection, and NaN ends the run.
  bool rtwalk_rules = false;

  // Gives the log of the factor that turns a density of x into one of v. `u` is scratch space.
  double to_user(const Vector& v, Vector& u, Vector& x) const {
    if (layout.flat()) return transform.to_box(v, x);
    const double log_jacobian = transform.to_box(v, u);
    return log_jacobian == -infinity ? log_jacobian : log_jacobian + layout.to_user(u, x);
  }

  // A point of the sampler as the user sees it, with the user's log density.
  Point to_user(const Point& point) const {
    Point user;
    Vector u;
    user.log_density = point.log_density - to_user(point.x, u, user.x);
    return user;
  }

  // The same point in the labelling that the sampler keeps to.
  Point fold(const Point& point) const {
    if (layout.keys.empty()) return point;
    Vector u;
    const double log_jacobian = transform.to_box(point.x, u);
    if (log_jacobian == -infinity) return point;
    Point folded{transform.from_box(layout.fold(u))};
    folded.log_density = point.log_density - log_jacobian + transform.to_box(folded.x, u);
    return folded;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("layout", layout);
    visit("transform", transform);
    visit("has_gradient", has_gradient);
    visit("vectorised", vectorised);
    visit("rtwalk_rules", rtwalk_rules);
  }
};

class Model {
 public:
  // A climb may pass through any labelling, and a chain may not.
  enum class Labellings { one, all };

  Model(Density& density, const ModelSpec& spec, Tally& tally, Watch& watch,
        Labellings labellings = Labellings::one)
      : density_(density),
        spec_(spec),
        tally_(tally),
        watch_(watch),
        box_(spec.layout.box()),
        direct_(spec.transform.is_identity() && spec.layout.flat()),
        one_labelling_(labellings == Labellings::one && !spec.layout.keys.empty()) {
    box_ = {box_.lower.cwiseMax(-largest_coordinate), box_.upper.cwiseMin(largest_coordinate)};
    limits_ = box_;
    if (spec.transform.is_identity()) return;
    limits_.lower.setConstant(-largest_standardised);
    limits_.upper.setConstant(largest_standardised);
  }

  Index dimension() const { return box_.lower.size(); }
  const ModelSpec& spec() const { return spec_; }

  // How many points it has evaluated. The tally also counts the calls at anchors.
  Count points() const { return points_; }

  // A bound itself has no mass, and a density may be infinite there, so it is left out.
  bool allows(Index j, double value) const {
    return value > limits_.lower[j] && value < limits_.upper[j];
  }

  bool allows(const Vector& v) const { return limits_.surround(v); }

  // Whether a blind proposal may shift by this much. On a log scale a heavy-tailed shift is a
  // factor of 1e100, which may stall the user's solver. The answer does not depend on the sign.
  bool allows_shift(const Vector& shift) const {
    constexpr double largest_log_factor = 6;  // about 400 times
    const Transform& transform = spec_.transform;
    for (Index j = 0; j < transform.dimension(); ++j) {
      if (transform.is_mapped(j) && std::abs(shift[j] * transform.scale[j]) > largest_log_factor) {
        return false;
      }
    }
    return true;
  }

  // The log density at v: finite, or minus infinity. `anchor` is a point that has been evaluated
  // before. If the target throws at v, the anchor tells a bad point from a broken target.
  double operator()(const Vector& v, const Vector& anchor) {
    return allows(v) ? within_bounds(v, anchor) : -infinity;
  }

  // The same, for a v that the caller has checked with allows().
  double within_bounds(const Vector& v, const Vector& anchor) {
    return direct_ ? evaluate(v, v, anchor) : through_transform(v, anchor);
  }

  // The same again, with other random numbers if the target draws any.
  double with_other_noise(const Vector& v, const Vector& anchor) {
    ++density_.notes.salt;
    try {
      const double value = (*this)(v, anchor);
      --density_.notes.salt;
      return value;
    } catch (...) {
      --density_.notes.salt;
      throw;
    }
  }

  bool has_gradient() const { return density_.has_gradient(); }

  // The log density and its gradient, which count as one call. The gradient is NaN where there is
  // none: outside the support, or where it throws or is not finite.
  double operator()(const Vector& v, const Vector& anchor, Vector& gradient) {
    const Count completed = tally_.completed();
    density_.notes.wants_gradient = true;
    try {
      const double value = (*this)(v, anchor);
      density_.notes.wants_gradient = false;
      if (value == -infinity || !take_gradient(v, gradient))
        gradient.setConstant(v.size(), not_a_number);
      return value;
    } catch (...) {
      density_.notes.wants_gradient = false;
      tally_.halted = tally_.evaluations - completed;
      throw;
    }
  }

  // Says that these are the next points, in order.
  void foresee(const Matrix& points) {
    std::vector<double> values;
    for (Index i = 0; i < points.cols(); ++i) {
      const Vector v = points.col(i);
      if (!allows(v) || (!direct_ && log_factor_at(v) == -infinity)) continue;
      const Vector& x = direct_ ? v : x_;
      values.insert(values.end(), x.data(), x.data() + x.size());
    }
    const auto size = static_cast<int>(spec_.layout.parameters());
    if (!values.empty()) density_.foresee(values.data(), size, size_of(values) / size);
  }

  // For long work between calls. It may throw to end that work.
  void allow_interrupt() { watch_.check(); }

 private:
  // Covariances of coordinates this large still fit in a double.
  static constexpr double largest_standardised = 1e60;

  // Sets the user's point. Minus infinity, if the target may not be called there.
  double log_factor_at(const Vector& v) {
    const double log_factor = spec_.to_user(v, u_, x_);
    if (log_factor == -infinity || !box_.surround(spec_.layout.flat() ? x_ : u_)) return -infinity;
    return one_labelling_ && !spec_.layout.is_folded(u_, x_) ? -infinity : log_factor;
  }

  [[gnu::noinline]] double through_transform(const Vector& v, const Vector& anchor) {
    const double log_factor = log_factor_at(v);
    return log_factor == -infinity ? log_factor : log_factor + evaluate(v, x_, anchor);
  }

  // At the point that has just been evaluated.
  bool take_gradient(const Vector& v, Vector& out) {
    const Vector& x = direct_ ? v : x_;
    Vector& of_user = spec_.layout.flat() ? out : slopes_;
    of_user.resize(x.size());
    try {
      announce(v);
      density_.gradient(x.data(), size_of(x), of_user.data());
    } catch (...) {
      failure_message();
      return false;
    }
    note_warnings(x);
    if (!spec_.layout.flat()) spec_.layout.pull_back(u_, x, slopes_, out);
    spec_.transform.pull_back(spec_.layout.flat() ? x : u_, out);
    return std::isfinite(out.sum());
  }

  void announce(const Vector& v) {
    watch_.check();
    density_.notes.coordinates = v.data();
    density_.notes.dimension = size_of(v);
    density_.notes.warnings = 0;
  }

  double call(const Vector& v, const Vector& x) {
    announce(v);
    ++tally_.evaluations;
    return density_.log_density(x.data(), size_of(x));
  }

  double evaluate(const Vector& v, const Vector& x, const Vector& anchor) {
    const Count before = tally_.evaluations;
    ++points_;
    try {
      return judge(v, x, anchor);
    } catch (const Halt&) {
      tally_.halted += tally_.evaluations - before;
      throw;
    }
  }

  double judge(const Vector& v, const Vector& x, const Vector& anchor) {
    double value = 0;
    try {
      value = call(v, x);
    } catch (...) {
      return reject_failure(x, anchor);
    }
    note_warnings(x);
    return value < infinity ? value : reject_value(value, x);
  }

  void note_warnings(const Vector& x) {
    const CallNotes& notes = density_.notes;
    if (notes.warnings > 0) tally_.warned.note(x, notes.warning, notes.warnings);
  }

  [[gnu::noinline]] double reject_value(double value, const Vector& x) {
    if (value == infinity) {
      if (rounds_onto_bound(x)) return -infinity;
      throw Fault(Fault::Kind::infinite, "the log density is +Inf", x);
    }
    if (spec_.rtwalk_rules) throw Fault(Fault::Kind::bad_value, "NaN or NA", x);
    tally_.undefined.note(x, "");
    return -infinity;
  }

  // Whether the target's own arithmetic could take x for a point on a bound, as (x + 1) / 2 does.
  bool rounds_onto_bound(const Vector& x) const {
    constexpr double few_roundings = 16 * std::numeric_limits<double>::epsilon();
    // Beside a bound of zero, it is the square of the gap that comes near to underflow.
    constexpr double least_size = 1e-135;
    const auto finite = [](double bound) { return std::isfinite(bound) ? std::abs(bound) : 0; };
    const Bounds& bounds = spec_.layout.bounds;
    for (Index j = 0; j < x.size(); ++j) {
      const double gap = std::min(x[j] - bounds.lower[j], bounds.upper[j] - x[j]);
      const double size = std::max({finite(bounds.lower[j]), finite(bounds.upper[j]), least_size});
      if (gap > 0 && gap < few_roundings * size) return true;
    }
    return false;
  }

  // Of the exception that is being handled.
  [[gnu::noinline]] double reject_failure(const Vector& x, const Vector& anchor) {
    const std::string message = failure_message();
    note_warnings(x);
    if (!spec_.rtwalk_rules) {
      Vector u;
      Vector sound;
      spec_.to_user(anchor, u, sound);
      try {
        call(anchor, sound);
      } catch (...) {
        failure_message();
        throw Fault(Fault::Kind::thrown, message, x);
      }
    }
    tally_.thrown.note(x, message);
    return -infinity;
  }

  Density& density_;
  const ModelSpec& spec_;
  Tally& tally_;
  Watch& watch_;
  Bounds box_;
  Bounds limits_;  // of v
  bool direct_;    // v is x
  bool one_labelling_;
  Count points_ = 0;
  Vector u_;
  Vector x_;
  Vector slopes_;
};

}  // namespace ptwalk
