// The likelihood of the measurements in one piece, as the filter sees it.
#pragma once

#include <algorithm>
#include <vector>

#include "guide.h"

namespace age {

// A bound of the model is a steep slope here, so that every state has some way to go on.
inline double log_barrier(double excess) { return -100 * std::max(excess, 0.0); }

// What the filter holds fixed of the lead.
struct LeadSetting {
  double offset = 0;              // an age less its v
  std::vector<double> supported;  // for each slice
  std::vector<double> variance;   // of that

  template <class Visit>
  void fields(Visit&& visit) {
    visit("offset", offset);
    visit("supported", supported);
    visit("variance", variance);
  }
};

// How far the bottom of a slice is above that of `piece`. Below it, this is negative.
inline double height_of(int slice, int piece, const Model& model) {
  double height = model.lead.bottoms.above[slice];
  for (int k = model.lead.bottoms.piece[slice]; k > piece; --k) height -= model.pieces[k].length;
  return height;
}

// One date's likelihood averaged over any window of ages, so that no cell can step over its peak.
class Window {
 public:
  Window(const DateGroup& group, int date, const std::vector<Curve>& curves, double youngest,
         double oldest)
      : group_(&group),
        curves_(&curves),
        date_(date),
        sd_(std::sqrt(group.variance[date])),
        knots_{youngest},
        integral_{0} {
    constexpr int cells = 256;
    const double width = (oldest - youngest) / cells;
    for (int cell = 0; cell < cells; ++cell) {
      const double from = youngest + cell * width;
      integrate(from, width, misfit(from), misfit(from + width), 24);
    }
  }

  double above() const { return group_->places.above[date_]; }

  double log_mean(double age, double width) const {
    if (width > sd_ / 2 && age > knots_.front() && age < knots_.back()) {
      const double area = locate(knots_, age + width / 2).mix(integral_) -
                          locate(knots_, age - width / 2).mix(integral_);
      // Rounding hides what is far below the peak.
      if (area > 1e-12 * integral_.back()) return std::log(area / width);
    }
    return log_likelihood(misfit(age));
  }

 private:
  Misfit misfit(double age) const { return group_->misfit(date_, age, *curves_); }

  double log_likelihood(const Misfit& misfit) const {
    return -(group_->t_a + 0.5) * std::log(group_->spread(date_, misfit));
  }

  // Halves a cell until the misfit changes little across it.
  void integrate(double from, double width, Misfit first, Misfit last, int halvings) {
    const double scale = std::max(sd_, std::min(std::abs(first.gap), std::abs(last.gap)) / 2);
    if (halvings > 0 && 4 * std::max(width, std::abs(last.gap - first.gap)) > scale) {
      const Misfit middle = misfit(from + width / 2);
      integrate(from, width / 2, first, middle, halvings - 1);
      integrate(from + width / 2, width / 2, middle, last, halvings - 1);
    } else if (from + width > knots_.back()) {
      const Misfit mean{(first.gap + last.gap) / 2, (first.sd + last.sd) / 2};
      knots_.push_back(from + width);
      integral_.push_back(integral_.back() + width * std::exp(log_likelihood(mean)));
    }
  }

  const DateGroup* group_;
  const std::vector<Curve>* curves_;
  int date_;
  double sd_;
  std::vector<double> knots_;
  std::vector<double> integral_;
};

// A slice of lead belongs to the piece that holds its top.
class Measurements {
 public:
  // The piece's ages lie mostly between `youngest` and `oldest`.
  Measurements(int piece, const Model& model, const std::vector<Curve>& curves,
               const LeadSetting& setting, double youngest, double oldest)
      : lead_(&model.lead), setting_(&setting) {
    const double margin = 2 * (oldest - youngest);
    for (const DateGroup& group : model.groups) {
      for (int date = 0; date < size_of(group.measured); ++date) {
        if (group.places.piece[date] != piece) continue;
        dates_.emplace_back(group, date, curves, youngest - margin, oldest + margin);
        lowest_ = std::min(lowest_, group.places.above[date]);
      }
    }
    for (int i = 0; i < size_of(lead_->activity); ++i) {
      if (lead_->tops.piece[i] != piece) continue;
      slices_.push_back({i, lead_->tops.above[i], height_of(i, piece, model)});
      lowest_ = std::min(lowest_, lead_->tops.above[i]);
    }
    if (lead_->present() && lead_->deepest.piece[0] == piece) {
      limits_.push_back({lead_->deepest.above[0], lead_->limit + setting.offset});
    }
    // With lead alone the ages here are v, on which `oldest` sets no fixed bound.
    if (model.oldest < infinity && !model.groups.empty() && model.bottom.piece[0] == piece) {
      limits_.push_back({model.bottom.above[0], model.oldest});
    }
    for (const Limit& limit : limits_) lowest_ = std::min(lowest_, limit.above);
  }

  // The height of the lowest above the piece's bottom.
  double lowest() const { return lowest_; }

  bool has_lead() const { return !slices_.empty(); }

  // The piece has `age` at its bottom and `rate`, and the open slice `rate_below` beneath it. Each
  // date is averaged over the ages that the ranges `ages` and `rates` about those give it.
  double log_likelihood(double age, double rate, double rate_below, double ages,
                        double rates) const {
    double total = 0;
    for (const Window& date : dates_) {
      total += date.log_mean(age - date.above() * rate, std::max(ages, date.above() * rates));
    }
    const double v = age - setting_->offset;
    for (const auto& [i, top, bottom] : slices_) {
      const double v_bottom = v - bottom * (bottom < 0 ? rate_below : rate);
      const double gap = lead_->activity[i] - setting_->supported[i] -
                         lead_->unsupported(i, v - top * rate, v_bottom);
      const double variance = square(lead_->error[i]) + setting_->variance[i];
      const double spread = 1 + gap * gap / (2 * Lead::t_b * variance);
      total -= (Lead::t_a + 0.5) * std::log(spread < 1e300 ? spread : 1e300);
    }
    for (const Limit& limit : limits_) total += log_barrier(age - limit.above * rate - limit.age);
    return total;
  }

 private:
  struct Slice {
    int index;
    double top;  // heights above the piece's bottom
    double bottom;
  };

  // The most that the age may be, at a height above the piece's bottom.
  struct Limit {
    double above;
    double age;
  };

  const Lead* lead_;
  const LeadSetting* setting_;
  std::vector<Window> dates_;
  std::vector<Slice> slices_;
  std::vector<Limit> limits_;
  double lowest_ = infinity;
};

}  // namespace age
