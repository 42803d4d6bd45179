// What comes after the C++ that stanc writes: its `stan_model`, wrapped as a ForeignProgram.
#pragma once

#include <cstdio>
#include <memory>
#include <ptwalk/foreign.hpp>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "data.hpp"

namespace ptwalk {

// Stan finds its tape through a pointer that each thread has. The sampler's threads come and go, so
// a program owns its tape, and lends it to whichever thread calls. Even plain numbers may need it,
// as for the Jacobian of a stiff solver.
class TapeLoan {
 public:
  using Stack = stan::math::ChainableStack;
  using Tape = Stack::AutodiffStackStorage;

  explicit TapeLoan(Tape& tape) : before_(std::exchange(Stack::instance_, &tape)) {}
  TapeLoan(const TapeLoan&) = delete;
  TapeLoan& operator=(const TapeLoan&) = delete;

  ~TapeLoan() {
    while (!stan::math::empty_nested()) stan::math::recover_memory_nested();
    stan::math::recover_memory();
    Stack::instance_ = before_;
  }

 private:
  Tape* before_;
};

// Clones share the model and its data.
class StanProgram final : public ForeignProgram {
 public:
  explicit StanProgram(std::shared_ptr<const stan_model> model)
      : model_(std::move(model)), point_(model_->num_params_r()), taped_(point_.size()) {}

  const char* names(Scope scope) noexcept override {
    text_.clear();
    for (const std::string& name : names_of(scope)) text_ += name + '\n';
    return text_.c_str();
  }

  // A value never comes from the tape. That would round it differently, and take two to eight times
  // as long; whereas this pass adds a tenth to a third to the cost of a gradient.
  const char* log_density(const double* x, int /*dimension*/, double* out) noexcept override {
    return failure_of([&] { *out = model_->log_prob<keep_constants, with_jacobian>(take(x)); });
  }

  const char* gradient(const double* x, int dimension, double* out) noexcept override {
    return failure_of([&] {
      for (int j = 0; j < dimension; ++j) taped_[j] = x[j];
      model_->log_prob<drop_constants, with_jacobian>(taped_).grad();
      for (int j = 0; j < dimension; ++j) out[j] = taped_[j].adj();
    });
  }

  const char* constrain(const double* x, Scope scope, std::uint64_t seed,
                        double* values) noexcept override {
    const bool everything = scope == Scope::everything;
    if (everything) generator_.seed(seed);
    Eigen::VectorXd written;
    const char* failure = failure_of(
        [&] { model_->write_array(generator_, take(x), written, everything, everything); });
    std::copy_n(written.data(), written.size(), values);
    return failure;
  }

  const char* unconstrain(const double* values, double* x) noexcept override {
    return failure_of([&] {
      if (parameters_ == 0) parameters_ = names_of(Scope::parameters).size();
      model_->unconstrain_array(Eigen::VectorXd::Map(values, parameters_), point_);
      std::copy_n(point_.data(), point_.size(), x);
    });
  }

  ForeignProgram* clone() const noexcept override {
    try {
      return new StanProgram(model_);
    } catch (const std::bad_alloc&) {
      return nullptr;
    }
  }

 private:
  // Stan's `propto` and `jacobian`.
  static constexpr bool keep_constants = false;
  static constexpr bool drop_constants = true;
  static constexpr bool with_jacobian = true;

  std::vector<std::string> names_of(Scope scope) const {
    std::vector<std::string> names;
    if (scope == Scope::coordinates) {
      model_->unconstrained_param_names(names, false, false);
    } else {
      model_->constrained_param_names(names, scope == Scope::everything,
                                      scope == Scope::everything);
    }
    return names;
  }

  Eigen::VectorXd& take(const double* x) { return point_ = Eigen::VectorXd::Map(x, point_.size()); }

  template <class Work>
  const char* failure_of(Work&& work) {
    try {
      const TapeLoan loan(tape_);
      work();
      return nullptr;
    } catch (const std::exception& error) {
      text_ = error.what();
    } catch (...) {
      text_ = "an exception that is not a std::exception";
    }
    return text_.c_str();
  }

  std::shared_ptr<const stan_model> model_;
  Eigen::VectorXd point_;
  Eigen::Matrix<stan::math::var, Eigen::Dynamic, 1> taped_;
  TapeLoan::Tape tape_;
  std::mt19937_64 generator_;  // Stan's own takes longer to seed than most draws take to write.
  std::size_t parameters_ = 0;
  std::string text_;
};

}  // namespace ptwalk

extern "C" [[gnu::visibility("default")]] ptwalk::ForeignProgram* ptwalk_make_program(
    const ptwalk::NamedArray* arrays, int count, char* failure, int room) {
  // Random numbers in `transformed data` are part of the target, which is the same everywhere.
  constexpr unsigned seed = 1;
  try {
    ptwalk::TapeLoan::Tape tape;
    const ptwalk::TapeLoan loan(tape);
    ptwalk::StanData data(arrays, count);
    return new ptwalk::StanProgram(std::make_shared<const stan_model>(data, seed));
  } catch (const std::exception& error) {
    std::snprintf(failure, room, "%s", error.what());
    return nullptr;
  }
}
