// A scout as plain data: its orders, its tape so far, and what it found.
#pragma once

#include "../mass/outward.hpp"
#include "flaws.hpp"
#include "start_rules.hpp"
#include "tape.hpp"

namespace ptwalk {

struct Scout {
  // To map a place takes many calls. So a scout whose climb has ended is `waiting` until the search
  // has seen that no other is mapping the same one.
  enum class Result { pending, waiting, nothing, known, found, flawed };

  Rng rng;
  StartRule rule = StartRule::start;
  double turn = 0;     // its place among the scouts of its rule, spread evenly from 0 to 1
  Vector start;        // if the rule does not draw one
  int coordinate = 0;  // of a scan, and how many points it has
  int scan_length = 0;
  int known_peaks = 0;  // when it was sent
  bool may_map = false;
  Chart guide{};  // the outline of a peak whose curvature it starts with, if any
  double guides_top = 0;
  int vouchers =
      1;  // the scouts that it stands for: those of an earlier fit, if it revisits a peak

  Tape tape;
  Count paid = 0;  // the calls of its tape that the search has counted
  Tally tally;

  Result result = Result::pending;
  Flaw flaw = Flaw::none;
  int crests = 0;    // that its scan saw
  int origin = -1;   // the peak that it set out from
  int reached = -1;  // the peak, if it was known
  Peak found;        // if it was new. For an outward walk, the mode to set out from.
  Tails tails;

  // As far as it can go by itself, in this round.
  bool done() const {
    return result != Result::pending || tape.calls() >= tape.limit || tape.wanted.size() > 0;
  }
  bool under_way() const { return result == Result::pending || result == Result::waiting; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("rng", rng);
    visit("rule", rule);
    visit("turn", turn);
    visit("start", start);
    visit("coordinate", coordinate);
    visit("scan_length", scan_length);
    visit("known_peaks", known_peaks);
    visit("may_map", may_map);
    visit("guide", guide);
    visit("guides_top", guides_top);
    visit("vouchers", vouchers);
    visit("tape", tape);
    visit("paid", paid);
    visit("tally", tally);
    visit("result", result);
    visit("flaw", flaw);
    visit("crests", crests);
    visit("origin", origin);
    visit("reached", reached);
    visit("found", found);
    visit("sightings", tails.sightings);
    visit("endless", tails.endless);
  }
};

inline Model::Labellings labellings_of(StartRule rule) {
  return rule == StartRule::outward ? Model::Labellings::one : Model::Labellings::all;
}

constexpr std::array<const char*, 6> names_of(Scout::Result /*any*/) {
  return {"pending", "waiting", "nothing", "known", "found", "flawed"};
}

}  // namespace ptwalk
