// Bridge sampling (Meng & Wong 1996): the mass of a target, from draws of the target and draws of
// a normalised proposal. Both samples are given as log(target / proposal).
#pragma once

#include "types.hpp"

namespace ptwalk {

// The log mass. `effective_draws` is the effective size of `at_draws`; the proposals are
// independent. With no draws it is the importance sampling estimate.
inline double bridge_log_mass(const Vector& at_draws, double effective_draws,
                              const Vector& at_proposals) {
  const auto proposals = static_cast<double>(at_proposals.size());
  double log_mass = log_sum_exp(at_proposals) - std::log(proposals);
  if (at_draws.size() == 0 || !std::isfinite(log_mass)) return log_mass;

  // The estimate makes two sums equal, of which one rises with it and the other falls.
  const double log_odds = std::log(effective_draws / proposals);
  const double per_draw = effective_draws / static_cast<double>(at_draws.size());
  const auto excess = [&](double guess) {
    const double shift = log_odds - guess;
    return (1 / (1 + (-at_proposals.array() - shift).exp())).sum() -
           per_draw * (1 / (1 + (at_draws.array() + shift).exp())).sum();
  };
  double reach = 0.25;
  while (reach < 1e12 && (excess(log_mass - reach) < 0 || excess(log_mass + reach) > 0)) reach *= 4;
  while (reach > 1e-5) {
    reach /= 2;
    log_mass += excess(log_mass) > 0 ? reach : -reach;
  }
  return log_mass;
}

}  // namespace ptwalk
