// What the host and the kernels agree on: a block's task and its shared memory.
#pragma once

#include "kernels/shared/attempt_rules.hpp"
#include "kernels/shared/sweep_rules.hpp"

namespace contraflow {

inline constexpr u32 warp_threads = 32;
inline constexpr u32 max_block_threads = 512;

/// A ring belongs to one block, where a team of threads works on it. Small rings share a block.
struct BlockShape {
  u32 threads = warp_threads;
  u32 team_size = warp_threads;
  u32 rings = 1;
  u32 run_words = 1;    // sweeps: the consecutive words that one thread takes
  u32 chunks = 1;       // sweeps: how many such runs it takes, one after another
  u32 claim_slots = 0;  // per ring, a power of two; RSU only
  u32 shared_bytes = 0;
  u64 workspace_bytes = 0;  // of global memory, if the rings do not fit shared memory

  [[nodiscard]] CF_SHARED bool ring_in_shared() const { return workspace_bytes == 0; }
};

struct BlockTask {
  const Plan* plan;
  u64* records;
  u64* films;
  u64* workspace;
  u32* cells;  // RSU only
  u64 clock;
  u64 until;
  u32 first_replica;
  u32 rings;
  BlockShape shape;
};

/// Philox's keys for all ten rounds. Loaded from memory they stay in registers; the compiler would
/// otherwise add them up again for every call.
using RoundKeys = std::array<Key, 10>;

/// One word for each thread of a warp, so that no two of them meet in a bank.
using WarpWords = std::array<u64, warp_threads>;

/// A warp's runs are as many rows as they have words.
struct SiteRow {
  WarpWords cars;
  WarpWords trucks;
};

struct LinkRow {
  WarpWords undecided;
  WarpWords car;
  WarpWords truck;
  WarpWords swap;
};

/// Shared memory begins with one of these. Sweeps follow it with the link rows of one chunk, the
/// site rows of all, and a relay for each thread and one more; RSU with one
/// span for each thread, then each ring's claims, then each ring's cells.
struct SweepHeader {
  Plan plan;
  RoundKeys keys;
  std::array<LevelDigits, link_levels> digits;
};

struct AttemptHeader {
  Plan plan;
  RoundKeys keys;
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

struct ShapeLimits {
  u64 shared_bytes;
  u32 replicas = 1U << 20;
  u32 block_threads = 0;  // as in CudaOptions
};

/// The shape that a rough model of the kernels expects to be fastest.
BlockShape choose_shape(const Plan& plan, const ShapeLimits& limits);

}  // namespace contraflow
