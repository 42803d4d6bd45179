// What the code that cpp_target() writes is built on: a user's model, wrapped as a ForeignDensity.
#pragma once

#include <exception>
#include <stdexcept>
#include <string>

namespace ptwalk {

// While the library loads and the model's globals are made, a throw would end the process. A check
// that fails then is kept, and every call throws it.
struct Loading {
  bool over = false;
  const char* failed_check = nullptr;
};
static Loading loading;

// R builds with Eigen's checks off, and then x[2] of a 2-vector is a silent wrong answer.
static void eigen_check_failed(const char* check) {
  if (!loading.over) {
    loading.failed_check = check;
  } else if (std::uncaught_exceptions() == 0) {  // A destructor's check may follow another's throw.
    throw std::logic_error(
        std::string("an index is out of range, or sizes do not match (Eigen checked ") + check +
        ")");
  }
}

}  // namespace ptwalk

#define eigen_assert(check) ((check) ? static_cast<void>(0) : ptwalk::eigen_check_failed(#check))
// `m << 1, 2` is checked in a destructor, which this allows to throw.
#define VERIFY_RAISES_ASSERT
#define EIGEN_DONT_PARALLELIZE

#include <Eigen/Dense>
#include <cmath>
#include <limits>
#include <memory>
#include <new>
#include <type_traits>
#include <utility>
#include <vector>

#include "foreign.hpp"

namespace ptwalk {

static_assert(!std::is_nothrow_destructible_v<Eigen::CommaInitializer<Eigen::VectorXd>>,
              "This version of Eigen cannot report a comma initialiser that is too short.");

template <class T>
T unpack(const DataView& view) {
  if constexpr (std::is_same_v<T, double>) {
    return *view.values;
  } else {
    return Eigen::Map<const Eigen::MatrixXd>(view.values, view.rows, view.columns);
  }
}

// The blocks of a model have a column each: the first place, rows, columns, and 1 for an integer.
template <class T>
auto unpack_block(const Eigen::VectorXd& point, const Eigen::MatrixXd& blocks, int block) {
  const Eigen::Vector4i shape = blocks.col(block).cast<int>();
  if constexpr (std::is_same_v<T, double>) {
    return point[shape[0]];
  } else {
    return Eigen::Map<const T>(point.data() + shape[0], shape[1], shape[2]);
  }
}

// The gradient for every parameter, from the `slopes` of the blocks that are not integers.
inline Eigen::VectorXd pad_gradient(const Eigen::VectorXd& slopes, const Eigen::MatrixXd& blocks) {
  const Eigen::ArrayXi sizes = blocks.row(1).cwiseProduct(blocks.row(2)).cast<int>();
  const Eigen::ArrayXi given = sizes * (1 - blocks.row(3).transpose().cast<int>().array());
  if (slopes.size() != given.sum()) {
    throw std::length_error("the gradient has length " + std::to_string(slopes.size()) + ", not " +
                            std::to_string(given.sum()));
  }
  Eigen::VectorXd all = Eigen::VectorXd::Zero(sizes.sum());
  for (int block = 0, from = 0; block < sizes.size(); from += given[block++])
    all.segment(static_cast<int>(blocks(0, block)), given[block]) =
        slopes.segment(from, given[block]);
  return all;
}

// Clones share the model and its data, and each has its own copy of the point.
template <class Model, bool with_gradient>
class ModelDensity final : public ForeignDensity {
 public:
  explicit ModelDensity(std::shared_ptr<const Model> model) : model_(std::move(model)) {}

  const char* log_density(const double* x, int dimension, double* out) noexcept override {
    return failure_of([&] { *out = (*model_)(take(x, dimension)); });
  }

  const char* gradient([[maybe_unused]] const double* x, [[maybe_unused]] int dimension,
                       [[maybe_unused]] double* out) noexcept override {
    if constexpr (with_gradient) {
      return failure_of([&] {
        const Eigen::VectorXd value = model_->ptwalk_gradient(take(x, dimension));
        if (value.size() != dimension) {
          throw std::length_error("the gradient has length " + std::to_string(value.size()) +
                                  ", not " + std::to_string(dimension));
        }
        Eigen::VectorXd::Map(out, dimension) = value;
      });
    }
    return "the target has no gradient";
  }

  ForeignDensity* clone() const noexcept override {
    return new (std::nothrow) ModelDensity(model_);
  }

 private:
  const Eigen::VectorXd& take(const double* x, int dimension) {
    if (loading.failed_check != nullptr) eigen_check_failed(loading.failed_check);
    point_ = Eigen::VectorXd::Map(x, dimension);
    return point_;
  }

  template <class Work>
  const char* failure_of(Work&& work) {
    try {
      work();
      return nullptr;
    } catch (const std::exception& error) {
      failure_ = error.what();
    } catch (const char* text) {
      failure_ = text;
    } catch (...) {
      failure_ = "an exception that is not a std::exception";
    }
    return failure_.c_str();
  }

  std::shared_ptr<const Model> model_;
  Eigen::VectorXd point_;
  std::string failure_;
};

// The density of the model that `make()` gives, as a ForeignFactory returns it.
template <bool with_gradient, class Make>
ForeignDensity* make_density(Make&& make) {
  using Model = decltype(make());
  try {
    auto model = std::make_shared<const Model>(make());
    loading.over = true;
    return new ModelDensity<Model, with_gradient>(std::move(model));
  } catch (const std::bad_alloc&) {
    return nullptr;
  }
}

}  // namespace ptwalk
