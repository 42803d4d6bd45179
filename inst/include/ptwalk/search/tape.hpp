// Lets a scout stop after any evaluation and go on later, although it is written as ordinary loops.
//
// A scout is a pure function of its seed, of what the search knows and of the values that the
// target returned. So those values, its tape, are its whole state: to go on, it runs again and
// reads them back. They are kept by their points, since a peak found meanwhile may change the
// scout's way.
#pragma once

#include <cstring>
#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "../base/deadline.hpp"
#include "../model/model.hpp"

namespace ptwalk {

struct Paused {};  // the time slice or the round is over
struct Spent {};   // the scout has used its allowance

struct Tape {
  std::vector<double> marks;  // of the points
  std::vector<Index> starts;  // of their entries in `values`
  std::vector<double> values;
  Count allowance = 0;  // of calls, in all
  Count limit = 0;      // and by the end of this round

  // Whether it keeps the points of this round too, for an emulator.
  bool teaching = false;
  Draws lessons;

  // Points that it needs all at once, if they are more than `widest`, are left to other workers.
  // The tape is the same either way.
  double widest = infinity;
  Matrix wanted;
  bool sharing = true;

  Count calls() const { return size_of(marks); }

  // A hash that a double holds exactly.
  enum class Kind : std::uint64_t { value, gradient, other_noise };
  static double mark_of(const Vector& x, Kind kind) {
    auto hash = static_cast<std::uint64_t>(kind);
    for (Index j = 0; j < x.size(); ++j) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, x.data() + j, sizeof bits);
      hash = detail::splitmix64(bits ^= hash);
    }
    return static_cast<double>(hash >> (64U - std::numeric_limits<double>::digits));
  }

  void add(double mark, const Vector& x, double value) {
    marks.push_back(mark);
    starts.push_back(size_of(values));
    values.push_back(value);
    if (teaching) lessons.add(x, value);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("marks", marks);
    visit("starts", starts);
    visit("values", values);
    visit("allowance", allowance);
    visit("limit", limit);
    visit("teaching", teaching);
    visit("lessons", lessons);
    visit("widest", widest);
    visit("wanted", wanted);
    visit("sharing", sharing);
  }
};

class Taped {
 public:
  Taped(Model& model, const Vector& anchor, Tape& tape, Deadline& deadline)
      : model_(model), anchor_(anchor), tape_(tape), deadline_(deadline) {
    entries_.reserve(2 * tape.marks.size());
    for (int i = 0; i < tape.calls(); ++i) entries_.emplace(tape.marks[i], tape.starts[i]);
  }

  Count remaining() const { return tape_.allowance - asked_; }
  const Point& best() const { return best_; }
  bool has_gradient() const { return model_.has_gradient(); }

  double operator()(const Vector& x) {
    return *entry(x, Kind::value, [&] { return model_(x, anchor_); });
  }

  double operator()(const Vector& x, Vector& gradient) {
    const double* values = entry(x, Kind::gradient, [&] { return model_(x, anchor_, slopes_); });
    gradient = Vector::Map(values + 1, x.size());
    return *values;
  }

  // A vectorised target gets the points in one call, as far as the round allows.
  friend Vector at_each(Taped& f, const Matrix& points) {
    if (f.model_.spec().vectorised || static_cast<double>(points.cols()) > f.tape_.widest)
      f.foresee(points);
    return at_each<Taped>(f, points);
  }

  double with_other_noise(const Vector& x) {
    return *entry(x, Kind::other_noise, [&] { return model_.with_other_noise(x, anchor_); });
  }

 private:
  using Kind = Tape::Kind;

  void foresee(const Matrix& points) {
    std::unordered_set<double> marks;
    std::vector<int> fresh;
    for (int i = 0; i < std::min<Count>(points.cols(), remaining()); ++i) {
      if (tape_.calls() + size_of(fresh) >= tape_.limit) break;
      const double mark = Tape::mark_of(points.col(i), Kind::value);
      if (entries_.count(mark) == 0 && marks.insert(mark).second) fresh.push_back(i);
    }
    if (size_of(fresh) > tape_.widest) {
      tape_.wanted = columns_of(points, fresh);
      throw Paused{};
    }
    if (!model_.spec().vectorised || (live_ && deadline_.passed())) return;
    model_.foresee(columns_of(points, fresh));
    foreseen_ = tape_.calls() + size_of(fresh);
  }

  template <class Evaluate>
  const double* entry(const Vector& x, Kind kind, Evaluate&& evaluate) {
    if (asked_++ >= tape_.allowance) throw Spent{};
    const double mark = Tape::mark_of(x, kind);
    auto found = entries_.find(mark);
    if (found == entries_.end()) {
      if (tape_.calls() >= tape_.limit ||
          (live_ && tape_.calls() >= foreseen_ && deadline_.passed()))
        throw Paused{};
      // So that replays stay a minor cost.
      if (!std::exchange(live_, true) && asked_ > 1) deadline_.extend(2 * deadline_.elapsed());
      tape_.add(mark, x, evaluate());
      found = entries_.emplace(mark, tape_.starts.back()).first;
      if (kind == Kind::gradient)
        tape_.values.insert(tape_.values.end(), slopes_.data(), slopes_.data() + x.size());
    } else {
      model_.allow_interrupt();
    }
    const double* values = &tape_.values[found->second];
    if (*values > best_.log_density) best_ = {x, *values};
    return values;
  }

  Model& model_;
  const Vector& anchor_;
  Tape& tape_;
  Deadline& deadline_;
  std::unordered_map<double, Index> entries_;
  Count asked_ = 0;
  Count foreseen_ = 0;  // the calls by which it will have used all the values that it has asked for
  bool live_ = false;
  Point best_;
  Vector slopes_;
};

}  // namespace ptwalk
