// The shapes of blocks that can take a plan on a given GPU.
#pragma once

#include <vector>

#include "kernels/cuda/host/gpu_traits.hpp"

namespace contraflow {

/// Under RSU: whether more than one attempt in 200 does.
bool often_needs_uniforms(const Plan& plan);

/// All of them give the same bits. Some keep their ring in global memory, so there is always one.
std::vector<BlockShape> offered_shapes(const Plan& plan, const GpuTraits& gpu);

/// No shape needs more global memory than this for each ring, beside the ring's record.
u64 most_workspace_bytes(const Plan& plan);

Kernel kernel_for(const Plan& plan, const BlockShape& shape);

}  // namespace contraflow
