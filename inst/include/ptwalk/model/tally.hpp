// What is counted of the calls of a target, and the ways in which one can end a run.
#pragma once

#include <array>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "../base/types.hpp"

namespace ptwalk {

// Thrown through the model to stop the work at hand. Anything else that a target throws counts as
// a failure of the target.
struct Halt : std::runtime_error {
  using std::runtime_error::runtime_error;
};

// The target did something that ends the run.
struct Fault : Halt {
  enum class Kind { thrown, infinite, bad_value, bad_gradient };
  Kind kind;
  Vector point;

  Fault(Kind what_kind, const std::string& message, Vector where)
      : Halt(message), kind(what_kind), point(std::move(where)) {}
};

constexpr std::array<const char*, 4> names_of(Fault::Kind /*any*/) {
  return {"thrown", "infinite", "bad_value", "bad_gradient"};
}

struct Incident {
  Vector point;
  std::string message;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("point", point);
    visit("message", message);
  }
};

// How often one kind of misbehaviour was met, and its first `point` and `message`.
struct Incidents {
  // Enough to tell whether a noticeable share of them lie near the mass.
  static constexpr int most_examples = 32;

  Count count = 0;
  Vector point;
  std::string message;
  std::vector<Incident> examples;

  [[gnu::noinline]] void note(const Vector& where, const std::string& what, Count times = 1) {
    if (count == 0) {
      point = where;
      message = what;
    }
    count += times;
    if (size_of(examples) < most_examples) examples.push_back({where, what});
  }

  void add(const Incidents& more) {
    if (count == 0) {
      point = more.point;
      message = more.message;
    }
    count += more.count;
    append(examples, more.examples);
    if (size_of(examples) > most_examples) examples.resize(most_examples);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("count", count);
    visit("point", point);
    visit("message", message);
    visit("examples", examples);
  }
};

struct Tally {
  Count evaluations = 0;
  Incidents undefined;  // NaN came back
  Incidents thrown;
  Incidents warned;

  // Those of the evaluations that were halted, or part of a step that was. They are made again when
  // the run goes on, so nothing that decides its course may count them.
  Count halted = 0;

  Count completed() const { return evaluations - halted; }

  void add(const Tally& more) {
    evaluations += more.evaluations;
    halted += more.halted;
    undefined.add(more.undefined);
    thrown.add(more.thrown);
    warned.add(more.warned);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("evaluations", evaluations);
    visit("undefined", undefined);
    visit("thrown", thrown);
    visit("warned", warned);
    visit("halted", halted);
  }
};

// The message of the exception being handled, unless it is a Halt, which goes on its way.
inline std::string failure_message() {
  try {
    throw;
  } catch (const Halt&) {
    throw;
  } catch (const std::exception& error) {
    return error.what();
  } catch (const char* text) {
    return text;
  } catch (...) {
    return "an exception that is not a std::exception";
  }
}

}  // namespace ptwalk
