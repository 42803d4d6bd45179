// A thread with as much stack as the process's first, so that a target which runs on one thread
// runs on any. A std::thread gets 512 KB on macOS and 128 KB with musl, and cannot ask for more.
#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <system_error>
#include <thread>
#include <utility>

#ifndef _WIN32
#include <pthread.h>
#include <sys/resource.h>
#endif

namespace ptwalk {

// Starts `work`, which must not throw, and waits for it when destroyed. Throws std::system_error if
// the system has no thread to give.
class Thread {
 public:
  Thread(const Thread&) = delete;
  Thread& operator=(const Thread&) = delete;

#ifdef _WIN32
  // Every thread gets the stack that the program was linked with.
  explicit Thread(std::function<void()> work) : thread_(std::move(work)) {}
  ~Thread() { thread_.join(); }

 private:
  std::thread thread_;
#else
  explicit Thread(std::function<void()> work) : work_(std::move(work)) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes());
    const int error = pthread_create(&thread_, &attributes, run, &work_);
    pthread_attr_destroy(&attributes);
    if (error != 0) throw std::system_error(error, std::generic_category(), "starting a thread");
  }

  ~Thread() { pthread_join(thread_, nullptr); }

 private:
  static void* run(void* work) {
    (*static_cast<std::function<void()>*>(work))();
    return nullptr;
  }

  // In whole megabytes, since macOS takes only whole pages. A stack costs memory only as far as it
  // is used, but a batch system may limit the addresses that are reserved, hence the most.
  static std::size_t stack_bytes() {
    constexpr rlim_t megabyte = 1 << 20;
    constexpr rlim_t least = 8;
    constexpr rlim_t most = 256;
    rlimit limit{};
    getrlimit(RLIMIT_STACK, &limit);
    return static_cast<std::size_t>(megabyte *
                                    std::clamp<rlim_t>(limit.rlim_cur / megabyte + 1, least, most));
  }

  std::function<void()> work_;
  pthread_t thread_{};
#endif
};

}  // namespace ptwalk
