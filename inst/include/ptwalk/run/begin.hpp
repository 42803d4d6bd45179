// From a user's starts to a run that is ready for its first round.
#pragma once

#include <cstdint>
#include <vector>

#include "stages.hpp"

namespace ptwalk {

// What an earlier fit of the same parameters and bounds has learned, in its own coordinates.
struct Earlier {
  Transform transform;
  Search search;
  Atlas atlas;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("transform", transform);
    visit("search", search);
    visit("atlas", atlas);
  }
};

// Where a run starts, in the coordinates of its box.
struct Starts {
  std::vector<Point> points;  // two a chain, with their log densities

  // For the adaptive method. Its points lie strictly within the bounds.
  Matrix further;  // starts for the search, one column each
  Count own = 0;   // how many of the search's starts are the user's, if not all
  Vector scale;    // of each coordinate, if it was probed

  // A normal approximation that the target brings, which takes the place of the search.
  Vector centre;
  Vector sds;

  Earlier earlier{};

  template <class Visit>
  void fields(Visit&& visit) {
    visit("points", points);
    visit("further", further);
    visit("own", own);
    visit("scale", scale);
    visit("centre", centre);
    visit("sds", sds);
    visit("earlier", earlier);
  }
};

namespace detail {

// Chooses the adaptive method's coordinates, and moves the chains and the starts into them.
inline void enter_transform(Run& run, const Starts& starts) {
  const Index d = starts.points[0].x.size();
  const Index chains = size_of(run.chains);
  const Index searched = chains + starts.further.cols();
  Matrix points(d, searched + chains);
  for (Index i = 0; i < chains; ++i) {
    points.col(i) = run.chains[i].chain.first.x;
    points.col(searched + i) = run.chains[i].chain.second.x;
  }
  if (starts.further.size() > 0) points.middleCols(chains, starts.further.cols()) = starts.further;

  Transform& transform = run.kernel.model.transform =
      Transform(run.kernel.model.layout.box(), points);
  if (starts.scale.size() > 0) transform.widen(points.col(0), starts.scale);
  run.search.own_starts = starts.own > 0 ? starts.own : searched;
  run.search.starts.resize(d, searched);
  for (Index i = 0; i < searched; ++i) run.search.starts.col(i) = transform.from_box(points.col(i));
  if (const Search& earlier = starts.earlier.search; earlier.starts.size() > 0) {
    transform = starts.earlier.transform;
    run.search.starts = earlier.starts;
    run.search.own_starts = earlier.own_starts > 0 ? earlier.own_starts : earlier.starts.cols();
  }
  Vector u;
  for (SamplingChain& task : run.chains) {
    for (Point* point : {&task.chain.first, &task.chain.second}) {
      point->x = transform.from_box(point->x);
      point->log_density += transform.to_box(point->x, u);
    }
  }
  run.search.anchor = run.chains[0].chain.first.x;
}

inline void adopt_approximation(Run& run, const Starts& starts) {
  const Transform& transform = run.kernel.model.transform;
  const Vector centre = transform.from_box(starts.centre);
  const Vector sds = transform.from_box(starts.centre + starts.sds) - centre;
  const Chart outline{centre,
                      sds.size() > most_small ? Metric(sds, {}, {}) : Metric(sds.asDiagonal())};
  const auto highest =
      std::max_element(run.chains.begin(), run.chains.end(), [](const auto& a, const auto& b) {
        return a.chain.first.log_density < b.chain.first.log_density;
      });
  const Point& start = highest->chain.first;
  run.search.peaks.emplace_back(outline, start, start.log_density, Summit::none).outline.df =
      lightest_df(centre.size());
  run.budget.searching = false;
}

// Each mode of an earlier fit is looked at afresh, since the density has changed. Its charts go to
// the peak that is found there.
inline void revisit_modes(Run& run, const Earlier& earlier) {
  Peaks peaks = earlier.search.peaks;
  const double least = total_log_mass(peaks) - 2 * light_log_mass;
  drop_if(peaks, [&](const Peak& peak) {
    return peak.log_mass < least || peak.outline.metric.dense() == run.large;
  });
  for (Peak& peak : peaks) peak.found_at = 0;
  if (run.large) return adopt_peaks(run.warmup.survey, peaks);
  run.warmup.inherited = earlier.atlas;
  drop_if(run.warmup.inherited,
          [](const Chart& chart) { return chart.guard || !chart.metric.dense(); });
  Dispatcher dispatcher = dispatcher_of(run);
  for (const Peak& peak : peaks) {
    Scout& scout = dispatcher.send(StartRule::given, run.rng);
    scout.start = peak.top.x;
    scout.guide = peak.outline;
    scout.guides_top = peak.top.log_density;
    scout.vouchers = std::max(peak.scouts, 1);
  }
}

}  // namespace detail

// Readies a run whose method, settings, layout, plan and budget are filled in.
inline void begin(Run& run, const Starts& starts, std::uint64_t seed) {
  run.rng = Rng(seed);
  run.chains.resize(starts.points.size() / 2);
  run.kept.resize(run.chains.size());
  for (std::size_t i = 0; i < run.chains.size(); ++i) {
    Chain& chain = run.chains[i].chain;
    chain.seed(run.rng);
    chain.first = starts.points[2 * i];
    chain.second = starts.points[2 * i + 1];
  }
  if (run.method == Method::twalk) run.kernel.settings.penalty_share = 0;
  run.kernel.moves = usual_moves(run.kernel, starts.points[0].x.size());
  run.stage = run.method == Method::adaptive ? "search" : "burn_in";
  if (run.method == Method::adaptive) detail::enter_transform(run, starts);
  if (run.method == Method::adaptive && starts.centre.size() > 0)
    detail::adopt_approximation(run, starts);
  run.budget.usual = std::max(run.budget.usual, run.budget.most);
  run.budget.limit = run.plan.max_warmup_calls;
  const bool searching = run.method == Method::adaptive && run.budget.searching;
  run.large = searching && suits_large_route(run.kernel.model, run.dimension());
  if (run.budget.brief) run.search.proof = first_brief_scouts;
  if (searching) detail::revisit_modes(run, starts.earlier);
  if (searching && !run.large) send_witness(run);
  plan_round(run, {});
}

}  // namespace ptwalk
