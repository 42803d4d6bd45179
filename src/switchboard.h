// Lets many tasks share the calls of a vectorised target. Each task runs on a thread of its own, a
// line, and waits when it needs a value. Once all are waiting, R's thread evaluates their points in
// one call. No task can tell, so the draws are those of the plain function.
#pragma once

#include <condition_variable>
#include <deque>
#include <exception>
#include <mutex>
#include <string>
#include <vector>

#include "interrupt.h"

namespace glue {

class Switchboard {
 public:
  ptwalk::Count repeated =
      0;  // the rows that were evaluated again, to find which of them had failed

  Switchboard(RowDensity& density, int lines) : density_(density) {
    for (int i = 0; i < lines; ++i) lines_.push_back(&owned_.emplace_back(*this));
  }

  const std::vector<ptwalk::Density*>& lines() const { return lines_; }

  // Gives the value of `work()`, which uses the lines, from another thread.
  template <class Work>
  auto serve(const ptwalk::Poll& poll, Work&& work) {
    constexpr std::chrono::milliseconds patience(50);
    std::packaged_task<decltype(work())()> task(work);
    auto result = task.get_future();
    const ptwalk::Thread thread([&] {
      task();
      const std::lock_guard<std::mutex> lock(mutex_);
      finished_ = true;
      all_waiting_.notify_one();
    });
    const auto due = [&] {
      return finished_ || (!waiting_.empty() && waiting_.size() >= attending_);
    };
    for (std::unique_lock<std::mutex> lock(mutex_); !finished_;) {
      const bool ready = all_waiting_.wait_for(lock, patience, due);
      const std::vector<Line*> callers = ready ? std::exchange(waiting_, {}) : std::vector<Line*>();
      lock.unlock();
      answer(callers, poll);
      lock.lock();
      for (Line* line : callers) line->release();
    }
    if (halt_) std::rethrow_exception(halt_);
    return result.get();
  }

 private:
  struct Query {
    ptwalk::Vector x;
    ptwalk::Vector out;  // the value, or the gradient
    std::exception_ptr failure{};
    int warnings = 0;
    std::string warning{};
  };

  class Line final : public ptwalk::Density {
   public:
    std::deque<Query> queries;
    bool wants_gradient = false;
    std::exception_ptr halt;

    explicit Line(Switchboard& board) : board_(board) {}

    void attend(bool attending) override {
      const std::lock_guard<std::mutex> lock(board_.mutex_);
      attending ? ++board_.attending_ : --board_.attending_;
      board_.all_waiting_.notify_one();
    }

    void foresee(const double* points, int dimension, int count) override {
      ask(points, dimension, count, false);
    }

    double log_density(const double* x, int dimension) override {
      const auto is_next = [&] {
        return !queries.empty() && queries[0].x == ptwalk::Vector::Map(x, dimension);
      };
      if (is_next()) return take()[0];
      // A failure is tried at its anchor before the next of the points that were foreseen.
      return out_of_turn(x, dimension, false)[0];
    }

    bool has_gradient() const override { return board_.sloped_; }

    void gradient(const double* x, int dimension, double* out) override {
      ptwalk::Vector::Map(out, dimension) = out_of_turn(x, dimension, true);
    }

    std::unique_ptr<Density> clone() const override { return std::make_unique<Line>(board_); }

    // With the board's mutex held.
    void release() {
      answered_ = true;
      ready_.notify_one();
    }

   private:
    void ask(const double* points, int dimension, int count, bool gradient) {
      queries.clear();
      for (ptwalk::Index i = 0; i < count; ++i) {
        queries.push_back({ptwalk::Vector::Map(points + i * dimension, dimension),
                           ptwalk::Vector(gradient ? dimension : 1)});
      }
      wants_gradient = gradient;
      std::unique_lock<std::mutex> lock(board_.mutex_);
      answered_ = false;
      board_.waiting_.push_back(this);
      if (board_.waiting_.size() >= board_.attending_) board_.all_waiting_.notify_one();
      ready_.wait(lock, [&] { return answered_; });
      if (halt) std::rethrow_exception(halt);
    }

    ptwalk::Vector out_of_turn(const double* x, int dimension, bool gradient) {
      std::deque<Query> foreseen = std::move(queries);
      ask(x, dimension, 1, gradient);
      foreseen.push_front(std::move(queries[0]));
      queries = std::move(foreseen);
      return take();
    }

    ptwalk::Vector take() {
      Query query = std::move(queries[0]);
      queries.pop_front();
      notes.warnings = query.warnings;
      notes.warning = query.warning;
      if (query.failure) std::rethrow_exception(query.failure);
      return query.out;
    }

    Switchboard& board_;
    std::condition_variable ready_;
    bool answered_ = false;
  };

  // Whatever halts the run halts every line, now and from then on.
  void answer(const std::vector<Line*>& callers, const ptwalk::Poll& poll) {
    try {
      if (!halt_) poll();
      std::vector<Query*> rows;
      for (Line* line : callers) {
        for (Query& query : line->queries) {
          if (!line->wants_gradient) rows.push_back(&query);
          if (line->wants_gradient && !halt_) evaluate(&query);
        }
      }
      if (!halt_ && !rows.empty()) evaluate(rows);
    } catch (...) {
      halt_ = std::current_exception();
    }
    for (Line* line : callers) line->halt = halt_;
  }

  template <class Call>
  std::exception_ptr attempt(const Query& first, Call&& call) {
    density_.notes.coordinates = first.x.data();
    density_.notes.dimension = ptwalk::size_of(first.x);
    density_.notes.warnings = 0;
    try {
      call();
      return nullptr;
    } catch (...) {
      return std::make_exception_ptr(std::runtime_error(ptwalk::failure_message()));
    }
  }

  void evaluate(Query* slope) {
    slope->failure = attempt(*slope, [&] {
      density_.gradient(slope->x.data(), ptwalk::size_of(slope->x), slope->out.data());
    });
    pass_warnings(*slope);
  }

  // A call that fails is halved, until each failure has a row of its own.
  void evaluate(const std::vector<Query*>& rows) {
    const int count = ptwalk::size_of(rows);
    ptwalk::Matrix points(count, rows[0]->x.size());
    for (int i = 0; i < count; ++i) points.row(i) = rows[i]->x;
    ptwalk::Vector values = ptwalk::Vector::Zero(count);
    const std::exception_ptr failure = attempt(*rows[0], [&] { density_.at_rows(points, values); });
    if (failure && count > 1) {
      repeated += count;
      evaluate({rows.begin(), rows.begin() + count / 2});
      evaluate({rows.begin() + count / 2, rows.end()});
      return;
    }
    rows[0]->failure = failure;
    // A warning does not say which row it is about. One that has no finite value is the likeliest.
    int blamed = 0;
    for (int i = count - 1; i >= 0; --i) {
      rows[i]->out[0] = values[i];
      if (!std::isfinite(values[i])) blamed = i;
    }
    pass_warnings(*rows[blamed]);
  }

  void pass_warnings(Query& query) const {
    query.warnings = density_.notes.warnings;
    if (query.warnings > 0) query.warning = density_.notes.warning;
  }

  RowDensity& density_;
  bool sloped_ = density_.has_gradient();
  std::deque<Line> owned_;
  std::vector<ptwalk::Density*> lines_;
  std::mutex mutex_;
  std::condition_variable all_waiting_;
  std::vector<Line*> waiting_;
  std::size_t attending_ = 0;
  bool finished_ = false;
  std::exception_ptr halt_;
};

}  // namespace glue
