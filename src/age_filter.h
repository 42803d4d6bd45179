// Makes a guide. With no memory, the ages of the boundaries are a Markov chain, which is filtered
// on grids from the top down. Each pass narrows the grids to where the last one found the
// posterior.
#pragma once

#include <numeric>
#include <utility>
#include <vector>

#include "age_guide.h"
#include "age_model.h"

namespace age {

namespace detail {

using ptwalk::Vector;

// Keeps every weight positive, so that quantiles exist whatever the dates are.
inline constexpr double least_weight = 1e-250;

inline double normal_below(double score) { return std::erfc(-score / std::sqrt(2.0)) / 2; }

// The normal probability below each tabled score, less `shift` steps.
inline Vector score_levels(double shift) {
  return Vector::NullaryExpr(score_count, [&](ptwalk::Index i) {
    return normal_below((static_cast<double>(i) - shift) * score_step - max_score);
  });
}

// The quantiles of a histogram whose first cell begins at `start`, at rising `levels`.
inline Vector quantiles(const std::vector<double>& weights, double start, double width,
                        const Vector& levels) {
  const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
  Vector found(levels.size());
  int cell = 0;
  double below = 0;
  for (int i = 0; i < size_of(levels); ++i) {
    const double wanted = levels[i] * total;
    while (cell + 1 < size_of(weights) && below + weights[cell] < wanted) below += weights[cell++];
    found[i] = start + width * (cell + (wanted - below) / weights[cell]);
  }
  return found;
}

// One date's likelihood averaged over any window of ages, so that no grid can step over its peak.
class Window {
 public:
  Window(const DateGroup& group, int date, const std::vector<Curve>& curves, double youngest,
         double oldest)
      : above(group.above[date]), youngest_(youngest), width_((oldest - youngest) / cells) {
    const double sd = std::sqrt(group.variance[date]);
    // Trapezoids, halved until the misfit changes little across them.
    const auto integrate = [&](const auto& self, double from, double width, Misfit first,
                               Misfit last, int halvings) -> double {
      const double scale = std::max(sd, std::min(std::abs(first.gap), std::abs(last.gap)));
      if (halvings == 0 || 3 * std::max(width, std::abs(last.gap - first.gap)) < scale) {
        const Misfit mean{(first.gap + last.gap) / 2, (first.sd + last.sd) / 2};
        return width * std::pow(group.spread(date, mean), -group.t_a - 0.5);
      }
      const Misfit middle = group.misfit(date, from + width / 2, curves);
      return self(self, from, width / 2, first, middle, halvings - 1) +
             self(self, from + width / 2, width / 2, middle, last, halvings - 1);
    };
    Misfit first = group.misfit(date, youngest, curves);
    for (int cell = 0; cell < cells; ++cell) {
      const Misfit last = group.misfit(date, youngest + (cell + 1) * width_, curves);
      const double area = integrate(integrate, youngest + cell * width_, width_, first, last, 14);
      integral_[cell + 1] = integral_[cell] + area + least_weight;
      first = last;
    }
  }

  // Up to a constant. Rounding hides what is far below the peak, so that is taken to be flat.
  double mean(double age, double width) const {
    const double half = std::max(width / width_, 1.0) / 2;
    const double centre = std::clamp((age - youngest_) / width_, 0.0, double{cells});
    return (integral(centre + half) - integral(centre - half)) / (half * integral_.back()) + 1e-15;
  }

  double above;  // as in DateGroup

 private:
  static constexpr int cells = 512;

  double integral(double position) const {
    position = std::clamp(position, 0.0, cells - 1e-9);
    const int cell = static_cast<int>(position);
    return integral_[cell] + (position - cell) * (integral_[cell + 1] - integral_[cell]);
  }

