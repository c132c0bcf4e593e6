// Kernels with faults that the emulator must catch.
#include "kernels/cuda/block.cuh"
#include "tests/emulator/planted_kernels.hpp"

namespace contraflow::emulator {

__global__ void reverse_numbers(const void* argument) {
  const auto& task = *static_cast<const Reversal*>(argument);
  block_memory[threadIdx.x] = threadIdx.x;
  if (task.fault == Fault::none || (task.fault == Fault::divergent_barrier && threadIdx.x > 0)) {
    __syncthreads();
  }
  task.numbers[threadIdx.x] = block_memory[blockDim.x - 1 - threadIdx.x];
}

}  // namespace contraflow::emulator
