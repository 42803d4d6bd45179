// The inner loop of a kernel density estimate. It runs in single precision, which doubles the width
// of a vector register and is far more exact than the estimate.
#pragma once

#include "../types.hpp"

namespace ptwalk {

// The mean of Gaussian kernels about some centres, at a ladder of bandwidths. Each has half the
// variance of the last, so its kernels are the squares of the last one's and cost no exponential.
class KernelSum {
 public:
  static constexpr int rungs = 4;
  using Ladder = Eigen::Array<double, rungs, 1>;

  KernelSum() = default;

  // `centres` has one column a centre.
  KernelSum(const Matrix& centres, double bandwidth)
      : unit_(std::sqrt(2.0) * bandwidth), packs_((centres.cols() + lanes - 1) / lanes) {
    const Index d = centres.rows();
    // The padding lies too far away to count.
    centres_.setConstant(lanes, packs_ * d, 10 * far);
    for (Index i = 0; i < centres.cols(); ++i) {
      centres_.row(i % lanes).segment(i / lanes * d, d) = rescale(centres.col(i));
    }
    for (int rung = 0; rung < rungs; ++rung) {
      constants_[rung] = -std::log(static_cast<double>(centres.cols())) -
                         static_cast<double>(d) / 2 * std::log(2 * pi * variance(rung));
    }
  }

  double variance(int rung) const { return std::ldexp(square(unit_), -1 - rung); }

  // The log density at each column of `points`, with one row a bandwidth.
  Matrix operator()(const Matrix& points) const {
    const Index d = points.rows();
    Matrix log_densities(rungs, points.cols());
    Packs distances2(lanes, packs_);
    for (Index i = 0; i < points.cols(); ++i) {
      if (i > 0 && points.col(i) == points.col(i - 1)) {
        log_densities.col(i) = log_densities.col(i - 1);
        continue;
      }
      const Eigen::ArrayXf x = rescale(points.col(i));
      for (Index pack = 0; pack < packs_; ++pack) {
        Pack sum = (centres_.col(pack * d) - x[0]).square();
        for (Index j = 1; j < d; ++j) sum += (centres_.col(pack * d + j) - x[j]).square();
        distances2.col(pack) = sum;
      }
      log_densities.col(i) = log_sums(distances2) + constants_;
    }
    return log_densities;
  }

 private:
  static constexpr Index lanes = 16;
  static constexpr float far = 1e15F;
  using Pack = Eigen::Array<float, lanes, 1>;
  using Packs = Eigen::Array<float, lanes, Eigen::Dynamic>;

  Eigen::ArrayXf rescale(const Vector& x) const {
    return (x.array() / unit_).min(far).max(-far).cast<float>();
  }

  // Terms are taken relative to the nearest centre's, so the sums never underflow. The floors keep
  // them clear of subnormal numbers, which are slow. The distances are overwritten.
  Ladder log_sums(Packs& distances2) const {
    Eigen::Map<Eigen::ArrayXf> terms(distances2.data(), distances2.size());
    const float nearest = terms.minCoeff();
    terms = (nearest - terms).max(-25.0F).exp();
    Ladder logs;
    for (int rung = 0; rung < rungs; ++rung) {
      if (rung > 0) terms = terms.square().max(1e-11F);
      logs[rung] = std::log(static_cast<double>(terms.sum())) - std::ldexp(double{nearest}, rung);
    }
    return logs;
  }

  double unit_ = 1;
  Index packs_ = 0;
  Packs centres_;  // 16 centres at a time, one column a coordinate
  Ladder constants_ = Ladder::Zero();
};

}  // namespace ptwalk
