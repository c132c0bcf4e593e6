// Starts kernels, and times them.
#pragma once

#include "kernels/cuda/device_batch.hpp"

namespace contraflow {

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

  void add(DeviceBatch& batch, u64 sweeps) {
    const Plan& plan = batch.batch().plan();
    const u64 clock = batch.batch().clock;
    const bool may_sample =
        clock >= plan.schedule.warmup && plan.schedule.next_stop(clock) <= clock + sweeps;
    batch.schedule(sweeps, tasks_);
    sample_costs_.resize(tasks_.size(), may_sample ? sample_cost(plan) * batch.shape().rings : 0);
    shared_bytes_ = std::max(shared_bytes_, batch.shape().shared_bytes);
  }

  void upload() {
    if (device_tasks_.size() < tasks_.size()) device_tasks_ = DeviceArray<BlockTask>(tasks_.size());
    device_tasks_.upload(tasks_);
  }

  /// Fewer sweeps cannot shorten a single sample, so blocks with dear ones go in several grids.
  void start(const cudaDeviceProp& device, u64 sample_cost_per_multiprocessor) {
    if (tasks_.empty()) return;
    const auto* run = reinterpret_cast<const void*>(kernel_);
    check(cudaFuncSetAttribute(run, cudaFuncAttributeMaxDynamicSharedMemorySize,
                               static_cast<int>(device.sharedMemPerBlockOptin)),
          "grant its large shared memory");
    const auto multiprocessors = static_cast<u32>(device.multiProcessorCount);
    for (u32 first = 0, last = 0; first < tasks_.size(); first = last) {
      for (u64 cost = 0;
           last < tasks_.size() && (last - first < multiprocessors ||
                                    cost < sample_cost_per_multiprocessor * multiprocessors);)
        cost += sample_costs_[last++];
      const BlockTask* tasks = device_tasks_.data() + first;
      std::array<void*, 1> arguments{static_cast<void*>(&tasks)};
      check(cudaLaunchKernel(run, dim3(last - first), dim3(threads_), arguments.data(),
                             shared_bytes_, stream_),
            "launch a kernel");
    }
    tasks_.clear();
    sample_costs_.clear();
    shared_bytes_ = 0;
  }

 private:
  Kernel kernel_;
  u32 threads_;
  u32 shared_bytes_ = 0;
  cudaStream_t stream_ = nullptr;
  std::vector<BlockTask> tasks_;
  std::vector<u64> sample_costs_;  // of each task
  DeviceArray<BlockTask> device_tasks_;
};

}  // namespace contraflow
