// How the package calls a target that was compiled into a library of its own. That library may have
// its own copy of the C++ runtime, as it does under Rtools, and an exception that one copy throws
// and another catches leaves both confused. So only plain arrays and messages cross.
#pragma once

#include <cstdint>

#include "density.hpp"

namespace ptwalk {

class ForeignDensity {
 public:
  virtual ~ForeignDensity() = default;

  // Each writes to `out` and gives null, or gives the message of a failure, which lasts until the
  // next call.
  virtual const char* log_density(const double* x, int dimension, double* out) noexcept = 0;
  virtual const char* gradient(const double* x, int dimension, double* out) noexcept = 0;

  // A copy for another thread, which the caller owns. Null if memory has run out.
  virtual ForeignDensity* clone() const noexcept = 0;
};

// The entry point of a cpp_target(), `ptwalk_make_density`. Its result is as that of clone().
using ForeignFactory = ForeignDensity* (*)(const DataView*);

// A Stan program with its data. Its density is of unconstrained coordinates, and has every
// constant.
class ForeignProgram : public ForeignDensity {
 public:
  enum class Scope { coordinates, parameters, everything };

  // Stan's names, each followed by a newline. They last until the next call.
  virtual const char* names(Scope scope) noexcept = 0;

  // From coordinates to the values of the parameters or of everything, and back from the first.
  // After a failure, the values that were not reached are NaN.
  virtual const char* constrain(const double* x, Scope scope, std::uint64_t seed,
                                double* values) noexcept = 0;
  virtual const char* unconstrain(const double* values, double* x) noexcept = 0;

  ForeignProgram* clone() const noexcept override = 0;
};

// One of a program's data, in column-major order. If it cannot be used, `fault` says why.
struct NamedArray {
  const char* name;
  const double* values;
  const int* sizes;
  int rank;
  const char* fault;
};

// The entry point of a stan_target(), `ptwalk_make_program`. It gives null if the program refuses
// the data, and then writes why to `failure`, which has room for so many characters.
using ProgramFactory = ForeignProgram* (*)(const NamedArray* data, int count, char* failure,
                                           int room);

}  // namespace ptwalk
