// The density Q of an atlas, at one point or at many.
#pragma once

#include <vector>

#include "../base/random.hpp"
#include "chart.hpp"

namespace ptwalk {

// out = lower * v, for a lower triangle. Eigen's own product is slower below about 60 rows.
inline void lower_times(const Matrix& lower, const Vector& v, Eigen::Ref<Vector> out) {
  constexpr int block = 4;
  const Index d = v.size();
  if (d > 60) {
    out.noalias() = lower.triangularView<Eigen::Lower>() * v;
    return;
  }
  Index i = 0;
  for (; i < d % block; ++i) out[i] = lower.row(i).head(i + 1).dot(v.head(i + 1));
  for (; i < d; i += block) {
    Eigen::Matrix<double, block, 1> sum = lower.block<block, 1>(i, 0) * v[0];
    for (Index j = 1; j < i + block; ++j) sum += lower.block<block, 1>(i, j) * v[j];
    out.segment<block>(i) = sum;
  }
}

// A point as the atlas sees it.
struct Location {
  Matrix z;                 // one column a chart
  Vector responsibilities;  // each chart's part of Q at the point; they sum to 1
  double log_q = -infinity;
  Vector scratch;

  int likeliest_chart() const {
    int chart = 0;
    responsibilities.maxCoeff(&chart);
    return chart;
  }
};

// The atlas must outlive it. Threads may share it.
class AtlasDensity {
 public:
  explicit AtlasDensity(const Atlas& atlas)
      : atlas_(atlas), inverses_(atlas.size()), screens_(atlas.size()) {
    for (int k = 0; k < size_of(atlas); ++k) {
      const Chart& chart = atlas[k];
      const Index d = chart.dimension();
      if (!chart.curved() && chart.metric.dense()) {
        inverses_[k] =
            chart.metric.lower.triangularView<Eigen::Lower>().solve(Matrix::Identity(d, d));
        if (size_of(atlas) > 2 && size_of(atlas) * d > many_numbers) screens_[k] = Screen(chart);
      }
      t_constants_.push_back(log_t_constant(chart.df, d));
      constants_.push_back(std::log(chart.weight) + t_constants_.back() -
                           (chart.curved() ? 0 : chart.log_volume()));
    }
  }

  const Atlas& charts() const { return atlas_; }

  // It allocates nothing once `location` has been used.
  void locate(const Vector& x, Location& location) const {
    location.z.resize(x.size(), size_of(atlas_));
    location.responsibilities.resize(size_of(atlas_));
    for (int k = 0; k < size_of(atlas_); ++k)
      location.responsibilities[k] = screened_log_term(k, x, location);
    sum_terms(x, location);
  }

  // The same for each column of `points`, with a row of `responsibilities` for each. One chart
  // takes many points in turn, while its branches are still foreseen and its numbers in the cache.
  void locate(const Eigen::Ref<const Matrix>& points, Matrix& responsibilities,
              Vector& log_q) const {
    constexpr Index batch = 64;
    Location location;
    location.z.resize(points.rows(), size_of(atlas_));
    Matrix terms(size_of(atlas_), batch);
    std::vector<Vector> xs(batch);
    for (Index first = 0; first < points.cols(); first += batch) {
      const Index count = std::min(batch, points.cols() - first);
      for (Index i = 0; i < count; ++i) xs[i] = points.col(first + i);
      for (int k = 0; k < size_of(atlas_); ++k) {
        for (Index i = 0; i < count; ++i) terms(k, i) = screened_log_term(k, xs[i], location);
      }
      for (Index i = 0; i < count; ++i) {
        location.responsibilities = terms.col(i);
        sum_terms(xs[i], location);
        responsibilities.row(first + i) = location.responsibilities;
        log_q[first + i] = location.log_q;
      }
    }
  }

  double operator()(const Vector& x) const {
    Location location;
    locate(x, location);
    return location.log_q;
  }

  int region_at(const Vector& x) const {
    Location location;
    locate(x, location);
    return atlas_[location.likeliest_chart()].region;
  }

  // The log density of z under chart k's standard t.
  double log_t(int k, const Vector& z) const {
    return t_constants_[k] + log_t_kernel(z.squaredNorm(), atlas_[k].df, z.size());
  }

  void place(int k, const Vector& z, Vector& scratch, Vector& x) const {
    const Chart& chart = atlas_[k];
    if (chart.curved()) return chart.curve.place(z, scratch, x);
    x.resize(z.size());
    if (inverses_[k].size() > 0) {
      lower_times(chart.metric.lower, z, x);
    } else {
      chart.metric.apply(z, x);
    }
    x += chart.centre;
  }

