// All work is done at once, so streams matter only to the simulator's clock.
#include <cuda_runtime_api.h>

#include <unistd.h>

#include <cstdio>
#include <mutex>
#include <utility>

#include "tests/pretended_gpu/device_memory.hpp"
#include "tests/pretended_gpu/machine.hpp"

namespace pretended_gpu {
namespace {

thread_local cudaError_t last_error = cudaSuccess;
thread_local int current_device = 0;

/// Never destroyed, like the memory.
std::mutex& runtime_mutex() {
  static auto& mutex = *new std::mutex;
  return mutex;
}

/// For what a destructor calls, which no test makes fail.
cudaError_t answer_surely(const std::function<bool()>& action = [] { return true; }) {
  const std::scoped_lock lock(runtime_mutex());
  machine().contexts.insert(current_device);
  return action() ? cudaSuccess : cudaErrorInvalidValue;
}

cudaError_t answer(const std::function<int()>& action) {
  return static_cast<cudaError_t>(call_runtime(action));
}

struct Event {
  bool lets_the_host_sleep;
  double time = 0;
};

Event& event_of(cudaEvent_t event) { return *reinterpret_cast<Event*>(event); }
double& time_of(cudaEvent_t event) { return event_of(event).time; }

cudaError_t wait_for_kernels(bool spins = true) {
  return answer([&] {
    ++machine().waits;
    if (spins) ++machine().spinning_waits;
    return machine().kernel_problem.empty() ? cudaSuccess : cudaErrorLaunchFailure;
  });
}

}  // namespace

Machine& machine() {
  static Machine& machine = *new Machine([] {
    Machine first = standard_machine();
    // For tests of the whole program: "faulty", "absent", "hung", or the number of an error.
    const char* wanted = setting("CONTRAFLOW_EMULATOR");
    const std::string mode = wanted == nullptr ? "" : wanted;
    first.flips_bits = mode == "faulty";
    first.never_starts = mode == "hung";
    if (mode == "absent") first.devices = 0;
    first.launch_error = static_cast<int>(std::strtol(mode.c_str(), nullptr, 10));
    return first;
  }());
  return machine;
}

int call_runtime(const std::function<int()>& action) {
  const std::scoped_lock lock(runtime_mutex());
  machine().contexts.insert(current_device);
  const int status = machine().failing_call-- == 0 ? cudaErrorUnknown : action();
  if (status != cudaSuccess) last_error = static_cast<cudaError_t>(status);
  return status;
}

}  // namespace pretended_gpu

using namespace pretended_gpu;

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
cudaError_t cudaGetDeviceCount(int* count) {
  if (machine().never_starts) std::fputs("the pretended GPU hangs\n", stderr);
  while (machine().never_starts) pause();
  *count = machine().devices;
  return *count > 0 ? cudaSuccess : cudaErrorNoDevice;
}

cudaError_t cudaGetDevice(int* device) {
  *device = current_device;
  return cudaSuccess;
}

cudaError_t cudaSetDevice(int device) {
  if (device >= machine().devices) return cudaErrorInvalidDevice;
  current_device = device;
  return answer_surely();
}

cudaError_t cudaMemGetInfo(std::size_t* free, std::size_t* total) {
  return answer([&] {
    *total = machine().memory_bytes;
    *free = *total - device_memory().used();
    return cudaSuccess;
  });
}

cudaError_t cudaMalloc(void** memory, std::size_t bytes) {
  return answer([&] {
    const bool fits = device_memory().used() + bytes <= machine().memory_bytes;
    ++machine().allocations;
    *memory = fits ? device_memory().allocate(bytes) : nullptr;
    machine().most_bytes_used = std::max(machine().most_bytes_used, device_memory().used());
    return *memory != nullptr ? cudaSuccess : cudaErrorMemoryAllocation;
  });
}

cudaError_t cudaFree(void* memory) {
  return answer_surely([&] { return memory == nullptr || device_memory().release(memory); });
}

cudaError_t cudaMemcpy(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind) {
  return answer([&] {
    if (bytes == 0) return cudaSuccess;
    if (device_memory().holds(from, bytes) == (kind == cudaMemcpyHostToDevice) ||
        device_memory().holds(to, bytes) == (kind == cudaMemcpyDeviceToHost)) {
      return cudaErrorInvalidValue;
    }
    std::memmove(to, from, bytes);
    ++machine().copies;
    machine().bytes_copied += bytes;
    if (kind != cudaMemcpyDeviceToHost) return cudaSuccess;
    machine().bytes_downloaded += bytes;
    if (machine().flips_bits) *static_cast<char*>(to) ^= 1;
    return cudaSuccess;
  });
}

cudaError_t cudaMemcpyAsync(void* to, const void* from, std::size_t bytes, cudaMemcpyKind kind,
                            cudaStream_t /*stream*/) {
  return cudaMemcpy(to, from, bytes, kind);
}

cudaError_t cudaMemsetAsync(void* to, int byte, std::size_t bytes, cudaStream_t /*stream*/) {
  return answer([&] {
    if (bytes != 0 && !device_memory().holds(to, bytes)) return cudaErrorInvalidValue;
    std::memset(to, byte, bytes);
    return cudaSuccess;
  });
}

cudaError_t cudaDeviceSynchronize() { return wait_for_kernels(); }
cudaError_t cudaStreamSynchronize(cudaStream_t /*stream*/) { return wait_for_kernels(); }

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return wait_for_kernels(!event_of(event).lets_the_host_sleep);
}

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  return answer([&] {
    *stream = reinterpret_cast<cudaStream_t>(new char);
    return cudaSuccess;
  });
}

cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  delete reinterpret_cast<char*>(stream);
  return answer_surely();
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned flags) {
  return answer([&] {
    *event = reinterpret_cast<cudaEvent_t>(new Event{(flags & cudaEventBlockingSync) != 0});
    return cudaSuccess;
  });
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete &event_of(event);
  return answer_surely();
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t /*stream*/) {
  return answer([&] {
    time_of(event) = device_nanoseconds();
    return cudaSuccess;
  });
}

cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return answer([&] {
    const double interval = time_of(end) - time_of(start);
    machine().longest_interval_ns = std::max(machine().longest_interval_ns, interval);
    *milliseconds = static_cast<float>(interval / 1e6);
    return cudaSuccess;
  });
}

cudaError_t cudaPeekAtLastError() { return last_error; }
cudaError_t cudaGetLastError() { return std::exchange(last_error, cudaSuccess); }
const char* cudaGetErrorName(cudaError_t status) { return cudaGetErrorString(status); }

const char* cudaGetErrorString(cudaError_t status) {
  if (status == cudaErrorLaunchFailure) return machine().kernel_problem.c_str();
  return status == cudaErrorMemoryAllocation ? "out of memory" : "refused by the pretended runtime";
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
