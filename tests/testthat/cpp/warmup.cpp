// The parts of warm-up's loop, each by itself. Points are columns.
#include <ptwalk/warmup/loop.hpp>
#include <vector>

#include "routine.h"

using namespace ptwalk;

// Gathers the `harvests`, keeps `room` points of them, and weighs those under the `atlas`.
ROUTINE(weigh_archive) {
  Archive archive;
  for (const Harvest& harvest : in.get<Archive>("harvests")) gather(archive, harvest, {});
  trim(archive, in.get<int>("room"));
  Rng rng = in.rng();
  Rcpp::List out;
  for (const Reading& reading :
       weigh(archive, in.get<Atlas>("atlas"), in.get<std::vector<double>>("shares"), rng, {})) {
    out.push_back(static_cast<SEXP>(glue::Record()
                                        .add("log_mass", reading.log_mass)
                                        .add("draws", reading.draws)
                                        .add("overlap", reading.overlap)));
  }
  return out;
}

// How many regions there are once the peaks have been charted.
ROUTINE(chart_peaks) {
  Warmup warmup;
  warmup.regions = in.get<Regions>("regions");
  chart_peaks(warmup, in.get<Search>("search"), in.get<double>("lacking"));
  return glue::to_r(size_of(warmup.regions));
}

ROUTINE(assess) {
  auto map = in.get<ModeMap>("map");
  const auto search = in.get<Search>("search");
  prove_modes(map, search);
  return glue::to_r(
      assess(map, search, in.get<Shortfall>("shortfall"), in.get<std::vector<double>>("drawn"), 1));
}

ROUTINE(allocate) {
  return glue::to_r(allocate(in.get<Deficits>("deficits"), in.get<Progress>("progress"),
                             in.get<Budget>("budget"), Settings().search_share));
}

ROUTINE(assemble_atlas) {
  return glue::to_r(assemble_atlas(in.get<Regions>("regions"), in.get<int>("most"), false));
}

ROUTINE(refit) {
  auto regions = in.get<Regions>("regions");
  Archive archive;
  gather(archive, in.get<Harvest>("harvest"), {});
  Rng rng = in.rng();
  const std::vector<Reading> readings = weigh(
      archive, assemble_atlas(regions, size_of(regions), true), mass_shares(regions), rng, {});
  Patience uniting;
  refit(regions, readings, in.get<Transform>("transform"), uniting, rng, {});
  return glue::to_r(regions);
}

ROUTINE(start_chances) {
  return glue::to_r(start_chances(in.vector("weights"), in.vector("log_rho"), 0));
}
