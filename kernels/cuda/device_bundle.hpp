// A bundle while it lives on the device.
#pragma once

#include "kernels/cuda/block_layout.hpp"
#include "kernels/cuda/device_memory.hpp"
#include "kernels/shared/engine.hpp"

namespace contraflow {

/// Sums the moments of `count` records on the device.
Moments reduce_moments(const Workload& workload, const u64* device_records, u32 count);

class DeviceBundle {
 public:
  DeviceBundle(Bundle bundle, BlockShape shape);

  [[nodiscard]] static u64 bytes_per_ring(const Plan& plan, const BlockShape& shape) {
    return plan.record_words() * sizeof(u64) + shape.workspace_bytes / shape.rings;
  }

  [[nodiscard]] const Bundle& bundle() const { return bundle_; }
  [[nodiscard]] const BlockShape& shape() const { return shape_; }
  [[nodiscard]] Kernel kernel() const;

  /// Appends one task for each block, and moves the clock on by `sweeps`.
  void schedule(u64 sweeps, std::vector<BlockTask>& tasks);

  /// Of a complete bundle, only the moments and the snapshots cross to the host.
  void give_back(WorkSource& source) &&;

 private:
  Bundle bundle_;
  BlockShape shape_;
  DeviceArray<Plan> plan_;
  DeviceArray<u64> records_;
  DeviceArray<u64> films_;
  DeviceArray<u8> workspace_;
};

}  // namespace contraflow
