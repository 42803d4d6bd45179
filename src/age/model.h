// The Bacon age-depth model (Blaauw and Christen 2011), as R describes it.
//
// The core is a stack of pieces, counted from 0 at the top, each with one rate. Most are sections.
// The sections on either side of a break reach as far as the break, and a hiatus is a piece of
// length 1 between them, whose rate is the time that is missing.
#pragma once

#include <utility>
#include <vector>

#include "curve.h"
#include "lead.h"

namespace age {

using ptwalk::square;

// The rate is w times that of the piece below, if it `remembers`, and the rest is from a gamma
// innovation, which is at most `most`.
struct Piece {
  double length = 0;
  double mean = 0;
  double shape = 0;
  double most = infinity;
  bool remembers = false;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("length", length);
    visit("mean", mean);
    visit("shape", shape);
    visit("most", most);
    visit("remembers", remembers);
  }
};

// Dates that share a curve and a t distribution.
struct DateGroup {
  int curve = -1;  // from 0, or negative for calendar dates
  double t_a = 0;
  double t_b = 0;
  int side = 0;                  // 1 if they say only "older than", and -1 if "younger than"
  std::vector<double> measured;  // less the reservoir offset
  std::vector<double> variance;  // with the offset's
  Places places;

  Misfit misfit(int date, double age, const std::vector<Curve>& curves) const {
    return curve < 0 ? Misfit{measured[date] - age, 0} : curves[curve].misfit(measured[date], age);
  }

  // A date's likelihood is this to the power -(a + 1/2). Any age on the right side of a bound fits
  // it fully.
  double spread(int date, const Misfit& misfit) const {
    if (side * misfit.gap < 0) return 1;
    return 1 + square(misfit.gap) / (2 * t_b * (variance[date] + square(misfit.sd)));
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("curve", curve);
    visit("t_a", t_a);
    visit("t_b", t_b);
    visit("side", side);
    visit("measured", measured);
    visit("variance", variance);
    visit("places", places);
  }
};

struct Model {
  std::vector<Piece> pieces;
  double thick = 0;
  double mem_mean = 0;
  double mem_strength = 0;
  double youngest = -infinity;  // with lead, the top has just this age
  double oldest = infinity;
  Places bottom;  // of the core, where `oldest` applies
  std::vector<DateGroup> groups;
  Lead lead;
  // What normalises the priors and the likelihood, so that the evidence compares models. A target
  // that was saved without it keeps the density that its chains have.
  double log_constant = 0;

  // With lead and dates, the top's age is a spare variable with this standard deviation, which
  // gives the coordinates a place for it. All ages are then moved to put the top at `youngest`.
  static constexpr double top_sd = 0.02;

  bool has_both() const { return lead.present() && !groups.empty(); }
  double log_spare_prior(double top) const { return -square((top - youngest) / top_sd) / 2; }

  bool allows(const History& history) const {
    return history.ages[0] >= youngest && (oldest == infinity || history.age(bottom, 0) <= oldest);
  }

  // Neighbours mostly have one shape, and then share a logarithm.
  double log_prior(const ptwalk::Vector& innovations) const {
    double total = 0;
    LogProduct product;
    for (int k = 0; k < size_of(pieces); ++k) {
      const Piece& piece = pieces[k];
      if (innovations[k] > piece.most) return -infinity;
      product.multiply(innovations[k]);
      total -= piece.shape / piece.mean * innovations[k];
      if (k + 1 == size_of(pieces) || pieces[k + 1].shape != piece.shape) {
        total += (piece.shape - 1) * std::exchange(product, {}).log();
      }
    }
    return total;
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("pieces", pieces);
    visit("thick", thick);
    visit("mem_mean", mem_mean);
    visit("mem_strength", mem_strength);
    visit("youngest", youngest);
    visit("oldest", oldest);
    visit("bottom", bottom);
    visit("groups", groups);
    visit("lead", lead);
    visit("log_constant", log_constant);
  }
};

}  // namespace age
