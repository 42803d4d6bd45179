// The tasks of sampling: chains under the fixed kernel, and batches of their fresh proposals that
// are evaluated ahead.
#pragma once

#include <vector>

#include "../estimate/bridge.hpp"
#include "../estimate/coverage.hpp"
#include "../kernel/stepper.hpp"

namespace ptwalk {

// Sums of |x - y| and of its square, by coordinate. Two points that mix are often close together.
// Two that are stuck in different modes never are, whichever of them is called the first.
struct Gap {
  Vector sum;
  Vector sum_of_squares;

  void add(const Vector& x, const Vector& y) {
    if (sum.size() == 0) sum = sum_of_squares = Vector::Zero(x.size());
    sum += (x - y).cwiseAbs();
    sum_of_squares += (x - y).cwiseAbs2();
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("sum", sum);
    visit("sum_of_squares", sum_of_squares);
  }
};

// What a chain notes for the verdict and the evidence.
struct SamplingRecord {
  Count judged = 0;  // the draws that the next two count
  Count uncovered = 0;
  Gap gap;
  std::vector<ProposalSums> proposals;  // by the part of the target that they fell in
  Point worst;                          // the draw at which rho was highest
  double worst_log_rho = -infinity;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("judged", judged);
    visit("uncovered", uncovered);
    visit("gap", gap);
    visit("proposals", proposals);
    visit("worst", worst);
    visit("worst_log_rho", worst_log_rho);
  }
};

struct SamplingChain {
  Chain chain;
  SamplingRecord record;

  bool done() const { return chain.steps >= chain.length; }

  template <class Visit>
  void fields(Visit&& visit) {
    chain.fields(visit);
    visit("record", record);
  }
};

// A chain's kept draws, as the user sees them.
struct Kept {
  Draws draws;

  // With an atlas.
  std::vector<double> log_rho;
  std::vector<double> mode_keys;

  // If they are asked for: the second point, and the step's arm and the coordinates that it moved.
  Draws second;
  std::vector<int> arms;
  std::vector<int> moved;

  void add(const Kept& more) {
    draws.add(more.draws);
    append(log_rho, more.log_rho);
    append(mode_keys, more.mode_keys);
    second.add(more.second);
    append(arms, more.arms);
    append(moved, more.moved);
  }

  // Keeps every second draw.
  void halve() {
    Kept kept;
    for (Index i = 1; i < draws.size(); i += 2) {
      kept.draws.add(draws.matrix().col(i), draws.log_density[i]);
      if (log_rho.empty()) continue;
      kept.log_rho.push_back(log_rho[i]);
      kept.mode_keys.push_back(mode_keys[i]);
    }
    *this = std::move(kept);
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("draws", draws);
    visit("log_rho", log_rho);
    visit("mode_keys", mode_keys);
    visit("second", second);
    visit("arms", arms);
    visit("moved", moved);
  }
};

struct Keeping {
  Count thin = 1;  // 0 keeps nothing
  bool second = false;
  bool steps = false;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("thin", thin);
    visit("second", second);
    visit("steps", steps);
  }
};

// Notes a located draw, in the sampler's coordinates.
inline void note_draw(const Point& point, const Location& location, const Kernel& kernel,
                      const Coverage& covers, SamplingRecord& record, Kept& kept) {
  kept.log_rho.push_back(point.log_density - location.log_q);
  kept.mode_keys.push_back(kernel.modes.key(point.x, location));
  record.uncovered += covers(location) ? 0 : 1;
  if (kept.log_rho.back() > record.worst_log_rho) {
    record.worst_log_rho = kept.log_rho.back();
    record.worst = point;
  }
}

// Steps until the chain is done or the deadline passes, or until it has used up the proposals that
// were evaluated ahead.
inline void advance_chain(SamplingChain& task, const Keeping& keeping, const Workplace& place,
                          Deadline& deadline, Kept& kept) {
  const Kernel& kernel = place.kernel;
  Chain& chain = task.chain;
  SamplingRecord& record = task.record;
  Stepper stepper(place, chain);
  record.proposals.resize(kernel.modes.parts());
  stepper.step().on_fresh = [&](const FreshProposal& fresh) {
    const ModeMap& modes = kernel.modes;
    const bool located = fresh.log_rho > -infinity && record.proposals.size() > 1;
    const int part =
        located ? modes.part_of_key(modes.key(fresh.point.x, stepper.step().offered())) : 0;
    // A proposal that has been screened stands for more or fewer draws of the atlas.
    const double weight = fresh.log_gain == 0 ? 1 : std::exp(-fresh.log_gain);
    record.proposals[part].add(weight * bridge_term(fresh.log_rho - kernel.log_c));
  };
  const Coverage covers(kernel.atlas);
  Vector u;
  Vector x;
  const auto keep = [&](const Point& point, Draws& draws) {
    const double log_factor = kernel.model.to_user(point.x, u, x);
    draws.add(x, point.log_density - log_factor);
  };

  if (keeping.thin > 0) {
    const Count coming = chain.length / keeping.thin - chain.steps / keeping.thin;
    kept.draws.make_room(coming, kernel.model.layout.parameters());
    if (keeping.second) kept.second.make_room(coming, kernel.model.layout.parameters());
  }
  const bool fed = chain.fresh.waiting() > 0;
  Count until_kept = keeping.thin == 0 ? -1 : keeping.thin - chain.steps % keeping.thin;
  while (chain.steps < chain.length) {
    const Outcome outcome = stepper.advance();
    if (--until_kept == 0) {
      until_kept = keeping.thin;
      keep(chain.first, kept.draws);
      ++record.judged;
      if (kernel.atlas.empty()) {
        record.gap.add(chain.first.x, chain.second.x);
      } else {
        note_draw(chain.first, stepper.step().first().location, kernel, covers, record, kept);
      }
      if (keeping.second) keep(chain.second, kept.second);
      if (keeping.steps) {
        kept.arms.push_back(outcome.arm);
        kept.moved.push_back(outcome.accepted ? outcome.coordinates : 0);
      }
    }
    if (deadline.passed() || (fed && chain.fresh.waiting() == 0)) return;
  }
}

// Some of a chain's coming fresh proposals.
struct FreshBatch {
  int chain = 0;
  Rng family;
  Count from = 0;
  Count size = 0;
  Vector anchor;
  std::vector<double> log_densities;
  std::vector<int> calls;
  Tally tally;

  bool done() const { return size_of(log_densities) >= size; }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("chain", chain);
    visit("family", family);
    visit("from", from);
    visit("size", size);
    visit("anchor", anchor);
    visit("log_densities", log_densities);
    visit("calls", calls);
    visit("tally", tally);
  }
};

inline void advance_batch(FreshBatch& batch, const Workplace& place, Deadline& deadline) {
  Model model(place.density, place.kernel.model, batch.tally, place.watch);
  const Vector weights = chart_weights(place.kernel.atlas);
  Vector z;
  Vector scratch;
  Vector x;
  while (!batch.done()) {
    Rng own = batch.family.numbered(batch.from + size_of(batch.log_densities));
    place.kernel.screen.draw(place.atlas, weights, own, z, scratch, x);
    const Count before = batch.tally.evaluations;
    batch.log_densities.push_back(model(x, batch.anchor));
    batch.calls.push_back(static_cast<int>(batch.tally.evaluations - before));
    if (deadline.passed()) return;
  }
}

}  // namespace ptwalk
