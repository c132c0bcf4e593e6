#include "kernels/cuda/host/checked_calls.hpp"

#include <dlfcn.h>
#include <unistd.h>

#include <cstdio>
#include <string>

#include "kernels/cuda/host/cuda_engine.hpp"

namespace contraflow {
namespace {

constexpr const char* cure_for_fork =
    "start it by spawn instead (in Python: multiprocessing.get_context(\"spawn\")), or take "
    "--backend cpu";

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
      return no_gpu_found;
    case cudaErrorInsufficientDriver:
      if (!driver_is_installed()) return no_gpu_found;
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
    case cudaErrorInitializationError:
      return std::string(
                 "CUDA cannot start. If this process was forked from one that had used it, ") +
             cure_for_fork;
    default:
      return "";
  }
}

}  // namespace

void check(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  cudaGetLastError();  // or Thrust would later take this error for its own
  if (status == cudaErrorLaunchTimeout) {
    throw std::runtime_error(
        "the watchdog of the GPU's display ended a kernel; pick a GPU without a display with "
        "--device, or take --backend cpu. With --output, the run resumes from its last checkpoint");
  }
  const std::string obstacle = obstacle_behind(status);
  if (!obstacle.empty()) throw NoGpu(obstacle);
  throw std::runtime_error(std::string("the GPU failed to ") + action + ": " +
                           cudaGetErrorString(status));
}

void check_process() {
  static const pid_t first_user = getpid();
  if (getpid() == first_user) return;
  throw NoGpu(std::string("this process was forked from one that had used CUDA, which does not "
                          "survive that; ") +
              cure_for_fork);
}

void check_quietly(cudaError_t status, const char* action) {
  if (status == cudaSuccess) return;
  cudaGetLastError();
  // After a fork, or once the process is ending, there is nothing left to release.
  if (status == cudaErrorInitializationError || status == cudaErrorCudartUnloading) return;
  std::fprintf(stderr, "warning: the GPU failed to %s: %s\n", action, cudaGetErrorString(status));
}

}  // namespace contraflow
