// Turns the statuses of CUDA calls into errors that name a cause and a cure.
#pragma once

#include <cuda_runtime_api.h>

namespace contraflow {

/// Throws NoGpu if this build cannot use the GPU as it is now, and std::runtime_error for a fault.
void check(cudaError_t status, const char* action);

/// Call before using a device. Throws NoGpu in a fork of the process that first did.
void check_process();

/// For destructors, which must not throw.
void check_quietly(cudaError_t status, const char* action);

}  // namespace contraflow
