// Batches that go to the device together and return together, so that a scan of many small points
// makes one allocation, one reduction and a few copies.
#pragma once

#include <map>

#include "kernels/cuda/host/device_memory.hpp"
#include "kernels/cuda/host/reduce_moments.hpp"

namespace contraflow {

/// The batch has the clock, and the device has its rings.
struct DeviceBatch {
  Batch batch;
  const Plan* plan = nullptr;
  u64* records = nullptr;
  u64* trajectories = nullptr;

  [[nodiscard]] bool is_done() const { return batch.clock == batch.until; }
};

class DeviceFill {
 public:
  /// Empties `batches`, unless it throws.
  explicit DeviceFill(std::vector<Batch>& batches);

  [[nodiscard]] std::span<DeviceBatch> batches() { return batches_; }
  [[nodiscard]] u64 bytes() const { return memory_.size(); }

  /// Of complete batches, only the moments, the trajectories and what the host reads cross to it.
  void give_back(WorkSource& source, DeviceMemory& scratch) &&;

  /// The same for a device that has no memory left for the reduction.
  void evacuate(WorkSource& source) &&;

  /// Copies all rings into their batches.
  void fetch_rings() { fetch(pieces_.size()); }

 private:
  /// An array of a batch, and its place in the device's memory.
  struct Piece {
    std::vector<u64>* words;
    u64** on_device;
    u64 offset;
    u64 bytes;
  };

  void lay_out();
  void upload_rings() const;
  void upload_constants();
  void fetch(std::size_t piece_count) const;

  std::vector<DeviceBatch> batches_;
  std::vector<Piece> pieces_;  // in the order of their offsets, and results first
  std::size_t pieces_of_results_ = 0;
  std::map<const u64*, const u64*> clock_tables_;  // from the host's, which many plans share
  DeviceMemory memory_;
  u64 end_of_rings_ = 0;
  const MomentTerms* terms_ = nullptr;
  u64 term_count_ = 0;
  u64 moment_count_ = 0;
};

}  // namespace contraflow
