// Lets a stop reach computations that take seconds on the largest rings.
#pragma once

#include <exception>
#include <functional>
#include <utility>

#include "kernels/base/portable.hpp"

namespace contraflow {

class Interrupted : public std::exception {};

/// While it lives, long loops on this thread throw Interrupted once `is_due` says so.
class Interruptible {
 public:
  using Test = std::function<bool()>;

  explicit Interruptible(Test is_due) : outer_(std::exchange(test(), std::move(is_due))) {}
  Interruptible(const Interruptible&) = delete;
  Interruptible& operator=(const Interruptible&) = delete;
  ~Interruptible() { test() = std::move(outer_); }

  /// This thread's, for threads that help it. May be empty.
  static Test& test() {
    thread_local Test current;
    return current;
  }

 private:
  Test outer_;
};

[[gnu::cold, gnu::noinline]] inline void allow_interruption() {
  if (Interruptible::test() && Interruptible::test()()) throw Interrupted();
}

/// For a loop whose steps are short: only one in many looks.
[[gnu::always_inline]] inline void allow_interruption(u64 step) {
  constexpr u64 period = 1 << 16;
  if (step % period == period - 1) [[unlikely]]
    allow_interruption();
}

}  // namespace contraflow
