// What the host and the kernels agree on: a block's task and its shared memory.
#pragma once

#include "kernels/shared/attempt_rules.hpp"
#include "kernels/shared/link_tosses.hpp"

namespace contraflow {

inline constexpr u32 warp_threads = 32;
inline constexpr u32 max_block_threads = 512;
inline constexpr u32 max_attempt_threads = 256;

/// A ring belongs to one block, where a team of threads works on it. Small rings share a block.
struct BlockShape {
  u32 threads = warp_threads;
  u32 team_size = warp_threads;
  u32 rings = 1;
  u32 run_words = 1;             // sweeps: the consecutive words that one thread takes
  u32 chunks = 1;                // sweeps: how many such runs it takes, one after another
  bool queues_uniforms = false;  // RSU: drawn for every attempt, and not only when in doubt
  u32 shared_bytes = 0;
  u64 workspace_bytes = 0;  // of global memory, if the rings do not fit shared memory

  [[nodiscard]] CF_SHARED bool ring_in_shared() const { return workspace_bytes == 0; }
};

struct BlockTask {
  const Plan* plan;
  u64* records;
  u64* trajectories;
  u8* workspace;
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
  WarpWords car;  // in a simultaneous sweep, a truck's link has its contest here
  WarpWords truck;
  WarpWords swap;
};

/// Shared memory begins with this in a sweep. Then come the link rows of one chunk, the site rows
/// of all, and a relay for each thread and one more.
struct SweepHeader {
  Plan plan;
  RoundKeys keys;
  std::array<LevelDigits, link_levels> digits;
};

struct alignas(8) Outcome {
  u32 move;
  u32 limit;  // a uniform below it makes the move, and one that equals it needs a closer look
};

/// Shared memory begins with this under RSU. Then come each ring's TeamState and queues, and then
/// each ring's cells.
struct alignas(16) AttemptHeader {
  Plan plan;
  RoundKeys keys;
  std::array<Outcome, max_situations> outcomes;
  std::array<u32, max_situations> low_digits;
};

struct alignas(16) TeamState {
  std::array<u32, 2> cuts;  // rounds take turns
  u32 anchor;
};

/// A queue holds two calls of Philox for each thread.
inline constexpr u32 queue_per_thread = 2 * attempts_per_call;

/// Attempts mark their cells with numbers up to max_attempt_threads.
inline constexpr u32 mark_bits = 10;

CF_SHARED u32 team_bytes(const BlockShape& shape) {
  return sizeof(TeamState) +
         sizeof(u32) * queue_per_thread * shape.team_size * (shape.queues_uniforms ? 2 : 1);
}

/// One lane has a word for each vehicle, which needs 64 bits on the longest rings. Two lanes have
/// 32 bits for each vehicle's link, and then 16 for each site.
CF_SHARED u64 cell_bytes(const Plan& plan, bool in_shared) {
  if (plan.lanes == 1) return u64{plan.choices()} * (in_shared ? sizeof(u32) : sizeof(u64));
  return sizeof(u64) * divide_up<u64>(2 * u64{plan.choices()} + plan.sites, 4);
}

using Kernel = void (*)(const BlockTask*);

Kernel sweep_kernel_for(Scheme scheme, bool ring_in_shared);
Kernel attempt_kernel_for(u32 lanes, bool ring_in_shared);

struct ShapeLimits {
  u64 shared_bytes;
  u32 replicas = 1U << 20;
  u32 block_threads = 0;  // as in CudaOptions
};

/// The shape that a rough model of the kernels expects to be fastest.
BlockShape choose_shape(const Plan& plan, const ShapeLimits& limits);

}  // namespace contraflow
