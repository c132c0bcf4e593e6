// Takes the CUDA engine's place in builds without the toolkit.
#include "kernels/cuda/cuda_engine.hpp"

namespace contraflow {
namespace {

constexpr const char* reason = "this build has no CUDA support (nvcc was not found or not wanted)";

}  // namespace

u32 count_gpus() { throw NoGpu(reason); }

std::unique_ptr<Engine> make_cuda_engine(const CudaOptions& /*options*/) { throw NoGpu(reason); }

}  // namespace contraflow
