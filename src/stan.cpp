// What R asks of a Stan program: its names, its density, and the way between its coordinates and
// the values of its variables.
#include <array>
#include <ptwalk/base/random.hpp>
#include <string>
#include <vector>

#include "interrupt.h"
#include "plain_data.h"

namespace {

using ptwalk::ForeignProgram;
using ProgramPointer = Rcpp::XPtr<ForeignProgram>;

// list(values, messages), where `convert(program, row, in, out)` has made `width` numbers of each
// of `rows`, or has given the message of a failure.
template <class Convert>
SEXP convert_rows(SEXP program, const Rcpp::NumericMatrix& rows, int width, int threads,
                  Convert&& convert) {
  // Each piece has its own copy of the program, and writes runs of R's columns.
  constexpr int piece_rows = 32;
  const int count = rows.nrow();
  const ForeignProgram& original = *ProgramPointer(program).checked_get();
  Rcpp::NumericMatrix values(Rcpp::no_init(count, width));
  const auto from = ptwalk::Matrix::Map(rows.begin(), count, rows.ncol());
  auto to = ptwalk::Matrix::Map(values.begin(), count, width);
  std::vector<std::string> failures(count);

  return glue::interruptibly(threads, [&](const ptwalk::Executor& executor) -> SEXP {
    executor.share((count + piece_rows - 1) / piece_rows, [&](int piece, int /*thread*/) {
      const std::unique_ptr<ForeignProgram> own(original.clone());
      if (!own) throw std::bad_alloc();
      const int first = piece * piece_rows;
      const int size = std::min(piece_rows, count - first);
      const ptwalk::Matrix in = from.middleRows(first, size).transpose();
      ptwalk::Matrix out = ptwalk::Matrix::Constant(width, size, ptwalk::not_a_number);
      for (int i = 0; i < size; ++i) {
        executor.poll();
        const char* failure = convert(*own, first + i, in.col(i).data(), out.col(i).data());
        if (failure != nullptr) failures[first + i] = failure;
      }
      to.middleRows(first, size) = out.transpose();
    });
    Rcpp::CharacterVector messages(count, NA_STRING);
    for (int row = 0; row < count; ++row) {
      if (!failures[row].empty()) messages[row] = Rcpp::String(failures[row], CE_UTF8);
    }
    return glue::Record().add("values", values).add("messages", messages);
  });
}

}  // namespace

// A pointer to the program whose entry point is at `factory`, or why it refuses the data. Each of
// `data` is list(name, values, sizes, fault), of a string, doubles, integers, and a string or NULL.
// [[Rcpp::export(rng = false)]]
SEXP core_stan_open(SEXP factory, const Rcpp::List& data) {
  const auto text = [](SEXP value) {
    return value == R_NilValue ? nullptr : CHAR(STRING_ELT(value, 0));
  };
  std::vector<ptwalk::NamedArray> arrays;
  for (SEXP datum : data) {
    SEXP sizes = VECTOR_ELT(datum, 2);
    arrays.push_back({text(VECTOR_ELT(datum, 0)), REAL(VECTOR_ELT(datum, 1)), INTEGER(sizes),
                      Rf_length(sizes), text(VECTOR_ELT(datum, 3))});
  }
  std::array<char, 2000> failure{};
  ForeignProgram* program = glue::function_at<ptwalk::ProgramFactory>(factory)(
      arrays.data(), ptwalk::size_of(arrays), failure.data(), failure.size());
  if (program == nullptr) return Rcpp::wrap(Rcpp::String(failure.data(), CE_UTF8));
  return ProgramPointer(program);
}

// [[Rcpp::export(rng = false)]]
SEXP core_stan_density(SEXP program, bool with_gradient) {
  return glue::make_handle(ProgramPointer(program)->clone(), with_gradient);
}

// One string for each scope, with a line for each name.
// [[Rcpp::export(rng = false)]]
SEXP core_stan_names(SEXP program) {
  using Scope = ForeignProgram::Scope;
  const auto names = [&](Scope scope) {
    return std::string(ProgramPointer(program)->names(scope));
  };
  return glue::Record()
      .add("coordinates", names(Scope::coordinates))
      .add("parameters", names(Scope::parameters))
      .add("everything", names(Scope::everything));
}

// The `width` values of the parameters at each of `rows`; or with a `seed`, those of everything.
// The random numbers of a row then depend on that, the `chain` and its own one of `steps`.
// [[Rcpp::export(rng = false)]]
SEXP core_stan_constrain(SEXP program, const Rcpp::NumericMatrix& rows, int width,
                         SEXP seed = R_NilValue, int chain = 0, SEXP steps = R_NilValue,
                         int threads = 1) {
  using Scope = ForeignProgram::Scope;
  const Scope scope = seed == R_NilValue ? Scope::parameters : Scope::everything;
  std::vector<std::uint64_t> seeds(rows.nrow());
  if (scope == Scope::everything) {
    const std::uint64_t of_run = ptwalk::Rng(glue::as_seed(Rf_asReal(seed))).next();
    const std::uint64_t of_chain = ptwalk::Rng(of_run + chain).next();
    const Rcpp::NumericVector at(steps);
    for (int row = 0; row < rows.nrow(); ++row)
      seeds[row] = ptwalk::Rng(of_chain + glue::as_seed(at(row))).next();
  }
  return convert_rows(program, rows, width, threads,
                      [&](ForeignProgram& own, int row, const double* in, double* out) {
                        return own.constrain(in, scope, seeds[row], out);
                      });
}

// The `width` coordinates of each of `rows`, which are values of the parameters.
// [[Rcpp::export(rng = false)]]
SEXP core_stan_unconstrain(SEXP program, const Rcpp::NumericMatrix& rows, int width) {
  return convert_rows(program, rows, width, 1,
                      [](ForeignProgram& own, int /*row*/, const double* in, double* out) {
                        return own.unconstrain(in, out);
                      });
}
