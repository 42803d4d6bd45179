// The Bacon age-depth model (Blaauw and Christen 2011), as R describes it. Sections and their
// boundaries count from 0 at the top, so section k lies below boundary k.
#pragma once

#include <vector>

#include "age_curve.h"

namespace age {

using ptwalk::square;

// Dates that share a curve and a t distribution.
struct DateGroup {
  int curve = -1;  // from 0, or negative for calendar dates
  double t_a = 0;
  double t_b = 0;
  std::vector<double> measured;  // less the reservoir offset
  std::vector<double> variance;  // with the offset's
  std::vector<int> section;
  std::vector<double> above;  // the height above the section's bottom

  Misfit misfit(int date, double age, const std::vector<Curve>& curves) const {
    return curve < 0 ? Misfit{measured[date] - age, 0} : curves[curve].misfit(measured[date], age);
  }

  // A date's likelihood is this to the power -(a + 1/2).
  double spread(int date, const Misfit& misfit) const {
    return 1 + square(misfit.gap) / (2 * t_b * (variance[date] + square(misfit.sd)));
  }

  template <class Visit>
  void fields(Visit&& visit) {
    visit("curve", curve);
    visit("t_a", t_a);
    visit("t_b", t_b);
    visit("measured", measured);
    visit("variance", variance);
    visit("section", section);
    visit("above", above);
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
    visit("groups", groups);
  }
};

}  // namespace age
