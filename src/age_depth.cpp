// The age-depth model as a density, in the coordinates of its guides.
#include <memory>
#include <ptwalk/density.hpp>
#include <variant>
#include <vector>

#include "age/glue.h"
#include "age/guide_1.h"
#include "target.h"

namespace age {
namespace {

using Coordinates = std::variant<version_1::Guides, Guides>;

Coordinates read_coordinates(const Rcpp::List& target) {
  if (glue::from_r<int>(target["coordinates"]) == 1) {
    return version_1::Guides{glue::from_r<std::vector<version_1::Layer>>(target["guides"])};
  }
  return read_guides(target["guides"]);
}

// A point is the score of each piece's innovation, that of the bottom's age, and logit R. With
// lead, the score of each supported activity follows, and with dates as well, that of the offset.
class AgeDepth final : public ptwalk::Density {
 public:
  explicit AgeDepth(const Rcpp::List& target)
      : model_(glue::from_r<Model>(target["model"])),
        curves_(std::make_shared<const std::vector<Curve>>(read_curves(target["curves"]))),
        coordinates_(std::make_shared<const Coordinates>(read_coordinates(target))),
        lead_(model_.lead, glue::from_r<std::vector<double>>(target["supported_starts"])),
        history_(size_of(model_.pieces)),
        spare_(history_) {}

  double log_density(const double* x, int dimension) override {
    const int pieces = size_of(model_.pieces);
    jacobian_ = {};
    double total = model_.log_constant + set_memory(x[pieces + 1]);
    total += set_history(x, dimension);
    // Far out, numbers overflow.
    if (!std::isfinite(total + history_.ages[0])) return -infinity;
    for (int k = 0; k <= pieces; ++k) jacobian_.multiply(history_.slopes[k]);
    if (model_.lead.present()) {
      total += lead_.log_density(history_, x + pieces + 2, jacobian_);
      influx_ = std::exp(-decay * history_.ages[0]);
      move_top_to(model_.youngest);
    }
    if (!model_.allows(history_)) return -infinity;
    total += model_.log_prior(history_.innovations) + jacobian_.log() + log_likelihood();
    return std::isfinite(total) ? total : -infinity;
  }

  std::unique_ptr<Density> clone() const override { return std::make_unique<AgeDepth>(*this); }

  // One row for each row of `points`. The energy is minus the log posterior of the innovations and
  // logit R, with the top's age or with the log influx and the supported activities.
  SEXP histories(const ptwalk::Matrix& points) {
    const ptwalk::Index count = points.rows();
    const ptwalk::Matrix columns = points.transpose();
    ptwalk::Matrix rates(history_.rates.size(), count);
    ptwalk::Matrix supported(count, size_of(lead_.levels()));
    ptwalk::Matrix others(count, 6);
    double density = 0;
    for (ptwalk::Index i = 0; i < count; ++i) {
      // A chain that refuses a move repeats its point.
      if (i == 0 || columns.col(i) != columns.col(i - 1)) {
        density = log_density(columns.col(i).data(), static_cast<int>(columns.rows()));
      }
      const double energy = jacobian_.log() + log_spare_prior_ - density;
      others.row(i) << history_.ages[0], traced_top_, memory_, influx_, energy, density;
      rates.col(i) = history_.rates;
      supported.row(i) = ptwalk::as_vector(lead_.levels());
    }
    glue::Record record;
    int column = 0;
    for (const char* name : {"top", "traced_top", "w", "influx", "energy", "log_density"}) {
      record.add(name, ptwalk::Vector(others.col(column++)));
    }
    return record.add("rates", ptwalk::Matrix(rates.transpose())).add("supported", supported);
  }

 private:
  // Sets w = R^thick, and gives the log prior of logit R. log(1 - R) = log R - logit R.
  double set_memory(double logit) {
    const double log_r = std::min(logit, 0.0) - std::log(1 + std::exp(-std::abs(logit)));
    memory_ = std::exp(model_.thick * log_r);
    return model_.mem_strength * (log_r - (1 - model_.mem_mean) * logit);
  }

  // With lead, its ages are then v. Gives what the coordinates add to the log density.
  double set_history(const double* x, int dimension) {
    if (const auto* old = std::get_if<version_1::Guides>(coordinates_.get())) {
      return old->trace(model_, x, memory_, history_) ? version_1::log_constant(model_) : -infinity;
    }
    const Guides& guides = *std::get_if<Guides>(coordinates_.get());
    const Quantile offset = model_.has_both() ? guides.offset(x[dimension - 1]) : Quantile{0, 1};
    guides.trace(model_, x, memory_, offset.value, history_, spare_);
    traced_top_ = history_.ages[0];
    if (model_.has_both()) {
      jacobian_.multiply(offset.slope);
      log_spare_prior_ = model_.log_spare_prior(history_.ages[0]);
      move_top_to(model_.youngest - offset.value);
    }
    return log_spare_prior_;
  }

  void move_top_to(double age) {
    const double shift = age - history_.ages[0];
    history_.ages.array() += shift;
    history_.ages[0] = age;
  }

  double log_likelihood() const {
    double total = 0;
    for (const DateGroup& group : model_.groups) {
      LogProduct product;
      for (int i = 0; i < size_of(group.measured); ++i) {
        product.multiply(group.spread(i, group.misfit(i, history_.age(group.places, i), *curves_)));
      }
      total -= (group.t_a + 0.5) * product.log();
    }
    return total;
  }

  Model model_;
  std::shared_ptr<const std::vector<Curve>> curves_;
  std::shared_ptr<const Coordinates> coordinates_;
  LeadDensity lead_;
  History history_;
  History spare_;
  LogProduct jacobian_;
  double traced_top_ = 0;  // before lead moves it
  double log_spare_prior_ = 0;
  double memory_ = 0;
  double influx_ = 0;
};

}  // namespace
}  // namespace age

// [[Rcpp::export(rng = false)]]
SEXP open_age_depth(SEXP target) {
  return glue::make_handle(std::make_unique<age::AgeDepth>(target));
}

// [[Rcpp::export(rng = false)]]
SEXP age_depth_histories(SEXP target, SEXP draws) {
  return age::AgeDepth(target).histories(glue::from_r<ptwalk::Matrix>(draws));
}