  double youngest_;
  double width_;
  std::vector<double> integral_ = std::vector<double>(cells + 1);
};

inline std::vector<Window> windows_in(int section, const Model& model,
                                      const std::vector<Curve>& curves, double youngest,
                                      double oldest) {
  std::vector<Window> windows;
  for (const DateGroup& group : model.groups) {
    for (int date = 0; date < size_of(group.section); ++date) {
      if (group.section[date] == section)
        windows.emplace_back(group, date, curves, youngest, oldest);
    }
  }
  return windows;
}

// Takes `filter`, the density of a boundary's age given the dates above it, one section down.
inline Step filter_section(const Model& model, const std::vector<Window>& dates, const Grid& upper,
                           const Grid& lower, std::vector<double>& filter) {
  constexpr int nodes = 48;
  static const Vector levels = score_levels(0);
  const double years = model.thick * model.acc_mean;
  const double shape = model.acc_shape;
  const double reach = 4 / std::sqrt(shape);  // twelve of the root's prior standard deviations
  const auto root_for = [&](double elapsed) {
    return std::clamp(std::cbrt(elapsed / years), std::max(1 - reach, 0.0), 1 + reach);
  };

  Step step{lower, ptwalk::Matrix(score_count, Grid::size), std::vector<double>(Grid::size)};
  std::vector<double> next(Grid::size);
  Eigen::Array<double, nodes, 1> log_weights;
  std::vector<double> weights(nodes);
  for (int i = 0; i < Grid::size; ++i) {
    // The nodes span the innovations that land on the upper grid.
    const double age = lower.age(i);
    const double least = root_for(age - upper.last());
    const double span = root_for(age - upper.first) - least;
    const double width = std::max(span, 1e-3) / nodes;
    for (int j = 0; j < nodes; ++j) {
      const double root = least + (j + 0.5) * width;
      const double rate = model.acc_mean * cube(root);
      double product = upper.interpolate(filter, age - model.thick * rate);
      double log_weight = (3 * shape - 1) * std::log(root) - shape * (cube(root) - 1);
      for (const Window& date : dates) {
        const double between_nodes = 3 * date.above * rate / root * width;
        const double between_ages = lower.step() - date.above * model.acc_mean;
        product *= date.mean(age - date.above * rate, std::max(between_nodes, between_ages));
        if (product < 1e-30) log_weight += std::log(std::exchange(product, 1));
      }
      log_weights[j] = log_weight;
      weights[j] = product;
    }
    const double top = log_weights.maxCoeff();
    for (int j = 0; j < nodes; ++j) {
      weights[j] = weights[j] * std::exp(log_weights[j] - top) + least_weight;
    }
    next[i] = top + std::log(std::max(span, least_weight)) +
              std::log(std::accumulate(weights.begin(), weights.end(), 0.0));
    step.roots.col(i) = quantiles(weights, least, width, levels);
    step.medians[i] = model.acc_mean * cube(step.roots(score_count / 2, i));
  }
  const double top = *std::max_element(next.begin(), next.end());
  for (int i = 0; i < Grid::size; ++i) filter[i] = std::exp(next[i] - top) + least_weight;
  return step;
}

// Takes the posterior `mass` at a section's bottom to its top.
inline std::vector<double> carry_up(const std::vector<double>& mass, const Step& step,
                                    const Grid& upper, double years) {
  static const Vector chances = score_levels(-0.5) - score_levels(0.5);
  std::vector<double> carried(Grid::size, least_weight);
  for (int i = 0; i < Grid::size; ++i) {
    const double age = step.grid.age(i);
    for (int j = 0; j < score_count; ++j) {
      const auto [node, share] = upper.place(age - years * cube(step.roots(j, i)));
      carried[node] += (1 - share) * mass[i] * chances[j];
      carried[node + 1] += share * mass[i] * chances[j];
    }
  }
  return carried;
}

// A grid that leaves out only the share `tail` of the mass at each end.
inline Grid narrow(const Grid& grid, const std::vector<double>& mass, double youngest) {
  constexpr double tail = 1e-5;
  const Vector ends = quantiles(mass, grid.age(-0.5), grid.step(), Eigen::Vector2d(tail, 1 - tail));
  const double first = std::max(ends[0] - grid.step(), youngest);
  return Grid::spanning(first, std::max(ends[1], first) + grid.step());
}

}  // namespace detail

inline Guide make_guide(const Model& model, const std::vector<Curve>& curves, double youngest,
                        double oldest) {
  std::vector<Grid> grids(model.sections + 1, Grid::spanning(youngest, oldest));
  Guide guide{0, std::vector<Step>(model.sections), {}};
  for (int pass = 0; pass < 10; ++pass) {
    std::vector<double> mass(Grid::size, 1);
    for (int k = 0; k < model.sections; ++k) {
      const double first = std::min(grids[k].first, grids[k + 1].first);
      const auto dates = detail::windows_in(k, model, curves, first, grids[k + 1].last());
      guide.steps[k] = detail::filter_section(model, dates, grids[k], grids[k + 1], mass);
    }
    guide.bottom = detail::quantiles(mass, grids.back().age(-0.5), grids.back().step(),
                                     detail::score_levels(0));

    double most_gained = 0;
    for (int k = model.sections; k >= 0; --k) {
      if (k < model.sections)
        mass = detail::carry_up(mass, guide.steps[k], grids[k], model.thick * model.acc_mean);
      const Grid narrower = detail::narrow(grids[k], mass, model.youngest);
      most_gained = std::max(most_gained, narrower.per_year / grids[k].per_year);
      grids[k] = narrower;
    }
    if (most_gained < 1.5) break;
  }
  return guide;
}

}  // namespace age
