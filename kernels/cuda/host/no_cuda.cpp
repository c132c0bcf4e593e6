// Takes the CUDA engine's place in builds without the toolkit.
#include "kernels/cuda/host/cuda_engine.hpp"

namespace contraflow {

bool is_built_with_cuda() { return false; }

u32 count_gpus() { throw NoGpu(without_cuda); }

std::function<bool(const Plan&)> plans_served_by(const CudaOptions& /*options*/) {
  throw NoGpu(without_cuda);
}

std::unique_ptr<Engine> make_cuda_engine(const CudaOptions& /*options*/) {
  throw NoGpu(without_cuda);
}

}  // namespace contraflow
