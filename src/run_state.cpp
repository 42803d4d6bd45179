// A run as plain data, in the parts of a saved fit, and what R may read of it.
#include <cstring>
#include <ptwalk/run/status.hpp>
#include <ptwalk/run/verdict.hpp>

#include "live_run.h"
#include "plain_data.h"

using glue::live;
using ptwalk::Kept;
using ptwalk::Matrix;
using ptwalk::Run;

namespace {

struct Scratch {
  Run& run;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("warmup", run.warmup);
    visit("batches", run.batches);
  }
};

// One row a draw, after the row `start` unless that is NULL. R allocates nothing else that is
// large, since each such costs a collection.
SEXP draws_to_r(const ptwalk::Draws& draws, int columns, SEXP names, SEXP start) {
  const int rows = static_cast<int>(draws.size()) + (start == R_NilValue ? 0 : 1);
  Rcpp::NumericMatrix out(Rcpp::no_init(rows, columns));
  if (start != R_NilValue) out.row(0) = Rcpp::NumericVector(start);
  if (draws.size() > 0)
    Matrix::Map(out.begin(), rows, columns).bottomRows(draws.size()) = draws.matrix().transpose();
  if (names != R_NilValue) out.attr("dimnames") = Rcpp::List::create(R_NilValue, names);
  return out;
}

void digest(std::uint32_t& hash, const void* bytes, std::size_t size) {
  for (std::size_t i = 0; i < size; ++i)
    hash = (hash ^ static_cast<const unsigned char*>(bytes)[i]) * 16777619U;
}

// In single precision, which a file written as text keeps too; and the same on every platform.
void digest(std::uint32_t& hash, double number) {
  const double limited = std::isnan(number) ? 0 : std::clamp(number, -1e38, 1e38);
  const auto rounded = static_cast<float>(std::abs(limited) < 1e-30 ? 0 : limited);
  std::uint32_t bits = 0;
  std::memcpy(&bits, &rounded, sizeof bits);
  hash = (hash ^ bits) * 16777619U;
  hash ^= hash >> 15U;
}

// Strings are left out, as their bytes depend on the encoding.
void digest(std::uint32_t& hash, SEXP value) {
  const R_xlen_t size = Rf_xlength(value);
  digest(hash, static_cast<double>(size));
  if (TYPEOF(value) == RAWSXP) digest(hash, RAW(value), size);
  for (R_xlen_t i = 0; TYPEOF(value) == REALSXP && i < size; ++i) digest(hash, REAL(value)[i]);
  for (R_xlen_t i = 0; TYPEOF(value) == VECSXP && i < size; ++i) digest(hash, VECTOR_ELT(value, i));
}

}  // namespace

Run glue::read_run(SEXP fields) { return from_r<Run>(fields); }

void glue::read_draws(Run& run, SEXP draws, SEXP log_density) {
  detail::expect(TYPEOF(draws) == VECSXP && TYPEOF(log_density) == VECSXP &&
                 Rf_length(draws) == ptwalk::size_of(run.chains) &&
                 Rf_length(log_density) == Rf_length(draws));
  run.kept.resize(run.chains.size());
  for (int c = 0; c < Rf_length(draws); ++c) {
    SEXP rows = VECTOR_ELT(draws, c);
    ptwalk::Draws& kept = run.kept[c].draws;
    read(VECTOR_ELT(log_density, c), kept.log_density);
    const ptwalk::Index columns = run.kernel.model.layout.parameters();
    detail::expect(TYPEOF(rows) == REALSXP && Rf_xlength(rows) == kept.size() * columns);
    kept.values.resize(Rf_xlength(rows));
    Matrix::Map(kept.values.data(), columns, kept.size()) =
        Matrix::Map(REAL(rows), kept.size(), columns).transpose();
  }
}

// A checksum of plain data. Saved fits hold it, so it never changes.
// [[Rcpp::export(rng = false)]]
double core_seal(SEXP value) {
  std::uint32_t hash = 2166136261U;
  digest(hash, value);
  return hash;
}

// What scratch state must have been saved by, to be of use.
// [[Rcpp::export(rng = false)]]
std::string core_engine() {
  std::string engine = std::to_string(ptwalk::warmup_version);
  for (const ptwalk::Move& move : ptwalk::all_moves) engine += std::string(" ") + move.name;
  return engine;
}

