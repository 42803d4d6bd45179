// The effective size of Markov chains, as Stan and the posterior package define it: Geyer's (1992)
// initial monotone sequence, over chains that are compared with each other (Vehtari et al. 2021).
#pragma once

#include <complex>
#include <vector>

#include "types.hpp"
// Eigen's core must come first.
#include <unsupported/Eigen/FFT>

namespace ptwalk {

namespace detail {

// The mean autocovariances of centred series, one column each.
class Autocovariances {
 public:
  explicit Autocovariances(const Matrix& centred) : centred_(centred) {}

  double operator()(Index lag) {
    const Index n = centred_.rows();
    if (lag < direct_lags_) {
      double sum = 0;
      for (Index chain = 0; chain < centred_.cols(); ++chain)
        sum += centred_.col(chain).head(n - lag).dot(centred_.col(chain).tail(n - lag));
      if (lag == 0) first_ = sum;
      // A series that is still this correlated will want more lags than that.
      if (lag == direct_lags_ / 16 && sum > 0.85 * first_) direct_lags_ = lag;
      return sum / static_cast<double>(centred_.size());
    }
    if (all_.empty()) transform();
    return all_[lag] / static_cast<double>(centred_.size());
  }

 private:
  void transform() {
    Index size = 4;
    while (size < 2 * centred_.rows()) size *= 2;
    Eigen::FFT<double> fft;
    std::vector<double> padded(size);
    std::vector<std::complex<double>> spectrum(size);
    std::vector<std::complex<double>> power(size);
    for (Index chain = 0; chain < centred_.cols(); ++chain) {
      std::copy_n(centred_.col(chain).data(), centred_.rows(), padded.begin());
      fft.fwd(spectrum.data(), padded.data(), size);
      for (Index i = 0; i < size; ++i) power[i] += std::norm(spectrum[i]);
    }
    all_.resize(size);
    fft.inv(all_.data(), power.data(), size);
  }

  const Matrix& centred_;
  Index direct_lags_ = 256;  // Fourier transforms give every lag for the price of about this many
  double first_ = 0;
  std::vector<double> all_;
};

}  // namespace detail

// `series` has one column a chain. Chains that disagree get a small size, and a constant gets 1.
inline double effective_size(Matrix series) {
  const Index n = series.rows();
  if (n < 4) return 1;
  const Vector means = series.colwise().mean();
  series.rowwise() -= means.transpose();
  detail::Autocovariances covariance(series);
  const double biased = covariance(0);
  const double within = biased * static_cast<double>(n) / static_cast<double>(n - 1);
  const double total = biased + (means.array() - means.mean()).square().sum() /
                                    std::max(1.0, static_cast<double>(means.size() - 1));
  if (!(total > 0)) return 1;
  const auto correlation = [&](Index lag) {
    return lag == 0 ? 1 : 1 - (within - covariance(lag)) / total;
  };

  double time = -1;
  double last_pair = infinity;
  for (Index lag = 0;; lag += 2) {
    const double even = correlation(lag);
    const double pair = even + correlation(lag + 1);
    if (!(pair > 0) || lag >= n - 5) {
      time += std::max(even, 0.0);
      break;
    }
    last_pair = std::min(last_pair, pair);
    time += 2 * last_pair;
  }
  const auto size = static_cast<double>(series.size());
  return size / std::max(time, 1 / std::log10(size));
}

// The variance of the mean of all the values.
inline double variance_of_mean(const Matrix& series) {
  const double size = std::min(effective_size(series), static_cast<double>(series.size()));
  return (series.array() - series.mean()).square().mean() / size;
}

}  // namespace ptwalk
