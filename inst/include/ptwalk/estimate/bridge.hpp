// Bridge sampling (Meng & Wong 1996): the mass Z of a target, from draws of the target and draws of
// a normalised proposal Q. With rho = target / Q, and for any c > 0,
//
//   Z = c E_Q[rho / (rho + c)] / E_target[c / (rho + c)].
//
// Both terms are bounded, so neither mean can have infinite variance. Samples are given as log rho.
#pragma once

#include "../base/effective_size.hpp"

namespace ptwalk {

// A proposal's term. A draw's is that of minus the same.
inline double bridge_term(double log_rho_over_c) { return 1 / (1 + std::exp(-log_rho_over_c)); }

inline Vector bridge_terms(const Vector& log_rho_over_c) {
  constexpr double largest_log = 300;  // so that the square of a term does not underflow
  return 1 / (1 + (-log_rho_over_c.array()).min(largest_log).exp());
}

// The proposals' terms, which can be added up as they come.
struct ProposalSums {
  double count = 0;
  double sum = 0;
  double sum_of_squares = 0;

  void add(double term) {
    ++count;
    sum += term;
    sum_of_squares += term * term;
  }

  void add(const ProposalSums& more) {
    count += more.count;
    sum += more.sum;
    sum_of_squares += more.sum_of_squares;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("count", count);
    visit("sum", sum);
    visit("sum_of_squares", sum_of_squares);
  }
};

// The estimate at one c, with the two parts of its variance (Fruhwirth-Schnatter 2004).
struct Bridge {
  double log_mass;
  double from_draws;
  double from_proposals;

  // `draw_terms` has one column a chain.
  Bridge(double log_c, const Matrix& draw_terms, const ProposalSums& proposals)
      : log_mass(log_c + std::log(proposals.sum / proposals.count / draw_terms.mean())),
        from_draws(variance_of_mean(draw_terms / draw_terms.mean())),
        from_proposals(std::max(
            0.0, proposals.sum_of_squares / square(proposals.sum) - 1 / proposals.count)) {}
};

// The log of the best c for a mixed sample with these log rho. A proposal has no `worth`, and a
// draw that of the independent draws that it stands for. At the best c the terms of the two kinds
// have equal sums, of which one rises with c and the other falls.
inline double bridge_level(const Eigen::ArrayXd& log_rho, const Eigen::ArrayXd& worths) {
  const double draws = worths.sum();
  if (draws == 0) return infinity;
  const Eigen::ArrayXd sizes = (worths > 0).select(worths, 1);
  const auto excess = [&](double guess) {
    return (sizes * bridge_terms(log_rho - guess).array()).sum() - draws;
  };
  // Any c is valid, and the error is flat about the best, so a rough bisection serves.
  constexpr double tolerance = 1e-3;
  constexpr double furthest = 1e12;
  double log_c = (worths > 0).select(log_rho.min(furthest), -furthest).maxCoeff();
  double reach = 1;
  while (reach < furthest && (excess(log_c - reach) < 0 || excess(log_c + reach) > 0)) reach *= 4;
  while (reach > tolerance) {
    reach /= 2;
    log_c += excess(log_c) > 0 ? reach : -reach;
  }
  return log_c;
}

// The same for two samples. It is Z times the ratio of the proposals to the effective draws.
inline double best_log_c(const Vector& at_draws, double effective_draws,
                         const Vector& at_proposals) {
  if (at_proposals.maxCoeff() == -infinity) return -infinity;
  Eigen::ArrayXd log_rho(at_draws.size() + at_proposals.size());
  log_rho << at_draws, at_proposals;
  Eigen::ArrayXd worths = Eigen::ArrayXd::Zero(log_rho.size());
  worths.head(at_draws.size()) = effective_draws / static_cast<double>(at_draws.size());
  return bridge_level(log_rho, worths);
}

// From samples that are both at hand. The draws are in the order that they were made.
inline Bridge bridge_at(double log_c, const Vector& at_draws, const Vector& at_proposals) {
  ProposalSums sums;
  for (Index i = 0; i < at_proposals.size(); ++i) sums.add(bridge_term(at_proposals[i] - log_c));
  return {log_c, bridge_terms(log_c - at_draws.array()), sums};
}

// Weighted by their terms, both samples follow the bridge, and agree on the mean of anything. Draws
// of another distribution lie where the target is lower than it should be for them. Gives the
// disagreement, in standard errors.
inline double bridge_misfit(double log_c, double log_mass, const Vector& at_draws,
                            const Vector& at_proposals) {
  const Eigen::ArrayXd of_draws = bridge_terms(log_c - at_draws.array());
  const Eigen::ArrayXd of_proposals = bridge_terms(at_proposals.array() - log_c);
  const Eigen::ArrayXd high_draws = bridge_terms(at_draws.array() - log_mass);
  const Eigen::ArrayXd high_proposals = bridge_terms(at_proposals.array() - log_mass);
  const double by_draws = (of_draws * high_draws).sum() / of_draws.sum();
  const double by_proposals = (of_proposals * high_proposals).sum() / of_proposals.sum();
  const double variance =
      variance_of_mean(of_draws * (high_draws - by_draws) / of_draws.mean()) +
      (of_proposals * (high_proposals - by_proposals) / of_proposals.sum()).square().sum();
  constexpr double harmless = 1e-3;  // where rho is level, both errors and the gap are rounding
  return (by_proposals - by_draws) / std::sqrt(variance + square(harmless));
}

}  // namespace ptwalk
