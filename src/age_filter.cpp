// Makes a guide. Given the memory, the pieces' states are a Markov chain, which is filtered from
// the top down, on nodes that lie where some given paths do.
#include <array>
#include <limits>
#include <vector>

#include "age/axis.h"
#include "age/glue.h"
#include "age/measurements.h"
#include "age/message.h"
#include "age/quadrature.h"

namespace age {
namespace {

// The squared error, in scores, that one interval between nodes may add, summed over the pieces.
// The log of the posterior over a standard normal then has a variance of about a half.
constexpr double core_tolerance = 0.03;
// The least and the most nodes along each axis. A rough guide has the most ages.
constexpr int least_ages = 8;
constexpr int most_ages = 96;
constexpr int least_rates = 3;
constexpr int most_rates = 24;
// A piece has room for its share of the first, or else for the second. So the work is at most
// linear in the pieces, even where the tolerance is out of reach.
constexpr int core_states = 40000;
constexpr int piece_states = 100;

struct Plan {
  std::vector<double> memories;
  // The paths, one a row.
  ptwalk::Matrix ages;
  ptwalk::Matrix rates;
  ptwalk::Vector w;
  // A rough guide only finds where the posterior lies. Its nodes may be too far apart to show a
  // date's peak, which is then spread over them.
  bool rough = false;
  double blur = 0;  // the least range of ages that it is spread over
  LeadSetting lead;

  template <class Visit>
  void fields(Visit&& visit) {
    visit("memories", memories);
    visit("ages", ages);
    visit("rates", rates);
    visit("w", w);
    visit("rough", rough);
    visit("blur", blur);
    visit("lead", lead);
  }
};

class Filter {
 public:
  Filter(SEXP model, SEXP curves, SEXP plan)
      : model_(glue::from_r<Model>(model)),
        curves_(read_curves(curves)),
        plan_(glue::from_r<Plan>(plan)) {
    for (ptwalk::Index i = 0; i < plan_.w.size(); ++i) {
      History& path = paths_.emplace_back(size_of(model_.pieces));
      path.ages = plan_.ages.row(i);
      path.rates = plan_.rates.row(i);
    }
    nodes_.lags.assign(plan_.memories.size(), 0);
  }

  SEXP run(const Rcpp::Function& report) {
    Rcpp::List tables(model_.pieces.size());
    std::vector<Nodes> nodes;
    for (piece_ = 0; piece_ < size_of(model_.pieces); ++piece_) {
      Rcpp::checkUserInterrupt();
      report(static_cast<double>(piece_) / size_of(model_.pieces));
      tables[piece_] = write_table(descend());
      nodes.push_back(nodes_);
    }
    const std::vector<double> levels = score_levels(145);
    ptwalk::Matrix bottom(levels.size(), messages_.size());
    std::vector<double> log_likelihood;
    for (int layer = 0; layer < size_of(messages_); ++layer) {
      const Message& message = messages_[layer];
      histogram_.fit(message.ages(), [&](double age, double /*width*/) {
        return message.log({age, 0, 0});
      });
      bottom.col(layer) = ptwalk::as_vector(histogram_.quantiles(levels));
      log_likelihood.push_back(histogram_.log_mass());
    }
    return glue::Record()
        .add("memories", plan_.memories)
        .add("nodes", nodes)
        .add("tables", tables)
        .add("bottom", bottom)
        .add("log_likelihood", log_likelihood);
  }

 private:
  // Takes the messages, one for each memory, to the bottom of the piece.
  Table descend() {
    const auto ends = plan_.ages.middleCols(piece_, 2);
    const Measurements measurements(piece_, model_, curves_, plan_.lead, ends.minCoeff(),
                                    ends.maxCoeff());
    frame(measurements.lowest());
    choose_nodes(measurements);
    std::vector<std::vector<double>> logs(plan_.memories.size());
    Table table{size_of(levels_), {}};
    const std::vector<double>& ages = nodes_.ages;
    for (int i = 0; i < size_of(ages); ++i) {
      const double apart = ages[std::min(i + 1, size_of(ages) - 1)] - ages[std::max(i - 1, 0)];
      for (int layer = 0; layer < size_of(logs); ++layer) {
        for (const double rate : nodes_.rates) {
          const Conditional found =
              integrate(layer, ages[i], rate, plan_.rough ? std::max(apart / 2, plan_.blur) : 0,
                        measurements);
          logs[layer].push_back(found.log_mass);
          // Rounding must leave the quantiles rising.
          float last = std::numeric_limits<float>::min();
          for (const double quantile : found.quantiles) {
            last = std::max(static_cast<float>(quantile), last * (1 + 2e-7F));
            table.quantiles.push_back(last);
          }
        }
      }
    }
    const Piece& piece = model_.pieces[piece_];
    const int middle = size_of(ages) / 2;
    const bool coarse =
        plan_.rough && ages[middle] - ages[middle - 1] > piece.length * piece.mean / 2;
    messages_.clear();
    for (int layer = 0; layer < size_of(logs); ++layer) {
      messages_.emplace_back(nodes_, layer, logs[layer], coarse ? 1 : power(measurements));
    }
    return table;
  }

