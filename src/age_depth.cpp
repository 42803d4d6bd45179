// The Bacon age-depth model (Blaauw and Christen 2011) as a density. R/age-coordinates.R explains
// its coordinates.
#include <memory>
#include <vector>

#include "plain_data.h"
#include "target.h"

namespace {

using ptwalk::infinity;
using ptwalk::size_of;
using ptwalk::square;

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

// A calibration curve's table, in order of calendar age.
struct Knots {
  std::vector<double> age;
  std::vector<double> mean;
  std::vector<double> sd;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("age", age);
    visit("mean", mean);
    visit("sd", sd);
  }
};

// How far a measurement is from a curve, and the curve's own error there.
struct Misfit {
  double gap;
  double sd;
};

// Interpolates linearly in constant time: a table of equal cells leads to the piece.
class Curve {
 public:
  explicit Curve(const Knots& knots) : youngest_(knots.age.front()), oldest_(knots.age.back()) {
    double narrowest = infinity;
    for (int i = 0; i + 1 < size_of(knots.age); ++i) {
      const double width = knots.age[i + 1] - knots.age[i];
      narrowest = std::min(narrowest, width);
      pieces_.push_back({knots.age[i], knots.mean[i], (knots.mean[i + 1] - knots.mean[i]) / width,
                         knots.sd[i], (knots.sd[i + 1] - knots.sd[i]) / width});
    }
    pieces_.push_back({oldest_, knots.mean.back(), 1, knots.sd.back(), 0});

    cells_per_year_ = std::min(1 / narrowest, max_cells / (oldest_ - youngest_));
    first_piece_.resize(cell_of(oldest_) + 1);
    int piece = 0;
    for (int cell = 0; cell < size_of(first_piece_); ++cell) {
      const double start = youngest_ + cell / cells_per_year_;
      while (piece + 2 < size_of(pieces_) && pieces_[piece + 1].age <= start) ++piece;
      first_piece_[cell] = piece;
    }
  }

  // Past the old end, radiocarbon years go on as calendar years. Before the young end the curve
  // tells nothing, and the gap widens steeply: a date lies there only as an outlier.
  Misfit misfit(double measured, double age) const {
    if (age < youngest_) {
      const Piece& end = pieces_.front();
      return {std::abs(measured - end.mean) + steepness * (youngest_ - age), end.sd};
    }
    const Piece* piece = &pieces_.back();
    if (age < oldest_) {
      piece = &pieces_[first_piece_[cell_of(age)]];
      while (age >= piece[1].age) ++piece;
    }
    const double along = age - piece->age;
    return {measured - piece->mean - along * piece->slope, piece->sd + along * piece->sd_slope};
  }

 private:
  static constexpr double max_cells = 1 << 18;
  static constexpr double steepness = 20;

  struct Piece {
    double age, mean, slope, sd, sd_slope;
  };

  int cell_of(double age) const { return static_cast<int>((age - youngest_) * cells_per_year_); }

  double youngest_;
  double oldest_;
  double cells_per_year_ = 0;
  std::vector<Piece> pieces_;
  std::vector<int> first_piece_;
};

// Dates that share a curve and a t distribution. Sections and curves count from 0.
struct DateGroup {
  int curve = -1;  // negative for calendar dates
  double t_a = 0;
  double t_b = 0;
  std::vector<double> measured;  // less the reservoir offset
  std::vector<double> variance;  // with the offset's
  std::vector<int> section;
  std::vector<double> below;  // the depth below the section's top

  template <class Visit>
  void fields(Visit&& visit) {
    visit("curve", curve);
    visit("t_a", t_a);
    visit("t_b", t_b);
    visit("measured", measured);
    visit("variance", variance);
    visit("section", section);
    visit("below", below);
  }
};

struct Model {
  int sections = 0;
  double thick = 0;
  double acc_mean = 0;
  double acc_shape = 0;
  double mem_mean = 0;
  double mem_strength = 0;
  double youngest = -infinity;
  int anchor = 0;                // the boundary whose age is a coordinate
  std::vector<int> stretches;    // the first section of each
  std::vector<int> split_upper;  // the first section of each split's upper part, parents first
  std::vector<int> split_lower;  // and of its lower part
  std::vector<DateGroup> groups;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("sections", sections);
    visit("thick", thick);
    visit("acc_mean", acc_mean);
    visit("acc_shape", acc_shape);
    visit("mem_mean", mem_mean);
    visit("mem_strength", mem_strength);
    visit("youngest", youngest);
    visit("anchor", anchor);
    visit("stretches", stretches);
    visit("split_upper", split_upper);
    visit("split_lower", split_lower);
    visit("groups", groups);
  }
};

// The Beta(3, 3) distribution function.
double share(double u) { return u * u * u * (10 + u * (6 * u - 15)); }

class AgeDepth final : public ptwalk::Density {
 public:
  AgeDepth(SEXP model, SEXP curves)
      : model_(glue::from_r<Model>(model)),
        innovations_(model_.sections),
        rates_(model_.sections),
        elapsed_(model_.sections + 1) {
    const auto tables = glue::from_r<std::vector<Knots>>(curves);
    curves_ = std::make_shared<const std::vector<Curve>>(tables.begin(), tables.end());
  }

