// A scout as plain data: its orders, its tape so far, and what it found.
#pragma once

#include <vector>

#include "flaws.hpp"
#include "start_rules.hpp"

namespace ptwalk {

struct Scout {
  enum class Result { pending, nothing, known, found, unfinished, flawed };

  Rng rng;
  StartRule rule = StartRule::start;
  Vector start;        // to try first, if not empty
  int coordinate = 0;  // of a scan, and how many points it has
  int scan_length = 0;
  int known_peaks = 0;  // when it was sent
  Count allowance = 0;  // of calls, in all
  Count limit = 0;      // and by the end of this round

  std::vector<double> tape;
  Count calls = 0;
  Count cost = 0;  // the calls of this round that it did not read back
  Tally tally;

  Result result = Result::pending;
  Flaw flaw = Flaw::none;
  int crests = 0;    // that its scan saw
  int origin = -1;   // the peak that it set out from
  int reached = -1;  // the peak, if it was known
  Peak found;        // if it was new; or just its `top`, if it is unfinished or flawed
  Point shoulder;    // where its climb first came nearly as high as that peak

  bool done() const { return result != Result::pending || calls >= limit; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("rng", rng);
    visit("rule", rule);
    visit("start", start);
    visit("coordinate", coordinate);
    visit("scan_length", scan_length);
    visit("known_peaks", known_peaks);
    visit("allowance", allowance);
    visit("limit", limit);
    visit("tape", tape);
    visit("calls", calls);
    visit("cost", cost);
    visit("tally", tally);
    visit("result", result);
    visit("flaw", flaw);
    visit("crests", crests);
    visit("origin", origin);
    visit("reached", reached);
    visit("found", found);
    visit("shoulder", shoulder);
  }
};

constexpr std::array<const char*, 6> names_of(Scout::Result /*any*/) {
  return {"pending", "nothing", "known", "found", "unfinished", "flawed"};
}

}  // namespace ptwalk
