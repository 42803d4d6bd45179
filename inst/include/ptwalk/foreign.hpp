// How the package calls a target that cpp_target() compiled into a library of its own. That library
// may have its own copy of the C++ runtime, as it does under Rtools, and an exception that one copy
// throws and another catches leaves both confused. So only plain arrays and messages cross.
#pragma once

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

// The library's entry point, `ptwalk_make_density`. Its result is as that of clone().
using ForeignFactory = ForeignDensity* (*)(const DataView*);

}  // namespace ptwalk
