// The paper's example targets: mixtures of Gaussians, each of which may be bent into a banana.
#include <vector>

#include "plain_data.h"
#include "target.h"

namespace {

using ptwalk::Matrix;
using ptwalk::Vector;

// A Gaussian in (x1, x2 + bend (x1^2 - 100), x3, ...), a map that keeps volumes.
struct Component {
  double log_constant = 0;
  Vector centre;
  Matrix precision;
  double bend = 0;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("log_constant", log_constant);
    visit("centre", centre);
    visit("precision", precision);
    visit("bend", bend);
  }
};

class Mixture final : public ptwalk::Density {
 public:
  Mixture(std::vector<Component> components, bool with_gradient)
      : components_(std::move(components)),
        with_gradient_(with_gradient),
        terms_(components_.size()),
        offset_(components_[0].centre.size()),
        pulls_(offset_.size(), terms_.size()) {}

  double log_density(const double* x, int dimension) override {
    for (int k = 0; k < terms_.size(); ++k) {
      const Component& component = components_[k];
      offset_ = Eigen::Map<const Vector>(x, dimension) - component.centre;
      offset_[1] += component.bend * (x[0] * x[0] - 100);
      pulls_.col(k) = -component.precision.lazyProduct(offset_);
      terms_[k] = component.log_constant + offset_.dot(pulls_.col(k)) / 2;
    }
    const double total = ptwalk::log_sum_exp(terms_);
    return std::isfinite(total) ? total : -ptwalk::infinity;  // overflow, far out
  }

  bool has_gradient() const override { return with_gradient_; }

  void gradient(const double* x, int dimension, double* out) override {
    const double total = log_density(x, dimension);
    Eigen::Map<Vector> gradient(out, dimension);
    gradient.setZero();
    for (int k = 0; k < terms_.size(); ++k) {
      pulls_(0, k) += 2 * components_[k].bend * x[0] * pulls_(1, k);
      gradient += std::exp(terms_[k] - total) * pulls_.col(k);
    }
  }

  std::unique_ptr<Density> clone() const override { return std::make_unique<Mixture>(*this); }

 private:
  std::vector<Component> components_;
  bool with_gradient_;
  Vector terms_;
  Vector offset_;
  Matrix pulls_;
};

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP open_mixture(SEXP components, bool with_gradient) {
  return glue::make_handle(
      std::make_unique<Mixture>(glue::from_r<std::vector<Component>>(components), with_gradient));
}
