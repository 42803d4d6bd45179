// How the core notices Ctrl-C. R looks for it only now and then while it runs R code, and never in
// compiled code, where a slow target may spend hours.
#pragma once

#include <atomic>
#include <chrono>
#include <future>
#include <optional>
#include <ptwalk/base/parallel.hpp>
#include <thread>

#include "target.h"

namespace glue {

// Gives the value of `work(executor)`, or describes the Fault that ends it. The executor's poll
// looks for an interrupt on R's thread, which alone may, and passes it on to the others.
template <class Work>
SEXP interruptibly(int threads, Work&& work) {
  const std::thread::id r_thread = std::this_thread::get_id();
  std::optional<RJump> jump;
  std::atomic<bool> stopping{false};
  const auto poll = [&] {
    if (!stopping && std::this_thread::get_id() == r_thread) {
      try {
        Rcpp::unwindProtect([] {
          R_CheckUserInterrupt();
          return R_NilValue;
        });
      } catch (const Rcpp::LongjumpException& leaving) {
        jump.emplace(leaving.token);
        stopping = true;
      }
    }
    if (stopping) throw ptwalk::Halt("the run was interrupted");
  };
  try {
    return work(ptwalk::Executor{threads, poll});
  } catch (const RJump& from_target) {
    from_target.resume();
  } catch (const ptwalk::Fault& fault) {
    if (jump) jump->resume();
    return describe_fault(fault);
  } catch (...) {
    if (jump) jump->resume();
    throw;
  }
}

// Gives the value of `work()`, which does not call R, from another thread. R's own does nothing
// meanwhile but `poll`, so that an interrupt never waits for a call of the target.
template <class Work>
auto watched(const ptwalk::Poll& poll, Work&& work) {
  constexpr std::chrono::milliseconds patience(50);
  std::packaged_task<decltype(work())()> task(work);
  auto result = task.get_future();
  const ptwalk::Thread thread([&] { task(); });
  // If that throws, the destructor of `thread` waits for the work, whose own polls throw too.
  while (result.wait_for(patience) != std::future_status::ready) poll();
  return result.get();
}

}  // namespace glue
