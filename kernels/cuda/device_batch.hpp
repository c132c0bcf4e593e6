// A batch while it lives on the device.
#pragma once

#include "kernels/cuda/block_layout.hpp"
#include "kernels/cuda/device_memory.hpp"
#include "kernels/shared/engine.hpp"

namespace contraflow {

/// Sums the moments of `count` records on the device.
Moments reduce_moments(const Batch& batch, const u64* device_records);

class DeviceBatch {
 public:
  DeviceBatch(Batch batch, BlockShape shape);

  [[nodiscard]] static u64 bytes_per_ring(const Plan& plan, const BlockShape& shape) {
    return plan.record_words() * sizeof(u64) + shape.workspace_bytes / shape.rings;
  }

  [[nodiscard]] const Batch& batch() const { return batch_; }
  [[nodiscard]] const BlockShape& shape() const { return shape_; }
  [[nodiscard]] Kernel kernel() const;

  /// Appends one task for each block, and moves the clock on by `sweeps`.
  void schedule(u64 sweeps, std::vector<BlockTask>& tasks);

  /// Of a complete batch, only the moments, the trajectories and what the host reads cross to it.
  void give_back(WorkSource& source) &&;

 private:
  Batch batch_;
  BlockShape shape_;
  DeviceArray<Plan> plan_;
  DeviceArray<u64> records_;
  DeviceArray<u64> trajectories_;
  DeviceArray<u8> workspace_;
};

}  // namespace contraflow
