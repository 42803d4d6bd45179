// What Stan's headers use of Intel's TBB, done on the caller's own thread. The sampler has threads
// of its own, and a sum that TBB shares out is rounded differently from one call to the next, which
// would change the draws. It also leaves no library to find and link, which every way of installing
// Stan keeps somewhere else.
#pragma once

#include <algorithm>
#include <cstddef>
#include <mutex>
#include <unordered_map>

#define TBB_INTERFACE_NEW

namespace tbb {

struct split {};
struct simple_partitioner {};

template <class Index>
class blocked_range {
 public:
  blocked_range(Index begin, Index end, std::size_t grain = 1)
      : begin_(begin), end_(end), grain_(grain) {}

  Index begin() const { return begin_; }
  Index end() const { return end_; }
  std::size_t size() const { return end_ - begin_; }
  std::size_t grainsize() const { return grain_; }
  bool empty() const { return begin_ >= end_; }

 private:
  Index begin_;
  Index end_;
  std::size_t grain_;
};

template <class Range, class Body>
void parallel_for(const Range& range, const Body& body) {
  body(range);
}

template <class Range, class Body>
void parallel_reduce(const Range& range, Body& body) {
  body(range);
}

// reduce_sum_static() promises its function no piece that is longer than the grain.
template <class Index, class Body>
void parallel_deterministic_reduce(const blocked_range<Index>& range, Body& body,
                                   const simple_partitioner& /*partitioner*/) {
  for (Index from = range.begin(); from < range.end(); from += range.grainsize())
    body(blocked_range<Index>(from, std::min<Index>(from + range.grainsize(), range.end())));
}

namespace this_task_arena {

template <class Work>
void isolate(const Work& work) {
  work();
}

}  // namespace this_task_arena

struct task_arena {
  task_arena(int /*threads*/, int /*reserved*/) {}
  void initialize() {}
};

struct global_control {
  enum parameter { max_allowed_parallelism };
  global_control(parameter /*which*/, std::size_t /*value*/) {}
};

struct task_scheduler_observer {
  void observe(bool /*on*/) {}
};

// Where `profile` statements keep their times, from any of the sampler's threads.
template <class Key, class Value, class Hash, class Equal>
class concurrent_unordered_map {
 public:
  using iterator = const Value*;

  iterator end() const { return nullptr; }

  iterator find(const Key& key) {
    const std::lock_guard<std::mutex> lock(mutex_);
    const auto found = map_.find(key);
    return found == map_.end() ? end() : &found->second;
  }

  Value& operator[](const Key& key) {
    const std::lock_guard<std::mutex> lock(mutex_);
    return map_[key];
  }

 private:
  std::mutex mutex_;
  std::unordered_map<Key, Value, Hash, Equal> map_;
};

}  // namespace tbb