  // A message is interpolated in a root of itself. The first keeps its mass on nodes however
  // coarse. A high one is nearly a logarithm, in which a normal is a parabola, but it loses what
  // lies at the edge of a cliff. A slice of lead makes a cliff, where the carried rate alone is as
  // much as it allows.
  static double power(const Measurements& measurements) { return measurements.has_lead() ? 2 : 16; }

  double memory_of(int piece, int layer) const {
    return piece >= 0 && model_.pieces[piece].remembers ? plan_.memories[layer] : 0;
  }

  // Sets the lags, and the open slice. The piece's lowest measurement is at the height `lowest`.
  void frame(double lowest) {
    const double length = model_.pieces[piece_].length;
    for (int layer = 0; layer < size_of(nodes_.lags); ++layer) {
      double& lag = nodes_.lags[layer];
      lag = std::max(std::min(lowest, length + memory_of(piece_ - 1, layer) * lag), 1e-6 * length);
    }
    const Lead& lead = model_.lead;
    open_above_ = std::exchange(open_, 0);
    nodes_.open = {};
    for (int i = 0; i < size_of(lead.activity) && nodes_.open.piece.empty(); ++i) {
      if (lead.tops.piece[i] > piece_ || lead.bottoms.piece[i] <= piece_) continue;
      nodes_.open = {{lead.bottoms.piece[i]}, {lead.bottoms.above[i]}};
      open_ = -height_of(i, piece_, model_);
    }
  }

  // Sets the nodes, and the levels of the quantiles.
  void choose_nodes(const Measurements& measurements) {
    const int count = size_of(paths_);
    std::vector<double> carried(count);
    if (model_.pieces[piece_].remembers) {
      for (int i = 0; i < count; ++i) carried[i] = plan_.w[i] * paths_[i].rates[piece_ + 1];
    }
    nodes_.usual_carried = ptwalk::quantile(carried, 0.5);
    std::vector<double> ages(count);
    std::vector<double> rates(count);
    std::vector<int> layers(count);
    for (int i = 0; i < count; ++i) {
      const Between memory = locate(plan_.memories, plan_.w[i]);
      const State state = nodes_.state(paths_[i], piece_, carried[i]);
      ages[i] = nodes_.age_of(state, memory.mix(nodes_.lags));
      rates[i] = nodes_.rate_of(state, memory.mix(nodes_.lags));
      layers[i] = memory.share < 0.5 ? memory.lower : memory.upper;
    }
    if (plan_.rough) {
      levels_ = score_levels(37);
      nodes_.ages = Axis(ages, 2).spread(most_ages);
      nodes_.rates = Axis(rates, 0).spread(2 * least_rates);
      return;
    }

    const double tolerance = core_tolerance / size_of(model_.pieces);
    const auto at = [&](int path, double age, double rate) {
      return integrate(layers[path], age, rate, 0, measurements);
    };
    const auto error_along = [&](const auto& moved) {
      return [&, moved](int path, double value, double from, double to) {
        const double share = (value - from) / (to - from);
        return moved(path, value)
            .interpolation_error(moved(path, from), moved(path, to), share, power(measurements),
                                 levels_);
      };
    };
    const auto across_ages = error_along([&](int i, double age) { return at(i, age, rates[i]); });
    const auto across_rates = error_along([&](int i, double rate) { return at(i, ages[i], rate); });
    levels_ = score_levels(19);
    Axis age_axis(ages, 0.25);
    Axis rate_axis(rates, 0);
    age_axis.divide(least_ages, across_ages);
    rate_axis.divide(least_rates, across_rates);
    refine(age_axis, rate_axis, tolerance);
    nodes_.ages = age_axis.nodes();
    nodes_.rates = rate_axis.nodes();

    // 19, 37 or 73 scores: the fewest that show the shape of the quantiles.
    levels_ = score_levels(73);
    constexpr int probes = 8;
    std::array<double, 2> errors{};
    for (int i = 0; i < probes; ++i) {
      const Conditional probe = at(i, ages[i], rates[i]);
      errors[0] += probe.thinning_error(4, levels_) / probes;
      errors[1] += probe.thinning_error(2, levels_) / probes;
    }
    levels_ = score_levels(errors[0] <= tolerance ? 19 : errors[1] <= tolerance ? 37 : 73);
  }

  // Adds the node that gains most for the states that it costs, while there is room.
  void refine(Axis& ages, Axis& rates, double tolerance) const {
    const int room = std::max(core_states / size_of(model_.pieces), piece_states);
    const auto worth = [&](const Axis& axis, int most, const Axis& other) {
      const bool open = axis.size() < most && (axis.size() + 1) * other.size() <= room;
      return open && axis.worst_loss() > tolerance ? axis.worst_loss() / other.size() : 0;
    };
    for (;;) {
      const double of_ages = worth(ages, most_ages, rates);
      const double of_rates = worth(rates, most_rates, ages);
      if (of_ages == 0 && of_rates == 0) return;
      (of_ages > of_rates ? ages : rates).halve();
    }
  }

