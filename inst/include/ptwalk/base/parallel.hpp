// Independent pieces of work, shared among threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <exception>
#include <list>
#include <system_error>
#include <type_traits>
#include <vector>

#include "deadline.hpp"
#include "thread.hpp"

namespace ptwalk {

// Calls `work(item)` or `work(item, thread)` for each item from 0 to count - 1, on at most
// `threads` threads. They are numbered from 0, which is the caller's own, so `thread` can choose
// among copies of whatever threads may not share. Items begin in order, each as a thread comes
// free.
//
// Once an item throws, no further one begins. The exception of the lowest item that threw is
// rethrown here when all threads have ended: the same one as on a single thread.
//
// `leave(thread)` is called once for each thread that might have worked, when it no longer will.
template <class Work>
void parallel_for(int count, int threads, Work&& work, const std::function<void(int)>& leave = {}) {
  std::atomic<int> next{0};
  std::atomic<bool> failed{false};
  std::vector<std::exception_ptr> failures(static_cast<std::size_t>(std::max(count, 0)));
  const auto take_items = [&]([[maybe_unused]] int thread) {
    while (!failed) {
      const int item = next++;
      if (item >= count) break;
      try {
        if constexpr (std::is_invocable_v<Work&, int, int>) {
          work(item, thread);
        } else {
          work(item);
        }
      } catch (...) {
        failures[static_cast<std::size_t>(item)] = std::current_exception();
        failed = true;
      }
    }
    if (leave) leave(thread);
  };

  std::list<Thread> helpers;
  for (int thread = 1; thread < std::min(threads, count); ++thread) {
    try {
      helpers.emplace_back([&take_items, thread] { take_items(thread); });
    } catch (const std::system_error&) {
      // The system has no more threads to give, and those at hand can do all the work.
      if (leave) leave(thread);
    }
  }
  take_items(0);
  helpers.clear();
  for (const std::exception_ptr& failure : failures) {
    if (failure) std::rethrow_exception(failure);
  }
}

// How long work is shared out and interrupted. The number of threads changes only its speed.
struct Executor {
  int threads = 1;
  Poll poll = [] {};  // is called on any of the threads

  // Calls `work(item, thread)` for each item.
  template <class Work>
  void share(std::ptrdiff_t items, Work&& work) const {
    parallel_for(static_cast<int>(items), threads, [&](int item, int thread) {
      poll();
      work(item, thread);
    });
  }
};

}  // namespace ptwalk
