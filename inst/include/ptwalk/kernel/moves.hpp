// The table of moves. CONTRIBUTING.md says how to add one.
#pragma once

#include <stdexcept>
#include <string>

#include "moves/fresh.hpp"
#include "moves/jump.hpp"
#include "moves/marginal.hpp"
#include "moves/nuts.hpp"
#include "moves/overtake.hpp"
#include "moves/penalty.hpp"
#include "moves/redraw.hpp"
#include "moves/refresh.hpp"
#include "moves/whitened.hpp"

namespace ptwalk {

// The table is not `inline`. Linux would then share it among all the libraries in a process, and a
// client's may have been built from another version of these headers, with other moves.
constexpr std::array all_moves{
    traverse_move, walk_move,     blow_move,  hop_move,     penalty_move,
    whitened_move, jump_move,     fresh_move, refresh_move, redraw_move,
    marginal_move, overtake_move, nuts_move,
};

inline const Move& move_named(const std::string& name) {
  for (const Move& move : all_moves) {
    if (name == move.name) return move;
  }
  throw std::invalid_argument("there is no move named " + name);
}

// The moves that a method may make.
inline std::vector<std::string> move_names(Method method) {
  Kernel plain;
  if (method == Method::twalk) plain.settings.penalty_share = 0;
  std::vector<std::string> names;
  for (const Move& move : all_moves) {
    if (method == Method::adaptive || move.share(plain) > 0) names.emplace_back(move.name);
  }
  return names;
}

// An arm for each step size of each move, with probabilities in proportion to the moves' shares.
inline MoveProbabilities usual_moves(const Kernel& kernel, Index dimension) {
  MoveProbabilities usual;
  double total = 0;
  double local_total = 0;
  for (const Move& move : all_moves) {
    const double share = move.share(kernel);
    const double local_share = move.reach == Move::Reach::local ? share : 0;
    for (const double size :
         move.sizes == nullptr ? std::vector<double>(1) : move.sizes(dimension)) {
      usual.arms.push_back({move.name, size, share, local_share});
      total += share;
      local_total += local_share;
    }
  }
  for (Arm& arm : usual.arms) {
    arm.probability /= total;
    if (local_total > 0) arm.escape_probability /= local_total;
  }
  return usual;
}

}  // namespace ptwalk
