// A log density behind a pointer: how the installed core calls a target that was compiled apart
// from it. Only plain arrays cross, so the two sides need not share Eigen's version or flags.
#pragma once

#include <memory>
#include <string>

namespace ptwalk {

// What passes between the sampler and a density beside the point and the value.
struct CallNotes {
  // The sampler's own coordinates of the point. A density that seeds its random numbers from them
  // and from `salt` gives the same values wherever, and in whatever order, it is called.
  const double* coordinates = nullptr;
  int dimension = 0;
  int salt = 0;

  // A density that can warn counts its warnings here, and gives the first.
  int warnings = 0;
  std::string warning;

  // Whether gradient() will follow log_density() at the same point, if the value is finite. A
  // density that gets both in one pass can then keep the gradient for it.
  bool wants_gradient = false;
};

class Density {
 public:
  CallNotes notes;

  virtual ~Density() = default;

  // The log density up to a constant, or minus infinity outside the support. May throw.
  virtual double log_density(const double* x, int dimension) = 0;

  virtual bool has_gradient() const { return false; }
  virtual void gradient(const double* /*x*/, int /*dimension*/, double* /*out*/) {}

  // For a density that gathers the points of several threads. It is told when its own thread begins
  // and ends its work, and of `count` points, one after another, that it is about to be asked for.
  virtual void attend(bool /*attending*/) {}
  virtual void foresee(const double* /*points*/, int /*dimension*/, int /*count*/) {}

  // A copy that another thread may call while this one is in use.
  virtual std::unique_ptr<Density> clone() const = 0;
};

// One element of a compiled target's data, in column-major order.
struct DataView {
  const double* values;
  int rows;
  int columns;
};

}  // namespace ptwalk
