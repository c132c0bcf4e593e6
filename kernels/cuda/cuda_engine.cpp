// Keeps the device full of bundles and advances them all in short launches.
#include "kernels/cuda/cuda_engine.hpp"

#include <list>
#include <map>

#include "kernels/cuda/device_bundle.hpp"
#include "kernels/cuda/launch_pace.hpp"

namespace contraflow {
namespace {

constexpr u64 most_bundle_bytes = u64{64} << 20;

/// A moment on the device's clock. The default stream orders it after all earlier launches.
class Event {
 public:
  Event() { check(cudaEventCreate(&event_), "create an event"); }
  Event(const Event&) = delete;
  Event& operator=(const Event&) = delete;
  ~Event() { check_quietly(cudaEventDestroy(event_), "destroy an event"); }

  void record() const { check(cudaEventRecord(event_), "read its clock"); }

  [[nodiscard]] double seconds_since(const Event& earlier) const {
    float milliseconds = 0;
    check(cudaEventElapsedTime(&milliseconds, earlier.event_, event_), "time a launch");
    return milliseconds / 1000;
  }

 private:
  cudaEvent_t event_ = nullptr;
};

/// Blocks of all points that can share one launch. Launches run side by side in their streams.
class Launch {
 public:
  Launch(Kernel kernel, u32 threads) : kernel_(kernel), threads_(threads) {
    check(cudaStreamCreate(&stream_), "create a stream");
  }
  Launch(const Launch&) = delete;
  Launch& operator=(const Launch&) = delete;
  ~Launch() { check_quietly(cudaStreamDestroy(stream_), "destroy a stream"); }

  void add(DeviceBundle& bundle, u64 sweeps) {
    bundle.schedule(sweeps, tasks_);
    shared_bytes_ = std::max(shared_bytes_, bundle.shape().shared_bytes);
  }

  void upload() {
    if (device_tasks_.size() < tasks_.size()) device_tasks_ = DeviceArray<BlockTask>(tasks_.size());
    device_tasks_.upload(tasks_);
  }

  void start(u64 shared_limit) {
    if (tasks_.empty()) return;
    const auto* entry = reinterpret_cast<const void*>(kernel_);
    check(cudaFuncSetAttribute(entry, cudaFuncAttributeMaxDynamicSharedMemorySize,
                               static_cast<int>(shared_limit)),
          "grant its large shared memory");
    const BlockTask* tasks = device_tasks_.data();
    std::array<void*, 1> arguments{static_cast<void*>(&tasks)};
    check(cudaLaunchKernel(entry, dim3(static_cast<u32>(tasks_.size())), dim3(threads_),
                           arguments.data(), shared_bytes_, stream_),
          "launch a kernel");
    tasks_.clear();
    shared_bytes_ = 0;
  }

 private:
  Kernel kernel_;
  u32 threads_;
  u32 shared_bytes_ = 0;
  cudaStream_t stream_ = nullptr;
  std::vector<BlockTask> tasks_;
  DeviceArray<BlockTask> device_tasks_;
};

class CudaEngine final : public Engine {
 public:
  explicit CudaEngine(const CudaOptions& options)
      : options_(options), pace_(options.launch_seconds) {
    select_device();
    check(cudaGetDeviceProperties(&device_, static_cast<int>(options.device)), "describe itself");
  }

  [[nodiscard]] std::string description() const override {
    return std::string(device_.name) + " (device " + std::to_string(options_.device) + ", " +
           std::to_string(device_.multiProcessorCount) + " multiprocessors)";
  }

  void work(WorkSource& source) override {
    select_device();
    std::size_t free_bytes = 0;
    std::size_t total_bytes = 0;
    check(cudaMemGetInfo(&free_bytes, &total_bytes), "report its memory");
    std::list<DeviceBundle> residents;
    const std::array<Event, 2> events;
    // Snapshots and the reduction need room too.
    while (admit(source, residents, std::min<u64>(free_bytes / 3, options_.most_bytes))) {
      const bool going = source.keep_going(advance(residents, events));
      for (auto resident = residents.begin(); resident != residents.end();) {
        if (going && resident->bundle().clock < resident->bundle().until) {
          ++resident;
          continue;
        }
        std::move(*resident).give_back(source);
        resident = residents.erase(resident);
      }
    }
  }

