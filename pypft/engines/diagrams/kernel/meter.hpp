// What a calculation may spend, and how it is stopped.
#pragma once

#include <pthread.h>

#include <atomic>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <future>
#include <new>
#include <utility>

namespace pypft {

// The quota of steps is used up. The work can go on after `Meter::allow`.
struct OutOfSteps : std::exception {};

// Counts steps. They measure work alike on every run and machine, which seconds do not.
class Meter {
 public:
  // `poll` is called every few hundredths of a second, and stops the work by throwing.
  explicit Meter(std::function<void()> poll) : poll_(std::move(poll)) {}

  void step() {
    charge(1);
    if (steps_ > quota_) throw OutOfSteps();
  }
  // For work that cannot pause.
  void charge(std::uint64_t steps) {
    steps_ += steps;
    if (steps_ < next_poll_) return;
    next_poll_ = steps_ + kPollEvery;
    if (abandoned_) throw std::exception();
    if (!watched_) poll_();
  }
  void allow(std::uint64_t total) { quota_ = total; }
  [[nodiscard]] std::uint64_t steps() const { return steps_; }

  // Operations on diagrams recurse once for each level. With many levels they run on a thread
  // whose stack is made to match, while this one does the polling.
  void with_stack_for(std::size_t levels, const std::function<void()>& work) {
    if (levels <= kLevelsOnAnyStack) return work();
    std::packaged_task<void()> task(work);
    std::future<void> outcome = task.get_future();
    watched_ = true;
    const pthread_t thread = start(task, (levels * kBytesPerLevel / kMegabyte + 2) * kMegabyte);
    std::exception_ptr stop;
    try {
      while (outcome.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) poll_();
    } catch (...) {
      stop = std::current_exception();
      abandoned_ = true;
    }
    pthread_join(thread, nullptr);
    watched_ = abandoned_ = false;
    if (stop) std::rethrow_exception(stop);
    outcome.get();
  }

 private:
  static constexpr std::uint64_t kPollEvery = 1U << 17U;
  static constexpr std::size_t kLevelsOnAnyStack = 1000;
  static constexpr std::size_t kBytesPerLevel = 2048;  // with room for a sanitizer's padding
  static constexpr std::size_t kMegabyte = 1U << 20U;

  static pthread_t start(std::packaged_task<void()>& task, std::size_t stack_bytes) {
    const auto run = [](void* pointer) -> void* {
      (*static_cast<std::packaged_task<void()>*>(pointer))();
      return nullptr;
    };
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, stack_bytes);
    pthread_t thread{};
    const int refused = pthread_create(&thread, &attributes, run, &task);
    pthread_attr_destroy(&attributes);
    if (refused != 0) throw std::bad_alloc();
    return thread;
  }

  std::function<void()> poll_;
  std::uint64_t steps_ = 0;
  std::uint64_t next_poll_ = kPollEvery;
  std::uint64_t quota_ = UINT64_MAX;
  bool watched_ = false;
  std::atomic<bool> abandoned_ = false;
};

}  // namespace pypft
