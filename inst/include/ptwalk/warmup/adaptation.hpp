// The state of the adaptive method's warm-up.
#pragma once

#include <vector>

#include "../large/survey.hpp"
#include "../mass/witness.hpp"
#include "../search/probe.hpp"
#include "allocate.hpp"
#include "region.hpp"
#include "walker.hpp"

namespace ptwalk {

// Raise it whenever the fields of Warmup, or of anything in it, change their meaning.
inline constexpr int warmup_version = 2;

// What only warm-up needs. A later version may begin it afresh, from the starts and the peaks.
struct Warmup {
  // The tasks of a round.
  std::vector<Scout> scouts;
  std::vector<Probe> probes;
  std::vector<Particle> particles;
  std::vector<Walker> walkers;

  Survey survey;  // on the large route, in place of all else but `walked`
  Annealing annealing;
  Archive archive;
  bool unread = false;  // whether the archive has points that no fit has seen
  Regions regions;
  Atlas inherited;  // of an earlier fit: the charts that no peak has yet claimed
  Draws lessons;    // for the emulator
  Patience emulating;
  WeightedDraws draws;  // that stand for the whole target
  Vector log_rho;       // at those; empty until the kernel has been made for them
  int sighted = 0;      // the sightings that the kernel has been set against
  int charted = 0;      // the peaks that have been offered a region
  MoveEfficiency efficiency;
  Patience uniting;
  Count walked = 0;                // the calls of walkers
  Count owed = 0;                  // see Progress
  std::array<double, 2> growth{};  // of the log mass, in the last two fits
  Point lead;                      // a place that the atlas lacks, which is yet to have a scout

  template <class Visit>
  void fields(Visit&& visit) {
    visit("scouts", scouts);
    visit("probes", probes);
    visit("particles", particles);
    visit("walkers", walkers);
    visit("survey", survey);
    visit("annealing", annealing);
    visit("archive", archive);
    visit("unread", unread);
    visit("regions", regions);
    visit("inherited", inherited);
    visit("lessons", lessons);
    visit("emulating", emulating);
    visit("draws", draws);
    visit("log_rho", log_rho);
    visit("sighted", sighted);
    visit("charted", charted);
    visit("efficiency", efficiency);
    visit("uniting", uniting);
    visit("walked", walked);
    visit("owed", owed);
    visit("growth", growth);
    visit("lead", lead);
  }
};

struct Adaptation {
  Kernel kernel;
  Search search;
  Budget budget;
  Shortfall shortfall;
  Rng rng;
  Tally tally;  // of the calls that belong to no task
  Warmup warmup;

  Index dimension() const { return search.dimension(); }
};

}  // namespace ptwalk