// list(run, notes, scratch): all but the draws.
// [[Rcpp::export(rng = false)]]
SEXP core_save(SEXP pointer) {
  Run& run = live(pointer);
  Rcpp::List notes(run.kept.size());
  for (int c = 0; c < notes.size(); ++c) {
    notes[c] = static_cast<SEXP>(
        glue::Record().add("log_rho", run.kept[c].log_rho).add("mode_keys", run.kept[c].mode_keys));
  }
  return glue::Record().add("run", run).add("notes", notes).add("scratch", Scratch{run});
}

// The way back. `scratch` may be NULL.
// [[Rcpp::export(rng = false)]]
SEXP core_open(SEXP fields, SEXP notes, SEXP scratch, SEXP draws, SEXP log_density) {
  Run run = glue::read_run(fields);
  glue::read(notes, run.kept);
  glue::read_draws(run, draws, log_density);
  for (const Kept& kept : run.kept) {
    glue::detail::expect(run.kernel.atlas.empty() ||
                         ptwalk::size_of(kept.log_rho) == kept.draws.size());
  }
  Scratch parts{run};
  if (scratch != R_NilValue) glue::read(scratch, parts);
  return glue::make_live(std::move(run));
}

// list(draws, log_density) of a chain's first point or its `second`, and the `arms` and `moved` of
// its steps if those are kept. Chains are counted from 1, and arms too. A `start` goes
// above the draws.
// [[Rcpp::export(rng = false)]]
SEXP core_kept(SEXP pointer, int chain, SEXP names, bool second = false, SEXP start = R_NilValue) {
  const Run& run = live(pointer);
  const Kept& kept = run.kept.at(chain - 1);
  const ptwalk::Draws& draws = second ? kept.second : kept.draws;
  std::vector<int> arms = second ? std::vector<int>() : kept.arms;
  for (int& arm : arms) ++arm;
  return glue::Record()
      .add("draws",
           draws_to_r(draws, static_cast<int>(run.kernel.model.layout.parameters()), names, start))
      .add("log_density", draws.log_density)
      .add("arms", arms)
      .add("moved", second ? std::vector<int>() : kept.moved);
}

// [[Rcpp::export(rng = false)]]
SEXP core_status(SEXP run) { return glue::to_r(ptwalk::status_of(live(run))); }

// [[Rcpp::export(rng = false)]]
SEXP core_report(SEXP run) { return glue::to_r(ptwalk::report_of(live(run))); }

// list(summary, verdict), of a run that has an atlas, and draws with this least `ess`.
// [[Rcpp::export(rng = false)]]
SEXP core_judge(SEXP run, double ess) {
  const ptwalk::ModeSummary summary = ptwalk::summarise_modes(live(run));
  return glue::Record()
      .add("summary", summary)
      .add("verdict", ptwalk::judge_run(live(run), summary, ess));
}

// [[Rcpp::export(rng = false)]]
bool core_refit_pays(double excess, double sampled, double walked) {
  return ptwalk::refit_pays(excess, sampled, walked);
}

// [[Rcpp::export(rng = false)]]
double core_climbs_for(double basin) { return ptwalk::climbs_for(basin); }

// The weights of the modes that `labels` number from 0, with one vector a chain.
// [[Rcpp::export(rng = false)]]
SEXP core_weigh_labels(SEXP labels, int modes) {
  return glue::to_r(
      ptwalk::weigh_labels(glue::from_r<std::vector<std::vector<int>>>(labels), modes));
}

// The defaults of the settings, and the names that R may choose among.
// [[Rcpp::export(rng = false)]]
SEXP core_constants() {
  const ptwalk::Settings settings;
  return glue::Record()
      .add("settings", settings)
      .add("method", names_of(ptwalk::Method{}))
      .add("penalty", names_of(settings.penalty))
      .add("proposal", names_of(settings.proposal))
      .add("twalk_moves", ptwalk::move_names(ptwalk::Method::twalk))
      .add("least_ess", ptwalk::least_ess)
      .add("most_small", ptwalk::most_small)
      .add("most_dense", ptwalk::most_dense)
      .add("most_emulated", ptwalk::most_emulated)
      .add("basin", ptwalk::Budget().basin);
}
