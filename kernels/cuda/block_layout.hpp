// What the host and the kernels agree on: a block's task and its shared memory.
#pragma once

#include "kernels/shared/attempt_rules.hpp"
#include "kernels/shared/sweep_rules.hpp"

namespace contraflow {

inline constexpr u32 warp_threads = 32;
inline constexpr u32 max_block_threads = 512;

/// A block takes one ring, unless several fit side by side in one warp.
struct BlockShape {
  u32 threads = warp_threads;
  u32 team_size = warp_threads;  // threads per ring
  u32 claim_slots = 0;           // per ring, a power of two; RSU only
  u32 shared_bytes = 0;
  bool ring_in_shared = true;

  [[nodiscard]] CF_SHARED u32 rings() const { return threads / team_size; }
};

struct BlockTask {
  const Plan* plan;
  u64* records;
  u64* films;
  u32* cells;  // RSU only
  u64 clock;
  u64 until;
  u32 first_replica;
  u32 rings;
  BlockShape shape;
};

/// Shared memory begins with one of these. Sweeps follow it with each ring's planes; RSU with one
/// span for each thread, then each ring's claims, then each ring's cells.
struct SweepHeader {
  Plan plan;
  std::array<LevelDigits, link_levels> digits;
  std::array<std::array<u32, max_block_threads / warp_threads>, 2> warp_sends;  // for each chain
};

struct AttemptHeader {
  Plan plan;
  std::array<Transition, max_situations> table;
  std::array<u32, warp_threads> anchors;
};

using Kernel = void (*)(const BlockTask*);

Kernel sweep_kernel_for(Scheme scheme, bool ring_in_shared);
Kernel attempt_kernel_for(u32 lanes, bool ring_in_shared);

inline u32 cell_count(const Plan& plan) {
  if (plan.scheme != Scheme::rsu) return 0;
  return plan.lanes == 1 ? OneLane::cell_count(plan) : TwoLanes::cell_count(plan);
}

/// `block_threads` is as in CudaOptions.
BlockShape choose_shape(const Plan& plan, u32 block_threads, u64 shared_limit);

}  // namespace contraflow
