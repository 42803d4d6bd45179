// A probe is a task that evaluates one of the points that a scout wants. So a few scouts can keep
// many workers busy, with their differences, scans and walks.
#pragma once

#include <vector>

#include "scout.hpp"

namespace ptwalk {

struct Probe {
  int scout = 0;
  StartRule rule = StartRule::start;  // the scout's
  Point point;                        // whose value is NaN until it is done
  Tally tally;

  bool done() const { return !std::isnan(point.log_density); }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("scout", scout);
    visit("rule", rule);
    visit("point", point);
    visit("tally", tally);
  }
};

inline void advance_probe(Probe& probe, Model& model, const Vector& anchor) {
  try {
    probe.point.log_density = model(probe.point.x, anchor);
  } catch (const Fault& fault) {
    if (fault.kind != Fault::Kind::infinite) throw;
    probe.point.log_density = infinity;
  }
}

// Gives a scout the values of its probes, once all are done. Only the scout can tell what +Inf
// means, so from such a point on it evaluates for itself. Gives the calls that this wastes.
inline Count collect_probes(Scout& scout, int number, std::vector<Probe>& probes) {
  const auto is_own = [&](const Probe& probe) { return probe.scout == number; };
  const auto is_awaited = [&](const Probe& probe) { return is_own(probe) && !probe.done(); };
  if (std::any_of(probes.begin(), probes.end(), is_awaited)) return 0;
  Tape& tape = scout.tape;
  Count wasted = 0;
  for (const Probe& probe : probes) {
    if (!is_own(probe)) continue;
    const auto& [x, value] = probe.point;
    tape.sharing = tape.sharing && value < infinity;
    if (tape.sharing) {
      tape.add(Tape::mark_of(x, Tape::Kind::value), x, value);
      scout.tally.add(probe.tally);
    } else {
      wasted += probe.tally.evaluations;
    }
  }
  drop_if(probes, is_own);
  tape.wanted = {};
  return wasted;
}

// Between time slices: sends probes for the scouts that want them, and takes in those that have
// ended. From now on a scout evaluates up to `widest` points by itself. Gives any calls wasted.
inline Count tend_probes(std::vector<Scout>& scouts, std::vector<Probe>& probes, double widest) {
  Count wasted = 0;
  for (int s = 0; s < size_of(scouts); ++s) {
    Tape& tape = scouts[s].tape;
    const auto is_own = [&](const Probe& probe) { return probe.scout == s; };
    if (std::any_of(probes.begin(), probes.end(), is_own))
      wasted += collect_probes(scouts[s], s, probes);
    else
      for (Index i = 0; i < tape.wanted.cols(); ++i)
        probes.push_back({s, scouts[s].rule, {tape.wanted.col(i), not_a_number}, {}});
    tape.widest = tape.sharing ? widest : infinity;
  }
  return wasted;
}

}  // namespace ptwalk
