#include "src/simulation/unneeded_gpus.hpp"

#include <pthread.h>

#include <algorithm>

namespace contraflow {
namespace {

/// exit() destroys the calling thread's variables first, and so before anything that CUDA uses.
class LeftBehind {
 public:
  LeftBehind() = default;
  LeftBehind(const LeftBehind&) = delete;
  LeftBehind& operator=(const LeftBehind&) = delete;
  ~LeftBehind() { has_ended = true; }

  std::vector<StartingGpu> starts;
  /// An Ensemble in a static variable outlives the list.
  static inline thread_local bool has_ended = false;
};

thread_local LeftBehind left_behind;

void wait_before_fork() {
  if (!LeftBehind::has_ended) left_behind.starts.clear();
}

}  // namespace

void leave_behind(StartingGpu start) {
  [[maybe_unused]] static const int registered = pthread_atfork(wait_before_fork, nullptr, nullptr);
  if (LeftBehind::has_ended) return;
  left_behind.starts.push_back(std::move(start));
  std::erase_if(left_behind.starts, std::not_fn(is_under_way));
}

bool has_left_a_gpu_starting() { return std::ranges::any_of(left_behind.starts, is_under_way); }

}  // namespace contraflow
