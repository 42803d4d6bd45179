// ROUTINE(name) begins a function that a test calls as cpp("name", ...).
#pragma once

#include "plain_data.h"

struct FunctionOfR {
  Rcpp::Function function;

  double operator()(const ptwalk::Vector& x) const {
    return Rcpp::as<double>(function(Rcpp::RObject(glue::to_r(x))));
  }
};

class Arguments {
 public:
  explicit Arguments(SEXP list) : list_(list) {}

  // One that is not given has its type's default.
  template <class T>
  T get(const char* name) const {
    SEXP given = glue::detail::element(list_, name);
    return given == R_NilValue ? T{} : glue::from_r<T>(given);
  }

  ptwalk::Vector vector(const char* name) const { return get<ptwalk::Vector>(name); }
  ptwalk::Matrix matrix(const char* name) const { return get<ptwalk::Matrix>(name); }
  FunctionOfR function(const char* name) const { return {glue::detail::element(list_, name)}; }
  ptwalk::Rng rng() const { return ptwalk::Rng(get<int>("seed")); }

 private:
  SEXP list_;
};

#define ROUTINE(name)                              \
  static SEXP routine_##name(const Arguments& in); \
  extern "C" SEXP test_##name(SEXP list) {         \
    BEGIN_RCPP                                     \
    return routine_##name(Arguments(list));        \
    END_RCPP                                       \
  }                                                \
  static SEXP routine_##name(const Arguments& in)