  // x is the anchor's age, the stretches, the splits, and logit R.
  double log_density(const double* x, int /*dimension*/) override {
    log_jacobian_ = divide(x + 1);
    if (!std::isfinite(log_jacobian_)) return -infinity;
    const double log_prior = innovations_prior() + set_memory(x[model_.sections + 1]);
    accumulate(x[0]);
    if (top_ < model_.youngest) return -infinity;
    const double total = log_jacobian_ + log_prior + log_likelihood();
    return std::isfinite(total) ? total : -infinity;  // overflow, far out
  }

  std::unique_ptr<Density> clone() const override { return std::make_unique<AgeDepth>(*this); }

  // The top's age, the rates, w, and minus the log posterior of the top's age, the innovations
  // and logit R.
  Eigen::RowVectorXd history(const ptwalk::Vector& x) {
    const double energy = -log_density(x.data(), size_of(x));
    Eigen::RowVectorXd row(model_.sections + 3);
    row << top_, rates_.transpose(), memory_, energy + log_jacobian_;
    return row;
  }

 private:
  // Sets the innovations, in units of their prior mean, and gives the log Jacobian. A part keeps
  // its sum at its first section until it is split in turn.
  double divide(const double* x) {
    LogProduct jacobian;
    for (const int first : model_.stretches) {
      const double u = *x++;
      if (u <= 0) return -infinity;
      innovations_[first] = u * u * u;
      jacobian.multiply(u * u);
    }
    for (int i = 0; i < size_of(model_.split_upper); ++i) {
      const double u = *x++;
      if (u <= 0 || u >= 1) return -infinity;
      const double sum = innovations_[model_.split_upper[i]];
      innovations_[model_.split_upper[i]] = sum * share(u);
      innovations_[model_.split_lower[i]] = sum * share(1 - u);
      jacobian.multiply(sum * square(u * (1 - u)));
    }
    return jacobian.log();
  }

  double innovations_prior() const {
    LogProduct product;
    for (int k = 0; k < model_.sections; ++k) product.multiply(innovations_[k]);
    return (model_.acc_shape - 1) * product.log() - model_.acc_shape * innovations_.sum();
  }

  // Sets w = R^thick, and gives the log prior of logit R. log(1 - R) = log R - logit R.
  double set_memory(double logit) {
    const double log_r = std::min(logit, 0.0) - std::log(1 + std::exp(-std::abs(logit)));
    memory_ = std::exp(model_.thick * log_r);
    return model_.mem_strength * (log_r - (1 - model_.mem_mean) * logit);
  }

  // Sets the rates, and the years from each boundary to the bottom, which is where rates start.
  void accumulate(double anchor_age) {
    const double weight = (1 - memory_) * model_.acc_mean;
    double rate = model_.acc_mean * innovations_[model_.sections - 1];
    double elapsed = elapsed_[model_.sections] = 0;
    for (int k = model_.sections - 1; k >= 0; --k) {
      rates_[k] = rate = memory_ * rate + weight * innovations_[k];
      elapsed_[k] = elapsed += model_.thick * rate;
    }
    bottom_ = anchor_age + elapsed_[model_.anchor];
    top_ = bottom_ - elapsed;
  }

  double log_likelihood() const {
    double total = 0;
    for (const DateGroup& group : model_.groups) {
      const Curve* curve = group.curve < 0 ? nullptr : &(*curves_)[group.curve];
      LogProduct product;
      for (int i = 0; i < size_of(group.measured); ++i) {
        const int k = group.section[i];
        const double age = bottom_ - elapsed_[k] + group.below[i] * rates_[k];
        const double measured = group.measured[i];
        const Misfit misfit = curve ? curve->misfit(measured, age) : Misfit{measured - age, 0};
        const double variance = group.variance[i] + square(misfit.sd);
        product.multiply(group.t_b + square(misfit.gap) / (2 * variance));
      }
      total -= (group.t_a + 0.5) * product.log();
    }
    return total;
  }

  Model model_;
  std::shared_ptr<const std::vector<Curve>> curves_;
  ptwalk::Vector innovations_;
  ptwalk::Vector rates_;
  ptwalk::Vector elapsed_;
  double memory_ = 0;
  double top_ = 0;
  double bottom_ = 0;
  double log_jacobian_ = 0;
};

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP open_age_depth(SEXP model, SEXP curves) {
  return glue::make_handle(std::make_unique<AgeDepth>(model, curves));
}

// One row of AgeDepth::history() for each row of `draws`.
// [[Rcpp::export(rng = false)]]
SEXP age_depth_histories(SEXP model, SEXP curves, SEXP draws) {
  AgeDepth density(model, curves);
  const auto points = glue::from_r<ptwalk::Matrix>(draws);
  ptwalk::Matrix histories(points.rows(), points.cols() + 1);
  for (ptwalk::Index i = 0; i < points.rows(); ++i) {
    histories.row(i) = density.history(points.row(i));
  }
  return glue::to_r(histories);
}
