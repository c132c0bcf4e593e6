// The part of the CUDA runtime that the engine calls, with the checks that a real driver makes.
#include <cuda_runtime_api.h>

#include <cstdlib>
#include <cstring>
#include <map>

#include "tests/emulator/emulator.hpp"

namespace contraflow::emulator {
namespace {

std::map<const char*, std::size_t> allocations;
std::map<const void*, std::size_t> shared_granted;
std::size_t bytes_used = 0;
std::string kernel_problem;

bool is_on_device(const void* address, std::size_t bytes) {
  const auto* first = static_cast<const char*>(address);
  const auto after = allocations.upper_bound(first);
  return after != allocations.begin() &&
         first + bytes <= std::prev(after)->first + std::prev(after)->second;
}

template <class Action>
cudaError_t call(Action action) {
  return machine().failing_call-- == 0 ? cudaErrorUnknown : action();
}

}  // namespace

Machine& machine() {
  static Machine machine = [] {
    Machine first;
    // For tests of the whole program.
    const char* setting = std::getenv("CONTRAFLOW_EMULATOR");  // NOLINT(concurrency-mt-unsafe)
    const std::string mode = setting == nullptr ? "" : setting;
    first.flips_bits = mode == "faulty";
    if (mode == "absent") first.devices = 0;
    return first;
  }();
  return machine;
}

}  // namespace contraflow::emulator

using namespace contraflow::emulator;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
const char* cudaGetErrorString(cudaError_t status) {
  if (status == cudaErrorLaunchFailure) return kernel_problem.c_str();
  return status == cudaErrorMemoryAllocation ? "out of memory" : "refused by the emulator";
}

cudaError_t cudaGetDeviceCount(int* count) {
  return call([&] {
    *count = machine().devices;
    return cudaSuccess;
  });
}

cudaError_t cudaSetDevice(int device) {
  return call([&] { return device < machine().devices ? cudaSuccess : cudaErrorInvalidDevice; });
}

cudaError_t cudaGetDeviceProperties(cudaDeviceProp* properties, int /*device*/) {
  return call([&] {
    *properties = {};
    std::string("emulated GPU").copy(properties->name, sizeof properties->name - 1);
    properties->multiProcessorCount = machine().multiprocessors;
    properties->maxThreadsPerMultiProcessor = 1024;
    properties->sharedMemPerBlockOptin = machine().shared_bytes;
    return cudaSuccess;
  });
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  return call([&] {
    *total = machine().memory_bytes;
    *free = *total - bytes_used;
    return cudaSuccess;
  });
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  return call([&] {
    if (bytes_used + bytes > machine().memory_bytes) return cudaErrorMemoryAllocation;
    *memory = std::memset(new char[bytes], 0xa5, bytes);
    allocations[static_cast<char*>(*memory)] = bytes;
    bytes_used += bytes;
    machine().most_bytes_used = std::max(machine().most_bytes_used, bytes_used);
    return cudaSuccess;
  });
}

cudaError_t cudaFree(void* memory) {
  const auto allocation = allocations.extract(static_cast<char*>(memory));
  if (allocation.empty()) return cudaErrorInvalidValue;
  bytes_used -= allocation.mapped();
  delete[] allocation.key();
  return cudaSuccess;
}

cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  return call([&] {
    const bool download = kind == cudaMemcpyDeviceToHost;
    if (is_on_device(from, bytes) != download || is_on_device(to, bytes) == download) {
      return cudaErrorInvalidValue;
    }
    std::memcpy(to, from, bytes);
    if (download) machine().bytes_downloaded += bytes;
    if (download && machine().flips_bits) *static_cast<char*>(to) ^= 1;
    return cudaSuccess;
  });
}

cudaError_t cudaStreamCreate(cudaStream_t* /*stream*/) {
  return call([] { return cudaSuccess; });
}

cudaError_t cudaStreamDestroy(cudaStream_t /*stream*/) { return cudaSuccess; }

cudaError_t cudaFuncSetAttribute(const void* kernel, cudaFuncAttribute attribute, int value) {
  return call([&] {
    const auto bytes = static_cast<std::size_t>(value);
    if (attribute != cudaFuncAttributeMaxDynamicSharedMemorySize ||
        bytes > machine().shared_bytes) {
      return cudaErrorInvalidValue;
    }
    shared_granted[kernel] = bytes;
    return cudaSuccess;
  });
}

/// Kernels take one pointer.
cudaError_t cudaLaunchKernel(const void* kernel, dim3 grid, dim3 block, void** arguments,
                             std::size_t shared_bytes, cudaStream_t /*stream*/) {
  return call([&] {
    const std::size_t allowed = shared_granted.try_emplace(kernel, 48 << 10).first->second;
    const void* argument = *static_cast<const void**>(arguments[0]);
    if (grid.x == 0 || block.x == 0 || block.x > 1024 || block.x % 32 != 0 ||
        shared_bytes > allowed || !is_on_device(argument, 1)) {
      return cudaErrorInvalidConfiguration;
    }
    kernel_problem += run_grid(reinterpret_cast<Kernel>(const_cast<void*>(kernel)), argument,
                               grid.x, block.x, shared_bytes);
    return cudaSuccess;
  });
}

cudaError_t cudaDeviceSynchronize() {
  return call([] { return kernel_problem.empty() ? cudaSuccess : cudaErrorLaunchFailure; });
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
