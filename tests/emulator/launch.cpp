// The emulator's part of the CUDA runtime, with the checks that a real driver makes.
#include <cuda_runtime_api.h>

#include <map>

#include "tests/emulator/emulator.hpp"
#include "tests/pretended_gpu/device_memory.hpp"

namespace {

std::map<const void*, std::size_t> shared_granted;
double nanoseconds = 0;

}  // namespace

namespace pretended_gpu {

Machine standard_machine() {
  return {.devices = 2,
          .multiprocessors = 2,
          .shared_bytes = std::size_t{64} << 10,
          .memory_bytes = std::size_t{2} << 30};
}

double device_nanoseconds() { return nanoseconds; }

}  // namespace pretended_gpu

using namespace pretended_gpu;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  return static_cast<cudaError_t>(call_runtime([&] {
    *properties = {};
    std::string("emulated GPU").copy(properties->name, sizeof properties->name - 1);
    properties->major = 7;
    properties->minor = 5;
    properties->multiProcessorCount = machine().multiprocessors;
    properties->maxBlocksPerMultiProcessor = 16;
    properties->l2CacheSize = 4 << 20;
    properties->sharedMemPerBlockOptin = machine().shared_bytes;
    return cudaSuccess;
  }));
}

cudaError_t cudaDeviceGetAttribute(int* value, cudaDeviceAttr attribute, int /*device*/) {
  return static_cast<cudaError_t>(call_runtime([&] {
    constexpr int kilohertz = 1'000'000;  // of either clock
    *value = attribute == cudaDevAttrKernelExecTimeout ? int{machine().has_watchdog} : kilohertz;
    return cudaSuccess;
  }));
}

cudaError_t cudaFuncSetAttribute(const void* kernel, cudaFuncAttribute attribute, int value) {
  return static_cast<cudaError_t>(call_runtime([&] {
    const auto bytes = static_cast<std::size_t>(value);
    if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize ||
        bytes > machine().shared_bytes) {
      return cudaErrorInvalidValue;
    }
    shared_granted[kernel] = bytes;
    return cudaSuccess;
  }));
}

/// Kernels take one pointer.
cudaError_t cudaLaunchKernel(const void* kernel, dim3 grid, dim3 block, void** arguments,
                             std::size_t shared_bytes, cudaStream_t /*stream*/) {
  return static_cast<cudaError_t>(call_runtime([&]() -> int {
    if (machine().launch_error != 0) return machine().launch_error;
    const std::size_t allowed = shared_granted.try_emplace(kernel, 48 << 10).first->second;
    const void* argument = *static_cast<const void**>(arguments[0]);
    if (grid.x == 0 || block.x == 0 || block.x > 1024 || block.x % 32 != 0 ||
        shared_bytes > allowed || !device_memory().holds(argument, 1)) {
      return cudaErrorInvalidConfiguration;
    }
    namespace emulator = contraflow::emulator;
    const std::uint64_t turns_before = emulator::turns_taken;
    if (!emulator::skips_kernels)
      machine().kernel_problem +=
          emulator::run_grid(reinterpret_cast<emulator::Kernel>(const_cast<void*>(kernel)),
                             argument, grid.x, block.x, shared_bytes);
    // Not the host's clock, by which the launches of a test would differ from run to run.
    nanoseconds += emulator::time_of_launch
                       ? emulator::time_of_launch(kernel, argument, grid.x)
                       : 1000.0 * static_cast<double>(emulator::turns_taken - turns_before);
    return cudaSuccess;
  }));
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
