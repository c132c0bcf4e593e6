#include "kernels/cuda/checked_calls.hpp"

#include <dlfcn.h>

#include <cstdio>
#include <string>

#include "kernels/cuda/cuda_engine.hpp"

namespace contraflow {
namespace {

/// The runtime calls a missing driver an insufficient one.
bool driver_is_installed() {
  void* const driver = dlopen("libcuda.so.1", RTLD_LAZY);
  if (driver != nullptr) dlclose(driver);
  return driver != nullptr;
}

/// Empty if the status is a fault, and not a lack of the machine or of the build.
std::string obstacle_behind(cudaError_t status) {
  const std::string toolkit = "CUDA " + std::to_string(CUDART_VERSION / 1000) + "." +
                              std::to_string(CUDART_VERSION % 1000 / 10);
  const std::string rebuild =
      "rebuild with -DCMAKE_CUDA_ARCHITECTURES=native on this machine, and with a toolkit that "
      "knows its GPU";
  switch (status) {
    case cudaErrorNoDevice:
    case cudaErrorStubLibrary:
      return "no GPU found";
    case cudaErrorInsufficientDriver:
      if (!driver_is_installed()) return "no GPU found";
      return "the NVIDIA driver is too old for " + toolkit +
             "; update it, or rebuild with an older toolkit";
    case cudaErrorSystemDriverMismatch:
    case cudaErrorCompatNotSupportedOnDevice:
      return "the NVIDIA driver's library and kernel module do not match; reboot after an update, "
             "or take another libcuda off LD_LIBRARY_PATH";
    case cudaErrorDevicesUnavailable:
    case cudaErrorDeviceAlreadyInUse:
      return "the GPU is busy, and serves one process at a time; wait, or pick another with "
             "--device";
    case cudaErrorMemoryAllocation:
      return "the GPU has too little free memory; wait for the programs that use it, pick another "
             "with --device, or take --backend cpu";
    case cudaErrorNoKernelImageForDevice:
    case cudaErrorInvalidDeviceFunction:
      return "this build has no code for the GPU; " + rebuild;
    case cudaErrorUnsupportedPtxVersion:
    case cudaErrorJitCompilerNotFound:
    case cudaErrorJitCompilationDisabled:
      return "the driver cannot compile the PTX of " + toolkit + "; update the driver, or " +
             rebuild;
    default:
      return "";
  }
}

}  // namespace

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  const std::string obstacle = obstacle_behind(status);
  if (!obstacle.empty()) throw NoGpu(obstacle);
  throw std::runtime_error(std::string("the GPU failed to ") + action + ": " +
                           cudaGetErrorString(status));
}

void check_quietly(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  std::fprintf(stderr, "warning: the GPU failed to %s: %s\n", action, cudaGetErrorString(status));
}

}  // namespace contraflow
