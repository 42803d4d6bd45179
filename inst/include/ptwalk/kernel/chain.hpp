// A chain as plain data: a pair of points with target pi(x) pi(y), and its random numbers.
#pragma once

#include <numeric>
#include <string>
#include <vector>

#include "../base/random.hpp"
#include "flow.hpp"

namespace ptwalk {

struct MoveCount {
  std::string move;
  Count proposed = 0;
  Count accepted = 0;
  Count empty = 0;  // proposals that picked no coordinate
  Count diverged = 0;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("move", move);
    visit("proposed", proposed);
    visit("accepted", accepted);
    visit("empty", empty);
    visit("diverged", diverged);
  }
};

// Fresh proposals do not depend on the state. Each has a numbered stream of its own, so it can be
// evaluated ahead, anywhere, and the chain is the same whether or not it was.
struct FreshStream {
  Rng family;
  Count used = 0;
  Count ahead_from = 0;
  std::vector<double> ahead;     // log densities, from that number on
  std::vector<int> ahead_calls;  // what each took, which is counted once it is used

  Count waiting() const { return std::max<Count>(0, ahead_from + size_of(ahead) - used); }

  Count uncounted_calls() const {
    return std::accumulate(ahead_calls.end() - waiting(), ahead_calls.end(), Count{0});
  }

  // `values` are those that follow the ones waiting.
  void add(const std::vector<double>& values, const std::vector<int>& calls) {
    ahead_calls.erase(ahead_calls.begin(), ahead_calls.end() - waiting());
    ahead.erase(ahead.begin(), ahead.end() - waiting());
    ahead_from = used;
    append(ahead, values);
    append(ahead_calls, calls);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("family", family);
    visit("used", used);
    visit("ahead_from", ahead_from);
    visit("ahead", ahead);
    visit("ahead_calls", ahead_calls);
  }
};

struct Chain {
  Rng rng;
  Point first;  // its path is the chain's draws
  Point second;
  FreshStream fresh;
  Tally tally;
  Count steps = 0;
  Count length = 0;  // the steps that it will have made when its task is done
  std::vector<MoveCount> counts;
  Count idle = 0;  // the steps for which its last move has yet to count

  // Where its last trajectory ended; or one in each mode, if they are drawn by their masses.
  std::vector<SlopedPoint> berths;
  std::string cut_short{};  // the move of a step halted in this time slice; it is not saved

  void seed(Rng& from) {
    rng = from.split();
    restart_stream();
  }

  void restart_stream() { fresh = {rng.numbered(0), 0, 0, {}, {}}; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("rng", rng);
    visit("first", first);
    visit("second", second);
    visit("fresh", fresh);
    visit("tally", tally);
    visit("steps", steps);
    visit("length", length);
    visit("counts", counts);
    visit("idle", idle);
    visit("berths", berths);
  }
};

}  // namespace ptwalk
