#pragma once

#include <stdexcept>

#include "kernels/cuda/block_layout.hpp"
#include "kernels/plan/engine.hpp"

namespace contraflow {

/// This build or this machine cannot use a GPU now; the message says why, and what helps. An engine
/// that throws it has given all its batches back.
class NoGpu : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

using ShapeFilter = std::function<bool(const BlockShape&)>;

struct CudaOptions {
  u32 device = 0;
  u32 setup_threads = 1;
  ShapeFilter demands{};         // for checks: only such shapes are used, and a plan must have one
  u64 most_bytes = ~u64{0};      // of rings under way, all of which a pause brings to the host
  double launch_seconds = 0.05;  // far below a display watchdog's limit, far above a launch's cost
};

/// Between them, these send rings of 4200 sites or more through every kernel, with several warps.
/// The first leaves the choice to the engine.
inline std::vector<ShapeFilter> filters_for_every_kernel() {
  const auto filter = [](Method method, bool in_shared) -> ShapeFilter {
    return [=](const BlockShape& shape) {
      return (shape.method == Method::sweep || shape.method == Method::group ||
              shape.method == method) &&
             shape.ring_in_shared() == in_shared && shape.team_size > warp_threads;
    };
  };
  const ShapeFilter as_on_a_full_device = [](const BlockShape& shape) {
    return shape.rings > 1 && (shape.method == Method::prefix || shape.run_words > 3);
  };
  return {ShapeFilter(), as_on_a_full_device, filter(Method::prefix, true),
          filter(Method::window, true), filter(Method::window, false)};
}

inline constexpr const char* no_gpu_found = "no GPU found";
inline constexpr const char* without_cuda =
    "this build has no CUDA support (nvcc was not found or not wanted)";

/// Does not start CUDA.
bool is_built_with_cuda();

/// At least one; throws NoGpu otherwise.
u32 count_gpus();

/// Tells whether the device has a shape for a plan that meets the options' demands.
std::function<bool(const Plan&)> plans_served_by(const CudaOptions& options);

std::unique_ptr<Engine> make_cuda_engine(const CudaOptions& options);

}  // namespace contraflow
