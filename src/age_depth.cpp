// The age-depth model as a density, in the coordinates of age_guide.h.
#include <memory>
#include <vector>

#include "age_filter.h"
#include "plain_data.h"
#include "target.h"

namespace age {
namespace {

// The log of a product of many factors, at the cost of one logarithm in dozens.
class LogProduct {
 public:
  void multiply(double factor) {
    product_ *= factor;
    if (product_ < 1e-150 || product_ > 1e150) {
      log_ += std::log(product_);
      product_ = 1;
    }
  }

  double log() const { return log_ + std::log(product_); }

 private:
  double product_ = 1;
  double log_ = 0;
};

std::vector<Curve> read_curves(SEXP curves) {
  const auto tables = glue::from_r<std::vector<Knots>>(curves);
  return {tables.begin(), tables.end()};
}

class AgeDepth final : public ptwalk::Density {
 public:
  AgeDepth(SEXP model, SEXP curves, SEXP guides)
      : model_(glue::from_r<Model>(model)),
        curves_(std::make_shared<const std::vector<Curve>>(read_curves(curves))),
        guides_(std::make_shared<const Guides>(glue::from_r<Guides>(guides))),
        rates_(model_.sections),
        ages_(model_.sections + 1) {}

  // x is the score of each section's innovation, that of the bottom's age, and logit R.
  double log_density(const double* x, int /*dimension*/) override {
    double total = set_memory(x[model_.sections + 1]);
    total += set_history(x);
    if (!std::isfinite(total) || ages_[0] < model_.youngest) return -infinity;
    total += log_jacobian_ + log_likelihood();
    return std::isfinite(total) ? total : -infinity;  // overflow, far out
  }

  std::unique_ptr<Density> clone() const override { return std::make_unique<AgeDepth>(*this); }

  // The top's age, the rates, w, and minus the log posterior of the top's age, the innovations
  // and logit R.
  Eigen::RowVectorXd history(const ptwalk::Vector& x) {
    const double energy = -log_density(x.data(), size_of(x));
    Eigen::RowVectorXd row(model_.sections + 3);
    row << ages_[0], rates_.transpose(), memory_, energy + log_jacobian_;
    return row;
  }

 private:
  // Sets w = R^thick, and gives the log prior of logit R. log(1 - R) = log R - logit R.
  double set_memory(double logit) {
    const double log_r = std::min(logit, 0.0) - std::log(1 + std::exp(-std::abs(logit)));
    memory_ = std::exp(model_.thick * log_r);
    return model_.mem_strength * (log_r - (1 - model_.mem_mean) * logit);
  }

  // Sets the rates and ages from the bottom up, and gives the log prior of the innovations. Each
  // depends only on its own score and those below, so the Jacobian is a product of slopes.
  double set_history(const double* scores) {
    const int sections = model_.sections;
    const Blend guide(*guides_, memory_);
    const Quantile bottom = guide.bottom_age(scores[sections]);
    LogProduct slopes;
    LogProduct roots;
    slopes.multiply(bottom.slope);
    double age = ages_[sections] = bottom.value;
    double rate = 0;
    double sum = 0;
    double memory = 0;  // the last section has none
    double lag = 0;
    const double full_lag = model_.thick * memory_ / (1 - std::min(memory_, 0.999));
    for (int k = sections - 1; k >= 0; --k) {
      // A guide knows no memory. The rate below will yet add `lag` times its excess to the time
      // that passes, so the guide is asked as if that had already passed.
      const double excess = rate - guide.usual_rate(k, age);
      const Quantile root = guide.root(k, age - lag * excess, scores[k]);
      if (!(root.value > 0)) return -infinity;
      const double innovation = cube(root.value);
      slopes.multiply(root.slope * square(root.value));
      roots.multiply(root.value);
      sum += innovation;
      rates_[k] = rate = memory * rate + (1 - memory) * model_.acc_mean * innovation;
      ages_[k] = age -= model_.thick * rate;
      memory = memory_;
      lag = full_lag;
    }
    log_jacobian_ = slopes.log();
    return 3 * (model_.acc_shape - 1) * roots.log() - model_.acc_shape * sum;
  }

  double log_likelihood() const {
    double total = 0;
    for (const DateGroup& group : model_.groups) {
      LogProduct product;
      for (int i = 0; i < size_of(group.measured); ++i) {
        const int k = group.section[i];
        const double age = ages_[k + 1] - group.above[i] * rates_[k];
        product.multiply(group.spread(i, group.misfit(i, age, *curves_)));
      }
      total -= (group.t_a + 0.5) * product.log();
    }
    return total;
  }

  Model model_;
  std::shared_ptr<const std::vector<Curve>> curves_;
  std::shared_ptr<const Guides> guides_;
  ptwalk::Vector rates_;
  ptwalk::Vector ages_;
  double memory_ = 0;
  double log_jacobian_ = 0;
};

}  // namespace
}  // namespace age

// Every age of the core is taken to lie between `youngest` and `oldest`.
// [[Rcpp::export(rng = false)]]
SEXP age_depth_guide(SEXP model, SEXP curves, double youngest, double oldest) {
  return glue::to_r(
      age::make_guide(glue::from_r<age::Model>(model), age::read_curves(curves), youngest, oldest));
}

// [[Rcpp::export(rng = false)]]
SEXP open_age_depth(SEXP model, SEXP curves, SEXP guides) {
  return glue::make_handle(std::make_unique<age::AgeDepth>(model, curves, guides));
}

// One row of AgeDepth::history() for each row of `draws`.
// [[Rcpp::export(rng = false)]]
SEXP age_depth_histories(SEXP model, SEXP curves, SEXP guides, SEXP draws) {
  age::AgeDepth density(model, curves, guides);
  const auto points = glue::from_r<ptwalk::Matrix>(draws);
  ptwalk::Matrix histories(points.rows(), points.cols() + 1);
  for (ptwalk::Index i = 0; i < points.rows(); ++i) {
    histories.row(i) = density.history(points.row(i));
  }
  return glue::to_r(histories);
}
