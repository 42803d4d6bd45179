// A target as the core takes it: an R function or a compiled density, behind ptwalk::Density.
#pragma once

#include <Rcpp/Lightest>
#include <memory>
#include <ptwalk/foreign.hpp>
#include <ptwalk/model/tally.hpp>

namespace glue {

// R is leaving for a place above us, as on an interrupt. Catch it where the C++ stack ends, and
// call resume().
struct RJump : ptwalk::Halt {
  SEXP token;  // preserved until resume()

  explicit RJump(SEXP jump_token) : Halt("R left the target"), token(jump_token) {}
  [[noreturn]] void resume() const { throw Rcpp::LongjumpException(token); }
};

// An R function that takes many points at once.
class RowDensity : public ptwalk::Density {
 public:
  virtual void at_rows(const ptwalk::Matrix& points, ptwalk::Vector& values) = 0;
};

// `handle` comes from open_target() in R: an external pointer to a Density, or the environment that
// describes an R function. Call it on R's thread.
std::unique_ptr<ptwalk::Density> open_density(SEXP handle);

// Only a target that does not call R may be used on another thread.
inline int threads_for(SEXP handle, int wanted) { return TYPEOF(handle) == ENVSXP ? 1 : wanted; }

// A handle that owns a compiled density.
SEXP make_handle(std::unique_ptr<ptwalk::Density> density);

// The same for one from another library, which it takes over.
SEXP make_handle(ptwalk::ForeignDensity* foreign, bool with_gradient);

// The function at the `address` of a native symbol.
template <class Function>
Function function_at(SEXP address) {
  // Function pointers are cast through void (*)(), which matches every function type.
  return reinterpret_cast<Function>(reinterpret_cast<void (*)()>(R_ExternalPtrAddrFn(address)));
}

// list(fault), where that is list(kind, message, point), for abort_fault() in R.
SEXP describe_fault(const ptwalk::Fault& fault);

}  // namespace glue