  // A state with these coordinates. An open slice is taken to have had one rate so far.
  State state_at(int layer, double age, double rate) const {
    const double lag = nodes_.lags[layer];
    const double w = memory_of(piece_, layer);
    const double carried = open_ > 0 ? rate * w / (w + open_ / lag) : rate;
    return {age + lag * (carried - nodes_.usual_carried), carried, (rate - carried) * lag};
  }

  // The new part of the piece's rate, at the coordinates `age` and `rate`. Dates are averaged over
  // at least the range `ages`. The variable is the square root of the innovation over its mean.
  Conditional integrate(int layer, double age, double rate, double ages,
                        const Measurements& measurements) {
    const Piece& piece = model_.pieces[piece_];
    const State state = state_at(layer, age, rate);
    const double rate_below = open_ > 0 ? state.elapsed / open_ : 0;
    const double scale = (1 - memory_of(piece_, layer)) * piece.mean;
    const double memory_above = memory_of(piece_ - 1, layer);
    const double through = std::max(open_above_ - piece.length, 0.0);
    const auto top_for = [&](double own) {
      return State{state.age - piece.length * own, memory_above * own,
                   (open_above_ - through) * own + through * rate_below};
    };

    const Message* above = piece_ > 0 ? &messages_[layer] : nullptr;
    choose_edges(piece.shape);
    if (above != nullptr) {
      const double start = above->age_of(top_for(state.carried));
      add_edges(above->ages(), start, start - above->age_of(top_for(state.carried + scale)));
    } else if (model_.has_both()) {
      add_edges({model_.youngest - 1, model_.youngest}, top_for(state.carried).age,
                piece.length * scale);
    }
    cut_edges(std::sqrt(piece.most / piece.mean));
    histogram_.fit(edges_, [&](double root, double width) {
      const double own = state.carried + scale * root * root;
      const double rates = 2 * scale * root * width;
      const State top = top_for(own);
      return (2 * piece.shape - 1) * std::log(root) - piece.shape * (root * root - 1) +
             measurements.log_likelihood(state.age, own, rate_below, ages, rates) +
             (above != nullptr ? above->log(top) : log_top_prior(top.age));
    });
    Conditional found{histogram_.log_mass(), histogram_.quantiles(levels_)};
    for (double& root : found.quantiles) root *= scale * root;
    return found;
  }

  // Even cells over the prior's range, and a few wide ones past it.
  void choose_edges(double shape) {
    constexpr int cells = 16;
    const double reach = 3 / std::sqrt(shape);  // six of the root's standard deviations
    const double least = std::max(1 - reach, 0.0);
    edges_.assign(1, 0);
    for (int i = 0; i <= cells; ++i) edges_.push_back(least + (1 + reach - least) * i / cells);
    for (const double factor : {1.25, 1.6, 2.0}) edges_.push_back(factor * (1 + reach));
  }

  // Edges that land on the `nodes` above, however far those are. With no innovation the piece's top
  // would be at `start`, and the mean one takes it `years` back.
  void add_edges(const std::vector<double>& nodes, double start, double years) {
    const auto even = static_cast<std::ptrdiff_t>(edges_.size());
    for (auto node = nodes.rbegin(); node != nodes.rend() && years > 0; ++node) {
      if (*node < start) edges_.push_back(std::sqrt((start - *node) / years));
    }
    merged_.resize(edges_.size());
    std::merge(edges_.begin(), edges_.begin() + even, edges_.begin() + even, edges_.end(),
               merged_.begin());
    edges_.swap(merged_);
  }

  void cut_edges(double most) {
    if (edges_.back() <= most) return;
    edges_.erase(std::lower_bound(edges_.begin(), edges_.end(), most), edges_.end());
    edges_.push_back(most);
  }

  double log_top_prior(double age) const {
    if (model_.has_both()) return model_.log_spare_prior(age);
    if (!model_.lead.present()) return log_barrier(model_.youngest - age);
    constexpr double least = -30 / decay;  // no influx is e^30
    return model_.lead.log_top_prior(std::max(age, least)) + log_barrier(least - age);
  }

  Model model_;
  std::vector<Curve> curves_;
  Plan plan_;
  std::vector<History> paths_;

  int piece_ = 0;
  Nodes nodes_;
  std::vector<double> levels_;
  double open_ = 0;        // how far the open slice reaches below the piece
  double open_above_ = 0;  // and that of the piece above
  std::vector<Message> messages_;

  std::vector<double> edges_;
  std::vector<double> merged_;
  Histogram histogram_;
};

}  // namespace
}  // namespace age

// A guide, with the `log_likelihood` of each of its memories. `report` is called now and then, with
// the share that is done.
// [[Rcpp::export(rng = false)]]
SEXP age_depth_filter(SEXP model, SEXP curves, SEXP plan, SEXP report) {
  return age::Filter(model, curves, plan).run(report);
}