  // Draws x from the charts in proportion to `weights`, and gives its chart.
  int draw(const Vector& weights, Rng& rng, Vector& z, Vector& scratch, Vector& x) const {
    const int chart = rng.pick(weights, weights.sum());
    z.resize(atlas_[chart].dimension());
    rng.fill_t(z, atlas_[chart].df);
    place(chart, z, scratch, x);
    return chart;
  }

  // One column a draw.
  Matrix draw(Index count, Rng& rng) const {
    const Vector weights = chart_weights(atlas_);
    Matrix points(atlas_[0].dimension(), count);
    Vector z;
    Vector scratch;
    Vector x;
    for (Index i = 0; i < count; ++i) {
      draw(weights, rng, z, scratch, x);
      points.col(i) = x;
    }
    return points;
  }

 private:
  // A term this far below the largest is left out, which changes Q by a few parts in a billion.
  static constexpr double negligible = 20;
  static constexpr Index many_numbers = 200;  // of charts times coordinates

  // A quick lower bound on the squared distance from an ellipse, which rules most of many out.
  struct Screen {
    Eigen::ArrayXd precisions;  // of each coordinate alone
    double spread = 1;          // at least the largest eigenvalue of the correlations

    Screen() = default;
    explicit Screen(const Chart& chart) : precisions(chart.metric.variances().cwiseInverse()) {
      const Matrix unit = precisions.sqrt().matrix().asDiagonal() * chart.metric.lower;
      spread = (unit * unit.transpose()).cwiseAbs().colwise().sum().maxCoeff();
    }

    bool empty() const { return precisions.size() == 0; }
  };

  // Chart k's term of log Q, or only an upper bound if it has a screen.
  double screened_log_term(int k, const Vector& x, Location& location) const {
    if (screens_[k].empty()) return log_term(k, x, location);
    const auto squares = (x - atlas_[k].centre).array().square() * screens_[k].precisions;
    const double distance2 = std::max(squares.maxCoeff(), squares.sum() / screens_[k].spread);
    return constants_[k] + log_t_kernel(distance2, atlas_[k].df, x.size());
  }

  double log_term(int k, const Vector& x, Location& location) const {
    const Chart& chart = atlas_[k];
    double term = constants_[k];
    if (chart.curved()) {
      term -= chart.curve.whiten(x, location.scratch, location.z.col(k).data());
    } else if (location.scratch = x - chart.centre; inverses_[k].size() > 0) {
      lower_times(inverses_[k], location.scratch, location.z.col(k));
    } else {
      chart.metric.solve(location.scratch);
      location.z.col(k) = location.scratch;
    }
    term += log_t_kernel(location.z.col(k).squaredNorm(), chart.df, x.size());
    return std::isnan(term) ? -infinity : term;
  }

  // Turns the screened terms, which `location` has in place of responsibilities, into those.
  void sum_terms(const Vector& x, Location& location) const {
    Vector& terms = location.responsibilities;
    const int likeliest = location.likeliest_chart();
    if (!screens_[likeliest].empty()) terms[likeliest] = log_term(likeliest, x, location);
    double top = terms[likeliest];
    for (int k = 0; k < terms.size(); ++k) {
      if (k != likeliest && !screens_[k].empty() && terms[k] > top - negligible)
        terms[k] = log_term(k, x, location);
      top = std::max(top, terms[k]);
    }
    double total = 0;
    for (int k = 0; k < terms.size(); ++k) {
      const double relative = terms[k] - top;
      total += terms[k] = terms[k] == top ? 1 : relative > -negligible ? std::exp(relative) : 0;
    }
    location.log_q = total == 1 ? top : top + std::log(total);
    if (total != 1) terms *= 1 / total;
  }

  const Atlas& atlas_;
  std::vector<Matrix> inverses_;  // of the dense ellipses
  std::vector<Screen> screens_;
  std::vector<double> t_constants_;
  std::vector<double> constants_;
};

// Many points as the atlas sees them.
struct Membership {
  Matrix responsibilities;  // one row a point
  Vector log_q;

  Membership(const Atlas& charts, const Eigen::Ref<const Matrix>& points)
      : responsibilities(points.cols(), charts.size()), log_q(points.cols()) {
    AtlasDensity(charts).locate(points, responsibilities, log_q);
  }
};

// The log density of a mixture at each column of `points`. Its weights need not sum to 1.
inline Vector log_density_at(const Atlas& charts, const Eigen::Ref<const Matrix>& points) {
  if (charts.empty()) return Vector::Constant(points.cols(), -infinity);
  return Membership(charts, points).log_q;
}

}  // namespace ptwalk
