// What comes before the C++ that stanc writes for a program.
#pragma once

#include <cstddef>

#include "serial_tbb.hpp"

// Stan's own base class has sixteen virtual forms of the density, and each would be compiled. With
// this one in its place, only those that are called are.
#define STAN_MODEL_MODEL_BASE_CRTP_HPP

namespace stan::model {

template <class Model>
class model_base_crtp {
 public:
  explicit model_base_crtp(std::size_t dimension) : num_params_r__(dimension) {}
  std::size_t num_params_r() const { return num_params_r__; }

 protected:
  std::size_t num_params_r__;
};

}  // namespace stan::model

// Leaves out the functions through which CmdStan reaches a model.
#define USING_R

// Stan extends Eigen's classes, so this must be the first to include them.
#include <stan/math/prim/fun/Eigen.hpp>
