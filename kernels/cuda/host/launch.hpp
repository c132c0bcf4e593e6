// Starts the kernels for all batches on the device, and times them.
#pragma once

#include <deque>
#include <set>

#include "kernels/cuda/host/block_cost.hpp"
#include "kernels/cuda/host/device_fill.hpp"

namespace contraflow {

/// What one batch does in a launch.
struct Assignment {
  DeviceBatch* resident;
  BlockShape shape;
  u64 sweeps;
};

class Launcher {
 public:
  /// A grid of many blocks is cut up if the model gives it much more than `aim_seconds`.
  Launcher(const GpuTraits& gpu, double aim_seconds) : gpu_(gpu), aim_seconds_(aim_seconds) {}

  /// Sleeps until the device is done, moves the batches' clocks on, and returns the device's
  /// seconds. After NoGpu the batches are as they were.
  double run(std::span<const Assignment> assignments);

  /// Holds tasks and workspaces during a launch, and is free for other uses between launches.
  DeviceMemory& scratch() { return scratch_; }

 private:
  /// A moment on the device's clock. The default stream orders it after all earlier launches.
  class Event {
   public:
    Event() { check(cudaEventCreateWithFlags(&event, cudaEventBlockingSync), "create an event"); }
    Event(const Event&) = delete;
    Event& operator=(const Event&) = delete;
    ~Event() { check_quietly(cudaEventDestroy(event), "destroy an event"); }

    cudaEvent_t event = nullptr;
  };

  class Queue {
   public:
    Queue() { check(cudaStreamCreate(&stream), "create a stream"); }
    Queue(const Queue&) = delete;
    Queue& operator=(const Queue&) = delete;
    ~Queue() { check_quietly(cudaStreamDestroy(stream), "destroy a stream"); }

    cudaStream_t stream = nullptr;
  };

  /// Consecutive tasks with one kernel. The grids of different queues run side by side.
  struct Grid {
    Kernel kernel;
    u32 threads;
    std::size_t queue;
    std::size_t first_task;
    u32 blocks = 0;
    u32 shared_bytes = 0;
    double seconds = 0;  // by the model
  };

  std::vector<Grid> upload_tasks(std::span<const Assignment> assignments);
  [[nodiscard]] double block_seconds(const Assignment& assignment) const;
  void start(const Grid& grid);

  GpuTraits gpu_;
  double aim_seconds_;
  Event begin_;
  Event end_;
  std::deque<Queue> queues_;
  std::set<Kernel> has_large_shared_;
  DeviceMemory scratch_;
};

}  // namespace contraflow
