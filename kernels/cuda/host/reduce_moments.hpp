// The sums over replicas, on the device and for many batches at once.
#pragma once

#include "kernels/cuda/host/device_memory.hpp"
#include "kernels/plan/engine.hpp"

namespace contraflow {

/// The terms of all sums are numbered batch by batch, then moment by moment, and then replica by
/// replica. This says where one batch's terms are.
struct MomentTerms {
  u64 first_term;
  u64 first_moment;
  const u64* first_tallies;
  const SlotPair* products;
  u64 record_words;
  u32 slots;
  u32 replicas;
};

/// All pointers are the device's.
void reduce_moments(const MomentTerms* batches, u32 batch_count, u64 term_count, u128* moments,
                    DeviceMemory& scratch);

}  // namespace contraflow
