// The partition of given draws into modes, and the estimators of the modes' masses.
#include <ptwalk/partition.hpp>

#include "plain_data.h"

namespace {

ptwalk::ChainViews view_chains(const Rcpp::List& chains) {
  ptwalk::ChainViews views;
  for (SEXP chain : chains) views.emplace_back(REAL(chain), Rf_nrows(chain), Rf_ncols(chain));
  return views;
}

}  // namespace

// list(partition, labels), for a list of double matrices. Modes are numbered from 0.
// [[Rcpp::export(rng = false)]]
SEXP core_partition(const Rcpp::List& chains, SEXP bounds) {
  const ptwalk::ChainViews views = view_chains(chains);
  const ptwalk::Partition partition = ptwalk::partition_modes(
      views, glue::from_r<ptwalk::Bounds>(bounds), Rcpp::checkUserInterrupt);
  std::vector<std::vector<int>> labels;
  for (const auto& chain : views) {
    labels.push_back(ptwalk::label_draws(chain, partition, Rcpp::checkUserInterrupt));
  }
  return glue::Record().add("partition", partition).add("labels", labels);
}
