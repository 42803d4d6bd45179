// A run is a sequence of rounds, and a stage is a kind of round: the search, refitting or sampling.
//
// A round has tasks. They read what they share and write only themselves, so they may advance in
// any order, in time slices of any length, on any thread or machine. Once they are all done, the
// stage settles the round: it pools their findings in a fixed order, without calling the target,
// and sets the tasks of the next round, which may belong to another stage.
#pragma once

#include "parallel.hpp"

namespace ptwalk {

// A stage holds nothing itself. All that it knows is in the `State`, which is plain data.
template <class State>
struct Stage {
  const char* name;

  // Sets the tasks of one round. False if the stage has no round left.
  bool (*plan)(State& state, const Executor& executor);

  // Takes in the tasks of a round.
  void (*settle)(State& state, const Executor& executor);

  // Readies the state for the stage that follows, and names that. The last stage has none.
  const char* (*leave)(State& state, const Executor& executor);
};

}  // namespace ptwalk
