#pragma once

#include <memory>
#include <stdexcept>

#include "kernels/shared/engine.hpp"

namespace contraflow {

/// This build or this machine cannot use a GPU now; the message says why, and what helps.
class NoGpu : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct CudaOptions {
  u32 device = 0;
  u32 setup_threads = 1;
  u32 block_threads =
      0;  // a multiple of 32 up to 512 (RSU: 256), or zero to follow the ring's size
  u64 most_bytes = ~u64{0};      // of rings under way, all of which a pause brings to the host
  double launch_seconds = 0.05;  // far below a display watchdog's limit, far above a launch's cost
};

/// At least one; throws NoGpu otherwise.
u32 count_gpus();

std::unique_ptr<Engine> make_cuda_engine(const CudaOptions& options);

}  // namespace contraflow
