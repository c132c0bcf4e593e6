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
  DeviceBundle(Bundle bundle, BlockShape shape, u32 setup_threads);

  [[nodiscard]] static u64 bytes_per_ring(const Plan& plan, const BlockShape& shape) {
    return plan.record_words() * sizeof(u64) + shape.workspace_bytes / shape.rings +
           cell_count(plan) * sizeof(u32);
  }

  [[nodiscard]] const Bundle& bundle() const { return bundle_; }
  [[nodiscard]] const BlockShape& shape() const { return shape_; }
  [[nodiscard]] u64 bytes() const {
    return records_.bytes() + films_.bytes() + cells_.bytes() + workspace_.bytes();
  }
  [[nodiscard]] u64 threads() const {
    return u64{divide_up(bundle_.count, shape_.rings)} * shape_.threads;
  }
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
  DeviceArray<u64> workspace_;
  DeviceArray<u32> cells_;
};

}  // namespace contraflow