 private:
  /// The choice of device belongs to the calling thread.
  void select_device() const { check(cudaSetDevice(static_cast<int>(options_.device)), "start"); }

  [[nodiscard]] ShapeLimits limits() const {
    return {.shared_bytes = device_.sharedMemPerBlockOptin,
            .block_threads = options_.block_threads};
  }

  /// Tops the device up to twice the threads it can hold at once. False if it stays empty.
  bool admit(WorkSource& source, std::list<DeviceBundle>& residents, u64 byte_budget) const {
    const u64 thread_budget =
        u64{2} * device_.multiProcessorCount * device_.maxThreadsPerMultiProcessor;
    u64 threads = 0;
    u64 bytes = 0;
    for (const DeviceBundle& resident : residents) {
      threads += resident.threads();
      bytes += resident.bytes();
    }
    const auto most_replicas = [&](const Plan& plan) {
      const BlockShape shape = choose_shape(plan, limits());
      const u64 by_threads = divide_up<u64>(thread_budget - threads, shape.threads) * shape.rings;
      const u64 by_bytes = std::min(byte_budget - bytes, most_bundle_bytes) /
                           DeviceBundle::bytes_per_ring(plan, shape);
      return std::max<u64>(1, std::min(by_threads, by_bytes));
    };
    while (threads < thread_budget && bytes <= byte_budget) {
      std::optional<Bundle> bundle = source.take({most_replicas, 1, options_.setup_threads});
      if (!bundle) break;
      ShapeLimits of_bundle = limits();
      of_bundle.replicas = bundle->count;
      const BlockShape shape = choose_shape(bundle->plan(), of_bundle);
      residents.emplace_back(std::move(*bundle), shape, options_.setup_threads);
      threads += residents.back().threads();
      bytes += residents.back().bytes();
    }
    return !residents.empty();
  }

  /// One launch for each kernel and block size. Returns the site updates made.
  double advance(std::list<DeviceBundle>& residents, const std::array<Event, 2>& events) {
    double site_updates = 0;
    for (DeviceBundle& resident : residents) {
      const Bundle& bundle = resident.bundle();
      const BlockShape& shape = resident.shape();
      const u64 sweeps = pace_.grant(bundle, shape.team_size);
      site_updates += static_cast<double>(sweeps) * bundle.plan().sites * bundle.count;
      const auto key =
          std::pair{reinterpret_cast<std::uintptr_t>(resident.kernel()), shape.threads};
      launches_.try_emplace(key, resident.kernel(), shape.threads)
          .first->second.add(resident, sweeps);
    }
    // Copies wait for running kernels, so all of them go first.
    for (auto& [key, launch] : launches_) launch.upload();
    const auto& [start, end] = events;
    start.record();
    for (auto& [key, launch] : launches_) launch.start(device_.sharedMemPerBlockOptin);
    end.record();
    check(cudaDeviceSynchronize(), "run a kernel");
    pace_.learn(end.seconds_since(start));
    return site_updates;
  }

  CudaOptions options_;
  cudaDeviceProp device_{};
  LaunchPace pace_;
  std::map<std::pair<std::uintptr_t, u32>, Launch> launches_;
};

}  // namespace

u32 count_gpus() {
  int count = 0;
  const cudaError_t status = cudaGetDeviceCount(&count);
  try {
    check(status == cudaSuccess && count == 0 ? cudaErrorNoDevice : status, "start");
  } catch (const std::runtime_error& error) {
    throw NoGpu(error.what());  // whatever ails the driver, it offers no GPU
  }
  return static_cast<u32>(count);
}

std::unique_ptr<Engine> make_cuda_engine(const CudaOptions& options) {
  const u32 count = count_gpus();
  if (options.device >= count) {
    throw NoGpu("there is no GPU " + std::to_string(options.device) + "; --device takes 0 to " +
                std::to_string(count - 1) + " here");
  }
  return std::make_unique<CudaEngine>(options);
}

}  // namespace contraflow
