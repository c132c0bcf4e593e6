// A job may end on the CPU while CUDA is still starting, which cannot be interrupted. The job does
// not wait for that, but a fork and an orderly exit must, since the driver survives neither.
#pragma once

#include <future>

#include "kernels/plan/engine.hpp"

namespace contraflow {

using StartingGpu = std::future<std::unique_ptr<Engine>>;

inline bool is_under_way(const StartingGpu& start) {
  return start.wait_for(std::chrono::seconds(0)) == std::future_status::timeout;
}

/// The calling thread will wait for it before it forks or ends.
void leave_behind(StartingGpu start);

/// Whether the end of this thread would have to wait.
bool has_left_a_gpu_starting();

}  // namespace contraflow
